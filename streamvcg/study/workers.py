"""Runs jobs on this machine's cores.

The standard pools do not serve: a killed worker breaks `ProcessPoolExecutor` and hangs `Pool`.
"""

import multiprocessing
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from streamvcg.study.job import Job, run_job
from streamvcg.study.progress import POLL_EVERY_S, Interruption, Watcher
from streamvcg.study.summary import INTERRUPTED, Row

# A forked worker starts with the engine loaded. Elsewhere forking is unsafe or missing.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_MOST_PIPES_IN_A_WAIT = 60  # Windows waits on 63 handles at most


def run_here(job: Job, watcher: Watcher, interruption: Interruption) -> Iterator[tuple[Job, Row]]:
    def go_on(fraction: float) -> bool:
        watcher.advance(job, fraction)
        return not interruption

    yield job, run_job(job, go_on)


def run_in_workers(
    jobs: Sequence[Job], n_workers: int, watcher: Watcher, interruption: Interruption
) -> Iterator[tuple[Job, Row]]:
    waiting = deque(jobs)
    busy: dict[Any, _Worker] = {}
    try:
        while busy or (waiting and not interruption):
            while waiting and not interruption and len(busy) < n_workers:
                worker = _Worker()
                busy[worker.pipe] = worker.give(waiting.popleft())
            for pipe in _with_news(list(busy)):
                worker = busy[pipe]
                job, news = worker.job, worker.receive()
                if isinstance(news, float):
                    watcher.advance(job, news)
                    continue
                if waiting and not interruption and worker.is_usable:
                    worker.give(waiting.popleft())
                else:
                    busy.pop(pipe).close()
                yield job, news
            for worker in busy.values() if interruption else ():
                worker.ask_to_stop()
    finally:
        for worker in busy.values():
            worker.close()


def _with_news(pipes: list[Any]) -> list[Any]:
    """Waits for at most POLL_EVERY_S, and not at all if any pipe has news."""
    step = _MOST_PIPES_IN_A_WAIT
    shares = [pipes[first : first + step] for first in range(0, len(pipes), step)]
    ready = [pipe for share in shares for pipe in wait(share, 0)]
    return ready or [pipe for share in shares for pipe in wait(share, POLL_EVERY_S / len(shares))]


class _Worker:
    """Is sent jobs, then None. Answers each job with fractions done, then with its row."""

    job: Job

    def __init__(self) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, self.pipe), daemon=True)
        self._process.start()
        far_end.close()
        self.is_usable = True

    def give(self, job: Job) -> "_Worker":
        self.job = job
        self._send(job)
        return self

    def receive(self) -> float | Row:
        try:
            news = self.pipe.recv()
        except (EOFError, OSError):
            self.is_usable = False
            return self.job.failure(
                "its worker was killed, perhaps for lack of memory; run the same command again"
            )
        if not isinstance(news, float) and news["status"] == INTERRUPTED:
            self.is_usable = False
        return news

    def ask_to_stop(self) -> None:
        if self.is_usable:
            self.is_usable = False
            self._send(None)

    def close(self) -> None:
        self._send(None)
        self.pipe.close()
        self._process.join()

    def _send(self, message: Job | None) -> None:
        with suppress(OSError):  # `receive` finds out that it has died
            self.pipe.send(message)


def _serve(pipe: Connection, parents_end: Connection) -> None:
    parents_end.close()  # or the parent's death would go unnoticed

    def go_on(fraction: float) -> bool:
        with suppress(OSError):
            pipe.send(fraction)
            return not (interruption or pipe.poll())
        return False

    with Interruption() as interruption, suppress(EOFError, OSError):
        while job := pipe.recv():
            pipe.send(run_job(job, go_on))
