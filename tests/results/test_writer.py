import csv
import datetime as dt
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from streamvcg.errors import InputError
from streamvcg.outputs import TLoop
from streamvcg.results.reader import read_results
from streamvcg.results.storage import safe_files
from streamvcg.results.storage.encoding import loops_text
from streamvcg.results.writer import STRIPS_IN_RESERVE, ResultWriter
from tests.results import made_up
from tests.results.made_up import alarm, beats, minutes, update, write_folder

resource = pytest.importorskip("resource")


@contextmanager
def limited(kind, limit):
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (limit, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(kind, before)


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def rows_of(path):
    header, *rows = csv.reader(path.read_text().splitlines())
    assert all(len(row) == len(header) for row in rows)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_missing_values_are_empty_cells_and_times_stay_exact_after_ten_days(tmp_path):
    rows = beats([864000.002, 864000.998], ratio=[np.nan, 7.25], qt_ms=[np.inf, -np.inf])
    rows["reason"][0] = "learning"
    first, second = rows_of(write_folder(tmp_path, update(rows), 864001) / "beats.csv")
    assert (first["time_s"], second["time_s"]) == ("864000.002", "864000.998")
    assert (first["ratio"], first["reason"], first["qt_ms"]) == ("", "learning", "")
    assert (second["ratio"], second["reason"], second["qt_ms"]) == ("7.25", "", "")


def test_events_are_strict_json_whatever_their_figures(tmp_path):
    event = alarm(12.5, ratio=np.float32(1.5), qtc_ms=np.nan, count=np.int64(3), leads=("I",))
    write_folder(tmp_path, update(events=[event]), 20)
    line = strict_json((tmp_path / "events.jsonl").read_text())
    assert line == event.to_dict() | {"qtc_ms": None, "leads": ["I"]}


def test_summary_counts_what_was_written(tmp_path):
    rows = beats([1, 2, 3], label=["N", "V", "N"], ratio=[5, np.nan, 6], reason=["", "paced", ""])
    events = [alarm(2), alarm(3, state="cleared")]
    content = update(rows, minutes([60, 80], measurable_s=[15, 5]), events)
    write_folder(tmp_path, content, 80, start_time=dt.time(9, 30), simulated=True)
    summary = strict_json((tmp_path / "summary.json").read_text())
    assert summary["counts"] == {
        "beats": 3,
        "beats_with_ratio": 2,
        "labels": {"N": 2, "S": 0, "V": 1, "P": 0, "Q": 0},
        "reasons": {"paced": 1},
        "alarms": {"vt": 1},
    }
    assert (summary["format_version"], summary["measurable_fraction"]) == (1, 0.25)
    assert summary["start_time"] == "09:30:00"
    assert summary["complete"] and summary["simulated"]


def test_an_exception_leaves_the_results_marked_incomplete(tmp_path):
    with pytest.raises(KeyError), ResultWriter(tmp_path, made_up.monitor(), source="x") as writer:
        writer.write(update(beats([1])))
        writer.note("cut short")
        raise KeyError
    summary = read_results(tmp_path).summary
    assert (summary["complete"], summary["warnings"]) == (False, ["cut short"])


def test_earlier_results_are_never_overwritten(tmp_path):
    write_folder(tmp_path, update(beats([1])), 2)
    with pytest.raises(InputError, match="earlier results"):
        ResultWriter(tmp_path, made_up.monitor(), source="x")
    assert len(read_results(tmp_path).beats) == 1


def test_a_storm_of_alarms_stores_few_strips_but_a_late_alarm_gets_one(tmp_path):
    first = alarm(0.0)
    storm = [replace(first, time_s=float(second)) for second in range(2000)]
    late = [alarm(2000.0, kind="vf"), alarm(3000.0)]
    results = read_results(write_folder(tmp_path, update(events=storm + late), 3000))
    assert len(results.events) == 2002
    assert STRIPS_IN_RESERVE <= len(results.strips) <= STRIPS_IN_RESERVE + 6
    assert {(2000.0, "vf"), (3000.0, "vt")} <= results.strips.keys()


@pytest.mark.parametrize("send_again", [False, True])
def test_a_full_disk_leaves_whole_lines_and_loses_nothing(tmp_path, send_again):
    with ResultWriter(tmp_path, made_up.monitor(), source="x", live=True) as writer:
        writer.write(update(beats([0])))
        refused = update(beats(np.arange(1, 200)))
        with limited(resource.RLIMIT_FSIZE, 1000):
            for attempt in (refused, update()):
                with pytest.raises(OSError):
                    writer.write(attempt)
        assert len(rows_of(tmp_path / "beats.csv")) == 1
        if send_again:
            writer.write(refused)
        writer.write(update(beats([200])))
    results = read_results(tmp_path)
    assert results.beats["time_s"].tolist() == list(range(201))
    assert results.summary["complete"]


def test_rows_beyond_the_backlog_are_counted_as_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(safe_files, "BACKLOG_LIMIT_BYTES", 500)
    with (
        ResultWriter(tmp_path, made_up.monitor(), source="x", live=True) as writer,
        limited(resource.RLIMIT_FSIZE, 0),
    ):
        for second in range(100):
            with pytest.raises(OSError):
                writer.write(update(beats([second])))
    results = read_results(tmp_path)
    assert 0 < len(results.beats) < 30
    assert results.summary["warnings"] == [
        f"{100 - len(results.beats)} result lines could not be written"
    ]
    assert not results.summary["complete"]


def test_a_replay_stores_its_loops_before_it_ends(tmp_path, monkeypatch):
    monkeypatch.setattr("streamvcg.results.writer.REPLAY_LOOPS_EVERY_S", 0)
    writer = ResultWriter(tmp_path, made_up.monitor(), source="x")
    writer.write(update(loops={"worst": made_up.loop(60)}))
    assert read_results(tmp_path).loops["worst"].time_s == 60


def test_writers_hold_no_file_open(tmp_path):
    with limited(resource.RLIMIT_NOFILE, len(list(Path("/dev/fd").iterdir())) + 32):
        writers = [
            ResultWriter(tmp_path / str(bed), made_up.monitor(), source="x", live=True)
            for bed in range(256)
        ]
        for writer in writers:
            writer.write(update(beats([1])))
    assert len(read_results(tmp_path / "255").beats) == 1


ENDLESS_WRITER = """
import itertools, sys
from streamvcg.results.writer import ResultWriter
from tests.results.made_up import *
writer = ResultWriter(sys.argv[1], monitor(), source="x", live=True)
for n in itertools.count():
    cleared = alarm(n, state="cleared")
    writer.write(update(beats([n]), minutes([n]), [cleared], {"worst": loop(n)}))
    print(n, flush=True)
"""


def test_every_file_parses_after_a_kill(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    command = [sys.executable, "-c", ENDLESS_WRITER, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        confirmed = [process.stdout.readline() for _ in range(20)]
        process.kill()
    assert confirmed[-1] == b"19\n"
    results = read_results(tmp_path)
    assert min(len(results.beats), len(results.trend), len(results.events)) >= 20
    assert results.loops["worst"].time_s >= 19
    assert (results.warnings, results.summary["complete"]) == ([], False)


def test_loops_are_strict_json_with_five_and_three_decimals():
    mv = np.array([[0.123456, -0.000004, -12.5], [np.nan, np.inf, 1e-5]], np.float32)
    omega = np.array([312.34567, -np.inf], np.float32)
    text = loops_text({"worst": TLoop(61.5, 60, mv, omega, 1)})
    assert json.loads(text, parse_constant=pytest.fail) == {
        "worst": {
            "time_s": 61.5,
            "start_ms": 60,
            "peak_index": 1,
            "loop_mv": [[0.12346, 0, -12.5], [None, None, 0.00001]],
            "omega_rad_s": [312.346, None],
        }
    }
    assert json.loads(loops_text({})) == {}
