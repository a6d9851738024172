"""Two-terminal and VSC lines as rows of ``mpc.dcline``, whose losses are exact at the stored schedule."""

import numpy as np

from ...data.arrays import Array
from ...data.case import ASSUMED, Case
from ...data.columns import Bus, DcLine
from .buses import bus_rows
from .generators import UNSTATED_MW
from .records import Records

_HOLDS_POWER, _HOLDS_CURRENT = 1, 2  # values of a two-terminal line's MDC
_HOLDS_DC_VOLTAGE, _HOLDS_MW = 1, 2  # values of a voltage source converter's TYPE
_AT_A_POWER_FACTOR = 2  # a value of its MODE
_ENDS = (DcLine.QF, DcLine.QMINF, DcLine.QMAXF), (DcLine.QT, DcLine.QMINT, DcLine.QMAXT)


def read_dc_lines(case: Case, two_terminal: Records, vsc: Records) -> None:
    if not (two_terminal or vsc):
        return
    case["dcline"] = np.vstack([_line_commutated(case, two_terminal), _voltage_sourced(case, vsc)])
    case["dcline_name"] = two_terminal.texts("name") + vsc.texts("name")
    case.origins["dcline"] = vsc.source, two_terminal.first_lines + vsc.first_lines


def _rows(case: Case, buses: Array, is_on: Array, sent_mw: Array, received_mw: Array) -> Array:
    rows = np.zeros((len(is_on), DcLine.LOSS1 + 1))
    rows[:, [DcLine.F_BUS, DcLine.T_BUS]] = case["bus"][buses.T, Bus.BUS_I]
    rows[:, [DcLine.VF, DcLine.VT]] = case["bus"][buses.T, Bus.VM]
    rows[:, DcLine.BR_STATUS], rows[:, DcLine.PF], rows[:, DcLine.PT] = is_on, sent_mw, received_mw
    return rows


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, where=whole != 0, out=np.zeros(np.shape(part)))


def _current_ka(mw: Array, kv: Array, ohm: Array) -> Array:
    """The current at which ``mw = current * (kv + ohm * current)``. It is NaN if there is none."""
    with np.errstate(invalid="ignore"):
        return _share(2 * mw, kv + np.sqrt(kv**2 + 4 * ohm * mw))


def _line_commutated(case: Case, records: Records) -> Array:
    """The file has such a line's schedule and not its rating, so the line keeps to that schedule."""
    mode, buses = (
        records.codes("mdc", (0, 1, 2), 0),
        np.stack([bus_rows(case, records, f"ip{end}") for end in "ri"]),
    )
    order, held_kv = records.numbers("setvl"), records.numbers("vschd")
    line_ohm, compounding_ohm = records.numbers("rdc"), records.numbers("rcomp", 0)
    records.refuse("vschd", (mode > 0) & (held_kv <= 0), "a DC voltage in kV")
    # A positive order is the power at the rectifier, and a negative one that at the inverter.
    for_power_ka = _current_ka(np.abs(order), held_kv, np.where(order > 0, line_ohm, 0) - compounding_ohm)
    ka = np.select([mode == _HOLDS_POWER, mode == _HOLDS_CURRENT], [for_power_ka, np.abs(order) / 1000], 0.0)
    records.refuse("setvl", np.isnan(ka), "a power that the line can carry")
    inverter_kv = held_kv - compounding_ohm * ka
    sent_mw, rectifier_mvar = _bridges(case, records, "r", inverter_kv + line_ohm * ka, ka)
    received_mw, inverter_mvar = _bridges(case, records, "i", inverter_kv, ka)

    rows = _rows(case, buses, mode > 0, sent_mw, received_mw)
    rows[:, DcLine.PMIN] = rows[:, DcLine.PMAX] = sent_mw
    rows[:, DcLine.LOSS1] = _share(sent_mw - received_mw, sent_mw)
    for columns, mvar in zip(_ENDS, (rectifier_mvar, inverter_mvar), strict=True):
        rows[:, columns] = 0.0 - mvar[:, None]
    if (mode > 0).any():
        case.note(ASSUMED, "two-terminal DC lines keep to their stored power, as the file has no rating for them")
    return rows


def _bridges(case: Case, records: Records, end: str, dc_kv: Array, ka: Array) -> tuple[Array, Array]:
    """The MW on the AC side of the rectifiers ("r") or the inverters ("i"), and the Mvar that they draw.

    The firing or extinction angle is that which gives the DC voltage at the stored tap, kept within its limits.
    """
    count, ohm, commutating_ohm = (records.numbers(name + end) for name in ("nb", "rc", "xc"))
    ratio = _share(records.numbers(f"tr{end}", 1), records.numbers(f"tap{end}", 1))
    valve_kv = case["bus"][bus_rows(case, records, f"ip{end}"), Bus.VM] * records.numbers(f"ebas{end}") * ratio
    records.refuse(
        f"ebas{end}", (ka > 0) & (valve_kv * count <= 0), "a voltage that, with NB, TR and TAP, is positive"
    )
    behind_kv = dc_kv + (1 if end == "r" else -1) * 2 * count * ohm * ka
    no_load_kv, drop_kv = count * 3 * np.sqrt(2) / np.pi * valve_kv, count * 3 / np.pi * commutating_ohm * ka
    limits = np.deg2rad(np.sort([records.numbers(f"anmn{end}"), records.numbers(f"anmx{end}")], axis=0))
    angle = np.arccos(_share(behind_kv + drop_kv, no_load_kv).clip(-1, 1)).clip(limits[0], np.pi / 2)
    after_overlap = np.arccos((np.cos(angle) - 2 * _share(drop_kv, no_load_kv)).clip(-1, 1))
    tangent = _share(
        2 * (after_overlap - angle) + np.sin(2 * angle) - np.sin(2 * after_overlap),
        np.cos(2 * angle) - np.cos(2 * after_overlap),
    )
    mw = behind_kv * ka
    return mw, mw * np.where(drop_kv > 0, tangent, np.tan(angle))


