"""Every way of saving the same samples must give those samples."""

from datetime import datetime, time, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.formats.samples import BIRTH_YEAR, NAME, counts, read, saved

UV = counts(700, size=1500).astype(int)
LEADS = ("I", "II", "V1")
NAMES = ["time (s)", "I (mV)", "II (mV)", "V1 (mV)"]
MICRO_NAMES = ["time [s]", "i [µV]", "ii [µV]", "v1 [µV]"]
BARE_NAMES = ["time", *LEADS]
START = datetime(2021, 4, 3, 23, 59, 59, 500_000)


def table(names=NAMES, sep=",", stamp="{:.3f}".format, value=lambda uv: f"{uv / 1000:.3f}"):
    rows = [[*([stamp(n / 500)] if stamp else []), *map(value, row)] for n, row in enumerate(UV)]
    return "".join(sep.join(row) + "\n" for row in ([names] if names else []) + rows)


def by_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def inserted(text, at, lines):
    old = text.splitlines()
    return "\n".join([*old[:at], lines, *old[at:]]) + "\n"


def clock(form, start=START):
    return lambda s: (start + timedelta(seconds=s)).strftime(form).replace("000|", "")


def commas(text):
    return text.replace(".", ",")


def under(preamble, value=str):
    return preamble + "\n" + table(list(LEADS), stamp=None, value=value)


