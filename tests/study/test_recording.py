import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from streamvcg.errors import InputError
from streamvcg.leads import TWELVE_LEADS
from streamvcg.monitor import Monitor
from streamvcg.study.recording import analyze
from tests.study.recordings import holter, microvolts


@pytest.fixture(scope="module")
def pushed():
    monitor = Monitor(500, TWELVE_LEADS)
    beats = [monitor.push(microvolts(130) * 0.001).beats, monitor.finish().beats]
    return pd.DataFrame(np.concatenate(beats))


def test_a_path_gives_the_monitors_beats_ready_for_pandas(tmp_path, pushed):
    analysis = analyze(holter(tmp_path, "r.ecg", 130))
    assert pushed["ratio"].count() > 100
    pd.testing.assert_frame_equal(pd.DataFrame(analysis.beats), pushed)
    assert pd.DataFrame(analysis.trend)["time_s"].tolist() == [60, 120, 130]
    assert list(pd.DataFrame(analysis.events))[:4] == ["time_s", "kind", "priority", "state"]


def test_an_array_and_a_frame_give_the_same(pushed):
    uv = microvolts(130)
    frame = pd.DataFrame(uv, columns=[f"{lead} (uV)" for lead in TWELVE_LEADS]).iloc[:, ::-1]
    frame = frame.astype("Int64").assign(t=np.arange(len(uv)), note="at rest")
    for analysis in (
        analyze(uv * 0.001, 500, TWELVE_LEADS),
        analyze(uv, 500, ",".join(TWELVE_LEADS), unit="uV"),
        analyze(frame, 500),
    ):
        assert analysis.warnings == ()
        pd.testing.assert_frame_equal(pd.DataFrame(analysis.beats), pushed)


def test_a_stretch_keeps_the_recordings_time(tmp_path, pushed):
    beats = analyze(holter(tmp_path, "r.ecg", 130), start_s=100, duration_s=20).beats
    inside = pushed["time_s"][pushed["time_s"].between(100, 120)]
    assert len(beats) >= len(inside) - 2
    assert_allclose([np.abs(inside - t).min() for t in beats["time_s"]], 0, atol=0.02)


def test_a_gap_in_one_lead_gives_events():
    lead = np.ma.masked_array(microvolts(130)[:, 1] / 1000)
    lead[10_000:20_000] = np.ma.masked
    events = pd.DataFrame(analyze(lead, 500).events)
    lost = events[events["kind"] == "signal_lost"]
    assert lost["state"].tolist() == ["raised", "cleared"]
    assert_allclose(lost["time_s"], [21.5, 41.5], atol=2)


def test_a_wrong_unit_is_a_python_warning():
    with pytest.warns(UserWarning, match="too large .* `unit`"):
        analyze(microvolts(), 500, TWELVE_LEADS)


@pytest.mark.parametrize(
    ("source", "arguments", "cause"),
    [
        (np.zeros(999), {}, "give it with `fs_hz`"),
        (np.zeros((999, 3)), {"fs_hz": 500}, "3 columns; name each in order with `leads`"),
        (np.zeros((3, 999)), {"fs_hz": 500, "leads": "X,Y,Z"}, "transpose"),
        (np.zeros((9, 9, 9)), {"fs_hz": 500}, "shape"),
        (np.zeros(0), {"fs_hz": 500}, "no samples"),
        (np.zeros(999), {"fs_hz": 500, "start_s": 5}, "before `start_s`"),
        (np.zeros(999), {"fs_hz": "500"}, "`fs_hz` is '500'"),
        (["a", "b"], {"fs_hz": 500}, "give a path"),
        ("lost.edf", {}, "lost.edf: no such file"),
    ],
)
def test_errors_name_the_argument(source, arguments, cause):
    with pytest.raises(InputError, match=cause):
        analyze(source, **arguments)
