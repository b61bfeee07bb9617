"""Picks the ECG channels among a source's channels, names them and finds their scale."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streamvcg.errors import InputError
from streamvcg.formats import limits
from streamvcg.formats.labels import Meaning, meaning_of
from streamvcg.leads import mv_per_unit, standard_lead_name

SKIPPED = "-"
COUNT_UNITS = ("adc", "adu", "count", "counts", "lsb", "bits", "raw")
_MOST_GUESSED_LEADS = 16
_NO_UNIT = {"", "-", "?", "na", "n/a", "none", "unknown", "au", "a.u.", "nu", *COUNT_UNITS}


@dataclass(frozen=True)
class Channel:
    """A channel as its source describes it."""

    label: str = ""
    unit: str = ""
    fs_hz: float | None = None
    kind: str = ""  # a type given beside the label, such as ECG or EEG
    gain: float = 1.0  # values in one `unit`
    is_clock: bool = False  # the time or a counter
    is_flat: bool = False  # at its start, where the reader has looked
    problem: str = ""  # why it cannot be read


@dataclass(frozen=True)
class Selection:
    """The channels to read as leads."""

    columns: tuple[int, ...]
    leads: tuple[str, ...]
    mv_per_value: tuple[float, ...]
    fs_hz: float | None  # every selected channel has this rate or a whole multiple of it
    unit_is_given: bool  # by the user, in place of the source's
    warnings: tuple[str, ...]

    def to_millivolts(self, values: np.ndarray) -> np.ndarray:
        """The selected channels' values as a block: float32, with NaN for all that is no number."""
        with np.errstate(over="ignore", invalid="ignore"):
            block = (values * np.array(self.mv_per_value)).astype(np.float32, order="C")
        block[np.isinf(block)] = np.nan
        return block


def select_leads(
    channels: Sequence[Channel], *, leads: Sequence[str] | None = None, unit: str | None = None
) -> Selection:
    """The ECG channels, by label and unit, or as the user's `leads` and `unit` say."""
    limits.check_channel_count(len(channels))
    if not channels:
        raise InputError("holds no signal; choose a file with ECG channels")
    warnings: list[str] = []
    names = _named_by_user(channels, leads, warnings) if leads else _found(channels, warnings)
    columns = _readable(channels, list(names), warnings)
    fs_hz, columns = _at_common_rate(channels, columns, warnings)
    return Selection(
        columns=tuple(columns),
        leads=_distinct([names[column] for column in columns]),
        mv_per_value=_scales(channels, columns, unit, warnings),
        fs_hz=fs_hz,
        unit_is_given=unit is not None,
        warnings=tuple(warnings),
    )


def check_lead_names(leads: Sequence[str]) -> None:
    names = {lead.strip() for lead in leads}
    if "" in names or names == {SKIPPED}:
        raise InputError("--leads must name every channel, such as I,II,V1, with - to skip one")


def mv_per_given_unit(unit: str) -> float:
    """Millivolts in a unit such as `uV`, or in a converter's step such as `4.88uV`."""
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:e-?\d\d?)?)?(\D*)", unit)
    scale = float(match[1] or 1) * (mv_per_unit(match[2]) or 0) if match else 0
    if not scale:
        raise InputError(f"--unit {unit} is not a voltage; use uV, mV, V or a step such as 4.88uV")
    return scale


def meaning_of_channel(channel: Channel) -> Meaning:
    is_voltage = mv_per_unit(channel.unit) or channel.unit.strip().lower() in _NO_UNIT
    if channel.is_clock or not is_voltage:
        return Meaning.OTHER_SIGNAL
    meaning = meaning_of(channel.label)
    return meaning_of(channel.kind) if meaning is Meaning.UNKNOWN else meaning


def _found(channels: Sequence[Channel], warnings: list[str]) -> dict[int, str]:
    """Column to name, for the channels that are ECG or, if none says so, may be."""
    meanings = dict(enumerate(map(meaning_of_channel, channels)))
    if any(c.label and not standard_lead_name(c.label) for c in channels if _is_ecg(c)):
        # Beside a channel called "ECG", bare x, y and z are a wearable's accelerometer.
        axes = [i for i, c in enumerate(channels) if c.label.lower() in ("x", "y", "z")]
        meanings |= {i: Meaning.UNKNOWN for i in axes if not channels[i].unit}
    ecg, lead_like, unknown, _ = ([i for i in meanings if meanings[i] is m] for m in Meaning)
    unsure = sorted(lead_like + unknown)
    if len(unsure) > _MOST_GUESSED_LEADS and not ecg:
        unknown = lead_like = []
    if not unknown:
        ecg = sorted(ecg + lead_like)
    elif ecg:
        warnings.append(f"{_listed(channels, unsure)} left out, as not named as ECG; see --leads")
    else:
        ecg = [i for i in unsure if not channels[i].is_flat] or unsure
        flat = ", and the flat channels left out" if ecg != unsure else ""
        warnings.append(
            f"{_listed(channels, ecg)} taken for ECG{flat}; name the leads with --leads"
        )
    if not ecg:
        raise InputError(
            f"no ECG channel among {_listed(channels, list(meanings))}; "
            "if there is one, name the channels in order with --leads, and - for the others"
        )
    return {i: channels[i].label.strip() or f"channel {i + 1}" for i in ecg}


