"""Opens a recording of any format. The file's first bytes decide which, not its suffix."""

from collections.abc import Sequence
from pathlib import Path

from streamvcg.errors import InputError
from streamvcg.formats.ishne import IshneReader
from streamvcg.formats.reader import Reader
from streamvcg.formats.recording import Recording, naming_file
from streamvcg.formats.wfdb_record import WfdbReader

_WFDB_SIGNAL_SUFFIXES = (".dat", ".mat", ".xyz")


def open_recording(
    path: str | Path,
    *,
    leads: Sequence[str] | None = None,
    fs_hz: float | None = None,
    unit: str | None = None,
) -> Recording:
    """Read a file's header. `leads`, `fs_hz` and `unit` supply or replace what it says."""
    with naming_file(Path(path)):
        path = main_file(Path(path))
        return Recording(_reader_for(path), path.stem, leads=leads, fs_hz=fs_hz, unit=unit)


def main_file(path: Path) -> Path:
    """The header, if `path` names a WFDB record or its signal file; otherwise `path`."""
    headers = [] if path.is_file() else [Path(f"{path}.hea")]
    if path.suffix.lower() in _WFDB_SIGNAL_SUFFIXES:
        headers.append(path.with_suffix(".hea"))
    return next((header for header in headers if header.is_file()), path)


def _reader_for(path: Path) -> Reader:
    if path.is_dir():
        raise InputError("is a folder; name a recording in it")
    if not path.exists():
        raise InputError("no such file; check the path")
    if not path.is_file():
        raise InputError("is not a regular file; save the recording to a file first")
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise InputError("the file is empty; copy or export the recording again")
    if start.startswith(b"ISHNE1.0"):
        return IshneReader(path)
    if start.startswith(b"ANN  1.0"):
        raise InputError("holds ISHNE beat annotations, not a signal; choose the .ecg file")
    if path.suffix.lower() == ".hea":
        return WfdbReader(path)
    raise InputError("not an ECG recording in a known format; use WFDB or ISHNE")
