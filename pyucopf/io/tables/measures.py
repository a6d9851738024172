"""The units of measure that a header or a cell may state, each as a multiple of pyucopf's own."""

import re
from fractions import Fraction

Measure = dict[str, Fraction]

CURRENCY = "[$\u20ac\u00a3\u00a5]"
_WORDS = (
    (rf"{CURRENCY}|\b(?:usd|eur|euros?|gbp|chf|dollars?)\b", "$"),
    (r"\bper\s+unit\b|\bp\.?u\b\.?", "pu"),
    (r"\bper\s?cent\b|\bpct\b", "%"),
    (r"\bper\b", "/"),
    (r"\b(?:hours?|hrs?)\b", "h"),
    (r"\b(?:minutes?|mins)\b", "min"),
    (r"\b(?:seconds?|secs?)\b", "s"),
    (r"\bperiods\b", "period"),
    (r"\s", ""),
)


def spelt(unit: str) -> str:
    """As the measures below spell it. All currencies are one, as none is converted."""
    unit = unit.casefold()
    for pattern, word in _WORDS:
        unit = re.sub(pattern, word, unit)
    return unit


def _prefixed(base: str) -> Measure:
    return {f"m{base}": Fraction(1), f"k{base}": Fraction(1, 1000), f"g{base}": Fraction(1000)}


def _per(above: Measure, below: Measure) -> Measure:
    return {f"{top}/{bottom}": size / other for top, size in above.items() for bottom, other in below.items()}


POWER, REACTIVE, ENERGY = _prefixed("w"), _prefixed("var"), _prefixed("wh")
MEAN_POWER, MEAN_REACTIVE = POWER | ENERGY, REACTIVE | _prefixed("varh")  # an energy is that of one period
HOURS = {"h": Fraction(1), "min": Fraction(1, 60), "s": Fraction(1, 3600)}
MINUTES = {"min": Fraction(1), "s": Fraction(1, 60), "h": Fraction(60)}
PERIODS = {"period": Fraction(1)} | HOURS  # the hours depend on the length of a period
PLAIN = dict.fromkeys(("-", "1"), Fraction(1))
PER_UNIT = {"pu": Fraction(1)}
SHARE = PER_UNIT | PLAIN | {"share": Fraction(1), "factor": Fraction(1), "%": Fraction(1, 100)}
LOSS = SHARE.copy()  # of which a per cent is a usual amount
LOSS_RATE = LOSS | _per(LOSS, {"h": Fraction(1)})
FLAG = dict.fromkeys(("0/1", "1/0", "-", "bool"), Fraction(1))
MONEY = {"$": Fraction(1), "k$": Fraction(1000)}
RAMP = _per(POWER, HOURS)
HOURLY_COST = _per(MONEY, HOURS)
PRICE = _per(MONEY | dict.fromkeys(("ct", "c", "cents"), Fraction(1, 100)), ENERGY)
PRICE_OF_POWER = _per(MONEY, POWER)
RESERVE_PRICE = PRICE | PRICE_OF_POWER | _per(PRICE_OF_POWER, {"h": Fraction(1)})
RATING = _prefixed("va") | POWER
ANGLE = dict.fromkeys(("deg", "degree", "degrees", "\u00b0"), Fraction(1))
MOVE_COST = MONEY | _per(MONEY, dict.fromkeys(("step", "move"), Fraction(1)))
_MASS = {"t": Fraction(1), "kg": Fraction(1, 1000), "g": Fraction(1, 10**6)}
_MASS |= dict.fromkeys(("lb", "lbs"), Fraction(45_359_237, 10**11))
EMISSION_RATE = _per(_MASS | {f"{unit}co2": size for unit, size in _MASS.items()}, ENERGY)
INERTIA = _prefixed("ws") | _prefixed("vas") | {"mj": Fraction(1), "gj": Fraction(1000)}
LIMIT = PLAIN | dict.fromkeys(("mw", "mwh", "t", "mws"), Fraction(1))  # a constraint's terms say which it is
BREACH_PRICE = dict.fromkeys(("$", "$/mw", "$/mwh", "$/t"), Fraction(1))
NONE: Measure = {}

KNOWN = {
    unit
    for measure in (MEAN_POWER, MEAN_REACTIVE, PERIODS, LOSS_RATE, FLAG, MONEY, RAMP, HOURLY_COST, RESERVE_PRICE)
    for unit in measure
} | {*RATING, *ANGLE}
