import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamvcg.acquisition.boards.lines import LONGEST_LINE_BYTES, LineDecoder
from streamvcg.acquisition.boards.text import describe_lines
from streamvcg.acquisition.conversion import Conversion
from streamvcg.acquisition.source import SourceOptions

ROWS = np.random.default_rng(0).normal(size=(100, 3)).round(3)


def printed(form="{},{},{}\n", head="", rows=ROWS):
    return (head + "".join(form.format(*row, n=4 * n) for n, row in enumerate(rows))).encode()


def converted(stream, **options):
    decoder = LineDecoder()
    values = decoder.feed(stream)
    conversion = Conversion(describe_lines(decoder, 250), SourceOptions(**options), [])
    return conversion, conversion.to_mv(values)


@pytest.mark.parametrize(
    "stream",
    [
        printed(),
        printed("{} {} {} \r\n"),
        printed("{}\t{}\t{}\t\r"),
        printed("{:9}, {:9}, {:9},\r\n\r\n"),
        printed("{:e};{:+};{}\n"),
        printed("{};{};{}\n").replace(b".", b","),
        printed("{}\t{}\t{}\n").replace(b".", b","),
        printed("{} {} {}\n").replace(b".", b","),
        printed('"{}","{}","{}"\n'),
        printed("I:{},II:{},V1:{}\n"),
        printed("I: {} II: {} V1: {}\n"),
        printed("{n},{},{},{}\n"),
    ],
    ids=lambda stream: stream[:25].decode(),
)
def test_the_forms_that_sketches_print(stream):
    # The first line may be cut, and the last is not yet confirmed.
    np.testing.assert_allclose(converted(stream, unit="mV")[1], ROWS[1:-1])


@pytest.mark.parametrize(
    "head",
    [
        "time,I (uV),II [µV],V1_uV\n",
        "\ufefftime I (uV) II (uV) V1 (uV)\n",
        "A title,,,\n,,,\ntime,I（µV）,II（µV）,V1（µV）\n-,-,-,-\n",
        "Ready\n# time;I;II;V1\nms;uV;uV;uV\n",
    ],
)
def test_a_header_gives_names_and_units(head):
    conversion, mv = converted(printed("{n},{},{},{}\n", head))
    assert (conversion.leads, conversion.calibrated) == (("I", "II", "V1"), True)
    np.testing.assert_allclose(mv, ROWS[:-1] / 1000)


def test_a_word_among_the_numbers_is_a_missing_value():
    got = LineDecoder().feed(printed("{},n/a,{},OK\n"))
    np.testing.assert_array_equal(got[:, ::2], ROWS[1:-1, :2])
    assert np.isnan(got[:, 1::2]).all()


def test_labels_give_names():
    assert converted(printed("v1:{} ECG II:{} spo2:{}\n"))[0].leads == ("V1", "II")


def test_without_a_unit_the_scale_is_nominal():
    conversion, mv = converted(printed(rows=np.rint(100 * ROWS).astype(int)))
    assert not conversion.calibrated
    np.testing.assert_allclose(mv, np.rint(100 * ROWS[1:-1]) / 102.4)


def test_messages_between_samples_are_skipped():
    stream = printed(rows=ROWS[:60]) + b"battery 80 %\nrate: 250 Hz\n" + printed(rows=ROWS[60:])
    np.testing.assert_array_equal(LineDecoder().feed(stream), ROWS[1:-1])


@pytest.mark.parametrize("garbage", [b"\xff\x00", b"\n", b"\n\xfe\n", b",7,", b"?x"])
def test_damage_anywhere_lets_no_false_sample_through(garbage):
    stream, true_rows = printed(), set(map(tuple, ROWS))
    for at in range(1200, 1245):
        got = LineDecoder().feed(stream[:at] + garbage + stream[at:])
        assert set(map(tuple, got[~np.isnan(got).all(axis=1)])) <= true_rows
        assert 98 <= len(got) <= 100


@given(st.data())
def test_any_split_gives_the_same_samples(data):
    stream = bytearray(printed("{},{},{}\r\n"))
    for at, garbage in data.draw(
        st.lists(st.tuples(st.integers(0, 2000), st.binary()), max_size=3)
    ):
        stream[at:at] = garbage
    cuts, decoder = sorted(data.draw(st.lists(st.integers(0, len(stream))))), LineDecoder()
    parts = [bytes(stream[a:b]) for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    rows = [row for part in parts for row in decoder.feed(part)]
    np.testing.assert_array_equal(np.ravel(rows), LineDecoder().feed(bytes(stream)).ravel())


@given(st.booleans(), st.lists(st.binary() | st.text("0.,;:=e \n-a!").map(str.encode)))
def test_arbitrary_bytes_neither_raise_nor_pile_up(is_locked, parts):
    decoder = LineDecoder()
    for part in [printed() * is_locked, *parts, b"1" * 20_000]:
        assert decoder.feed(part).shape[1] == decoder.n_channels
    assert len(decoder._unfinished) <= LONGEST_LINE_BYTES + 1
