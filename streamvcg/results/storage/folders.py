"""Choosing a folder for new results, and finding the folders that hold some."""

import itertools
import os
import re
import threading
import unicodedata
from contextlib import suppress
from pathlib import Path

from streamvcg.errors import InputError
from streamvcg.results.storage import layout

_UNSAFE_IN_NAME = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]+')
# Windows keeps these for devices, also with a suffix.
_DEVICE_NAME = re.compile(
    r"^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.I
)
_LONGEST_NAME_BYTES = 200
_LEFT_BY_A_KILL = (layout.LOCK, f".{layout.SUMMARY}.part")

# A folder stays empty until its writer starts, and two beds of one name must not both get it.
_handed_out: set[Path] = set()
_handing_out = threading.Lock()


def plain_name(name: str) -> str:
    """The same in every locale: in an ASCII one, the command line's accents come escaped."""
    with suppress(UnicodeError):
        name = name.encode(errors="surrogateescape").decode()
    return unicodedata.normalize("NFC", name)


def folder_name(name: str) -> str:
    """`name` as one path component that every system accepts, since results are copied."""
    name = plain_name(name).removeprefix("\\\\.\\")
    raw = _UNSAFE_IN_NAME.sub("_", name).encode(errors="replace")[:_LONGEST_NAME_BYTES]
    safe = raw.decode(errors="ignore").replace("?", "_").strip(". ") or "unnamed"
    safe = _DEVICE_NAME.sub(r"\g<0>_", safe)
    try:
        os.fsencode(safe)
    except UnicodeEncodeError:
        return os.fsdecode(safe.encode())  # the same bytes on the disk as in a UTF-8 locale
    return safe


def new_result_folder(out: str | Path, name: str) -> Path:
    """Make `out/name`, or `out/name-2` and so on where that already holds something."""
    out, stem = Path(out), folder_name(name)
    names = (f"{stem}-{n}" if n > 1 else stem for n in itertools.count(1))
    try:
        out.mkdir(parents=True, exist_ok=True)
        with _handing_out:
            # Names that differ only in case are one folder on Windows and macOS.
            taken = {name.casefold(): name for name in os.listdir(out)}  # noqa: PTH208 (faster)
            free = (out / name for name in names if taken.get(name.casefold(), name) == name)
            folder = next(filter(_claim, free))
            _handed_out.add(folder.resolve())
    except OSError as error:
        cause = "not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{out}: {cause}; give --out a folder that can be written") from None
    return folder


def _claim(folder: Path) -> bool:
    try:
        folder.mkdir()
    except FileExistsError:
        is_free = folder.is_dir() and folder.resolve() not in _handed_out
        return is_free and all(path.name in _LEFT_BY_A_KILL for path in folder.iterdir())
    return True


def holds_results(folder: Path) -> bool:
    return (folder / layout.SUMMARY).is_file() or (folder / layout.BEATS).is_file()


def find_result_folders(root: Path) -> list[Path]:
    """`root` if it is a result folder, or else the result folders below it."""
    if holds_results(root):
        return [root]
    if not root.is_dir():
        cause = "not a folder" if root.exists() else "no such folder"
        raise InputError(f"{root}: {cause}; give a folder that analyze or monitor wrote (--out)")
    folders = {path.parent for name in (layout.SUMMARY, layout.BEATS) for path in root.rglob(name)}
    if not folders:
        raise InputError(f"{root}: holds no results; make some with streamvcg analyze FILE --out")
    return sorted(folders)
