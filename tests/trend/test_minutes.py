import numpy as np
import pytest

from streamvcg import Monitor
from streamvcg.leads import EIGHT_LEADS
from tests.hearts import between, sinus


def test_a_row_holds_its_minutes_medians_and_the_last_may_be_short():
    monitor = Monitor(500, EIGHT_LEADS, start_s=1000)
    update, last = monitor.push(sinus(130)), monitor.finish()
    assert [*update.trend["time_s"], *last.trend["time_s"]] == [1060, 1120, 1130]
    row, beats = update.trend[1], between(update.beats, 1059, 1119)
    assert row["n_beats"] == pytest.approx(len(beats), abs=1)
    assert row["heart_rate_bpm"] == pytest.approx(60 / 0.9, abs=0.1)
    assert row["measurable_s"] == pytest.approx(60, abs=1)
    for column in ("ratio", "omega_t2_rad_s", "qtc_ms"):
        assert row[column] == pytest.approx(np.median(beats[column]), rel=0.003)


def test_minutes_without_a_ratio_say_why_and_raise_cannot_analyze():
    update = Monitor(500, ["I", "II"]).push(sinus(200)[:, :2])
    assert set(update.trend["reason"]) == {"too_few_leads"}
    assert [(event.kind, event.time_s) for event in update.events] == [("cannot_analyze", 180)]
