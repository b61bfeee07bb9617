from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.formats.samples import counts, ishne_bytes, read


@pytest.mark.parametrize("claimed", [3000, 9000])
def test_leads_scale_clock_and_lead_fault(tmp_path, claimed):
    samples = counts()
    samples[5, 1] = -32768
    path = tmp_path / "holter.ecg"
    path.write_bytes(ishne_bytes(samples, codes=(8, 16, 0), nv=2500, claimed=claimed))
    recording, signal = read(path)
    assert (recording.name, recording.leads) == ("holter", ("aVR", "V6", "ECG 3"))
    assert (recording.start_time, recording.warnings) == (datetime(2021, 4, 3, 22, 30, 5), [])
    assert_allclose(signal, np.where(samples == -32768, np.nan, samples * 0.0025), rtol=1e-6)


def test_cut_file_is_read_as_far_as_it_goes(tmp_path):
    (tmp_path / "cut.ecg").write_bytes(ishne_bytes(counts())[:-6001])
    recording, signal = read(tmp_path / "cut.ecg")
    assert_allclose(signal, counts()[:1999] / 1000, atol=1e-6)
    assert "cut short" in recording.warnings[0]


def test_real_holter_with_wrong_count_and_no_checksum(data):
    recording, signal = read(data / "formats/holter_xyz.ecg")
    assert (recording.fs_hz, recording.leads, len(signal)) == (200, ("X", "Y", "Z"), 300_000)
    assert len(recording.warnings) == 2