def _voltage_sourced(case: Case, records: Records) -> Array:
    """A line with a rating carries what is best, either way. It goes from the end that sends in the file."""

    def both(name: str, default: float | None = None) -> Array:
        return np.stack([records.numbers(f"{name}{end}", default) for end in (1, 2)])

    kind = np.stack([records.codes(f"type{end}", (0, 1, 2), 0) for end in (1, 2)])
    is_on = (records.codes("mdc", (0, 1), 1) == 1) & kind.all(axis=0)
    records.refuse("type2", is_on & (kind[0] == kind[1]), "1 at one end and 2 at the other")
    buses = np.stack([bus_rows(case, records, f"ibus{end}") for end in (1, 2)])
    holds_mw, setting = kind == _HOLDS_MW, both("dcset", 0)
    dc_kv = np.where(kind == _HOLDS_DC_VOLTAGE, setting, 0).sum(axis=0)
    records.refuse("name", is_on & (dc_kv <= 0), "a line whose converter of TYPE 1 has its DC voltage as DCSET")

    idle_mw, mw_per_ka, least_mw = both("aloss", 0) / 1000, both("bloss", 0), both("minloss", 0) / 1000
    order_mw, line_ohm = np.where(holds_mw & is_on, setting, 0).sum(axis=0), records.numbers("rdc")
    ka = np.zeros(len(records))  # towards the converter that holds its power
    for _ in range(20):  # each pass cuts the error by the share of the power that is lost
        loss_mw = np.maximum(idle_mw + mw_per_ka * np.abs(ka), least_mw) * is_on
        ka = _current_ka(order_mw + np.where(holds_mw, loss_mw, 0).sum(axis=0), dc_kv, -line_ohm)
    records.refuse("rdc", np.isnan(ka), "a resistance at which the line can carry its power")
    fed_mw = np.where(holds_mw, order_mw, -dc_kv * ka * is_on - loss_mw)

    factor = np.where(both("mode", 1) == _AT_A_POWER_FACTOR, both("acset", 1), 1.0).clip(-1, 1)
    fed_mvar = fed_mw * _share(np.sqrt(1 - factor**2), factor)
    by_current_mva = np.sqrt(3) * case["bus"][buses, Bus.BASE_KV] * both("imax", 0) / 1000
    rating_mva = np.minimum(*(np.where(each > 0, each, np.inf) for each in (both("smax", 0), by_current_mva)))
    # The box of its limits lies within the circle of its rating, and holds the stored power.
    spare_mvar = np.sqrt(np.maximum(rating_mva**2 - fed_mw**2, 0))
    range_mvar = np.clip([both("minq", -UNSTATED_MW), both("maxq", UNSTATED_MW)], -spare_mvar, spare_mvar)
    most_mw = np.sqrt(rating_mva**2 - np.abs(range_mvar).max(axis=0) ** 2).min(axis=0)

    order = np.argsort(fed_mw, axis=0, kind="stable"), np.arange(len(records))
    sent_mw, received_mw = fed_mw[order] * [[-1], [1]] + 0.0
    rows = _rows(case, buses[order], is_on, sent_mw, received_mw)
    rows[:, DcLine.LOSS0] = idle_loss_mw = np.maximum(idle_mw, least_mw).sum(axis=0)
    is_rated, is_loaded = np.isfinite(most_mw), received_mw > 0
    rated_mw = np.where(is_rated, most_mw, 0)
    at_rating = _share(mw_per_ka.sum(axis=0) + line_ohm * _share(rated_mw, dc_kv), dc_kv)
    at_schedule = _share(sent_mw - received_mw - idle_loss_mw, sent_mw).clip(min=0)
    rows[:, DcLine.LOSS1] = np.where(is_loaded, at_schedule, at_rating)
    rows[:, DcLine.PMAX] = np.maximum(rated_mw, sent_mw)
    rows[:, DcLine.PMIN] = np.where(is_rated, idle_loss_mw - rated_mw * (1 - rows[:, DcLine.LOSS1]), sent_mw)
    for end, columns in enumerate(_ENDS):
        rows[:, columns] = np.stack([each[order][end] for each in (fed_mvar, *range_mvar)], axis=1) + 0.0
    if (is_on & ~is_rated).any():
        case.note(ASSUMED, "VSC lines with no SMAX or IMAX keep to their stored power")
    return rows
