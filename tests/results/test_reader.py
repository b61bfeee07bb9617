import datetime as dt
import json

import numpy as np
import pytest

from streamvcg.errors import InputError
from streamvcg.results.reader import read_results
from tests.results.made_up import alarm, beats, loop, minutes, update, write_folder

BEATS = beats([1.5, 2.25, 3], ratio=[np.nan, 6.5, 7], reason=["learning", "", ""], trv=[1, 2, 1e-7])
CONTENT = update(
    BEATS, minutes([4], ratio=6.75, trv=1), [alarm(3, rate_bpm=180)], {"worst": loop(4)}
)


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path, CONTENT, 4, start_time=dt.datetime(2020, 2, 29, 23, 59))


def assert_same_table(actual, expected):
    assert actual.dtype == expected.dtype
    for name in expected.dtype.names:
        np.testing.assert_array_equal(actual[name], expected[name])


def edit(path, change):
    path.write_text(change(path.read_text()))


def test_what_was_written_is_read_back(folder):
    results = read_results(folder)
    assert_same_table(results.beats, BEATS)
    assert_same_table(results.trend, CONTENT.trend)
    assert results.events == CONTENT.events
    assert (results.start_time, results.end_s) == (dt.datetime(2020, 2, 29, 23, 59), 4)
    np.testing.assert_allclose(results.loops["worst"].loop_mv, loop(4).loop_mv, atol=1e-5)
    strip = results.strips[3, "vt"]
    assert (strip.leads, strip.fs_hz, strip.start_s) == (("II", "V2", "V5"), 250, -7)
    np.testing.assert_allclose(strip.mv, CONTENT.events[0].strip.mv[::2, [1, 3, 6]], atol=1e-3)
    assert results.warnings == []


def sorted_backwards(text):
    header, *rows = text.splitlines(keepends=True)
    return "".join([header, *reversed(rows)])


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","), "cp1252"),
        (lambda text: "Schön\n\n" + text.replace("\n", ",,\n,,,\n"), "cp1252"),
        (lambda text: text.rstrip(), "utf-8"),
        (sorted_backwards, "utf-8"),
    ],
)
def test_a_table_saved_by_a_spreadsheet_reads_the_same(folder, change, encoding):
    path = folder / "beats.csv"
    path.write_bytes(change(path.read_text()).encode(encoding))
    assert_same_table(read_results(folder).beats, BEATS)


def test_files_cut_at_any_byte_give_only_whole_rows(tmp_path):
    write_folder(tmp_path, CONTENT, 4, complete=False)
    whole = (tmp_path / "beats.csv").read_bytes()
    for size in range(len(whole)):
        (tmp_path / "beats.csv").write_bytes(whole[:size] + b"\0" * (size % 3))
        rows = read_results(tmp_path).beats
        assert len(rows) == max(0, whole[:size].count(b"\n") - 1)
        if len(rows):
            assert_same_table(rows, BEATS[: len(rows)])


def test_a_cut_event_is_left_out_with_a_warning(folder):
    edit(folder / "events.jsonl", lambda text: text + text[:30])
    results = read_results(folder)
    assert results.events == CONTENT.events
    assert results.warnings == ["events.jsonl: 1 cut or damaged line(s) left out"]


def test_a_newer_format_is_refused(folder):
    (folder / "summary.json").write_text(json.dumps({"format_version": 2, "leads": {}}))
    with pytest.raises(InputError, match=r"format 2.*upgrade streamvcg"):
        read_results(folder)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("beats.csv", lambda text: text.replace("6.5", "high"), "ratio: 'high' is not a number"),
        ("beats.csv", lambda text: text.replace(".", ","), "more cells than the header"),
        ("beats.csv", lambda text: text.replace("time_s", "t"), "no header row"),
        ("summary.json", lambda text: "[]", "not a streamvcg summary"),
    ],
)
def test_damage_that_cannot_be_skipped_is_named(folder, name, change, message):
    edit(folder / name, change)
    with pytest.raises(InputError, match=message):
        read_results(folder)
