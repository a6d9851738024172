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
_KINDS = ("mpcData", "xGenData", "ContingencyData", "StorageData")
_OF_UNITS = "CommitSched InitialPg RampWearCostCoeff PositiveActiveReservePrice PositiveActiveReserveQuantity "
_OF_UNITS += "NegativeActiveReservePrice NegativeActiveReserveQuantity PositiveActiveDeltaPrice "
_OF_UNITS += "NegativeActiveDeltaPrice PositiveLoadFollowReservePrice PositiveLoadFollowReserveQuantity "
_OF_UNITS += (
    "NegativeLoadFollowReservePrice NegativeLoadFollowReserveQuantity CommitKey InitialState MinUp MinDown"
)
_OF_STORES = ("MinStorageLevel", "MaxStorageLevel", "OutEff", "InEff", "LossFactor", "rho")
_PROFILE: dict[str, Any] = {"REP": [1], "REL": [2], "ADD": [3], "TCONT": [1], "TYPES": _KINDS}
_PROFILE |= {
    "TMPCD": range(1, 11),
    "TXGD": _OF_UNITS.split(),
    "TCTD": [1],
    "TSTGD": _OF_STORES,
    "CHGTYPES": [1, 2, 3],
}
DCLINE_COLUMNS = _columns(*DcLine)
CONSTANTS = {name: value for outputs in INDEX_OUTPUTS.values() for name, value in outputs.items()}
INDEX_OUTPUTS["idx_profile"] = {  # MOST's, which define_constants leaves out
    f"PR_{name}": np.array([items], dtype=object if isinstance(items[0], str) else float)
    for name, items in _PROFILE.items()
}
