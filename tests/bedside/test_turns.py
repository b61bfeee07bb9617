import threading
import time

import pytest

from streamvcg.bedside.turns import Turns, Work

FOREVER_S = 60


def begun(turns, work, patience_s):
    """A pass that stands at its first item, as on a disk that hangs."""
    items = turns.through(range(2), work, patience_s)
    next(items)
    return items


def passing(turns, work, patience_s):
    """An event that is set when a whole pass is over."""
    is_over = threading.Event()

    def run():
        assert list(turns.through(range(50), work, patience_s)) == list(range(50))
        is_over.set()

    threading.Thread(target=run, daemon=True).start()
    return is_over


@pytest.mark.parametrize("work", [Work.ANALYSING, Work.SAVING_SIGNALS, Work.SAVING_RESULTS])
def test_all_work_waits_for_the_ports_to_be_read_however_impatient_it_is(work):
    turns = Turns()
    fetching = begun(turns, Work.FETCHING, FOREVER_S)
    is_over = passing(turns, work, 0)
    assert not is_over.wait(0.1)
    list(fetching)
    assert is_over.wait(10)


@pytest.mark.parametrize("work", [Work.FETCHING, Work.ANALYSING])
def test_a_disk_that_hangs_holds_up_neither_samples_nor_alarms(work):
    turns = Turns()
    hanging = [begun(turns, w, FOREVER_S) for w in (Work.SAVING_RESULTS, Work.SAVING_SIGNALS)]
    assert passing(turns, work, FOREVER_S).wait(10)
    assert [list(items) for items in hanging] == [[1], [1]]


def test_a_source_that_hangs_holds_up_the_rest_only_for_its_time():
    turns, began_at = Turns(), time.monotonic()
    fetching = begun(turns, Work.FETCHING, 0.2)
    assert passing(turns, Work.ANALYSING, FOREVER_S).wait(10)
    assert time.monotonic() - began_at > 0.15
    assert list(fetching) == [1]


def test_files_are_saved_though_the_analysis_never_rests():
    turns, began_at = Turns(), time.monotonic()
    analysing = begun(turns, Work.ANALYSING, FOREVER_S)
    assert passing(turns, Work.SAVING_SIGNALS, 0.3).wait(10)  # 15 s, were that spent on each item
    assert time.monotonic() - began_at > 0.25
    assert list(analysing) == [1]
