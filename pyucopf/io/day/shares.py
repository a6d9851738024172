"""A profile's shares and its MW: turning the one into the other, and naming a column that confuses them."""

import warnings
from dataclasses import replace

import numpy as np

from ...data.case import Case
from ...data.columns import Bus, Gen
from ...data.names import full_name
from ...data.profile import kinds_in, series, split_column
from ...data.reason import amount
from ...data.table import Cell, Table
from ...errors import InputError, InputWarning
from ..tables.headers import OF_PMAX, PROFILE, Header, understood

NO_FACTOR = 50.0  # a ``load`` from here on looks like MW or per cent
LARGEST_SHARE = 2.0  # of a unit's PMAX
LARGE_UNIT_MW = 10.0  # from this PMAX on, limits of at most 1 MW look like shares


def _unit_column(name: str, case: Case) -> tuple[str, int | None]:
    """The kind of a column, and the row of the gen table that it names, if there is one."""
    kind, key = split_column(name)
    return kind, int(key) - 1 if key.isdecimal() and 0 < int(key) <= len(case["gen"]) else None


def in_megawatts(profile: Table, case: Case) -> Table:
    """With ``pmax`` in place of ``pmax_pu``, and so on."""
    columns, headers = dict[str, list[Cell]](), dict(profile.headers)
    for name, cells in profile.columns.items():
        (kind, row), header = _unit_column(name, case), profile.header(name)
        if kind not in OF_PMAX:
            columns[name] = cells
            continue
        place, plain = f'{profile.where()}: column "{header}"', f"{OF_PMAX[kind]}:{split_column(name)[1]}"
        if row is None:
            raise InputError(f"{place} names a unit that is not in the case.")
        if other := profile.find(plain):
            raise InputError(f'{place} sets the same thing as "{profile.header(other)}".')
        if not 0 < (pmax_mw := case["gen"][row, Gen.PMAX]) < np.inf:
            cause = f"is a share of PMAX, which is {pmax_mw:g} for {full_name(case, 'gen', row)}"
            raise InputError(f"{place} {cause}. Give it in MW.")
        shares = series(profile, name)
        profile.refuse(name, abs(shares) > LARGEST_SHARE, "a share of PMAX, such as 0.8 or 80%")
        columns[plain], headers[plain] = (shares * pmax_mw).tolist(), header
    return replace(profile, columns=columns, headers=headers)


def was_a_share(profile: Table, name: str) -> bool:
    """Whether a column in MW was given as a share of PMAX."""
    header = understood(profile.header(name), PROFILE)
    return header is not None and _is_share(header)


def _is_share(header: Header) -> bool:
    return header.kind.rstrip(":") in OF_PMAX


def _states_no_unit(profile: Table, name: str) -> bool:
    header = understood(profile.header(name), PROFILE)
    return header is not None and not header.unit and not _is_share(header)


def warn_of_shares_as_megawatts(profile: Table, case: Case) -> None:
    """Once, for the first column of a large unit that varies between 0 and 1 and states no unit."""
    for name, cells in profile.columns.items():
        kind, row = _unit_column(name, case)
        if kind not in OF_PMAX.values() or row is None:
            continue
        values, pmax_mw = {cell for cell in cells if isinstance(cell, float)}, case["gen"][row, Gen.PMAX]
        small = len(values) > 1 and min(values) >= 0 and max(values) <= 1 and LARGE_UNIT_MW <= pmax_mw < np.inf
        if small and _states_no_unit(profile, name):
            message = (
                f'{profile.where()}: column "{profile.header(name)}" is read as at most {max(values):g} MW, for a '
                f"unit of {amount(pmax_mw)} MW. For shares of PMAX add (p.u.) to its name, and otherwise (MW)."
            )
            warnings.warn(message, InputWarning, stacklevel=4)
            return


def check_multipliers(profile: Table, case: Case, load_scale: float, sheds: bool) -> None:
    """Name a ``load`` that looks like MW. It is refused where no schedule could come of it."""
    bus, gen = case.table("bus"), case.table("gen")
    for name, cells in profile.columns.items():
        kind, area = split_column(name)
        factor = max((cell for cell in cells if isinstance(cell, float)), default=0.0)
        if kind != "load" or not NO_FACTOR <= factor * load_scale < np.inf:
            continue
        own_mw = bus[bus[:, Bus.BUS_AREA] == int(area) if area.isdecimal() else slice(None), Bus.PD].sum()
        if np.isclose(own_mw, 1):  # PD holds shares
            continue
        message = (
            f"{profile.where(cells.index(factor))}: {profile.header(name)} is {factor:g}, but it is a multiplier "
            f"of the case's {amount(own_mw)} MW, such as 0.67, and so asks for {amount(factor * own_mw)} MW. "
            f"For demand in MW, call the column {f'area_pd:{area}' if area else 'load_mw'}. "
            "For per cent, add (%) to its name."
        )
        limited = not kinds_in(profile) & {"pmax", "pg"}
        if limited and not sheds and factor * load_scale * own_mw > gen[:, Gen.PMAX].clip(min=0).sum():
            raise InputError(message)
        warnings.warn(message, InputWarning, stacklevel=4)


def warn_if_nothing_is_scaled(profile: Table, case: Case, load_scale: float) -> None:
    """As in MOST's examples, whose demand is all dispatchable."""
    kinds = {split_column(name)[0]: name for name in profile.columns}
    if case.table("bus")[:, [Bus.PD, Bus.QD]].any():
        return
    idle = [f'column "{profile.header(kinds["load"])}"'] if "load" in kinds else []
    idle += ["the load scale"] * (load_scale != 1 and not {"pd", "qd"} & kinds.keys())
    if idle:
        cause = f"the case has no demand in PD or QD, so nothing is scaled by {' or '.join(idle)}"
        advice = "For a dispatchable load, give pmin:GEN"
        warnings.warn(f"{case.source}: {cause}. {advice}.", InputWarning, stacklevel=4)
