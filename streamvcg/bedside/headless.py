"""The monitor without a screen: events as JSON lines, and sources' troubles on standard error."""

import os
import sys
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue

from streamvcg.bedside.bed import Bed
from streamvcg.bedside.ward import Ward
from streamvcg.errors import printable
from streamvcg.outputs import Event, Update
from streamvcg.results.encoding import json_text

POLL_S = 0.1


def tell(text: str) -> None:
    with suppress(OSError):  # the terminal may be gone
        print(f"streamvcg: {printable(text)}", file=sys.stderr, flush=True)


class Headless:
    """Gathers the beds' events from its creation on. A slow reader never holds up a bed."""

    def __init__(self, ward: Ward) -> None:
        self._ward = ward
        self._events: SimpleQueue[tuple[Bed, Event]] = SimpleQueue()
        self._errors = dict.fromkeys(ward.beds, "")
        self._n_notes = dict.fromkeys(ward.beds, 0)
        self._blind: set[Bed] = set()
        for bed in ward.beds:
            bed.listeners.append(self._gather)

    def run(self) -> None:
        """Print until the beds have ended. A reader that leaves ends them."""
        while not (self._ward.stop.is_set() or self._ward.is_finished):
            self.print_news(wait_s=POLL_S)

    def print_news(self, wait_s: float = 0) -> None:
        for bed in self._ward.beds:
            self._tell_news(bed)
            self._mind_failure(bed)
        with suppress(Empty):
            while True:
                self._print(*self._events.get(timeout=wait_s))
                wait_s = 0

    def _gather(self, bed: Bed, update: Update) -> None:
        for event in update.events:
            self._events.put((bed, replace(event, strip=None)))

    def _print(self, bed: Bed, event: Event) -> None:
        line = event.to_dict() | {"bed": bed.name}
        if bed.info and bed.info.simulated:
            line["simulated"] = True
        try:
            print(json_text(line), end="", flush=True)
        except OSError as error:
            # Or Python complains again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                self._ward.stop.set()
            else:
                tell(f"events are no longer printed: {error.strerror}; monitoring goes on")

    def _tell_news(self, bed: Bed) -> None:
        for note in bed.source.notes[self._n_notes[bed] :]:
            tell(f"{bed.name}: {note}")
            self._n_notes[bed] += 1
        if bed.source.error != self._errors[bed]:
            self._errors[bed] = bed.source.error
            tell(self._errors[bed] or f"{bed.source.address}: the signal is back")

    def _mind_failure(self, bed: Bed) -> None:
        """A bed that has no running monitor raises no alarm itself, and must not seem calm."""
        failure = bed.failure
        if bool(failure) != (bed in self._blind):
            self._blind ^= {bed}
            time_s = bed.monitor.time_s if bed.monitor else 0.0
            state = "raised" if failure else "cleared"
            event = Event(time_s, "signal_lost", "medium", state, failure or "Signal lost")
            self._events.put((bed, event))
