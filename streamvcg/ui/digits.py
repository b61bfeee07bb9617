"""Numbers that can be read from across the room."""

from functools import lru_cache

from streamvcg.ui.canvas import Area
from streamvcg.ui.theme import Ink

# Five bands by three. "+" is a corner, which is rounded off where strokes are thick.
_SHAPES = {
    "0": "+#+|# #|# #|# #|+#+",
    "1": "## | # | # | # |###",
    "2": "##+|  #|+#+|#  |###",
    "3": "##+|  #| ##|  #|##+",
    "4": "# #|# #|+##|  #|  #",
    "5": "###|#  |##+|  #|##+",
    "6": "+##|#  |##+|# #|+#+",
    "7": "###|  #|  #|  #|  #",
    "8": "+#+|# #|###|# #|+#+",
    "9": "+#+|# #|+##|  #|##+",
    "-": "   |   |###|   |   ",
    ".": " | | | |#",
}
# For each height in rows: the stroke, and the width and height of a hole, in half-row squares.
_SIZES = {3: (1, 1, 1), 4: (1, 2, 2), 6: (2, 3, 3), 7: (2, 4, 4), 10: (3, 5, 5)}


def tallest_digits(rows: int) -> int:
    return max(height for height in _SIZES if height <= max(rows, 3))


def digits_width(text: str, height: int) -> int:
    return len(_lines(text, height)[0])


def draw_digits(area: Area, text: str, height: int, ink: Ink) -> None:
    for y, line in enumerate(_lines(text, height)):
        area.write(0, y, line, ink)


@lru_cache(maxsize=512)
def _lines(text: str, height: int) -> tuple[str, ...]:
    stroke = _SIZES[height][0]
    gap = " " * min(stroke, 2)
    glyphs = [_squares(character, height) for character in text]
    rows = [gap.join(row) for row in zip(*glyphs, strict=True)]
    if len(rows) % 2:
        rows.insert(0, " " * len(rows[0]))
    return tuple(
        "".join(" ▄▀█"[2 * (a != " ") + (b != " ")] for a, b in zip(upper, lower, strict=True))
        for upper, lower in zip(rows[::2], rows[1::2], strict=True)
    )


def _squares(character: str, height: int) -> list[str]:
    stroke, hole_width, hole_height = _SIZES[height]
    widths = (stroke, hole_width, stroke)
    if character == "1":
        side = (stroke + hole_width) // 2
        widths = (side, stroke, side)
    heights = (stroke, hole_height, stroke, hole_height, stroke)
    rows = [
        "".join(square * width for square, width in zip(band, widths, strict=False))
        for band, band_height in zip(_SHAPES[character].split("|"), heights, strict=True)
        for _ in range(band_height)
    ]
    if character == "1":
        rows = [row.ljust(2 * stroke + hole_width) for row in rows]
    return _rounded(rows) if stroke > 1 else rows


def _rounded(rows: list[str]) -> list[str]:
    """Without the outermost square of each corner."""
    padded = [f" {row} " for row in (" " * len(rows[0]), *rows, " " * len(rows[0]))]

    def is_tip(y: int, x: int) -> bool:
        beside, over_under = (
            padded[y][x - 1] + padded[y][x + 1],
            padded[y - 1][x] + padded[y + 1][x],
        )
        return padded[y][x] == "+" and " " in beside and " " in over_under

    return [
        "".join(" " if is_tip(y, x) else square for x, square in enumerate(row, 1))
        for y, row in enumerate(rows, 1)
    ]
