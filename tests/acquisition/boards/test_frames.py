"""The frames here are built from the makers' byte layouts, not by the project's emulators."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamvcg.acquisition.boards import ads1298, chords, cyton, olimex
from streamvcg.acquisition.boards.frames import FrameDecoder


def wide(values):
    return b"".join(int(value).to_bytes(3, "big", signed=True) for value in values)


def cyton_frame(n, row):
    return bytes([0xA0, n % 256]) + wide(row) + b"\xa0\xc0" * 3 + bytes([0xC0 + n % 16])


def chords_frame(n, row):
    return struct.pack(">3B8HB", 0xC7, 0x7C, n % 256, *(row + 2048), 1)


def olimex_frame(n, row):
    return struct.pack(">4B6HB", 0xA5, 0x5A, 2, n % 256, *(row + 512), n % 16)


def ads1298_frame(n, row, status=0xC00000):
    return status.to_bytes(3, "big") + wide(row)


BOARDS = {
    "cyton": (cyton.FRAMING, cyton_frame, 2**23),
    "chords": (chords.framing(8, 12), chords_frame, 2**11),
    "olimex": (olimex.FRAMING, olimex_frame, 2**9),
    "ads1298": (ads1298.FRAMING, ads1298_frame, 2**23),
}
every_board = pytest.mark.parametrize("board", BOARDS)


def sent(board, n_frames=300, seed=0):
    framing, frame, rail = BOARDS[board]
    rows = np.random.default_rng(seed).integers(-rail, rail, (n_frames, framing.n_channels))
    rows[1, :2] = -rail, rail - 1
    return rows, [frame(n, row) for n, row in enumerate(rows)]


def decode(board, *parts):
    decoder = FrameDecoder(BOARDS[board][0])
    return np.concatenate([decoder.feed(part) for part in parts])


@every_board
def test_values_come_out_exactly(board):
    rows, frames = sent(board)
    expected = rows[1:-2] if board == "ads1298" else rows[:-1]
    assert np.array_equal(decode(board, b"".join(frames)), expected)


@every_board
@given(st.data())
def test_any_split_gives_the_same_samples(board, data):
    stream = bytearray(b"".join(sent(board, 80)[1]))
    damages = st.tuples(st.integers(0, len(stream)), st.integers(0, 70), st.binary(max_size=70))
    for at, n_cut, garbage in data.draw(st.lists(damages, max_size=4)):
        stream[at : at + n_cut] = garbage
    stream, cuts = bytes(stream), sorted(data.draw(st.lists(st.integers(0, len(stream)))))
    whole = decode(board, stream)
    parts = [stream[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    np.testing.assert_array_equal(decode(board, *parts), whole)
    single_bytes = (stream[at : at + 1] for at in range(len(stream)))
    np.testing.assert_array_equal(decode(board, *single_bytes), whole)


@every_board
def test_no_cut_and_no_garbage_lets_a_false_sample_through(board):
    (rows, frames), rng = sent(board, 50), np.random.default_rng(3)
    stream, length, true_rows = b"".join(frames), len(frames[0]), set(map(tuple, rows))
    for at in range(20 * length, 21 * length):
        for n_cut in (-length, -5, -1, *range(1, length + 3), 2 * length):
            if board == "ads1298" and n_cut % length == 0:
                continue  # nothing in such a stream shows it
            garbage = rng.bytes(max(-n_cut, 0))
            got = decode(board, stream[:at] + garbage + stream[at + max(n_cut, 0) :])
            kept = got[~np.isnan(got).all(axis=1)]
            assert set(map(tuple, kept)) <= true_rows
            assert len(kept) >= 40
            if board != "ads1298":
                np.testing.assert_array_equal(got[-10:], rows[39:49])
                assert len(got) == 49


@pytest.mark.parametrize("board", ["cyton", "chords", "olimex"])
@pytest.mark.parametrize("n_lost", [1, 40, 254])
def test_the_counter_gives_the_number_lost(board, n_lost):
    rows, frames = sent(board, 600)
    expected = rows[:-1].astype(float)
    expected[249 : 250 + n_lost] = np.nan  # the last before a loss may end in a lost one's bytes
    got = decode(board, b"".join(frames[:250] + frames[250 + n_lost :]))
    np.testing.assert_array_equal(got, expected)


@every_board
@settings(max_examples=15)
@given(st.lists(st.binary(max_size=100) | st.sampled_from([b"\xa0", b"\xc0" * 300, b"\xc7\x7c"])))
def test_arbitrary_bytes_neither_raise_nor_pile_up(board, parts):
    framing = BOARDS[board][0]
    decoder = FrameDecoder(framing)
    for part in [*parts, *sent(board, 12)[1], *parts * 3, bytes(5000)]:
        assert decoder.feed(part).shape[1] == framing.n_channels
        assert len(decoder._bytes) <= 10 * framing.length


@every_board
def test_noise_gives_no_sample(board):
    assert len(decode(board, np.random.default_rng(4).bytes(200_000))) == 0


def test_lead_off_bits_blank_their_channels():
    status = 0xC00000 | 0b0000_0001 << 12 | 0b1000_0000 << 4
    row = np.arange(8)
    frames = [ads1298_frame(0, row)] * 20 + [ads1298_frame(0, row, status)] * 20
    got = decode("ads1298", b"".join(frames))
    assert len(got) == 37
    np.testing.assert_array_equal(got[0], row)
    np.testing.assert_array_equal(got[-1], [np.nan, 1, 2, 3, 4, 5, 6, np.nan])


@pytest.mark.parametrize("first_byte", range(0, 27, 2))
def test_a_steady_channel_is_not_taken_for_the_status_word(first_byte):
    rows = np.rint(20_000 * np.sin(np.arange(60)[:, None] / 9 + np.arange(8))).astype(int)
    rows[:, 2:4] = 0xC000, 0x1234
    stream = b"".join(ads1298_frame(0, row) for row in rows)
    np.testing.assert_array_equal(decode("ads1298", stream[first_byte:])[-50:], rows[8:58])