CLEAN, MICRO = table(), table(MICRO_NAMES, value=str)
FORMS = {
    "clean": CLEAN,
    **{codec: MICRO.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{codec: MICRO.encode(codec) for codec in ("cp1252", "cp1251", "cp850", "mac-roman")},
    **{c: MICRO.replace("µ", "μ").encode(c) for c in ("utf-8", "gbk", "cp932", "cp949", "big5")},
    "utf-8 with a stray byte": b"Ren\xe9\n" + MICRO.encode(),
    "utf-8 read as cp1252 and saved": MICRO.replace("µ", "Âµ"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "csv module on Windows": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "NULs after a crash": CLEAN + "\0" * 5000,
    "DOS end of file": CLEAN + "\x1a",
    "semicolons": table(sep=";"),
    "decimal commas": commas(table(sep=";")),
    "decimal commas and tabs": commas(table(sep="\t")),
    "decimal commas and spaces": commas(table(sep=" ")),
    "decimal commas in quotes": by_line(commas(table(sep='"|"')), '"{}"'.format).replace("|", ","),
    "decimal commas, trailing zeros dropped": commas(
        table(sep=";", stamp="{:g}".format, value=lambda uv: f"{uv / 1000:g}")
    ),
    "tabs": table(sep="\t"),
    "bars": table(sep="|"),
    "spaces": table(sep=" "),
    "comma and space": table(sep=", "),
    "comma and tab": table(sep=",\t"),
    "aligned": table(sep="  ", stamp="{:9.3f}".format, value=lambda uv: f"{uv / 1000:8.3f}"),
    "all quoted": by_line(table(sep='","'), '"{}"'.format),
    "each row in one cell": by_line(CLEAN, '"{}"'.format),
    "printed lists": by_line(table(sep=", "), "[{}]".format),
    "exponents in volts": table(["t", "I/V", "II/V", "V1/V"], value=lambda uv: f"{uv / 1e6:.6E}"),
    "plus signs": table(value=lambda uv: f"{uv / 1000:+.3f}"),
    "minus after the number": table(MICRO_NAMES, value=lambda uv: f"{-uv}-" if uv < 0 else str(uv)),
    "full-width digits": CLEAN.replace("0.1", "０．１"),
    "units in the cells": table(BARE_NAMES, stamp="{:.3f} s".format, value="{}µV".format),
    "names in the cells": "Unit: uV\n"
    + "".join(f"t:{n / 500} I:{a} II:{b} V1:{c}\n" for n, (a, b, c) in enumerate(UV)),
    "units with a space": table(["Time (S)", "I U V", "Ii (U V)", "V1_u_v"], value=str),
    "Markdown": inserted(by_line(table(sep=" | "), "| {} |".format), 1, "|---|---|---|---|"),
    "wrapped note": by_line(CLEAN, "{},x".format).replace(",x\n0.002", ',"two\nlines"\n0.002'),
    "month by name": table(stamp=clock("%d %b %Y %H:%M:%S.%f")),
    "total below clock times": table(stamp=clock("%H:%M:%S.%f")) + "Total,1,2,3\n",
    "total without times": under("fs=500 unit=uV") + "Total,1,2\n",
    "interval as a unit": "'sample interval','I','II','V1'\n'0.002 sec','mV','mV','mV'\n"
    + table(None, stamp=lambda s: str(round(s * 500))),
    "typeset minus": CLEAN.replace("-", "−"),
    "accountant's minus": table(MICRO_NAMES, value=lambda uv: f"({-uv})" if uv < 0 else str(uv)),
    "thousands with commas": table(MICRO_NAMES, "\t", value="{:,}".format),
    "thousands in quotes": table(MICRO_NAMES, value='"{:,.1f}"'.format),
    "thousands with points": table(
        MICRO_NAMES, ";", lambda s: commas(f"{s:.3f}"), lambda uv: f"{uv:,}".replace(",", ".")
    ),
    "thousands with spaces": table(MICRO_NAMES, ";", value=lambda v: f"{v:,}".replace(",", " ")),
    "title": f"Resting ECG of {NAME}, born {BIRTH_YEAR}\n\n{CLEAN}",
    "padded title": f"ECG export,,,\n,,,\nName,{NAME},,\nAge,54,,\n{CLEAN}",
    "separator line": "sep=;\n" + table(sep=";"),
    "group names": "Clock,Limb,Limb,Chest\n" + CLEAN,
    "names in a comment": "# " + CLEAN,
    "names with another delimiter": "# t I_mV II_mV V1_mV\n" + table(None),
    "row of units": inserted(table(BARE_NAMES), 1, "s,mV,mV,mV"),
    "row of bracketed units": inserted(table(BARE_NAMES, value=str), 1, ",[uV],[uV],[uV]"),
    "row of volts": inserted(table(BARE_NAMES, value=lambda uv: str(uv / 1e6)), 1, "s,V,V,V"),
    "units above the names": "s,mV,mV,mV\n" + table(BARE_NAMES),
    "rdsamp": "'Elapsed time','I','MLII','V1'\n'hh:mm:ss.mmm','mV','mV','mV'\n"
    + table(None, stamp="'0:{:06.3f}'".format),
    "rdsamp with tabs": "Elapsed time\t      I\t  II\t V1\n (seconds)\t (mV)\t (mV)\t (mV)\n"
    + table(None, "\t "),
    "wrapped names": table(['"Time\n(s)"', '"I\n(mV)"', '"II\n(mV)"', '"V1\n(mV)"']),
    "decorated names": table(["Zeit in s", "EKG I in mV", "Lead_II_mV", "ECG V1-Ref [mV]"]),
    "roman numerals": table(["t", "Ⅰ(mV)", "Ⅱ（mV）", "V1(mV)"]),
    "capitals": CLEAN.upper(),
    "time last": by_line(CLEAN, lambda line: ",".join(np.roll(line.split(","), -1))),
    "pandas index": "".join(
        f"{n - 1 if n else ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())
    ),
    "R's row names": "".join(
        f'"{n}" {line}\n' if n else '"t" "I_mV" "II_mV" "V1_mV"\n'
        for n, line in enumerate(table(sep=" ").splitlines())
    ),
    "other signals": table([*NAMES, "ABP (mmHg)", "Resp (mV)"], value=lambda v: str(v / 1000))
    .replace("\n", ",80,0.4\n")
    .replace("(mV),80,0.4", "(mV)"),
    "notes": by_line(CLEAN, '{},"sitting, calm"'.format).replace('"sitting, calm"', "note", 1),
    "name on every row": by_line(CLEAN, f"{NAME},01.02.{BIRTH_YEAR},{{}}".format),
    "rare comments": inserted(table(sep="\t"), 50, "# cough").replace("\n0.5", "\t#* x\n0.5"),
    "empty first column": by_line(CLEAN, ",{}".format),
    "empty columns": CLEAN.replace(",", ",,"),
    "trailing delimiter": by_line(CLEAN, "{},".format),
    "trailing delimiter on rows only": ",".join(NAMES) + "\n" + by_line(table(None), "{},".format),
    "empty rows": inserted(inserted(CLEAN, 300, "\n  \n,,,\n,,,\n,,,"), 3, ",,,") + ",,,\n" * 900,
    "header repeated": inserted(CLEAN, 300, "\ufeff" + ",".join(NAMES)),
    "footer": CLEAN + "\nMean,0.1,0.2,0.3\nExported 03.04.2021\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "time in ms": table(["time_ms", *NAMES[1:]], stamp=lambda s: str(round(s * 1000))),
    "time in µs": table(["t [µs]", *NAMES[1:]], stamp=lambda s: str(round(s * 1e6))),
    "time in minutes": table(["min", *NAMES[1:]], stamp=lambda s: f"{s / 60:.9f}"),
    "time since 1970": table(stamp=lambda s: f"{1.7e9 + s:.3f}"),
    "time that overflows": table(
        ["micros", *NAMES[1:]], stamp=lambda s: str(round(s * 1e6 - 1e5) % 2**32)
    ),
    "counter that overflows": "fs 500\n"
    + table(["n", *NAMES[1:]], stamp=lambda s: str(round(s * 500 - 20) % 2**16)),
    "time before zero": table(stamp=lambda s: f"{s - 1:.3f}"),
    "time under another name": table(["Aika", *NAMES[1:]]),
    "time of day over midnight": table(stamp=clock("%H:%M:%S.%f")),
    "twelve-hour clock": table(stamp=clock("%m/%d/%Y %I:%M:%S.%f %p")),
    "minutes over the hour": table(stamp=clock("%M:%S.%f|")),
    "colon before the ms": table(stamp=clock("%H:%M:%S:%f|")),
    "ISO time": table(stamp=clock("%Y-%m-%dT%H:%M:%S.%f+02:00")),
    "date and time between spaces": table(sep=" ", stamp=clock("%Y-%m-%d %H:%M:%S.%f")),
    "German date": table(sep=";", stamp=clock("%d.%m.%Y %H:%M:%S,%f|")),
    "date in its own column": table(["date", *NAMES], stamp=clock("%d/%m/%Y,%H:%M:%S.%f")),
    "pandas timedelta": table(stamp="0 days 00:00:{:09.6f}".format),
    "rate and unit above": under("Sample rate: 500 Hz\nUnit: µV"),
    "rate and unit in cells": under("Sampling Frequency (Hz),500,\nUnits,microvolts,"),
    "rate in kHz": under("# fs=0.5 kHz, units=uV\n# Low-pass filter 150 Hz\n# Heart rate: 200"),
    "interval": under("Sampling interval: 2 ms\nAll values in uV\nScale 10 mm/mV"),
    "gain": under("Abtastrate;500,0 Hz\nGain (digit/millivolt): 2000", lambda uv: str(2 * uv)),
    "step": under("500 samples/s sampling\nResolution 0.25 uV/LSB", lambda uv: str(4 * uv)),
    "gain already applied": under("fs 500\nunit mV\ngain 200 adu/mV", lambda uv: str(uv / 1000)),
    "sample numbers": "Rate: 500\n"
    + table(["sample #", *NAMES[1:]], stamp=lambda s: str(round(s * 500))),
    "LabChart": "Interval=\t0.002 s\nChannelTitle=\tI\tII\tV1\nRange=\t2.000 mV\t2.000 mV\t2 mV\n"
    "UnitName=\tmV\tmV\tmV\n" + table(None, "\t"),
    "AcqKnowledge": "x.acq\n2 msec/sample\n3 channels\nECG I\nmV\nECG II\nmV\nV1\nmV\n"
    "sec,CH1,CH2,CH3,\n,700,700,700,\n" + by_line(table(None), "{},".format),
    "Polar": table(
        ["Phone timestamp;sensor timestamp [ns]", *MICRO_NAMES[1:]],
        ";",
        lambda s: f"2021-04-03T10:00:0{s // 0.2 * 0.2:.3f};{599626023839800192 + round(s * 1e9)}",
        str,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_samples_and_no_warning(tmp_path, form):
    recording, signal = read(saved(tmp_path, FORMS[form]))
    assert (recording.leads, recording.fs_hz, recording.warnings) == (LEADS, 500, [])
    assert_allclose(signal, UV / 1000, atol=1e-6)


@pytest.mark.parametrize(
    ("form", "start"),
    [
        ("ISO time", START),
        ("twelve-hour clock", time(23, 59, 59, 500_000)),
        ("pandas timedelta", None),
        ("name on every row", None),
    ],
)
def test_start_time(tmp_path, form, start):
    assert read(saved(tmp_path, FORMS[form]))[0].start_time == start


@pytest.mark.parametrize("value", ["{:.3f}".format, lambda v: commas(f"{v:.3f}"), '"{:g}"'.format])
def test_a_watchs_single_column(tmp_path, value):
    header = f'Name,{NAME}\nDate of Birth,"1 Feb {BIRTH_YEAR}"\nSample Rate,512 hertz\n\n'
    uv = UV[:, 0] * 1.013
    text = header + "Lead,Lead I\nUnit,µV\n\n" + "\n".join(map(value, uv))
    recording, signal = read(saved(tmp_path, text))
    assert (recording.leads, recording.fs_hz, recording.warnings) == (("I",), 512, [])
    assert_allclose(signal[:, 0], uv / 1000, atol=1e-5)
