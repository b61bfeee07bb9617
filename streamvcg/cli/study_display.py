"""What `analyze` prints: progress and problems on stderr, the summary table on stdout."""

import time
from collections import Counter, defaultdict
from typing import Any, Self

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from streamvcg.errors import printable
from streamvcg.reasons import explain
from streamvcg.study.batch import Study
from streamvcg.study.job import Job
from streamvcg.study.summary import DONE, FAILED, Row

MOST_TABLE_ROWS = 40
_REDRAW_EVERY_S = 0.1
_PRIORITY_STYLES = {"high": "bold red", "medium": "yellow", "low": "cyan"}
_NUMBER_COLUMNS = {
    "Beats": ("n_beats", "{:d}"),
    "Rate": ("heart_rate_bpm", "{:.0f}"),
    "QTc": ("qtc_ms", "{:.0f}"),
    "Ratio": ("ratio", "{:.1f}"),
    "Measured": ("measurable_fraction", "{:.0%}"),
}


class StudyDisplay:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._stderr = Console(stderr=True)
        self._bar = Progress(
            "{task.description}",
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(),
            console=self._stderr,
            transient=True,
            auto_refresh=False,  # its thread would make forking the workers unsafe
            redirect_stdout=False,
            redirect_stderr=False,
            disable=not self._stderr.is_interactive,
        )
        self._task = self._bar.add_task("", total=sum(job.n_bytes for job in study.jobs))
        self._fractions: dict[str, float] = {}
        self._n_finished = 0
        self._drawn_at = 0.0

    def __enter__(self) -> Self:
        if self._study.jobs and not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()
        if error_type is None:
            self._print_results()

    def note(self, text: str) -> None:
        self._stderr.print(Text(f"streamvcg: {printable(text)}"), soft_wrap=True)

    def advance(self, job: Job, fraction: float) -> None:
        gained = fraction - self._fractions.get(job.name, 0.0)
        self._fractions[job.name] = fraction
        label = f"{self._n_finished}/{len(self._study.jobs)} recordings"
        self._bar.update(self._task, advance=gained * job.n_bytes, description=label)
        if time.monotonic() - self._drawn_at > _REDRAW_EVERY_S:
            self._drawn_at = time.monotonic()
            self._bar.refresh()

    def finish(self, job: Job, row: Row) -> None:
        self._n_finished += 1
        self.advance(job, 1.0)
        if row["status"] == FAILED:
            self.note(row["error"])

    def _print_results(self) -> None:
        study = self._study
        rows = [row for row in study.rows if "n_beats" in row]
        self._print_warnings(rows)
        stdout = Console()
        if rows:
            if not stdout.is_terminal:
                stdout.width = 200  # a log has no edge at which to fold the names
            stdout.print(_table(rows, stdout.encoding))
        if rows or len(study.rows) > 1:
            stdout.print(_text(_closing_line(study), stdout.encoding), soft_wrap=True)
        if study.was_interrupted:
            self.note("interrupted; the same command again goes on with the unfinished recordings")

    def _print_warnings(self, rows: list[Row]) -> None:
        sources = defaultdict(list)
        for row in rows:
            for warning in row["warnings"]:
                sources[warning].append(row["source"])
        for warning, (first, *others) in list(sources.items())[:MOST_TABLE_ROWS]:
            more = f" and {len(others)} more" if others else ""
            self.note(f"warning: {first}{more}: {warning}")
        if len(sources) > MOST_TABLE_ROWS:
            self.note(f"{len(sources) - MOST_TABLE_ROWS} more warnings are in the summary")


def _table(rows: list[Row], encoding: str) -> Table:
    table = Table(box=SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    table.add_column("Recording", overflow="fold")
    for title in ("Length", *_NUMBER_COLUMNS):
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("Findings", overflow="fold")
    if len(rows) > MOST_TABLE_ROWS:
        table.caption = f"The first {MOST_TABLE_ROWS} of {len(rows)}, most urgent alarms first"
        ranks = {priority: rank for rank, priority in enumerate(_PRIORITY_STYLES)}
        rows = sorted(rows, key=lambda row: ranks.get(row["highest_priority"], len(ranks)))
    for row in rows[:MOST_TABLE_ROWS]:
        numbers = (_number(row[key], form) for key, form in _NUMBER_COLUMNS.values())
        name = _text(row["name"], encoding)
        table.add_row(name, _length(row["duration_s"]), *numbers, _findings(row))
    return table


def _text(text: str, encoding: str) -> Text:
    return Text(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def _number(value: Any, form: str) -> str:
    return "-" if value is None else form.format(value)


def _length(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _findings(row: Row) -> Text:
    parts = [] if row["status"] == DONE else [Text(row["status"], "bold")]
    if row["alarms"]:
        alarms = ", ".join(kind if n == 1 else f"{kind} x{n}" for kind, n in row["alarms"].items())
        parts.append(Text(alarms, _PRIORITY_STYLES.get(row["highest_priority"], "")))
    if row["reason"]:
        parts.append(Text(f"no ratio: {explain(row['reason'])}"))
    return Text("; ").join(parts)


def _closing_line(study: Study) -> str:
    counts = Counter(row["status"] for row in study.rows)
    parts = [f"{counts.pop(DONE, 0)} done"]
    if study.n_resumed:
        parts[0] += f" ({study.n_resumed} in an earlier run)"
    parts += [f"{count} {status}" for status, count in counts.items()]
    return f"{', '.join(parts)}. Results and summary.csv are in {study.out}. Research use only."