def _is_ecg(channel: Channel) -> bool:
    return meaning_of_channel(channel) is Meaning.ECG


def _named_by_user(
    channels: Sequence[Channel], leads: Sequence[str], warnings: list[str]
) -> dict[int, str]:
    leads = [lead.strip() for lead in leads]
    check_lead_names(leads)
    signals = [i for i, channel in enumerate(channels) if not channel.is_clock]
    possible = [i for i in signals if meaning_of_channel(channels[i]) is not Meaning.OTHER_SIGNAL]
    labelled = {_key(channels[i].label): i for i in reversed(signals)}
    ecg = [i for i in signals if _is_ecg(channels[i])]
    pools = [pool for pool in (signals, range(len(channels))) if len(pool) == len(leads)]
    if not pools and all(_key(lead) in labelled for lead in leads):
        pools = [[labelled[_key(lead)] for lead in leads]]
    pools += [pool for pool in (ecg, possible) if len(pool) == len(leads)]
    has_names = any(standard_lead_name(channel.label) for channel in channels)
    if not pools and len(leads) < len(possible) and not has_names:
        warnings.append(f"--leads names the first {len(leads)} of {len(possible)} channels")
        pools = [possible[: len(leads)]]
    if not pools:
        raise InputError(
            f"--leads names {len(leads)} channels, but there are {len(signals)} "
            f"({_listed(channels, signals)}); name each in order, with - to skip one"
        )
    names = {i: lead for i, lead in zip(pools[0], leads, strict=True) if lead != SKIPPED}
    for i, lead in names.items():
        own_name = standard_lead_name(channels[i].label)
        if channels[i].is_clock:
            raise InputError(f"--leads names the time or a counter as {lead}; put - in its place")
        if own_name and own_name != standard_lead_name(lead):
            warnings.append(f"the channel labelled {own_name} is read as {lead}, as --leads says")
    return names


def _readable(channels: Sequence[Channel], columns: list[int], warnings: list[str]) -> list[int]:
    problems = [
        f"{_listed(channels, [i])} {channels[i].problem}" for i in columns if channels[i].problem
    ]
    if len(problems) == len(columns):
        raise InputError(f"{problems[0]}; export or copy the recording again")
    warnings += [f"{problem}; left out" for problem in problems]
    return [i for i in columns if not channels[i].problem]


def _at_common_rate(
    channels: Sequence[Channel], columns: list[int], warnings: list[str]
) -> tuple[float | None, list[int]]:
    """The usable rate to which most channels can be averaged down, and those channels."""
    rates = {i: channels[i].fs_hz or 0.0 for i in columns}
    if len(set(rates.values())) == 1:
        return channels[columns[0]].fs_hz, columns
    reached = {
        rate: [i for i in columns if math.isclose(rates[i] / rate, round(rates[i] / rate))]
        for rate in set(rates.values())
    }
    best = max(reached, key=lambda rate: (limits.is_usable_rate(rate), len(reached[rate]), rate))
    if faster := [i for i in reached[best] if rates[i] != best]:
        warnings.append(f"{_listed(channels, faster)} averaged down to {best:g} Hz")
    if others := [i for i in columns if i not in reached[best]]:
        warnings.append(f"{_listed(channels, others)} left out, as not sampled at {best:g} Hz")
    return best, reached[best]


def _scales(
    channels: Sequence[Channel], columns: list[int], unit: str | None, warnings: list[str]
) -> tuple[float, ...]:
    stated = [(mv_per_unit(channels[i].unit) or 0.0) / channels[i].gain for i in columns]
    if unit is not None:
        given = mv_per_given_unit(unit)
        if any(scale and scale != given for scale in stated):
            warnings.append(f"read as {unit}, as --unit says, in place of the source's own unit")
        return (given,) * len(columns)
    if missing := [i for i, scale in zip(columns, stated, strict=True) if not scale]:
        raise InputError(
            f"no unit of voltage is stated for {_listed(channels, missing)}; "
            "give it with --unit uV, mV or V"
        )
    return tuple(stated)


def _key(label: str) -> str:
    return standard_lead_name(label) or label.strip().lower()


def _distinct(labels: list[str]) -> tuple[str, ...]:
    """Standard names where there are any, and numbers on names that repeat."""
    names = [standard_lead_name(label) or label for label in labels]
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(numbered)


def _listed(channels: Sequence[Channel], columns: Sequence[int], most: int = 8) -> str:
    names = [channels[i].label.strip()[:24] or f"channel {i + 1}" for i in columns[:most]]
    return ", ".join(names) + (f" and {len(columns) - most} more" if len(columns) > most else "")
