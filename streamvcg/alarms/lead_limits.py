"""The ratio's limits on each set of leads. `python -m tools.ratio_limits` fits the table."""

import csv
import math
from functools import cache, lru_cache
from pathlib import Path

from streamvcg.leads import CHEST_LEADS, FRANK_LEADS, LIMB_LEADS
from streamvcg.outputs import RatioLimits
from streamvcg.settings import Settings

TABLE = Path(__file__).with_suffix(".csv")
LEAST_CORRELATION = 0.5  # of a set's ranks with those of eight leads, for its level to be judged


def limits_for(leads: tuple[str, ...], settings: Settings) -> RatioLimits:
    """The settings are for eight leads; other sets keep their proportion to them."""
    return _scaled(leads, settings.ratio_limit, settings.ratio_risk_limit)


@lru_cache(maxsize=64)  # asked every minute, and for every frame
def _scaled(leads: tuple[str, ...], low_limit: float, risk_limit: float) -> RatioLimits:
    if len(leads) > 1 and set(leads[:2]) <= set(LIMB_LEADS):
        leads = ("I", "II", *leads[2:])  # the loop is drawn on these, whichever two were given
    low, risk, correlation = _fitted().get(leads, (math.nan, math.nan, math.nan))
    if not correlation >= LEAST_CORRELATION:
        low = risk = math.nan
    return RatioLimits(
        round(low * low_limit / Settings.ratio_limit, 3),
        round(risk * risk_limit / Settings.ratio_risk_limit, 3),
        _advice(leads),
    )


def _advice(leads: tuple[str, ...]) -> str:
    chest = [lead for lead in leads if lead in CHEST_LEADS]
    if leads == FRANK_LEADS or len(chest) > 2 or {"V2", "V5"} <= set(chest):
        return ""
    if "V2" in chest:
        return "a second chest electrode at V5 gives a truer ratio" * (len(chest) == 1)
    if chest or len(leads) < 3:
        return "put the chest electrode at V2, and a second at V5"
    return "put the chest electrode at V2, a second at V5, and name them with --leads"


@cache
def _fitted() -> dict[tuple[str, ...], tuple[float, float, float]]:
    with TABLE.open(newline="") as file:
        return {
            tuple(row["leads"].split()): (
                float(row["low"]),
                float(row["risk"]),
                float(row["rank_correlation"]),
            )
            for row in csv.DictReader(file)
        }
