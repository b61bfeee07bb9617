"""Small recordings for the readers' tests."""

import binascii
import struct

import numpy as np

from streamvcg.formats.opening import open_recording

NAME, BIRTH_YEAR = "Zzyzx", 1937  # must never come out again


def counts(n_samples=3000, n_leads=3, size=900):
    """Distinct waves of about an ECG's size in µV."""
    phase = np.arange(n_samples)[:, None] / (40 + 7 * np.arange(n_leads))
    return np.rint(size * np.sin(phase) / (1 + 0.2 * np.arange(n_leads))).astype(np.int16)


def read(path, start_s=0.0, duration_s=None, **options):
    with open_recording(path, **options) as recording:
        return recording, np.concatenate(list(recording.blocks(start_s, duration_s)))


def ishne_bytes(samples, codes=(2, 3, 4), fs_hz=500, nv=1000, claimed=None):
    header = bytearray(522 + 10)
    header[:8] = b"ISHNE1.0"
    struct.pack_into("<4i", header, 10, 10, claimed or len(samples), 522, len(header))
    struct.pack_into("40s40s", header, 28, NAME.encode(), NAME.encode())
    struct.pack_into("<6h", header, 132, 1, 2, BIRTH_YEAR, 3, 4, 2021)
    struct.pack_into(f"<4h{len(codes)}h", header, 150, 22, 30, 5, len(codes), *codes)
    struct.pack_into("<12h", header, 206, *[nv] * 12)
    struct.pack_into("<h", header, 272, fs_hz)
    struct.pack_into("<H", header, 8, binascii.crc_hqx(header[10:], 0xFFFF))
    return bytes(header) + samples.astype("<i2").tobytes()


def write_wfdb(folder, name, samples, labels=("I", "II", "V1"), scale="1000/mV", length=None):
    length = len(samples) if length is None else length
    lines = [f"{name} {len(labels)} 500 {length}"]
    lines += [f"{name}.dat 16 {scale} 16 0 0 0 0 {label}" for label in labels]
    (folder / f"{name}.hea").write_text("\n".join([*lines, f"# {NAME} {BIRTH_YEAR}\n"]), "utf-8")
    samples.astype("<i2").tofile(folder / f"{name}.dat")
    return folder / f"{name}.hea"


def edf_bytes(samples, labels=("ECG I", "ECG II", "ECG V1"), onsets=None, bits=16, **fields):
    """One-second records of 500 Hz, in µV; with `onsets`, as EDF+D. `fields` replace values."""
    labels = [*labels, *(["EDF Annotations"] if onsets else [])]
    n_signals, n_records, width = len(labels), len(samples) // 500, bits // 8
    of_file = {
        **{"patient": (80, f"X F 01-FEB-{BIRTH_YEAR} {NAME}"), "recording": (80, NAME)},
        **{"date": (8, "03.04.21"), "time": (8, "22.30.05"), "size": (8, 256 * (n_signals + 1))},
        **{"kind": (44, "EDF+D" if onsets else ""), "n_records": (8, n_records)},
        **{"duration": (8, 1), "n_signals": (4, n_signals)},
    }
    of_signal = {"label": (16, labels), "transducer": (80, ""), "unit": (8, "µV")}
    of_signal |= {"low": (8, -32768), "high": (8, 32767), "min": (8, -32768), "max": (8, 32767)}
    of_signal |= {"filter": (80, ""), "length": (8, 500), "reserved": (32, "")}
    header = "0       " if bits == 16 else "\xffBIOSEMI"
    header += "".join(f"{fields.get(key, value):<{size}}" for key, (size, value) in of_file.items())
    for key, (size, default) in of_signal.items():
        values = fields.get(key, default)
        values = values if isinstance(values, list) else [values] * n_signals
        header += "".join(f"{value:<{size}}" for value in values)
    content = header.encode("latin-1")
    for index, record in enumerate(np.split(samples, n_records)):
        content += record.T.astype("<i4", order="C").view("u1").reshape(-1, 4)[:, :width].tobytes()
        if onsets:
            notes = f"+{onsets[index]}\x14\x14\0+0\x14{NAME}\x14\0"
            content += notes.encode().ljust(500 * width, b"\0")
    return content


def xdf_chunk(tag, stream, content):
    return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content


def xdf_header(stream, labels=("I", "II", "V1"), kind="ECG", fs_hz=500, form="int16", unit="uV"):
    channels = "".join(f"<channel><label>{x}</label><unit>{unit}</unit></channel>" for x in labels)
    return xdf_chunk(
        2,
        stream,
        f"<info><name>{NAME}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>{fs_hz}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>".encode(),
    )


def xdf_samples(stream, samples, stamps, stamp_every=1):
    """Chunks of 100 samples, each followed by a boundary chunk."""
    rows = [
        (b"\0" if n % stamp_every else struct.pack("<Bd", 8, stamp)) + row.tobytes()
        for n, (stamp, row) in enumerate(zip(stamps, samples, strict=True))
    ]
    boundary = b"\x01\x12\x05\x00" + bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
    groups = (rows[start : start + 100] for start in range(0, len(rows), 100))
    return b"".join(
        xdf_chunk(3, stream, bytes([1, len(g)]) + b"".join(g)) + boundary for g in groups
    )


def xdf_bytes(samples):
    return b"XDF:" + xdf_header(1) + xdf_samples(1, samples, 50 + np.arange(len(samples)) / 500)


def saved(folder, content, name="ecg.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
