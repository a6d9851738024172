"""Transformers as MATPOWER's branches: one for two windings, and three to a star point for three.

PSS/E puts an ideal transformer at each winding, and the impedance between them.
"""

from dataclasses import dataclass

import numpy as np

from ...data.arrays import Array
from ...data.case import Case
from ...data.columns import Bus, BusType
from .buses import bus_rows
from .records import Records

STAR_BAND_PU = 0.5, 1.5  # a star point is no real bus, so its limits should never bind
_BUSES = {1: "ibus", 2: "jbus", 3: "kbus"}
_PAIRS = ("1_2", "2_3", "3_1")
_OFF_BY_STAT = {1: 4, 2: 2, 3: 3}  # for each of three windings, the STAT that has it alone out of service
_IN_KV, _OF_NOMINAL = 2, 3  # values of CW. With 1, a ratio is in p.u. of its bus's voltage
MOVES_ITS_RATIO, MOVES_ITS_ANGLE = (1, 2, 4), (3, 5)  # values of COD


@dataclass(frozen=True)
class Windings:
    """The same winding of each of some transformers, as a branch that begins at its bus."""

    records: Records
    number: int  # 1, 2 or 3
    ends: Array  # two rows, with rows of the bus table
    z_pu: Array
    tap_per_unit: Array  # MATPOWER's TAP for a WINDV, RMA or RMI of 1
    tap: Array
    in_service: Array
    magnetising_pu: Array  # at its own bus
    is_corrected: Array  # marks those whose impedance follows their setting

    def numbers(self, name: str, default: Array | float) -> Array:
        return self.records.numbers(f"{name}{self.number}", default)


