"""MOST's xGenData as a unit table, with MOST's defaults and conventions spelt out."""

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Cost, Gen
from ...data.ignored import Ignored
from ...data.table import Table
from ...data.unit_table import SCHEMA, Rule, UnitColumns

_ANY: Rule = ("0 or more", lambda x: x >= 0)
_FOLLOWING = {"Positive": ("RampUp", "StartupRamp"), "Negative": ("RampDown", "ShutdownRamp")}
_RESPONSE = {"Positive": "ResponseUp", "Negative": "ResponseDown"}
_TIE_BREAK = 1e-6  # dollars per MW: MOST's files give such prices only to make the reserves unique
# The Active offers are for departures from the contracted output. With one scenario, only an outage makes any.
_OFFERS: tuple[str, ...] = ("ActiveReservePrice", "ActiveReserveQuantity", "ActiveDeltaPrice")
_OFFERS += ("LoadFollowReservePrice", "LoadFollowReserveQuantity")
_BETWEEN_SCENARIOS = {
    _OFFERS[:3]: "ActiveReserve and ActiveDelta offers neither price nor limit how an output differs by scenario",
    _OFFERS[3:4]: "LoadFollowReservePrice is paid on each scenario's own ramps, and not on a band that holds all",
}
MOST_ONLY: dict[str, Rule] = {
    **{sign + offer: _ANY for sign in _FOLLOWING for offer in _OFFERS},
    "CommitSched": ("1 or 0", lambda x: np.isin(x, (0, 1))),
    "TerminalPg": ("a blank, as an output after the horizon is not modelled", np.isnan),
}


def is_xgendata(table: Table) -> bool:
    return any(map(table.find, MOST_ONLY))


class XGenData:
    """As in MOST, it decides ``GEN_STATUS`` before any profile does, so the case is changed."""

    def __init__(self, table: Table, case: Case) -> None:
        self._table, self._case, self._gen = table, case, case.table("gen")
        offers = {name: _ANY for name in table.columns if name.casefold().startswith("reserve")}
        self._given = given = UnitColumns(table, len(self._gen), SCHEMA | MOST_ONLY | offers)
        given.get("TerminalPg")
        scheduled = given.get("CommitSched", self._gen[:, Gen.GEN_STATUS] > 0) > 0
        case["gen"][given.rows, Gen.GEN_STATUS] = (given.get("CommitKey", scheduled - 1.0) >= 0)[given.rows]

    def keys(self) -> Array:
        """Of all the units that the case had when the table was read."""
        in_service = self._case["gen"][: len(self._gen), Gen.GEN_STATUS] > 0
        return self._given.get("CommitKey", np.where(in_service, 2, -1))

    def refuse_reserve_prices(self, ignored: Ignored) -> None:
        """For a problem with contingencies, in which MOST pays for the response to them."""
        for name in (f"{sign}Active{offer}Price" for sign in _RESPONSE for offer in ("Reserve", "Delta")):
            if (self._given.get(name) > _TIE_BREAK).any():
                cause = f"{name} prices the response to an outage, which costs nothing in pyucopf"
                ignored.refuse(name, f"{self._table.where()}: {cause}")

    def lacking_with_scenarios(self) -> list[str]:
        """Sentences on the offers that this table makes, and that MOST applies between scenarios."""
        return [
            f"MOST's {sentence}"
            for offers, sentence in _BETWEEN_SCENARIOS.items()
            if any((self._given.get(sign + offer) > _TIE_BREAK).any() for sign in _FOLLOWING for offer in offers)
        ]

    def unit_table(self, period_hours: float, periods: int, committing: bool) -> Table:
        """The same units in pyucopf's columns, once the profiles have been read.

        Unless a profile is ``committing`` or the table has CommitKey, MOST has no start costs or minimum times.
        """
        case, given = self._case, self._given
        columns = _columns(given, self._gen, period_hours, periods)
        columns["CommitKey"] = self.keys()
        if not (committing or self._table.find("CommitKey")):
            columns |= {name: given.get(name) * np.nan for name in ("MinUp", "MinDown") if self._table.find(name)}
            if len(case.table("gencost")) >= len(self._gen):
                case["gencost"][given.rows, Cost.STARTUP : Cost.SHUTDOWN + 1] = 0.0
        listed = {name: values[given.rows] for name, values in columns.items()}
        return self._table.without(*MOST_ONLY).with_columns(listed)


def _columns(given: UnitColumns, gen: Array, period_hours: float, periods: int) -> dict[str, Array]:
    """MOST has no ramps, and no price on them, in a problem of one period."""
    state = given.get("InitialState", np.where(gen[:, Gen.GEN_STATUS] > 0, np.inf, -np.inf))
    columns = {"InitialState": state, "InitialPg": given.get("InitialPg", gen[:, Gen.PG] * (state > 0))}
    physical_mw = np.where(gen[:, Gen.RAMP_30] > 0, 2 * gen[:, Gen.RAMP_30] * period_hours, np.inf)
    for sign, (ramp, switching) in _FOLLOWING.items():
        step_mw = np.minimum(physical_mw, given.get(f"{sign}LoadFollowReserveQuantity", np.inf))
        price = given.get(f"{sign}LoadFollowReservePrice", 0) * period_hours
        if periods == 1:
            step_mw, price = step_mw + np.inf, 0 * price
        unknown = np.isinf(step_mw) & np.isinf(physical_mw)  # a stated "no limit" would let the unit respond
        columns[ramp] = given.get(ramp, np.where(unknown, np.nan, step_mw / period_hours))
        columns[switching] = given.get(switching, step_mw)
        columns[_RESPONSE[sign]] = given.get(_RESPONSE[sign], given.get(f"{sign}ActiveReserveQuantity"))
        columns[f"{ramp}Cost"] = given.get(f"{ramp}Cost", price)
    return columns
