"""Streams that streamvcg sends."""

from collections.abc import Mapping, Sequence
from typing import Any

from streamvcg.acquisition.lsl.library import load_pylsl
from streamvcg.errors import InputError


def open_outlet(
    name: str,
    kind: str,
    channels: Sequence[tuple[str, str]],
    channel_format: str,
    fs_hz: float = 0.0,
    description: Mapping[str, str] | None = None,
) -> Any:
    """`channels` are pairs of label and unit. A rate of 0 makes the stream irregular."""
    pylsl = load_pylsl()
    # The same source id lets LabRecorder carry on after a restart.
    info = pylsl.StreamInfo(name, kind, len(channels), fs_hz, channel_format, f"streamvcg:{name}")
    listing = info.desc().append_child("channels")
    for label, unit in channels:
        node = listing.append_child("channel")
        for key, value in (("label", label), ("unit", unit), ("type", kind)):
            node.append_child_value(key, value)
    for key, value in (description or {}).items():
        info.desc().append_child_value(key, value)
    try:
        return pylsl.StreamOutlet(info)
    except RuntimeError:
        raise InputError(
            f"the LSL stream {name} cannot be opened; check that a network interface is up"
        ) from None
