"""From what the user typed to a source."""

from streamvcg.acquisition.replay import FileReplay, Simulation
from streamvcg.acquisition.source import Source, SourceOptions


def source_at(address: str, options: SourceOptions) -> Source:
    """`serial:PORT`, `lsl:NAME`, `sim:SCENARIO` or a file. Nothing is opened yet."""
    scheme, colon, rest = address.partition(":")
    if colon and scheme.lower() == "sim":
        return Simulation(rest, options)
    return FileReplay(address, options)


def is_file(address: str) -> bool:
    return not address.lower().startswith(("serial:", "lsl:", "sim:"))
