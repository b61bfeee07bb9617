"""What every benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None  # the target, where there is one
    at_most: float | None = None
    samples: tuple[float, ...] = ()  # the distribution behind the value, for plots

    @property
    def meets_target(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)
