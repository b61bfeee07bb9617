import numpy as np
import pytest

from streamvcg import InputError, Monitor
from streamvcg.leads import EIGHT_LEADS
from streamvcg.study import full_speed
from tests import hearts

MV = hearts.sinus(30)


@pytest.fixture(params=[1, 2], autouse=True)
def n_cores(request, monkeypatch):
    monkeypatch.setattr(full_speed, "count_cores", lambda: request.param)


def times_s(updates):
    return [time_s for update in updates for time_s in update.beats["time_s"].tolist()]


def wanted_s(mv):
    monitor = Monitor(500, EIGHT_LEADS)
    return times_s([monitor.push(mv), monitor.finish()])


def test_every_update_is_taken_in_order():
    taken = []
    assert full_speed.feed(Monitor(500, EIGHT_LEADS), iter(np.split(MV, 10)), taken.append)
    assert len(times_s(taken)) > 20
    assert times_s(taken) == wanted_s(MV)


def test_a_stop_keeps_what_was_pushed():
    monitor, taken = Monitor(500, EIGHT_LEADS), []
    blocks = iter(np.split(MV, 10))
    assert not full_speed.feed(monitor, blocks, taken.append, lambda: monitor.time_s < 9)
    assert times_s(taken) == wanted_s(MV[: 9 * 500])


def test_a_failed_read_keeps_what_came_before_it():
    def blocks():
        yield from np.split(MV, 10)[:4]
        raise InputError("damaged")

    taken = []
    with pytest.raises(InputError, match="damaged"):
        full_speed.feed(Monitor(500, EIGHT_LEADS), blocks(), taken.append)
    assert times_s(taken) == wanted_s(MV[: 12 * 500])
