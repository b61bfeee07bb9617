"""The figures of docs/qt.md. These limits may only tighten."""

import numpy as np
import pytest
import wfdb

from tools.validation import databases, qt, wave_marks
from tools.validation.signals import median, read_signal, run


def assert_errors(errors_ms, share_measured, bias_ms, sd_ms):
    known = errors_ms[np.isfinite(errors_ms)]
    assert len(known) >= share_measured * len(errors_ms) > 0
    assert abs(known.mean()) <= bias_ms
    assert known.std(ddof=1) <= sd_ms


def test_ludb_twelve_leads(data):
    errors = qt.ludb_errors_ms(data)
    assert_errors(errors["qt_ms"], 0.95, bias_ms=4, sd_ms=12)
    assert_errors(errors["qrs_ms"], 0.95, bias_ms=4, sd_ms=10)
    assert_errors(errors["jtp_ms"], 0.95, bias_ms=8, sd_ms=17)


def test_ludb_at_the_headers_gains(data):
    assert_errors(qt.ludb_errors_ms(data, header_gains=True)["qt_ms"], 0.95, bias_ms=6, sd_ms=15)


def test_ludb_lead_ii(data):
    assert_errors(qt.ludb_errors_ms(data, "II")["qt_ms"], 0.9, bias_ms=5, sd_ms=21)


def test_qt_database(data):
    errors = {name: np.concatenate(records) for name, records in qt.qtdb_errors_ms(data).items()}
    assert_errors(errors["t_end_s"], 0.97, bias_ms=4, sd_ms=24)
    assert_errors(errors["onset_s"], 0.97, bias_ms=4, sd_ms=9.5)
    assert_errors(errors["j_s"], 0.97, bias_ms=4, sd_ms=16)


def test_drug_prolonged_qt(data):
    assert np.mean(np.abs(qt.ecgrdvq_errors_ms(data)) <= qt.DRUG_TOLERANCE_MS) >= 0.95


def test_qrs_duration_tells_bundle_branch_block_from_normal(data):
    qrs_ms = {"wide_qrs": [], "normal": []}
    for record in databases.ptbxl(data):
        if record.group in qrs_ms:
            qrs_ms[record.group].append(median(run(read_signal(record.path)).beats["qrs_ms"]))
    assert np.nanmax(qrs_ms["normal"]) < 120 <= np.nanmin(qrs_ms["wide_qrs"])


def test_marks_are_paired_with_their_own_beat(tmp_path):
    symbols = [*"(p)(N)t)u)", *"N(t)", *"(N)"]
    samples = np.array([0, 5, 10, 20, 25, 30, 55, 60, 65, 70, 125, 140, 150, 162, 220, 225, 230])
    wfdb.wrann("beats", "qt", samples, symbols, write_dir=str(tmp_path))
    marks = wave_marks.read_marks(tmp_path / "beats", "qt", 100)
    np.testing.assert_allclose(marks["t_end_s"], [0.6, 1.62, np.nan])
    np.testing.assert_allclose(marks["onset_s"], [0.2, np.nan, 2.2])
    assert wave_marks.intervals_ms(marks)["qt_ms"] == pytest.approx(400)
    assert wave_marks.nearest_beats(np.array([0.26, 2.3]), marks).tolist() == [0, -1, 1]
