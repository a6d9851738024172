"""MATPOWER's column names, counted from one."""

from enum import IntEnum
from typing import Any

import numpy as np

from .....data.arrays import Array
from .....data.columns import Branch, Bus, BusType, Cost, CostModel, DcLine, Gen


def _columns(*members: IntEnum) -> dict[str, Array]:
    return {member.name: np.array([[member + 1.0]]) for member in members}


def _codes(*members: IntEnum) -> dict[str, Array]:
    return {member.name: np.array([[float(member)]]) for member in members}


_GEN, _BRANCH = list(Gen), list(Branch)
_CHANGE_TABLE = (
    {"LABEL": 1, "PROB": 2, "TABLE": 3, "TBUS": 1, "TGEN": 2, "TBRCH": 3, "TAREABUS": 4, "TAREAGEN": 5}
    | {"TAREABRCH": 6, "ROW": 4, "COL": 5, "CHGTYPE": 6, "REP": 1, "REL": 2, "ADD": 3, "NEWVAL": 7, "TLOAD": 7}
    | {"TAREALOAD": 8, "LOAD_ALL_PQ": 1, "LOAD_FIX_PQ": 2, "LOAD_DIS_PQ": 3, "LOAD_ALL_P": 4, "LOAD_FIX_P": 5}
    | {"LOAD_DIS_P": 6, "TGENCOST": 9, "TAREAGENCOST": 10, "MODCOST_F": -1, "MODCOST_X": -2}
)
INDEX_OUTPUTS = {  # in the order in which MATPOWER returns them, which is not always the columns' order
    "idx_bus": _codes(*BusType) | _columns(*Bus),
    "idx_gen": _columns(*_GEN[: Gen.PC1], *_GEN[Gen.MU_PMAX :], *_GEN[Gen.PC1 : Gen.MU_PMAX]),
    "idx_brch": _columns(
        *_BRANCH[: Branch.ANGMIN],
        *_BRANCH[Branch.PF : Branch.MU_ANGMIN],
        *(Branch.ANGMIN, Branch.ANGMAX, Branch.MU_ANGMIN, Branch.MU_ANGMAX),
    ),
    "idx_cost": _codes(*CostModel) | _columns(*Cost),
    "idx_ct": {f"CT_{name}": np.array([[float(code)]]) for name, code in _CHANGE_TABLE.items()},
}
_OF_UNITS = """CommitSched InitialPg RampWearCostCoeff PositiveActiveReservePrice PositiveActiveReserveQuantity
    NegativeActiveReservePrice NegativeActiveReserveQuantity PositiveActiveDeltaPrice NegativeActiveDeltaPrice
    PositiveLoadFollowReservePrice PositiveLoadFollowReserveQuantity NegativeLoadFollowReservePrice
    NegativeLoadFollowReserveQuantity CommitKey InitialState MinUp MinDown"""
_TYPES = ["mpcData", "xGenData", "ContingencyData", "StorageData"]
_OF_STORES = ["MinStorageLevel", "MaxStorageLevel", "OutEff", "InEff", "LossFactor", "rho"]
_PROFILE: list[Any] = [[1], [2], [3], [1], _TYPES, range(1, 11), _OF_UNITS.split(), [1], _OF_STORES, [1, 2, 3]]
DCLINE_COLUMNS = _columns(*DcLine)
CONSTANTS = {name: value for outputs in INDEX_OUTPUTS.values() for name, value in outputs.items()}
# MOST's idx_profile: three kinds of change, the table of contingencies, and then what each type may change.
PROFILE_OUTPUTS = tuple(np.array([each], dtype=object if isinstance(each[0], str) else float) for each in _PROFILE)
