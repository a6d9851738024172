"""A profile's shares and its MW: turning the one into the other, and refusing a column that may be either."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Bus, Gen
from ...data.loads import read_loads
from ...data.names import full_name
from ...data.profile import columns_of, series, split_column
from ...data.reason import amount
from ...data.table import Cell, Table
from ...errors import InputError
from ..tables.headers import OF_PMAX, PROFILE, understood
from ..tables.tidy import LARGEST_SHARE

NO_FACTOR = 50.0  # a ``load`` from here on looks like MW or per cent
NO_FACTOR_WITH_SHEDDING = 10.0  # where the day would not come out infeasible, and so give the slip away
NO_DEMAND = 0.002  # of the case's: a ``load_mw`` that stays below it looks like GW or a multiplier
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
    return header is not None and header.kind.rstrip(":") in OF_PMAX


def refuse_doubtful_sizes(
    profile: Table, own: Table, case: Case, stores: Array, load_scale: float, sheds: bool
) -> None:
    """Refuse a column that may be off by a factor of 100 or more, or that has nothing to act on.

    ``own`` is what counts of the case's own profile, and ``stores`` are rows of the gen table.
    """
    bus, load_mw = case.table("bus"), read_loads(case, stores).sizes[0]
    areas = [*columns_of(own, "load"), *columns_of(own, "area_pd")]
    set_apart = np.isin(bus[:, Bus.BUS_AREA], areas) | np.isin(bus[:, Bus.BUS_I], list(columns_of(own, "pd")))
    for name, cells in profile.columns.items():
        (kind, row), area, header = _unit_column(name, case), split_column(name)[1], profile.header(name)
        values, place = (
            [cell for cell in cells if isinstance(cell, float)],
            f'{profile.where()}: column "{header}"',
        )
        most, spelt = max(values, default=0.0), understood(header, PROFILE)
        is_bare = spelt is not None and not spelt.unit and not was_a_share(profile, name)
        case_mw = load_mw[bus[:, Bus.BUS_AREA] == int(area)].sum() if area.isdecimal() else load_mw.sum()
        if kind in ("load", "load_mw") and not area and set_apart.any() and not load_mw[~set_apart].any():
            cause = "has no effect, as the case's own profile sets all demand by area or bus"
            raise InputError(f"{place} {cause}. Use --load-scale, or add --ignore profile to solve without that.")
        too_large = most * load_scale >= (NO_FACTOR_WITH_SHEDDING if sheds else NO_FACTOR)
        if kind == "load" and is_bare and too_large and not np.isclose(case_mw, 1):  # at 1 MW, PD holds shares
            raise InputError(
                f"{profile.where(cells.index(most))}: {header} is {most:g}, but it is a multiplier of the case's "
                f"{amount(case_mw)} MW, such as 0.67. For demand in MW, call the column "
                f"{f'area_pd:{area}' if area else 'load_mw'}. Otherwise add (%) or (p.u.) to its name."
            )
        if kind == "load_mw" and is_bare and 0 < most * load_scale < NO_DEMAND * case_mw:
            cause = f"is at most {most:g} MW, where the case has {amount(case_mw)} MW"
            raise InputError(f'{place} {cause}. Head it "load" for a multiplier, or "Load (GW)" or "Load (MW)".')
        if kind in OF_PMAX.values() and row is not None and is_bare and 0 < most <= 1 and 0 <= min(values) < 1:
            pmax_mw = case["gen"][row, Gen.PMAX]
            if LARGE_UNIT_MW <= pmax_mw < np.inf:
                cause = f"is at most {most:g} MW, for a unit of {amount(pmax_mw)} MW"
                raise InputError(
                    f"{place} {cause}. For shares of PMAX add (p.u.) to its name, and otherwise (MW)."
                )
