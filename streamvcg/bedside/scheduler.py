"""The threads that serve a group of beds in turn: for sources, monitors, results and recordings.

A set for every bed would spend most of a large ward's time passing the interpreter around.
"""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from streamvcg.bedside.bed import Bed
from streamvcg.bedside.turns import Turns, Work

# Waking costs more than the work, so sources are read seldom until a beat or an alarm can be due.
# Each bed adds to a round, so a large group reads less often. So does a slow or busy computer:
# a round costs much the same, whatever it brings.
RELAXED_S, EAGER_S = 0.04, 0.002
ROUND_PER_BED_S, LONGEST_ROUND_S = 0.0005, 0.8
MOST_FETCHING_SHARE = 0.18  # of the time, for which a round may grow to twice its length
SAVING_EVERY_S = 0.4
SAVING_PER_BED_S, LONGEST_UNSAVED_S = 0.001, 1.0
PATIENCE_ROUNDS = 2  # for a more urgent thread; after that it may be hanging
LONGEST_WAIT_TO_OPEN_S = 0.04  # for each bed: until it opens, nobody watches its patient


class Scheduler:
    def __init__(self, beds: Sequence[Bed], is_live: bool) -> None:
        self.beds = beds  # may be replaced at any time, also by none
        self._least_s = EAGER_S if is_live else RELAXED_S  # nobody waits for a replay's beats
        self._is_live, self._is_over = is_live, False
        self._turns = Turns()
        self._n_rounds, self._analysing_from_round = 0, 0.0
        # Locks as doorbells: an Event costs several times as much, at every round.
        self._samples_came, self._room_was_made = threading.Lock(), threading.Lock()
        self._results_came = threading.Lock()

    def start(self) -> None:
        for work in (self._fetch, self._analyse, self._save_results, self._save_signals):
            threading.Thread(target=work, daemon=True).start()

    def end(self) -> None:
        self._is_over = True

    def wait_for_a_lull(self) -> None:
        self._turns.give_way(Work.OPENING, LONGEST_WAIT_TO_OPEN_S)

    @contextmanager
    def stopping_many(self) -> Iterator[None]:
        """The beds stopped inside get their last samples before any begins to close its files."""
        self._analysing_from_round = math.inf
        try:
            yield
        finally:
            self._analysing_from_round = self._n_rounds + 2  # one may be under way

    @property
    def _least_round_s(self) -> float:
        return min(ROUND_PER_BED_S * len(self.beds), LONGEST_ROUND_S)

    @property
    def _patience_s(self) -> float:
        """Zero for replays, whose reading may be slow, and can wait."""
        return PATIENCE_ROUNDS * self._least_round_s * self._is_live

    @property
    def _saving_every_s(self) -> float:
        return max(SAVING_EVERY_S, min(SAVING_PER_BED_S * len(self.beds), LONGEST_UNSAVED_S))

    def _fetch(self) -> None:
        while not self._is_over:
            began_at, worked_before_s = time.monotonic(), time.thread_time()
            wait_for_room = [bed.fetch() for bed in self._in_turn(Work.FETCHING)]
            self._n_rounds += 1
            _ring(self._samples_came)
            if any(wait_for_room):
                self._room_was_made.acquire(timeout=RELAXED_S)
            else:
                round_s = self._round_s(began_at, time.thread_time() - worked_before_s)
                time.sleep(max(began_at + round_s - time.monotonic(), 0))
        _ring(self._samples_came)

    def _round_s(self, began_at: float, worked_s: float) -> float:
        news_in_s = min((bed.news_at for bed in self.beds), default=math.inf) - began_at
        least_s = self._least_round_s
        affordable_s = min(worked_s / MOST_FETCHING_SHARE, 2 * least_s, LONGEST_ROUND_S)
        return max(min(news_in_s, RELAXED_S), self._least_s, least_s, affordable_s)

    def _in_turn(self, work: Work) -> Iterator[Bed]:
        return self._turns.through(self.beds, work, self._patience_s)

    def _analyse(self) -> None:
        while not self._is_over:
            foresees_news = self._least_round_s < RELAXED_S  # else no round could come sooner
            have_more = [
                bed.analyse(foresees_news)
                for bed in self._in_turn(Work.ANALYSING)
                if self._n_rounds >= self._analysing_from_round
            ]
            _ring(self._room_was_made)
            if any((keeper := bed.keeper) and keeper.has_results for bed in self.beds):
                _ring(self._results_came)
            if not any(have_more):
                self._samples_came.acquire()

    def _save_results(self) -> None:
        """New rows at once. Now and then every bed, for its notes and for what a disk refused."""
        all_due_at = 0.0
        while not self._is_over:
            self._results_came.acquire(timeout=max(all_due_at - time.monotonic(), 0))
            if are_all_due := time.monotonic() >= all_due_at:
                all_due_at = time.monotonic() + self._saving_every_s
            for bed in self._in_turn(Work.SAVING_RESULTS):
                if (keeper := bed.keeper) and (are_all_due or keeper.has_results):
                    keeper.save_results()

    def _save_signals(self) -> None:
        """Apart from the results, which take long when every bed ends its minute."""
        while not self._is_over:
            next_round_at = time.monotonic() + self._saving_every_s
            for bed in self._in_turn(Work.SAVING_SIGNALS):
                if keeper := bed.keeper:
                    keeper.save_signal()
            time.sleep(max(next_round_at - time.monotonic(), 0))


def _ring(doorbell: "threading.Lock") -> None:
    if doorbell.locked():
        doorbell.release()
