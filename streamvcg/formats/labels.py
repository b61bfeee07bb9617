"""What a channel's label says about it."""

import re
from enum import Enum, auto
from functools import lru_cache

from streamvcg.leads import LIMB_ELECTRODES, electrode_names, standard_lead_name


class Meaning(Enum):
    ECG = auto()
    LEAD_LIKE = auto()  # such as ML5 or D4, which other signals are called too
    UNKNOWN = auto()
    OTHER_SIGNAL = auto()


_ECG_WORD = re.compile(r"[a-z]?e[ck]g[a-z]*|electrocardiogram|lead|ableitung")
_OTHER_WORD = re.compile(
    r"""(?:e[emo]g|resp|pleth|ppg|press|temp|acc|gyr|magn|flow|thor|abd|breath|snor|puls|oxim
    |time|stamp|index|count|packet|event|mark|trig|annot|stat|qual|batt|imped|analog|digital
    |posit|activ|sound|light|beat|peak|onset|offset|phase|label|comment|note)[a-z]*
    |abp|art|bp|nibp|ibp|pap|cvp|icp|lap|rap|uap|ao|spo|sao|co|etco|hr|bpm|rate|rr|ibi|hrv|eda
    |gsr|pcg|scg|icg|bcg|edr|aux|off|leadoff|loff|mag|pos|mic|chin|leg|nasal|loc|roc|pace|sync
    |other|idx|id|seq|date|qrs|qtc?|st|stim|misc|rsp|ttl|dio|dout|gpio|heartrate
    |i?egm|hra|his[dpm]?|hbe|rva|rvot|abl[dp]?|lasso|halo|intracardiac""",
    re.VERBOSE,
)
_EEG_SITE = re.compile(r"(?:fp|af|f|ft|fc|c|t|tp|cp|p|po|o)(?:z|\d{1,2})(?:\W.*)?")
_LEAD_LIKE = re.compile(r"(?:ml|mcl|mv|cm|cc|cs|d|l)\d|v\d\W+v\d|(?:ra|la|ll)\W+(?:ra|la|ll)")
_CATHETER = re.compile(r"\b(?:cs|rv|lv|map)[ _]?(?:\d+\W+\d|\d\d|[dpm]\b|dist|prox)")
_NEUTRAL_WORD = re.compile(r"ch|chan|channel|exg|signal|value|data|raw|voltage|amplitude|\d{1,2}")

_UNIT = (
    r"(?:[munµμ]|milli|micro|nano)?(?:v|volts?)|(?:[munµμ]|milli|micro|nano)?(?:s|secs?|seconds?)"
    r"|millis|micros|min|minutes|mm ?hg|cm ?h2o|k?pa|bpm|hz|k?ohms?|°c|%"
)
_UNIT_IN_BRACKETS = rf"{_UNIT}|m?g|h|l/min|m/s.*|deg.*|adc|adu|counts?|a\.?u\.?"
_BRACKETED_UNIT = re.compile(
    rf"(?P<label>.*?)[(\[{{<] ?(?:in )?(?P<unit>{_UNIT_IN_BRACKETS}) ?[)\]}}>]\W*", re.IGNORECASE
)
_TRAILING_UNIT = re.compile(
    rf"(?P<label>.+?)(?: in |[\s_,/:.-]+)(?P<unit>{_UNIT})\.?", re.IGNORECASE
)
_ONLY_UNIT = re.compile(rf"(?P<label>)(?P<unit>(?!v$)(?:{_UNIT}))", re.IGNORECASE)
_LONE_UNIT = re.compile(rf"[(\[]?(?:in )?(?P<unit>{_UNIT_IN_BRACKETS})[)\]]?", re.IGNORECASE)
_TIME_UNITS = (
    (r"s|secs?|seconds?", 1.0),
    (r"(?:m|milli)(?:s|secs?|seconds?)", 1e-3),
    (r"(?:u|micro)(?:s|secs?|seconds?)", 1e-6),
    (r"(?:n|nano)(?:s|secs?|seconds?)", 1e-9),
    (r"min|minutes", 60.0),
    (r"h", 3600.0),
)
_TIME_WORD = re.compile(
    r"(?:date|unix|epoch)?time(?:stamps?|s)?|elapsed|clock|ts|zeit(?:stempel)?|temps|tiempo|tempo|tijd|czas"
)
_COUNTER = re.compile(
    r"(?:sample |row |packet )?(?:index|idx|number|num|no|nr|counter|n ?seq|seq)|unnamed \d+"
)


