import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose

from streamvcg.errors import InputError
from tests.formats.samples import counts, read, saved, xdf_bytes, xdf_chunk, xdf_header, xdf_samples

MV = counts() / 1000
STAMPS = 50 + np.arange(3000) / 500


@pytest.mark.parametrize("stamp_every", [1, 7, 100])
@pytest.mark.parametrize(
    ("form", "kind"), [("int32", "<i4"), ("float32", "<f4"), ("double64", "<f8")]
)
def test_ecg_among_other_streams_equals_pyxdfs_reading(tmp_path, form, kind, stamp_every):
    markers = xdf_header(1, ["cue"], "Markers", 0, "string") + xdf_chunk(3, 1, b"\1\1\0\1\2go")
    eeg = xdf_header(2, ["1", "2", "3", "4"], "EEG") + xdf_samples(2, counts(3000, 4), STAMPS)
    ecg = xdf_header(3, form=form, unit="-6") + xdf_samples(
        3, counts().astype(kind), STAMPS, stamp_every
    )
    path = saved(tmp_path, b"XDF:" + markers + eeg + ecg, "r.xdf")
    recording, mv = read(path)
    assert (recording.leads, recording.fs_hz, recording.warnings) == (("I", "II", "V1"), 500, [])
    streams, _ = pyxdf.load_xdf(path, select_streams=3, synchronize_clocks=False)
    assert_allclose(mv, streams[0]["time_series"] / 1000, atol=1e-6)


@pytest.mark.parametrize("nominal_hz", [500, 0])
def test_gap_stays_a_gap(tmp_path, nominal_hz):
    kept = np.r_[:1000, 1600:3000]
    content = xdf_header(1, fs_hz=nominal_hz) + xdf_samples(1, counts()[kept], STAMPS[kept], 100)
    recording, mv = read(saved(tmp_path, b"XDF:" + content))
    expected = MV.copy()
    expected[1000:1600] = np.nan
    assert recording.fs_hz == 500
    assert_allclose(mv, expected, atol=1e-6)


def test_cut_file_keeps_its_whole_samples(tmp_path):
    recording, mv = read(saved(tmp_path, xdf_bytes(counts())[: -20 - 15 * 10 - 3]))
    assert_allclose(mv, MV[:-11], atol=1e-6)
    assert "cut short" in recording.warnings[0]


def test_reading_resumes_after_damage(tmp_path):
    content = bytearray(xdf_bytes(counts()))
    tenth_chunk = len(xdf_bytes(counts()[:900]))
    content[tenth_chunk : tenth_chunk + 50] = bytes(50)
    recording, mv = read(saved(tmp_path, content))
    expected = MV.copy()
    expected[900:1000] = np.nan
    assert_allclose(mv, expected, atol=1e-6)
    assert "damaged" in recording.warnings[0]


def test_a_choice_between_ecg_streams_is_told(tmp_path):
    second = xdf_header(2, ["II"]) + xdf_samples(2, counts(3000, 1), STAMPS)
    recording, _ = read(saved(tmp_path, xdf_bytes(counts()) + second))
    assert recording.warnings == ["of its 2 numeric streams, number 1 is read"]


def test_entities_are_not_expanded(tmp_path):
    header = xdf_header(1, ["&a;"])[11:]
    content = xdf_chunk(2, 1, b'<!DOCTYPE info [<!ENTITY a "II">]>' + header)
    with pytest.raises(InputError, match="no stream"):
        read(saved(tmp_path, b"XDF:" + content + xdf_samples(1, counts(3000, 1), STAMPS)))


def test_real_chest_strap_with_stamps_in_bursts(data):
    recording, mv = read(data / "formats/polar.xdf")
    streams, _ = pyxdf.load_xdf(data / "formats/polar.xdf")
    assert (recording.leads, recording.fs_hz, recording.warnings) == (("ECG",), 130, [])
    assert_allclose(mv, streams[0]["time_series"] / 1000, atol=1e-6)
