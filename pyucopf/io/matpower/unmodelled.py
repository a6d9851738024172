"""Fields of a case that would change the answer, and that pyucopf does not model."""

from ...data.case import Case
from ...data.ignored import Ignored

_THREE_PHASE = "three-phase elements"
_REFUSED = {
    "gendc": "units at DC buses",
    "pst": "phase shifters with a free angle",
    "sssc": "series compensators",
    "im": "induction machines",
    **dict.fromkeys(("bus3p", "gen3p", "load3p", "line3p", "xfmr3p", "buslink"), _THREE_PHASE),
    **dict.fromkeys(
        ("bus_dc", "branch_dc", "vsc", "svc", "ssc", "tcsc"), "pandapower's converters and FACTS devices"
    ),
    **dict.fromkeys(("branch_r_asym", "branch_x_asym"), "impedances that differ by direction"),
    "A": "user-defined linear constraints",
    "N": "user-defined costs",
    "user_constraints": "user-defined nonlinear constraints",
    "storage": "PowerModels' storage table; give a storage table with column names instead",
    "switch": "switches",
}
# MATPOWER too leaves these out, unless they are toggled on.
_LEFT_OUT = {"if": "interface flow limits", "softlims": "soft limits", "userfcn": "callback functions"}
_LEFT_OUT |= dict.fromkeys(("busdc_ne", "convdc_ne", "branchdc_ne"), "candidates for expansion")


def refuse_unmodelled(case: Case, ignored: Ignored) -> None:
    """Refuse each such field by name, or take it out of the case if it is to be ignored."""

    def given(name: str) -> bool:
        value = case.get(name)
        if name == "storage" and isinstance(value, dict):
            return False
        return value is not None and (value.size if hasattr(value, "size") else value) not in (0, [], {}, "")

    for name, what in (_REFUSED | _LEFT_OUT).items():
        if given(name):
            ignored.refuse(name, f"{case.source}: mpc.{name} is not modelled ({what})")
            del case[name]
