"""The boards by their name in --protocol."""

from streamvcg.acquisition.boards.ads1298 import Ads1298
from streamvcg.acquisition.boards.board import Board
from streamvcg.acquisition.boards.chords import Chords
from streamvcg.acquisition.boards.cyton import Cyton
from streamvcg.acquisition.boards.olimex import Olimex
from streamvcg.acquisition.boards.text import TextBoard

BOARDS: dict[str, type[Board]] = {
    board.protocol: board for board in (Cyton, Chords, Olimex, Ads1298, TextBoard)
}
