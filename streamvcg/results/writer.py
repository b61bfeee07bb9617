"""Writing a monitor's updates to a result folder, in fixed memory."""

from __future__ import annotations

import datetime as dt
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from streamvcg.errors import InputError
from streamvcg.outputs import Event, TLoop, Update
from streamvcg.results import caveats
from streamvcg.results.journal import JournalEntry
from streamvcg.results.row_files import RowFiles
from streamvcg.results.storage import encoding, layout, safe_files
from streamvcg.results.storage.folders import holds_results
from streamvcg.results.storage.safe_files import replace_file
from streamvcg.results.tally import Tally
from streamvcg.version import __version__

if TYPE_CHECKING:
    from streamvcg.monitor import Monitor
    from streamvcg.results.continuing.stored import Stored

MOST_WARNINGS = 100
STRIPS_IN_RESERVE = 100  # for each kind of alarm
STRIP_REGAINED_EVERY_S = 600
RETRY_EVERY_S = 1.0
IN_USE_GRACE_S = 5.0
REPLAY_LOOPS_EVERY_S = 2.0  # of wall clock; at full speed they change too often to write each


class ResultWriter:
    """The result files of one monitor. `start_time`, the clock at `time_s` 0, may be set late.

    When the disk is full `write` raises OSError and keeps the rows for the next call, which may
    bring a new update or the same one again. One file's trouble holds up no other.
    """

    def __init__(
        self,
        folder: str | Path,
        monitor: Monitor,
        *,
        source: str,
        start_time: dt.datetime | dt.time | None = None,
        simulated: bool = False,
        live: bool = False,
        study: Mapping[str, str] | None = None,
        about: dict[str, Any] | None = None,
        stored: Stored | None = None,
    ) -> None:
        """`about` are further keys of the summary. With `stored`, the folder is continued."""
        self.folder, self.start_time, self.monitor = Path(folder), start_time, monitor
        self._source, self._about = source, {"study": dict(study or {})} | (about or {})
        self._simulated, self._live = simulated, live
        self._start_s = stored.start_s if stored else monitor.time_s
        self._end_s = stored.end_s if stored else monitor.time_s
        self._tally, self._strip_ration = stored.tally if stored else Tally(), _StripRation()
        self._warnings: list[str] = list(stored.summary.get("warnings", ())) if stored else []
        self._loops: dict[str, TLoop] = stored.loops if stored else {}
        self._last_update: Update | None = None
        self._failure: OSError | None = None
        self._failed_at, self._loops_written_at = 0.0, time.monotonic()
        self._failing_since = 0.0
        self._summary_is_stale = self._loops_are_stale = self._closed = self._complete = False
        if not stored and holds_results(self.folder):
            raise InputError(f"{folder}: holds earlier results; choose another folder")
        self.folder.mkdir(parents=True, exist_ok=True)
        self.files = RowFiles(self.folder, monitor.beat_dtype, monitor.trend_dtype, stored)
        self._summary_is_stale = True
        with suppress(OSError):  # `write` reports it, so a full disk keeps no bed from starting
            self.flush()

    def __enter__(self) -> ResultWriter:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self.close()
        else:
            with suppress(OSError):  # the first error is the one to report
                self.close(complete=False)

    def write(self, update: Update) -> None:
        if has_content(update):
            if update is not self._last_update:
                self.add(update)
        elif self._failure is None:
            return
        elif time.monotonic() - self._failed_at < RETRY_EVERY_S:
            self._raise_failure()
            return
        self.flush()

    def add(self, update: Update) -> None:
        """As `write`, for the next `flush`."""
        self._last_update = update
        self._tally.add_beats(update.beats)
        self._tally.add_events(update.events)
        if len(update.trend):
            self._tally.add_minutes(update.trend)
        self.files.add(update)
        for event in update.events:
            if event.strip is not None and self._strip_ration.allows(event):
                self.files.add_strip(event, event.strip)
        if update.loops:
            self._loops |= update.loops
            self._loops_are_stale = True
        if self._live and (len(update.trend) or update.events):
            self._summary_is_stale = True

    def log(self, entry: JournalEntry) -> None:
        self.files.log(entry)
        self._summary_is_stale = True

    def describe(self, **about: Any) -> None:
        """Set further keys of the summary."""
        if any(self._about.get(key) != value for key, value in about.items()):
            self._about |= about
            self._summary_is_stale = True

    def flush(self) -> None:
        errors = []
        for write in (*(file.flush for file in self.files), self._write_loops, self._write_summary):
            try:
                write()
            except OSError as error:
                errors.append(error)
        if errors:
            self._failed_at = time.monotonic()
            self._failing_since = self._failing_since if self._failure else self._failed_at
        self._failure = min(errors, key=lambda e: isinstance(e, PermissionError), default=None)
        self._raise_failure()

    def note(self, text: str) -> None:
        """Add a warning to the summary."""
        if text not in self._warnings and len(self._warnings) < MOST_WARNINGS:
            self._warnings.append(text)
            self._summary_is_stale = True

    def close(self, complete: bool = True) -> None:
        """Write what is left. `complete` says that the run reached its end."""
        if self._closed:
            return
        self._summary_is_stale = False
        self._closed, give_up_at = True, time.monotonic() + safe_files.PATIENCE_S
        while True:
            with suppress(OSError):
                self.flush()
            if not isinstance(self._failure, PermissionError) or time.monotonic() > give_up_at:
                break
            time.sleep(0.1)
        for file in self.files:
            if spare := file.set_backlog_aside():
                self.note(f"{file.path.name} took no more; its last lines are in {spare.name}")
        # Only now, as a reader trusts the last lines of a complete run.
        self._complete, self._summary_is_stale = complete and not self._failure, True
        try:
            self._write_summary(safe_files.PATIENCE_S * (not self._failure))
        except OSError as error:
            self._failure = self._failure or error
        self._raise_failure()

    def summary(self) -> dict[str, Any]:
        """What summary.json holds, as of now."""
        monitor, corner_hz = self.monitor, self.monitor.settings.highpass
        self._end_s = max(monitor.time_s, self._end_s)  # a replay may have been moved back
        duration_s = self._end_s - self._start_s
        lines_lost = sum(file.lines_lost for file in self.files)
        loss = [f"{lines_lost} result lines could not be written"] if lines_lost else []
        measurable_s = self._tally.measurable_s - self.files.withdrawn_s
        measurable = min(1.0, measurable_s / duration_s) if duration_s > 0 else 0.0
        return {
            "format_version": layout.FORMAT_VERSION,
            "program_version": __version__,
            "source": self._source,
            "simulated": self._simulated,
            "complete": self._complete and not lines_lost,
            "start_time": None if self.start_time is None else self.start_time.isoformat(),
            "start_s": self._start_s,
            "duration_s": round(duration_s, 6),
            "fs_hz": monitor.fs_hz,
            "leads": list(monitor.leads),
            "lead_set": monitor.lead_set,
            "highpass": caveats.filter_in_words(corner_hz, monitor.settings.highpass_order),
            "highpass_note": caveats.unknown_filter(monitor.looks_filtered) * (corner_hz is None),
            "looks_filtered": monitor.looks_filtered,
            "ratio_limits": asdict(monitor.ratio_limits),
            "baseline": _given_baseline(monitor),
            "measurable_fraction": round(measurable, 4),
            "counts": self._tally.counts(),
            "warnings": self._warnings + loss,
            "settings": dict(vars(monitor.settings)),  # `asdict` would copy each value deeply
        } | self._about

    def _raise_failure(self) -> None:
        """On Windows every reader keeps the writer out for a moment, which is no fault."""
        is_brief = time.monotonic() - self._failing_since < IN_USE_GRACE_S and not self._closed
        if self._failure and not (is_brief and isinstance(self._failure, PermissionError)):
            raise self._failure.with_traceback(None)

    def _write_loops(self) -> None:
        now = time.monotonic()
        is_due = self._live or self._closed or now - self._loops_written_at >= REPLAY_LOOPS_EVERY_S
        if self._loops_are_stale and is_due:
            replace_file(self.folder / layout.LOOPS, encoding.loops_text(self._loops), 0)
            self._loops_are_stale, self._loops_written_at = False, now

    def _write_summary(self, patience_s: float = 0) -> None:
        if self._summary_is_stale:
            text = encoding.json_text(self.summary(), indent=2)
            replace_file(self.folder / layout.SUMMARY, text, patience_s)
            self._summary_is_stale = False


def has_content(update: Update) -> bool:
    rows = len(update.beats) or len(update.trend)
    return bool(rows or update.events or update.loops or update.episodes)


def _given_baseline(monitor: Monitor) -> list[dict[str, Any]] | None:
    if (baseline := getattr(monitor, "baseline", None)) is None:
        return None
    return [{"leads": leads, **asdict(level)} for leads, level in baseline.levels.items()]


class _StripRation:
    """Bounds the strips of a storm of alarms, and still has some for the end of a long run."""

    def __init__(self) -> None:
        self._spent_until_s: dict[str, float] = {}

    def allows(self, event: Event) -> bool:
        full_reserve_s = event.time_s - STRIPS_IN_RESERVE * STRIP_REGAINED_EVERY_S
        spent_until_s = max(self._spent_until_s.get(event.kind, full_reserve_s), full_reserve_s)
        if spent_until_s + STRIP_REGAINED_EVERY_S > event.time_s:
            return False
        self._spent_until_s[event.kind] = spent_until_s + STRIP_REGAINED_EVERY_S
        return True
