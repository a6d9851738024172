"""The RTS-GMLC test system's folder, as a case that carries its own tables."""

import datetime
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Branch, Bus, BusType, CostModel, DcLine, Gen
from ...data.coordinates import COORDINATES
from ...errors import InputError, InputWarning
from .files import DayAhead, Sheet

NOT_MODELLED = (
    "RTS-GMLC: not modelled are the CSP plant's heat store (it runs like a solar plant on its inflow), hydro "
    "reservoirs (hydro follows its series), the DC line's losses and reactive demand, real-time series, forced "
    "outages, emergency ratings and emissions. The first hour has no initial state."
)
VOLTAGE_BAND_PU = 1.05, 0.95  # as in the system's own MATPOWER case


def read_rts_gmlc(folder: str | os.PathLike[str], date: str | datetime.date, days: int = 1) -> Case:
    """The system from a date such as ``"2020-07-06"``, with its units, series, reserves, storage and DC line."""
    try:
        first = datetime.date.fromisoformat(str(date).removesuffix(" 00:00:00"))
    except ValueError:
        raise InputError(f"{folder}: RTS-GMLC needs a date such as 2020-07-06, and the date is {date}.") from None
    if not isinstance(days, int | np.integer) or not 1 <= days <= 10_000:
        raise InputError(f"The number of days is {days}; expected a whole number from 1.")
    source, dates = Path(folder) / "SourceData", [first + datetime.timedelta(day) for day in range(days)]
    buses, gens, series = Sheet(source / "bus.csv"), Sheet(source / "gen.csv"), DayAhead(source, dates)
    profile: dict[str, Any] = {"hour": [f"{day} {hour:02}:00" for day in dates for hour in range(24)]}
    for area in np.unique(buses.texts("Area")):
        if (load := series.get(area, "MW Load")) is None:
            raise InputError(f"{source / 'timeseries_pointers.csv'}: area {area} has no day-ahead load.")
        profile[f"area_pd:{area}"] = load
    stores = Sheet(source / "storage.csv")
    fields = _grid(source, buses) | _units(gens, stores, series, profile)
    fields["reserves"] = _reserves(Sheet(source / "reserves.csv"), gens, series, profile)
    warnings.warn(NOT_MODELLED, InputWarning, stacklevel=2)
    return Case({"version": "2", "baseMVA": 100.0, **fields, "profile": _struct(profile)}, str(folder))


def _struct(columns: Mapping[str, Iterable[Any]]) -> dict[str, Any]:
    rows = [
        [cell if isinstance(cell, str) else float(cell) for cell in row]
        for row in zip(*columns.values(), strict=True)
    ]
    return {"colnames": list(columns), "data": rows}


def _filled(sheet: Sheet, width: int, columns: Mapping[int, str]) -> Array:
    table = np.zeros((len(sheet.rows), width))
    for column, name in columns.items():
        table[:, column] = sheet.numbers(name)
    return table


def _grid(source: Path, buses: Sheet) -> dict[str, Any]:
    bus = _filled(buses, 13, {
        Bus.BUS_I: "Bus ID", Bus.PD: "MW Load", Bus.QD: "MVAR Load", Bus.GS: "MW Shunt G", Bus.BS: "MVAR Shunt B",
        Bus.BUS_AREA: "Area", Bus.VM: "V Mag", Bus.VA: "V Angle", Bus.BASE_KV: "BaseKV", Bus.ZONE: "Zone",
    })  # fmt: skip
    bus[:, Bus.BUS_TYPE] = [BusType.__members__.get(kind.upper(), np.nan) for kind in buses.texts("Bus Type")]
    bus[:, [Bus.VMAX, Bus.VMIN]] = VOLTAGE_BAND_PU
    branches, links = Sheet(source / "branch.csv"), Sheet(source / "dc_branch.csv")
    branch = _filled(branches, 13, {
        Branch.F_BUS: "From Bus", Branch.T_BUS: "To Bus", Branch.BR_R: "R", Branch.BR_X: "X", Branch.BR_B: "B",
        Branch.RATE_A: "Cont Rating", Branch.RATE_B: "LTE Rating", Branch.RATE_C: "STE Rating",
        Branch.TAP: "Tr Ratio",
    })  # fmt: skip
    branch[:, [Branch.BR_STATUS, Branch.ANGMIN, Branch.ANGMAX]] = 1, -360, 360
    dcline = _filled(
        links,
        17,
        {DcLine.F_BUS: "From Bus", DcLine.T_BUS: "To Bus", DcLine.PMAX: "MW Load"},
    )
    dcline[:, [DcLine.BR_STATUS, DcLine.VF, DcLine.VT]], dcline[:, DcLine.PMIN] = 1, -dcline[:, DcLine.PMAX]
    fields = {"bus": bus, "branch": branch, "dcline": dcline, "bus_name": buses.texts("Bus Name").tolist()}
    named = {"branch_name": branches, "dcline_name": links}
    fields |= {field: sheet.texts("UID").tolist() for field, sheet in named.items() if "UID" in sheet.columns}
    if {"lng", "lat"} <= set(buses.columns):
        fields[COORDINATES] = np.column_stack([buses.numbers(name, optional=True) for name in ("lng", "lat")])
    return fields


