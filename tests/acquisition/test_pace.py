import math
import threading

import numpy as np

from streamvcg.acquisition.pace import Pace


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_late_calls_do_not_add_up():
    pace = Pace(3, clock := Clock())
    n_taken = pace.take(10**9, 250)
    for clock.now in np.sort(np.random.default_rng(0).uniform(0, 1000, 5000)):
        n_taken += pace.take(10**9, 250)
    assert n_taken == int(clock.now * 3 * 250)


def test_a_pause_or_a_new_speed_leaves_no_backlog():
    pace = Pace(1000, clock := Clock())
    pace.take(10, 100)
    pace.change(paused=True)
    clock.now = 50
    assert pace.take(10**9, 100) == 0
    pace.change(paused=False, speed=2)
    assert pace.take(10**9, 100) == 0
    clock.now = 51
    assert pace.take(10**9, 100) == 200


def test_flat_out_gives_everything_and_still_stops():
    stop, samples = threading.Event(), np.arange(5000)
    assert np.array_equal(np.concatenate([*Pace(math.inf).play([samples], 100, stop, 0)]), samples)
    pieces = Pace(math.inf).play([samples, samples], 100, stop, 0)
    next(pieces)
    stop.set()
    assert list(pieces) == []
