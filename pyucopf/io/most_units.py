"""MOST's xGenData as a unit table, with MOST's defaults and conventions spelt out."""

import numpy as np

from ..data.case import Case
from ..data.columns import Gen
from ..data.table import Table
from ..data.unit_table import SCHEMA, Rule, UnitColumns

_ANY: Rule = ("0 or more", lambda x: x >= 0)
_FOLLOWING = {"Positive": ("RampUp", "StartupRamp"), "Negative": ("RampDown", "ShutdownRamp")}
# The Active offers price departures from the contracted output, and with one scenario there are none.
_OFFERS: tuple[str, ...] = ("ActiveReservePrice", "ActiveReserveQuantity", "ActiveDeltaPrice")
_OFFERS += ("LoadFollowReservePrice", "LoadFollowReserveQuantity")
MOST_ONLY: dict[str, Rule] = {
    **{sign + offer: _ANY for sign in _FOLLOWING for offer in _OFFERS},
    "CommitSched": ("1 or 0", lambda x: np.isin(x, (0, 1))),
    "TerminalPg": ("a blank, as an output after the horizon is not modelled", np.isnan),
}


def is_xgendata(table: Table) -> bool:
    return any(map(table.find, MOST_ONLY))


def from_xgendata(table: Table, case: Case, period_hours: float) -> Table:
    """The same units in pyucopf's columns. As in MOST they decide ``GEN_STATUS``, so ``case`` is changed."""
    gen = case.table("gen")
    offers = {name: _ANY for name in table.columns if name.casefold().startswith("reserve")}
    given = UnitColumns(table, len(gen), SCHEMA | MOST_ONLY | offers)
    given.get("TerminalPg")
    status = gen[:, Gen.GEN_STATUS] > 0
    key = given.get("CommitKey", np.where(given.get("CommitSched", status) > 0, 2, -1))
    state = given.get("InitialState", np.where(status, np.inf, -np.inf))
    columns = {
        "CommitKey": key,
        "InitialState": state,
        "InitialPg": given.get("InitialPg", gen[:, Gen.PG] * (state > 0)),
    }
    physical_mw = np.where(gen[:, Gen.RAMP_30] > 0, 2 * gen[:, Gen.RAMP_30] * period_hours, np.inf)
    for sign, (ramp, switching) in _FOLLOWING.items():
        step_mw = np.minimum(physical_mw, given.get(f"{sign}LoadFollowReserveQuantity", np.inf))
        columns[ramp], columns[switching] = given.get(ramp, step_mw / period_hours), given.get(switching, step_mw)
        columns[f"{ramp}Cost"] = given.get(
            f"{ramp}Cost", given.get(f"{sign}LoadFollowReservePrice", 0) * period_hours
        )
    case["gen"][given.rows, Gen.GEN_STATUS] = key[given.rows] >= 0
    return table.without(*MOST_ONLY).with_columns({name: values[given.rows] for name, values in columns.items()})