def _units(gens: Sheet, stores: Sheet, series: DayAhead, profile: dict[str, Any]) -> dict[str, Any]:
    """Units that burn fuel are committed. The others are always on, within their series."""
    gen = _filled(gens, 21, {
        Gen.GEN_BUS: "Bus ID", Gen.PG: "MW Inj", Gen.QG: "MVAR Inj", Gen.QMAX: "QMax MVAR", Gen.QMIN: "QMin MVAR",
        Gen.VG: "V Setpoint p.u.", Gen.PMAX: "PMax MW", Gen.PMIN: "PMin MW",
    })  # fmt: skip
    gen[:, [Gen.MBASE, Gen.GEN_STATUS]] = 100, 1
    names, kind, thermal = gens.texts("GEN UID"), gens.texts("Unit Type"), gens.numbers("Fuel Price $/MMBTU") > 0
    heads = {name: k for k, name in enumerate(stores.texts("GEN UID")) if stores.texts("position")[k] == "head"}
    for row, name in enumerate(names):
        for column, parameter in (("pmax", "PMax MW"), ("pmin", "PMin MW")):
            if (values := series.get(name, parameter)) is not None:
                profile[f"{column}:{row + 1}"] = values
        inflow = (
            series.get(stores.texts("Storage")[heads[name]], "Natural_Inflow", name) if name in heads else None
        )
        if kind[row] == "CSP" and inflow is not None:
            gen[row, Gen.PMIN], profile[f"pmax:{row + 1}"] = 0, np.minimum(inflow, gen[row, Gen.PMAX])
    batteries = np.array([row for row in np.flatnonzero(kind == "STORAGE") if names[row] in heads], dtype=int)
    gen[batteries, Gen.PMIN], head = (
        -gens.numbers("Pump Load MW")[batteries],
        [heads[name] for name in names[batteries]],
    )
    efficiency = np.sqrt(gens.numbers("Storage Roundtrip Efficiency")[batteries] / 100)
    storage = {
        "gen": batteries + 1, "MaxStorageLevel": 1000 * stores.numbers("Max Volume GWh")[head],
        "InitialStorage": 1000 * stores.numbers("Initial Volume GWh")[head],
        "InEff": efficiency, "OutEff": efficiency, "Cyclic": np.ones(len(batteries)),
    }  # fmt: skip
    gencost, starts = _costs(gens, thermal)
    ramp = 60 * gens.numbers("Ramp Rate MW/Min")
    units = {
        "MinUp": np.ceil(gens.numbers("Min Up Time Hr")),
        "MinDown": np.ceil(gens.numbers("Min Down Time Hr")),
    }
    units |= {"RampUp": ramp, "RampDown": ramp, **starts}
    units = {
        "CommitKey": np.where(thermal, 1, 2),
        **{name: np.where(thermal, x, np.nan) for name, x in units.items()},
    }
    labels = {"gen_name": names.tolist(), "genfuel": gens.texts("Fuel").tolist()}
    return {"gen": gen, "gencost": gencost, "units": _struct(units), "storage": _struct(storage), **labels}


def _costs(gens: Sheet, thermal: Array) -> tuple[Array, dict[str, Array]]:
    """Piecewise-linear costs from the heat rates, in Btu per kWh, and start costs from the start heat."""
    price, pmax = gens.numbers("Fuel Price $/MMBTU"), gens.numbers("PMax MW")
    steps = range(sum(name.startswith("Output_pct_") for name in gens.columns))
    mw = np.column_stack([gens.numbers(f"Output_pct_{k}", optional=True) for k in steps]) * pmax[:, None]
    rate = np.column_stack([gens.numbers(f"HR_incr_{k}" if k else "HR_avg_0", optional=True) for k in steps])
    dollars = np.cumsum(
        np.diff(mw, prepend=0) * (rate / 1000 * price[:, None] + gens.numbers("VOM")[:, None]), axis=1
    )
    heats = [gens.numbers(f"Start Heat {heat} MBTU") for heat in ("Hot", "Warm", "Cold")]
    hot, warm, cold = np.maximum.accumulate(heats) * price + gens.numbers("Non Fuel Start Cost $")
    gencost = np.zeros((len(mw), 4 + 2 * len(steps)))
    gencost[:, :4] = CostModel.POLYNOMIAL, 0, 0, 1
    for row, stop in zip(np.flatnonzero(thermal), gens.numbers("Non Fuel Shutdown Cost $")[thermal], strict=True):
        points = np.column_stack([mw[row], dollars[row]])[~np.isnan(dollars[row])]
        gencost[row, : 4 + points.size] = CostModel.PW_LINEAR, hot[row], stop, len(points), *points.ravel()
    warm_after, cold_after = np.maximum.accumulate(
        [np.ceil(gens.numbers(f"Start Time {heat} Hr")) for heat in ("Warm", "Cold")]
    )
    return gencost, {
        "WarmStartAfter": warm_after,
        "WarmStartCost": warm,
        "ColdStartAfter": cold_after,
        "ColdStartCost": cold,
    }


def _reserves(sheet: Sheet, gens: Sheet, series: DayAhead, profile: dict[str, Any]) -> dict[str, Any]:
    def items(text: str) -> list[str]:
        return [part.strip() for part in text.strip("()").split(",")]

    names, category = sheet.texts("Reserve Product"), gens.texts("Category")
    for name in names:
        if (values := series.get(name, "Requirement")) is not None:
            profile[f"reserve:{name}"] = values
    eligible = (
        np.flatnonzero(np.isin(category, items(text))) + 1 for text in sheet.texts("Eligible Device SubCategories")
    )
    return _struct({
        "name": names, "product": [re.sub(r"_R\d+$", "", name) for name in names],
        "direction": sheet.texts("Direction"),
        "requirement": sheet.numbers("Requirement (MW)"), "minutes": sheet.numbers("Timeframe (sec)") / 60,
        "areas": [" ".join(items(text)) for text in sheet.texts("Eligible Regions")],
        "gens": [" ".join(map(str, rows)) for rows in eligible],
    })  # fmt: skip
