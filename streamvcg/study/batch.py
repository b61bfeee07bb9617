"""A study: many recordings, one result folder each and one summary for all."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from streamvcg.engine.compiling.progress import Announce
from streamvcg.errors import InputError
from streamvcg.formats.opening import check_exists
from streamvcg.results.baseline import baseline_files
from streamvcg.results.detector import with_detector
from streamvcg.study.cluster import run_on_cluster
from streamvcg.study.full_speed import load_kernels
from streamvcg.study.input_files import find_sources, in_natural_order
from streamvcg.study.job import Job, Request
from streamvcg.study.plan import plan_study
from streamvcg.study.progress import Interruption, Watcher
from streamvcg.study.summary import DONE, FAILED, Row, check_summary_is_ours, write_summary
from streamvcg.study.workers import run_here, run_in_workers
from streamvcg.system.cores import count_cores

_MOST_NAMES_IN_A_NOTE = 5


class Study:
    def __init__(
        self,
        paths: Sequence[Path],
        out: Path,
        request: Request,
        announce_compiling: Announce,
    ) -> None:
        if len(paths) == 1:
            check_exists(paths[0])  # a typing error should not wait for the compiler
        self._baseline, earlier_files = request.settings.baseline, []
        if self._baseline:
            earlier_files = baseline_files(Path(self._baseline))
            # A cluster's workers start in other folders.
            settings = replace(request.settings, baseline=str(Path(self._baseline).absolute()))
            request = replace(request, settings=settings)
        request = replace(request, settings=with_detector(request.settings))
        detector_files = [Path(path) for path in [request.settings.detector] if path]
        load_kernels(request.settings, announce_compiling)
        sources, self._skipped = find_sources(paths)
        self.out = out
        with self._writing():
            out.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=out).close()
            check_summary_is_ours(out)
            self._plan = plan_study(sources, out, request, [*earlier_files, *detector_files])
        self.jobs = self._plan.jobs
        self.n_resumed = len(sources) - len(self.jobs)
        self._interruption = Interruption()

    @property
    def rows(self) -> list[Row]:
        return list(self._plan.rows.values())

    @property
    def was_interrupted(self) -> bool:
        return bool(self._interruption) and any(row["status"] != DONE for row in self.rows)

    @property
    def exit_status(self) -> int:
        if self.was_interrupted:
            return 128 + self._interruption.signal_number  # as a shell reports a signal
        return int(any(row["status"] != DONE for row in self.rows))

    def run(self, watcher: Watcher, *, n_workers: int | None, scheduler: str | None) -> None:
        self._tell_plan(watcher)
        with self._interruption:
            try:
                for job, row in self._finished_jobs(watcher, n_workers, scheduler):
                    self._plan.rows[job.name] = row
                    watcher.finish(job, row)
            finally:
                rows = sorted(
                    [*self.rows, *self._plan.other_rows],
                    key=lambda row: in_natural_order(row["name"]),
                )
                if len(self.rows) > 1 or self.rows[0]["status"] != FAILED:  # not a mere slip
                    write_summary(self.out, rows)

    def _finished_jobs(
        self, watcher: Watcher, n_workers: int | None, scheduler: str | None
    ) -> Iterator[tuple[Job, Row]]:
        # Missing and empty files first, so that a typing error shows at once. Then the longest,
        # so that no core is left alone with a long one at the end.
        jobs = sorted(self.jobs, key=lambda job: (job.n_bytes > 0, -job.n_bytes.bit_length()))
        if scheduler and jobs:
            return run_on_cluster(jobs, scheduler, watcher, self._interruption)
        if len(jobs) == 1:
            return run_here(jobs[0], watcher, self._interruption)
        return run_in_workers(jobs, n_workers or count_cores(), watcher, self._interruption)

    def _tell_plan(self, watcher: Watcher) -> None:
        if self._baseline and len(self.rows) > 1:
            watcher.note(
                f"{self._baseline} is the baseline of all {len(self.rows)} recordings, "
                "which is right only if they are of one patient"
            )
        for kind, paths in self._skipped.items():
            count = f"{len(paths)} files" if len(paths) > 1 else "1 file"
            watcher.note(f"skipped {count} ({kind}): {_listed(list(map(str, paths)))}")
        if self._plan.displaced:
            moves = _listed([f"{wanted} goes to {given}" for wanted, given in self._plan.displaced])
            watcher.note(f"keeping what another file or other options left in {self.out}: {moves}")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = "not a folder" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"{self.out}: {cause}; give --out a folder that can be written"
            ) from None


def _listed(names: list[str]) -> str:
    n_more = len(names) - _MOST_NAMES_IN_A_NOTE
    return ", ".join(names[:_MOST_NAMES_IN_A_NOTE]) + (f" and {n_more} more" if n_more > 0 else "")