def electrode_name(label: str) -> str | None:
    """The limb electrode that a label such as `ra` or `ECG RA` names."""
    (name,) = electrode_names([label])
    return name if name in LIMB_ELECTRODES else None


@lru_cache(maxsize=256)
def meaning_of(label: str) -> Meaning:
    if electrode_name(label):  # alone, RA and LA are also atrial pressures and electrograms
        return Meaning.ECG if re.search(r"(?i)e[ck]g", label) else Meaning.OTHER_SIGNAL
    if standard_lead_name(label):
        return Meaning.ECG
    words, text = _words(label), label.strip().lower()
    if any(map(_OTHER_WORD.fullmatch, words)) or _EEG_SITE.fullmatch(text):
        return Meaning.OTHER_SIGNAL
    if _CATHETER.search(text):
        return Meaning.OTHER_SIGNAL
    if is_time_label(label) or is_counter_label(label):
        return Meaning.OTHER_SIGNAL
    if any(map(_ECG_WORD.fullmatch, words)):
        return Meaning.ECG
    return Meaning.LEAD_LIKE if _LEAD_LIKE.fullmatch(text) else Meaning.UNKNOWN


def split_unit(name: str) -> tuple[str, str]:
    """The label and the unit in a column name such as `V1 (mV)`, `v1 [µV]` or `V1_uV`."""
    name = re.sub(r"(?i)(?<![a-z])([muµμ])[ _](v)(?![a-z\d])", r"\1\2", name.strip())
    for pattern in (_BRACKETED_UNIT, _TRAILING_UNIT, _ONLY_UNIT):
        if match := pattern.fullmatch(name):
            label, unit = match["label"].strip(" _-:,/"), match["unit"].strip()
            if unit == "V" and pattern is _TRAILING_UNIT and standard_lead_name(name):
                break  # "ECG V" is a chest lead
            return label, unit
    return name, ""


def unit_in(cell: str) -> str:
    """The unit, if a cell holds nothing else."""
    match = _LONE_UNIT.fullmatch(cell.strip())
    return match["unit"] if match else ""


def seconds_per_unit(unit: str) -> float | None:
    unit = re.sub("[µμ]", "u", unit.lower())
    return next((seconds for form, seconds in _TIME_UNITS if re.fullmatch(form, unit)), None)


def is_time_label(label: str) -> bool:
    words = _words(label)
    if {"rr", "qt", "interval", "delta", "diff"} & set(words):
        return False
    return words == ["t"] or any(map(_TIME_WORD.fullmatch, words))


def is_counter_label(label: str) -> bool:
    return bool(_COUNTER.fullmatch(" ".join(_words(label))))


def without_free_text(label: str) -> str:
    """The part of a label that is known to name a signal, and so cannot name a person."""
    text = label.strip()
    if electrode_name(text):
        return text
    if standard_lead_name(text) or any(p.fullmatch(text.lower()) for p in (_LEAD_LIKE, _EEG_SITE)):
        return text
    if _CATHETER.search(text.lower()):
        return "intracardiac"
    words = _words(text)
    for word in words:
        if _OTHER_WORD.fullmatch(word):
            return "other signal" if len(word) > 5 or word in ("mark", "art") else word
    if all(_ECG_WORD.fullmatch(word) or _NEUTRAL_WORD.fullmatch(word) for word in words):
        return text
    return "ECG" if meaning_of(text) is Meaning.ECG else ""


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower())
