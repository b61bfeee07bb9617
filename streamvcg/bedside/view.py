"""All that a screen sees of a bed, and all that it may ask of one."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from streamvcg.outputs import Snapshot


@dataclass(frozen=True, eq=False)
class BedStatus:
    """A copy of a bed's present state. `name`, `source`, `error` and `notes` hold users' text."""

    name: str
    source: str
    simulated: bool = False
    speed: float | None = None  # times real time; None for a live source, inf for flat out
    paused: bool = False
    finished: bool = False
    error: str = ""  # why the source gives nothing now; a live bed keeps trying
    lost_samples: int = 0
    notes: tuple[str, ...] = ()
    calibrated: bool = True  # False where millivolts rest on a nominal scale
    clock: datetime | None = None  # the time of day at the newest sample, where known
    snapshot: Snapshot | None = None  # None until the source has told its rate and leads


class BedView(Protocol):
    """Safe to call from any thread. No call holds up the engine beyond copying a snapshot."""

    def status(self, detail: bool) -> BedStatus: ...

    def acknowledge(self) -> None: ...

    def reset_baseline(self) -> None: ...

    def set_paused(self, paused: bool) -> None:
        """Ignored by a live source, as is `set_speed`."""

    def set_speed(self, speed: float) -> None: ...
