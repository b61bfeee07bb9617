"""A connection to a live device, as a live source needs it."""

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamvcg.formats.channels import Channel


class LinkLostError(Exception):
    """The device went away. The message says how."""


@dataclass(frozen=True)
class Device:
    """What a device sends."""

    fs_hz: float
    channels: tuple[Channel, ...]
    counter_period: int = 0  # a frame counter shows all losses but whole multiples of this
    calibrated: bool = True  # False where the channels' scale is nominal
    simulated: bool = False
    notes: tuple[str, ...] = ()


class Chunk(NamedTuple):
    values: np.ndarray  # (samples, channels), with a row of NaN for each sample known to be lost
    stamp_s: float | None = None  # of the last sample on the sender's clock, if it has one
    follows_break: bool = False  # an unknown stretch lies before it


class Link(ABC):
    """Used by one thread at a time. After `close` it can connect again."""

    @abstractmethod
    def connect(self, stop: threading.Event) -> Device:
        """Raises InputError, also when `stop` cuts it short."""

    @abstractmethod
    def read(self) -> list[Chunk]:
        """What has arrived, without waiting. Raises LinkLostError."""

    @abstractmethod
    def close(self) -> None: ...