class Transformers:
    def __init__(self, case: Case, corrections: Records) -> None:
        self._case, self._tables = case, _correction_tables(corrections)

    def with_two_windings(self, records: Records) -> Windings:
        (per_unit, ratio), (_, other_ratio) = (self._ratio(records, k) for k in (1, 2))
        factor, is_corrected = self._correction(records, 1, ratio)
        return Windings(
            records,
            number=1,
            ends=np.stack([bus_rows(self._case, records, _BUSES[k]) for k in (1, 2)]),
            z_pu=self._impedance_pu(records, _PAIRS[0]) * factor * other_ratio**2,
            tap_per_unit=per_unit / other_ratio,
            tap=ratio / other_ratio,
            in_service=records.in_service(),
            magnetising_pu=self._magnetising_pu(records),
            is_corrected=is_corrected,
        )

    def with_three_windings(self, records: Records) -> list[Windings]:
        """The case gets a bus for each star point."""
        per_unit, ratio = np.stack([self._ratio(records, k) for k in _BUSES], axis=1)
        factor, is_corrected = zip(*(self._correction(records, k, ratio[k - 1]) for k in _BUSES), strict=True)
        corrects_pairs = records.codes("zcod", (0, 1), 0) == 1
        pairs_pu = np.stack([self._impedance_pu(records, pair) for pair in _PAIRS])
        pairs_pu *= np.where(corrects_pairs, factor, 1)
        star_pu = (pairs_pu.sum(axis=0) / 2 - pairs_pu[[1, 2, 0]]) * np.where(corrects_pairs, 1, factor)

        status = records.codes("stat", range(5), 1)
        buses = np.stack([bus_rows(self._case, records, name) for name in _BUSES.values()])
        in_service = np.stack([(status != 0) & (status != off) for off in _OFF_BY_STAT.values()])
        is_live = in_service & (self._case["bus"][buses, Bus.BUS_TYPE] != BusType.NONE)
        magnetising_pu = self._magnetising_pu(records)
        stars = self._add_star_points(records, buses[0], is_live.any(axis=0))
        return [
            Windings(
                records,
                number=k + 1,
                ends=np.stack([buses[k], stars]),
                z_pu=star_pu[k],
                tap_per_unit=per_unit[k],
                tap=ratio[k],
                in_service=in_service[k],
                magnetising_pu=magnetising_pu if k == 0 else np.zeros(len(records)),
                is_corrected=is_corrected[k],
            )
            for k in range(3)
        ]

    def _add_star_points(self, records: Records, first_buses: Array, is_live: Array) -> Array:
        """They are numbered from the next power of ten, as ``psse2mpc`` does. Returns their rows."""
        bus = self._case["bus"]
        stars = np.zeros((len(records), bus.shape[1]))
        stars[:, Bus.BUS_I] = 10 ** len(f"{bus[:, Bus.BUS_I].max():.0f}") + 1 + np.arange(len(records))
        stars[:, Bus.BUS_TYPE] = np.where(is_live, BusType.PQ, BusType.NONE)
        stars[:, [Bus.BUS_AREA, Bus.ZONE]] = bus[first_buses][:, [Bus.BUS_AREA, Bus.ZONE]]
        stars[:, Bus.VM], stars[:, Bus.VA] = records.numbers("vmstar", 1), records.numbers("anstar", 0)
        stars[:, [Bus.BASE_KV, Bus.VMIN, Bus.VMAX]] = 1, *STAR_BAND_PU
        self._case["bus"] = np.vstack([bus, stars])
        self._case["bus_name"] += [f"star point of {name}" if name else "" for name in records.texts("name")]
        self._case.origins["bus"] = records.source, [*self._case.origins["bus"][1], *records.first_lines]
        return len(bus) + np.arange(len(records))

    def _voltages_kv(self, records: Records, k: int) -> tuple[Array, Array]:
        """The base voltage of a winding's bus, and the winding's nominal voltage."""
        base_kv = self._case["bus"][bus_rows(self._case, records, _BUSES[k]), Bus.BASE_KV]
        nominal_kv = records.numbers(f"nomv{k}", 0)
        return base_kv, np.where(nominal_kv > 0, nominal_kv, base_kv)

    def _ratio(self, records: Records, k: int) -> Array:
        """Two rows, in p.u. of the bus's voltage: one unit of WINDV, and the winding's ratio."""
        code, (base_kv, nominal_kv) = records.codes("cw", (1, 2, 3), 1), self._voltages_kv(records, k)
        unit_kv = np.select([code == _IN_KV, code == _OF_NOMINAL], [1.0, nominal_kv], base_kv)
        records.refuse("cw", (base_kv <= 0) & (unit_kv != base_kv), f"1, as the bus of winding {k} has no BASKV")
        per_unit = np.divide(unit_kv, base_kv, where=base_kv > 0, out=np.ones(len(records)))
        ratio = per_unit * records.numbers(f"windv{k}", 0)
        ratio = np.where(ratio != 0, ratio, np.where(code == _IN_KV, 1.0, per_unit))  # MATPOWER writes 0 for 1
        records.refuse(f"windv{k}", (ratio < 0.2) | (ratio > 5), "a ratio near 1 p.u., in the unit that CW gives")
        return np.stack([per_unit, ratio])

    def _own_mva(self, records: Records, pair: str, is_used: Array) -> Array:
        own_mva = records.numbers(f"sbase{pair}", self._case["baseMVA"])
        records.refuse(f"sbase{pair}", is_used & (own_mva <= 0), "a positive base in MVA")
        return np.where(is_used, own_mva, self._case["baseMVA"])

    def _impedance_pu(self, records: Records, pair: str) -> Array:
        """Between two windings, on the system's base. With a CZ of 3, R is the load loss in W and X is |Z|."""
        code, r, x = records.codes("cz", (1, 2, 3), 1), records.numbers(f"r{pair}", 0), records.numbers(f"x{pair}")
        own_mva, is_measured = self._own_mva(records, pair, code != 1), code == 3
        r = np.where(is_measured, r / 1e6 / own_mva, r)
        records.refuse(f"x{pair}", is_measured & (np.abs(x) < r), "an impedance above what the load loss gives")
        x = np.where(is_measured, np.sign(x) * np.sqrt(np.abs(x**2 - r**2)), x)
        return (r + 1j * x) * self._case["baseMVA"] / own_mva

    def _magnetising_pu(self, records: Records) -> Array:
        """On the system's base. With a CM of 2, MAG1 is the no-load loss in W and MAG2 the exciting current."""
        is_measured = records.codes("cm", (1, 2), 1) == 2
        g, b = records.numbers("mag1", 0), records.numbers("mag2", 0)
        own_mva, (base_kv, nominal_kv) = (
            self._own_mva(records, _PAIRS[0], is_measured),
            self._voltages_kv(records, 1),
        )
        loss_pu = g / 1e6 / own_mva
        to_base = np.divide(base_kv, nominal_kv, where=base_kv > 0, out=np.ones(len(g))) ** 2
        measured = (loss_pu - 1j * np.sqrt(np.maximum(b**2 - loss_pu**2, 0))) * to_base
        return np.where(is_measured, measured * own_mva / self._case["baseMVA"], g + 1j * b)

    def _correction(self, records: Records, k: int, ratio: Array) -> tuple[Array, Array]:
        """The factor on each impedance at the stored setting, and whether it depends on that setting."""
        number, mode = records.numbers(f"tab{k}", 0), np.abs(records.numbers(f"cod{k}", 0))
        records.refuse(f"tab{k}", ~np.isin(number, [0, *self._tables]), "0, or one of the correction tables")
        angle_deg = records.numbers(f"ang{k}", 0)
        factor, varies = np.ones(len(records), dtype=complex), np.zeros(len(records), dtype=bool)
        for row in np.flatnonzero(number):
            settings, factors = self._tables[number[row]]
            holds_angles = settings[0] < 0.5 or settings[-1] > 1.5
            by_angle = mode[row] in MOVES_ITS_ANGLE or (holds_angles and mode[row] not in MOVES_ITS_RATIO)
            factor[row] = np.interp(angle_deg[row] if by_angle else ratio[row], settings, factors)
            varies[row] = (factors != factors[0]).any()
        return factor, varies


def _correction_tables(points: Records) -> dict[float, tuple[Array, Array]]:
    """By its number, each table's rising settings and its complex factors."""
    number, setting = points.numbers("itable"), points.numbers("tap", 0)
    factor = points.numbers("refact", 0) + 1j * points.numbers("imfact", 0)
    rows = dict[float, list[int]]()
    for row in np.flatnonzero((factor != 0) | (setting != 0)).tolist():
        own = rows.setdefault(number[row], [])
        if own and setting[row] < setting[own[-1]]:
            points.refuse("tap", np.arange(len(points)) == row, "settings in rising order")
        own.append(row)
    return {table: (setting[own], factor[own]) for table, own in rows.items()}
