"""Files that still parse after a kill or a full disk. None is kept open between writes."""

from contextlib import suppress
from pathlib import Path

BACKLOG_LIMIT_BYTES = 1 << 20  # about three hours of beats


class LineFile:
    """A new file that grows by whole lines. Lines that the disk refuses wait for the next flush."""

    def __init__(self, path: Path, header: str = "") -> None:
        path.touch(exist_ok=False)
        self.path = path
        self.lines_lost = 0
        self._backlog = bytearray(header.encode())
        self._disk_refused = False

    def add(self, lines: str) -> None:
        if self._disk_refused and len(self._backlog) > BACKLOG_LIMIT_BYTES:
            self.lines_lost += lines.count("\n")
        else:
            self._backlog += lines.encode()

    def flush(self) -> None:
        if not self._backlog:
            return
        self._disk_refused = True
        # Unbuffered, so that the lines reach the system in one call.
        with self.path.open("ab", buffering=0) as file:
            size_before = file.tell()
            try:
                written = file.write(self._backlog)
                while written < len(self._backlog):
                    written += file.write(self._backlog[written:])
            except OSError:
                with suppress(OSError):
                    file.truncate(size_before)
                raise
        self._backlog = bytearray()
        self._disk_refused = False

    def abandon_backlog(self) -> None:
        self.lines_lost += self._backlog.count(b"\n")
        self._backlog = bytearray()


def replace_file(path: Path, text: str) -> None:
    """Put `text` in `path`, which holds the whole old or the whole new text at every moment."""
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_bytes(text.encode(errors="backslashreplace"))
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise
