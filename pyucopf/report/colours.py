"""The colours of the plots and of the page. A unit or a fuel has the same one in all of them."""

import colorsys
import re
from collections.abc import Iterable, Sequence

import numpy as np

BLUE, ORANGE, GREEN, GREY, RED = "#0072b2", "#d55e00", "#009e73", "#444444", "#b2182b"
PALE = "#b9bfc5"
PALETTE = (BLUE, GREEN, "#e69f00", "#56b4e9", "#cc79a7", ORANGE, "#f0e442", "#8c6d31", "#6a51a3", "#a1d99b")
GOLDEN = 0.381966  # of a turn, between one hue and the next
# The usual colour of each kind of fuel, and its names, MATPOWER's among them. The first that fits counts.
FUELS = {
    "#c45fa8": ("storage", "battery", "ess", "pumped", "hydrops"),
    "#8a5a2b": ("lignite", "brown", "peat"),
    "#3d3d3d": ("coal",),
    "#4c9a2a": ("biomass", "bio", "biogas", "wood", "waste", "refuse"),
    "#ee8a2b": ("gas", "ng", "lng", "ccgt", "ocgt"),
    "#8c2d1f": ("oil", "diesel", "dfo", "rfo", "jetfuel"),
    "#7b5cb8": ("nuclear",),
    "#1f6fc0": ("hydro", "water"),
    "#6cc9d6": ("wind",),
    "#f6d32d": ("solar", "pv", "sun"),
    "#c9785d": ("geothermal",),
}
OTHER_FUELS = ("#9aa5ad", "#a8a060", "#d4a5a5", "#5f8a8b", "#b5a1d9")


def distinct(number: int) -> str:
    """A colour for each number from 0, unlike those of the numbers near it."""
    if number < len(PALETTE):
        return PALETTE[number]
    lightness = (0.38, 0.55, 0.7)[number % 3]
    return _written(255 * np.array(colorsys.hls_to_rgb(number * GOLDEN % 1, lightness, 0.55)))


def fuel_colours(fuels: Iterable[str]) -> dict[str, str]:
    """Several fuels of one kind, such as "gas CC" and "gas CT", get ever lighter shades."""
    by_kind: dict[str | None, list[str]] = {}
    for fuel in sorted(set(fuels)):
        words = set(re.split(r"[\W_]+", fuel.casefold()))
        kind = next((colour for colour, names in FUELS.items() if words.intersection(names)), None)
        by_kind.setdefault(kind, []).append(fuel)
    colours = {fuel: OTHER_FUELS[k % len(OTHER_FUELS)] for k, fuel in enumerate(by_kind.pop(None, ()))}
    for kind, own in by_kind.items():
        colours |= zip(own, ramp([str(kind), "#ffffff"], len(own) + 2), strict=False)
    return colours


def ramp(stops: Sequence[str], count: int) -> list[str]:
    """So many colours, in even steps from the first of the ``stops`` through the others to the last."""
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    places = np.linspace(0, len(stops) - 1, count)
    return [*map(_written, np.array([np.interp(places, range(len(stops)), each) for each in channels]).T)]


def _written(channels: Iterable[float]) -> str:
    return "#" + bytes(round(each) for each in channels).hex()
