"""Finds fixed-length frames in a stream of bytes.

None of the boards sends a checksum. A cut frame borrows its end from a later one and can look
whole, so a frame counts only once the next follows it exactly: in place, markers and counter.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

COUNTER_PERIOD = 256
_COUNTS = bytes(range(COUNTER_PERIOD))


@dataclass(frozen=True)
class Framing:
    pattern: bytes  # matches one frame; its group is the counter, or else a steady status word
    length: int
    n_channels: int
    decode: Callable[[bytes], np.ndarray]  # whole frames to (frames, channels) float32 counts
    has_counter: bool = True


class FrameDecoder:
    """Any split of the same bytes gives the same samples, with NaN rows for the frames lost."""

    def __init__(self, framing: Framing) -> None:
        self.n_channels = framing.n_channels
        self._framing = framing
        self._pattern = re.compile(framing.pattern, re.DOTALL)
        self._all_frames = re.compile(b"(?:%s)+" % framing.pattern, re.DOTALL)
        # A status word proves less than a counter, so more frames have to agree.
        self._n_to_lock, self._n_to_confirm = (3, 1) if framing.has_counter else (8, 2)
        self._bytes = b""
        self._is_locked = False
        self._last_tag: bytes | None = None
        self._n_skipped = 0  # bytes since the last good frame

    def feed(self, data: bytes) -> np.ndarray:
        self._bytes += data
        blocks, at, length = [], 0, self._framing.length
        n_flawless = self._count_flawless() if self._is_locked else 0
        while True:
            if not self._is_locked:
                start = self._find_lock(at)
                self._n_skipped, at = self._n_skipped + start - at, start
                if not self._is_locked:
                    break
            n_frames, is_broken = (
                (n_flawless, False) if n_flawless else self._run(at, len(self._bytes))
            )
            if (n_good := n_frames - self._n_to_confirm) > 0:
                if n_lost := self._count_lost(at):
                    blocks.append(np.full((n_lost, self.n_channels), np.nan, np.float32))
                blocks.append(self._framing.decode(self._bytes[at : at + n_good * length]))
                at += n_good * length
                self._last_tag, self._n_skipped = self._tag_at(at - length), 0
            if not is_broken:
                break
            self._is_locked = False
        self._bytes = self._bytes[at:]
        if len(blocks) == 1:
            return blocks[0]
        return np.concatenate([np.empty((0, self.n_channels), np.float32), *blocks])

    def _count_flawless(self) -> int:
        """What `_run` finds where nothing is wrong, without a step for each frame; else 0."""
        data, length = self._bytes, self._framing.length
        n_frames = len(data) // length
        frames = self._all_frames.fullmatch(data, 0, n_frames * length)
        if not frames:
            return 0
        for at in range(*frames.span(1)):  # each byte of the tag, through all frames
            tags = data[at % length : n_frames * length : length]
            if self._framing.has_counter:
                if not (_COUNTS * (n_frames // COUNTER_PERIOD + 2)).startswith(tags, tags[0]):
                    return 0
            elif tags.count(tags[0]) != n_frames:
                return 0
        return n_frames

    def _run(self, at: int, most: int) -> tuple[int, bool]:
        """How many of up to `most` frames follow in a row from `at`, and if a fault ends them."""
        length, has_counter = self._framing.length, self._framing.has_counter
        starts, last = range(at, len(self._bytes) - length + 1, length)[:most], b""
        for n_frames, start in enumerate(starts):
            if not (tag := self._tag_at(start)):
                return n_frames, True
            if last and not ((tag[0] - last[0]) % 256 == 1 if has_counter else tag == last):
                return n_frames, True
            last = tag
        return len(starts), False

    def _tag_at(self, start: int) -> bytes:
        """Empty where no frame starts."""
        return frame[1] if (frame := self._pattern.match(self._bytes, start)) else b""

    def _find_lock(self, at: int) -> int:
        """Where to decode from; or, if still unlocked, where to look on when more has come."""
        length = self._framing.length
        last_start = len(self._bytes) - (self._n_to_lock + 1) * length
        while (frame := self._pattern.search(self._bytes, at)) and frame.start() <= last_start:
            at = frame.start()
            if self._starts_run(at):
                self._is_locked = True
                if self._framing.has_counter:
                    return at
                # A slow channel can mimic the status word. Read out of step, samples are rough.
                rivals = filter(self._starts_run, range(at, at + length))
                return min(rivals, key=self._roughness) + length  # the first may be garbage's end
            at += 1
        return max(at, last_start + 1)

    def _starts_run(self, at: int) -> bool:
        return not self._run(at, self._n_to_lock)[1]

    def _roughness(self, at: int) -> float:
        length = self._framing.length
        counts = self._framing.decode(self._bytes[at + length : at + self._n_to_lock * length])
        steps = np.abs(np.diff(counts, axis=0))
        return float(np.nan_to_num(steps, nan=2**12).sum())  # made-up lead-off bits hide channels

    def _count_lost(self, at: int) -> int:
        if self._last_tag is None or not self._n_skipped:
            return 0
        if self._framing.has_counter:
            return (self._tag_at(at)[0] - self._last_tag[0] - 1) % COUNTER_PERIOD
        return min(-(-self._n_skipped // self._framing.length), COUNTER_PERIOD)


def signed_24_bits(frames: bytes, length: int, offset: int) -> np.ndarray:
    """Eight big-endian channels at `offset` of each frame."""
    words = np.ndarray((len(frames) // length, 8), ">i4", frames, offset - 1, (length, 3))
    return (words << 8 >> 8).astype(np.float32)


def unsigned_16_bits(frames: bytes, length: int, offset: int, n_channels: int) -> np.ndarray:
    shape = (len(frames) // length, n_channels)
    return np.ndarray(shape, ">u2", frames, offset, (length, 2)).astype(np.float32)
