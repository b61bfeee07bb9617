"""Finds how a text file is encoded."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Of all letters beyond ASCII only µ matters here. Most Windows code pages, Latin-1 and Mac Roman
# agree on it with cp1252; these do not.
_CODECS = ("utf-8", "gbk", "cp932", "cp949", "big5", "cp850")


def detect_encoding(start: bytes) -> str:
    """The codec for a file that begins with `start`."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:1024]
    for zeros, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return next((codec for codec in _CODECS if _spells_microvolt(start, codec)), "cp1252")
    return "utf-8"


def _spells_microvolt(text: bytes, codec: str) -> bool:
    spellings = (micro.encode(codec, errors="ignore") for micro in "µμ")
    return any(micro and micro + b"V" in text for micro in spellings)


def decode_text(raw: bytes) -> str:
    return raw.decode(detect_encoding(raw), errors="replace")
