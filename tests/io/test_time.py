"""Time stamps label the periods, set their length and join the profiles."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf import InputError
from pyucopf.cli.main import main
from pyucopf.io.day.inputs import load_inputs

GRID = copper_plate([(200, 0), (200, 0)], [cost(10), cost(50)])
DAY = "2024-01-15 "


def profile(times, column="load", values=None):
    return {"time": times, column: values or [1 if column == "load" else 9] * len(times)}


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["2024-01-15T23:45:00Z", "2024-01-16T00:00:00Z"], 0.25),
        (["31.01.2024 23:30", "31.01.2024 24:00", "01.02.2024 00:30"], 0.5),
        (["01/02/2024 11:00 PM", "01/03/2024 12:00 AM"], 1),
        (["01/02/2024 23:00", "02/02/2024 00:00"], 1),
        (["15 Jan 2024 06:00", "15 Jan 2024 08:00"], 2),
        (["15.01.2024 00:00 - 15.01.2024 00:15", "15.01.2024 00:15 - 15.01.2024 00:30"], 0.25),
        ([DAY + "00:00-01:00", DAY + "01:00-02:00", DAY + "02:00-03:00"], 1),
        (["23:30", "00:00", "00:30"], 0.5),
        (["0 days 23:00:00", "1 days 01:00:00"], 2),
        (["2024-01-15", "2024-01-16"], 24),
        (["2024-01-15", "2024-01-15"], 1),
        (["20240115T2330", "20240116T0000"], 0.5),
        (["night", "noon"], 1),
        (["2024-03-31 01:00+01:00", "2024-03-31 03:00+02:00", "2024-03-31 04:00+02:00"], 1),
        (["2024-10-27 02:00 CEST", "2024-10-27 02:00 CET", "2024-10-27 03:00 CET"], 1),
    ],
)
def test_the_length_of_a_period(times, hours):
    result = pyucopf.runuc(GRID, profile=profile(times), method="dc")
    assert result.problem.labels == tuple(times) and result.cost == pytest.approx(1000 * hours * len(times))


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_a_day_with_a_clock_change_meets_one_in_utc(day, hours):
    local = pd.date_range(f"{day} 00:00", f"{day} 23:00", freq="h", tz="Europe/Berlin")
    wind = pd.DataFrame({"pmax:1": range(hours)}, index=local.tz_convert("UTC"))[::-1]
    result = pyucopf.runuc(GRID, profile=[pd.Series(100.0, local, name="load_mw"), wind], method="dc")
    assert result.gen["pg_mw"][0] == pytest.approx(range(hours)) and result.problem.labels[0] == str(local[0])


@pytest.mark.parametrize(
    ("counts", "zone"),
    [
        ([45306.25, 45306.2708333333], ""),
        ([202401150600, 202401150630], ""),
        ([1705298400, 1705300200], " UTC"),
        ([1705298400e3, 1705300200e3], " UTC"),
    ],
)
def test_a_spreadsheets_days_and_unix_time(counts, zone):
    inputs = load_inputs(GRID, profile=profile(counts))
    assert (inputs.profile.texts("hour"), inputs.period_hours) == (
        [DAY + t + zone for t in ("06:00", "06:30")],
        0.5,
    )
    assert load_inputs(GRID, profile=profile([45306, 45307])).period_hours == 1


@pytest.mark.parametrize(("zone", "hour"), [("UTC", 5), ("UTC+2", 7), ("GMT-5", 0), ("UTC+01:00", 6)])
def test_a_header_may_give_the_offset(zone, hour):
    wind = {f"Time ({zone})": [f"{DAY}0{hour + 1}:00", f"{DAY}0{hour}:00"], "pmax:1": [6, 5]}
    inputs = load_inputs(GRID, profile=[profile([DAY + "06:00+01:00", DAY + "07:00+01:00"]), wind])
    assert inputs.profile.columns["pmax:1"] == [5, 6]


def test_series_in_a_mapping_bring_their_times():
    times = pd.date_range("2024-01-15", periods=2, freq="30min")
    assert load_inputs(GRID, profile={"load": pd.Series([1, 1], times)}).period_hours == 0.5
    with pytest.raises(InputError, match="have different times"):
        load_inputs(GRID, profile={"load": pd.Series([1, 1], times), "pmax:1": pd.Series([1, 2], times[::-1])})


def test_rows_are_put_in_the_order_of_time():
    columns = load_inputs(GRID, profile=profile([DAY + "07:00", DAY + "06:00"], values=[0.7, 0.6])).profile.columns
    assert columns == {"hour": [DAY + "06:00", DAY + "07:00"], "load": [0.6, 0.7]}


@pytest.mark.parametrize(("first", "step", "rows"), [("01:00", 60, 24), ("00:30", 30, 96), ("06:00", 60, 48)])
def test_a_day_that_runs_past_midnight_under_one_date_keeps_its_order(first, step, rows):
    times = pd.date_range(DAY + first, periods=rows, freq=f"{step}min")
    dates = (times - pd.Timedelta(first + ":00")).strftime("%Y-%m-%d")
    load = pd.DataFrame({"date": dates, "time": times.strftime("%H:%M"), "load_mw": range(rows)})
    wind = pd.DataFrame({"pmax:1": range(rows)}, times)[::-1]
    inputs = load_inputs(GRID, profile=[load, wind])
    assert inputs.assumed == ("rows past midnight are on the next day",)
    assert inputs.profile.columns["load_mw"] == inputs.profile.columns["pmax:1"] == list(range(rows))
    assert inputs.period_hours == step / 60


def test_whole_days_in_the_wrong_order_are_sorted():
    days = pd.DataFrame({"load_mw": range(48)}, pd.date_range(DAY, periods=48, freq="h"))
    assert load_inputs(GRID, profile=pd.concat([days[24:], days[:24]])).profile.columns["load_mw"] == [*range(48)]


def test_tables_that_may_count_hours_beside_half_hourly_stamps():
    wind = pd.DataFrame({"pmax:1": 200}, pd.date_range(DAY, periods=24, freq="30min"))
    with pytest.raises(InputError, match="winter_weekday.csv: .* numbered as hours, but .* a period is 0.5 h"):
        load_inputs(GRID, profile=["winter_weekday", wind])
    with pytest.raises(InputError, match=r'row 1: MinUp is 1; expected a unit.* "MinUp \(h\)"'):
        load_inputs(GRID, units={"MinUp": [1, 6]}, profile=wind)
    load_inputs(GRID, units={"MinUp": [1, 6]}, profile=["winter_weekday", wind], period_hours=0.5)
    stated = load_inputs(
        GRID, units={"MinUp (h)": [1, 6]}, profile=[{"period": range(24), "load": [1] * 24}, wind]
    )
    assert stated.units.columns["MinUp"] == [2, 12]


def test_a_cases_own_minimum_times_keep_their_length():
    quarters = pd.DataFrame({"load": 0.7}, pd.date_range(DAY, periods=4, freq="15min"))
    for stated in (None, 0.25):
        assert load_inputs("case5_ac", profile=quarters, period_hours=stated).units.columns["MinUp"] == [24, 4, 40]
    own = GRID | {"units": {"colnames": ["MinUp"], "data": [[2], [6]]}}
    with pytest.raises(InputError, match="MinUp is 2; expected a unit"):
        load_inputs(own, profile=quarters)
    in_half_hours = load_inputs(own | {"period_hours": 0.5}, profile=quarters, period_hours=0.25)
    assert in_half_hours.units.columns["MinUp"] == [4, 12]


def test_numbered_hours_are_joined_by_their_numbers():
    tables = [{"hour": [2, 3], "load": [1, 1]}, {"hour": [3, 2, 1], "pmax:1": [30, 20, 10]}]
    assert load_inputs(GRID, profile=tables).profile.columns["pmax:1"] == [20, 30]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["06:00", "07:00", "08:00", "11:00"], 'row 4: there is a gap, as "11:00" comes 3 h after "08:00"'),
        ([DAY + "06:00", DAY + "07:00", DAY + "07:00"], 'row 3: the time "2024-01-15 07:00" is repeated'),
        ([DAY + "06:00", DAY + "06:00"], "is repeated"),
        ([f"{DAY}0{hour}:00" for hour in (0, 1, 3, 4)], "row 3: there is a gap"),
        ([f"2024-03-31 {hour}:00" for hour in (10, 11, 13, 14)], "row 3: there is a gap"),
        ([f"2024-03-31 0{hour}:00Z" for hour in (0, 1, 3, 4)], "row 3: there is a gap"),
        ([DAY + time for time in ("10:00", "11:00", "11:15", "11:30")], "row 2: there is a gap"),
        (["06:00 - 06:15", "07:00 - 07:15"], "row 2: there is a gap"),
        (["2024-01-15", "2024-01-16", "2024-01-18"], "row 3: there is a gap"),
        ([0, 0.5, 1], "row 2: the label 0.5 follows 0, so the rows may not be hours"),
        ([2300, 2330, 0, 30], "row 2: the label 2330 follows 2300"),
        ([0, 15, 30, 45, 60, 75, 90, 105], "row 2: the label 15 follows 0"),
        ([1, 2, 4, 5], "row 3: the label 4 follows 2, so there is a gap"),
        ([1, 1, 2, 2], "row 2: the label 1 follows 1, so it is repeated"),
        ([1, 2, 3, "Max", "Min"], 'row 4: the row "Max" would count as a period'),
        (["Peak", 1, 2], 'row 1: the row "Peak" would count'),
        ([1, 2, None], "row 3: the row with no label would count"),
        (["2024-01-15", "2024-01-16", "Spitze"], 'row 3: the label "Spitze" is no time stamp'),
        (["Peak", "06:00", "07:00"], 'row 1: the label "Peak"'),
        ([DAY + "06:00", None, DAY + "06:30"], 'row 2: the label "" is no time stamp'),
        ([10, 11, 2, 3], "row 3: the label 2 comes after 11"),
        ([3, 2, 1], "row 2: the label 2 comes after 3"),
        (["06:00", "07:00", "eight"], '"eight" is no time stamp'),
    ],
)
def test_what_is_irregular_is_refused(times, message):
    with pytest.raises(InputError, match=message):
        load_inputs(GRID, profile=profile(times))
    assert len(load_inputs(GRID, profile=profile(times), ignore="time").profile) == len(times)


def test_a_last_row_of_sums_is_no_period():
    with pytest.raises(InputError, match="row 7: this row is the sum of those above"):
        load_inputs(GRID, profile={"load_mw": [10, 20, 30, 30, 20, 10, 120]})


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("step", ["h", "15min"])
def test_a_clock_change_in_local_time(day, step):
    local = pd.date_range(f"{day} 00:00", f"{day} 05:00", freq=step, tz="Europe/Berlin")
    clock, rising = local.strftime("%d.%m.%Y %H:%M"), list(range(2, len(local) + 2))
    load = {"Time (CET/CEST)": clock, "load_mw": rising}
    in_utc = pd.DataFrame({"pmax:1": rising}, local.tz_convert("UTC"))
    inputs = load_inputs(GRID, profile=[load, in_utc, {"time": clock, "pmax:2": rising}])
    assert [inputs.profile.columns[name] for name in ("load_mw", "pmax:1", "pmax:2")] == [rising] * 3
    assert inputs.assumed[0].startswith("the clocks change")


def test_the_empty_rows_of_the_hour_that_spring_skips_are_no_periods():
    def day(date):
        return {"time": [f"{date} 0{hour}:00" for hour in range(5)], "load_mw": [10, 20, None, 30, 40]}

    assert load_inputs(GRID, profile=day("2023-03-26")).profile.columns["load_mw"] == [10, 20, 30, 40]
    with pytest.raises(InputError, match="row 3: load_mw is blank"):
        pyucopf.runuc(GRID, profile=day("2023-01-15"), method="dc")


@pytest.mark.parametrize(
    "columns",
    [
        {"Hour Ending": [f"{DAY}0{hour}:00" for hour in (2, 3)]},
        {"Interval End": [f"{DAY}0{hour}:00" for hour in (2, 3)]},
        {"date": [DAY] * 2, "HE": [2, 3]},
        {"date": [DAY] * 2, "Hour Beginning": [1, 2]},
        {"date": [DAY] * 2, "period": [2, 3]},
        {"time": [f"{DAY}0{hour}:00 - {DAY}0{hour + 1}:00" for hour in (1, 2)]},
        {"Start": [DAY + "01:00", DAY + "02:00"], "End": [DAY + "02:00", DAY + "03:00"]},
        {"time": np.array(["2024-01-15T01", "2024-01-15T02"], dtype="datetime64[h]")},
    ],
)
def test_the_hours_from_one_to_three_in_any_spelling(columns):
    prices = profile([f"{DAY}0{hour}:00" for hour in range(5)], "cost:1", [0, 10, 20, 30, 40])
    assert load_inputs(GRID, profile=[columns | {"load": [1, 1]}, prices]).profile.columns["cost:1"] == [10, 20]


@pytest.mark.parametrize("labels", [[f"{hour:02}:00" for hour in range(1, 25)], range(1, 25), range(24)])
def test_a_whole_day_shows_whether_its_labels_are_ends(labels):
    prices = pd.DataFrame({"cost:1": range(48)}, pd.date_range(DAY, periods=48, freq="h"))
    day = {"date": [DAY] * 24, "hour": labels, "load": [1] * 24}
    assert load_inputs(GRID, profile=[day, prices]).profile.columns["cost:1"] == list(range(24))


@pytest.mark.parametrize(
    "label",
    ["{0}0{1}:00+01:00 - {0}0{2}:00+01:00", "{0}0{1}:00 - 0{2}:00 +01:00", "{0}0{1}:00-0{2}:00 CET"],
)
def test_intervals_with_an_offset(label):
    load = profile([label.format(DAY, hour, hour + 1) for hour in (2, 3, 4)])
    prices = pd.DataFrame({"cost:1": range(9)}, pd.date_range(DAY, periods=9, freq="h", tz="UTC"))
    assert load_inputs(GRID, profile=[load, prices]).profile.columns["cost:1"] == [1, 2, 3]


@pytest.mark.parametrize("unit", ["h", "m", "ns"])
def test_numpys_times_and_durations(unit):
    times = np.arange("2024-01-15T00", "2024-01-16T12", 3, dtype="datetime64[h]").astype(f"datetime64[{unit}]")
    assert [load_inputs(GRID, profile=profile(own)).period_hours for own in (times, times - times[0])] == [3, 3]


def test_the_periods_of_a_whole_date_give_their_length():
    assert load_inputs(GRID, profile=dated(DAY, list(range(1, 49)))).period_hours == 0.5
    assert load_inputs(GRID, profile={"date": [DAY] * 96, "load": [1] * 96}).period_hours == 0.25
    assert load_inputs(GRID, profile=dated(DAY, list(range(1, 31))), period_hours=0.5).period_hours == 0.5


def test_energy_in_a_period_is_a_mean_power():
    inputs = load_inputs(GRID, profile={"time": ["00:00", "00:15"], "Load (MWh)": [25, 30]})
    assert inputs.profile.columns["load_mw"] == [100, 120]


@pytest.mark.parametrize("labels", [[100, 200, 300], [3, 12, 18], [1, 2, "2b", 3], ["min", "peak", "max"]])
def test_labels_that_leave_no_doubt_are_taken_as_they_are(labels):
    assert load_inputs(GRID, profile=profile(labels)).profile.columns["hour"] == labels


def test_a_stated_length_must_agree_with_the_stamps():
    with pytest.raises(InputError, match="a period lasts 15 minutes, but --period-hours .* says 1 h"):
        load_inputs(GRID, profile=profile(["00:00", "00:15"]), period_hours=1)
    assert load_inputs(GRID, profile=profile(["00:00", "00:20"]), period_hours=1 / 3).period_hours == 1 / 3


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["07:00", "08:00"], 'there is no row for "2024-01-15 06:00"'),
        (["06:00", "06:30", "07:00"], r"profile\[1\]: .* 0.5 h apart, and those of profile\[0\] 1 h"),
        (["06:00", "07:00", "07:00"], 'row 3: the time "2024-01-15 07:00" is repeated'),
    ],
)
def test_profiles_that_disagree_are_refused(times, message):
    with pytest.raises(InputError, match=message):
        load_inputs(
            GRID, profile=[profile([DAY + "06:00", DAY + "07:00"]), profile([DAY + t for t in times], "pmax:1")]
        )


def test_a_longer_profile_is_cut_to_the_first():
    wind = profile([f"15.01.2024 0{hour}:00" for hour in range(9)], "pmax:1", list(range(9)))
    inputs = load_inputs(GRID, profile=[profile([DAY + "06:00", DAY + "07:00"]), wind])
    assert inputs.profile.columns["pmax:1"] == [6, 7]


MIDNIGHTS = pd.to_datetime(["2024-01-15", "2024-01-16"])
HALF_HOURS = pd.date_range("2024-01-15 23:30", periods=2, freq="30min")


@pytest.mark.parametrize(
    ("columns", "index", "labels", "hours"),
    [
        ({"date": MIDNIGHTS, "time": ["23:30", "00:00"]}, None, [DAY + "23:30", "2024-01-16 00:00"], 0.5),
        ({"time": ["06:00", "06:15"], "date": [DAY, None]}, None, [DAY + "06:00", DAY + "06:15"], 0.25),
        ({"date": MIDNIGHTS, "hour": [24, 1]}, None, [DAY + "hour 24", "2024-01-16 hour 1"], 1),
        ({"date": [DAY] * 2, "Hour Ending": [1, 2]}, None, [DAY + "hour 1", DAY + "hour 2"], 1),
        ({"Year": 2024, "Month": 1, "Day": 15, "Period": [1, 2]}, None, [DAY + "period 1", DAY + "period 2"], 1),
        ({"date": [DAY] * 2}, HALF_HOURS - pd.Timedelta("1h"), [DAY + "22:30:00", DAY + "23:00:00"], 0.5),
        ({"date": MIDNIGHTS}, HALF_HOURS, [DAY + "23:30:00", "2024-01-16 00:00:00"], 0.5),
        ({"Start": HALF_HOURS}, None, [DAY + "23:30:00", "2024-01-16 00:00:00"], 0.5),
        (
            {"Zeit": ["06:00", "06:15"], "Datum": "15.01.2024"},
            None,
            ["15.01.2024 06:00", "15.01.2024 06:15"],
            0.25,
        ),
        ({"Time (min)": [1425, 1440]}, None, ["23:45", "24:00"], 0.25),
        ({"time": [2024011523, 2024011600]}, None, [DAY + "23:00", "2024-01-16 00:00"], 1),
    ],
)
def test_times_in_several_columns_or_under_other_names(columns, index, labels, hours):
    inputs = load_inputs(GRID, profile=pd.DataFrame(columns | {"load": [1, 1]}, index))
    assert (inputs.profile.texts("hour"), inputs.period_hours) == (labels, hours)


def test_a_workbook_with_a_merged_date_and_a_time(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Date", "Time", "load"], *([MIDNIGHTS[0].date(), datetime.time(0, m), 1] for m in (0, 20, 40))):
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.save(tmp_path / "day.xlsx")
    assert pyucopf.runuc(GRID, profile=tmp_path / "day.xlsx", method="dc").cost == pytest.approx(1000)


def test_a_workbooks_midnight_at_the_end_of_a_day(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Date", "Time", "load"], *([MIDNIGHTS[0].date(), hour / 24, 1] for hour in (23, 24))):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = "h:mm"
    book.save(tmp_path / "day.xlsx")
    assert load_inputs(GRID, profile=tmp_path / "day.xlsx").profile.texts("hour") == [DAY + "23:00", DAY + "24:00"]


def test_a_workbooks_dates_at_the_start_of_its_calendar_stay_dates(tmp_path):
    """pandas dates times of day 1 January 1900."""
    times = pd.to_datetime(["06:00", "06:30"], format="%H:%M")
    pd.DataFrame({"time": times, "load": 1}).to_excel(tmp_path / "day.xlsx", index=False)
    inputs = load_inputs(GRID, profile=tmp_path / "day.xlsx")
    assert (inputs.profile.texts("hour"), inputs.period_hours) == (["1900-01-01 06:00", "1900-01-01 06:30"], 0.5)


def test_an_hour_25_stays_where_the_clocks_went_back():
    day = {"date": ["2024-11-03"] * 25, "hour": [1, 2, 25, *range(3, 25)], "load_mw": range(25)}
    assert load_inputs(GRID, profile=day).profile.columns["load_mw"] == list(range(25))


def test_dates_with_numbered_hours_are_sorted_and_joined():
    load = {"date": ["2024-01-16", DAY], "hour": [1, 24], "load": [0.2, 0.1]}
    assert load_inputs(GRID, profile=load).profile.columns["load"] == [0.1, 0.2]
    with pytest.raises(InputError, match='no row for "2024-01-15 hour 24"'):
        load_inputs(
            GRID, profile=[load, {"date": ["2024-07-06", "2024-07-05"], "hour": [1, 24], "pmax:1": [1, 2]}]
        )


@pytest.mark.parametrize("label", ["Total", "Grand total:"])
def test_a_total_under_a_date_is_no_period(label):
    with pytest.raises(InputError, match=f'row 2: the row "{label}" would count'):
        load_inputs(GRID, profile={"date": [DAY, label], "hour": [1, 1], "load": [1, 1]})


WINTER = pd.date_range("2024", periods=999, freq="h")


def dated(date, periods, column="load"):
    return {"date": [date] * len(periods), "period": periods, column: [1] * len(periods)}


@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        ([profile([1, 2]), profile([2, 3], "pmax:1")], "hour 2 would meet hour 1"),
        ([dated(DAY, [1, 2]), dated("2024-07-05", [1, 2], "pmax:1")], 'no row for "2024-01-15 period 1"'),
        ([dated(DAY, list(range(1, 31)))], "the 30 periods of 2024-01-15 are no hours"),
        ([profile(["08:00", "16:00", "00:00"]), profile(["00:00", "08:00", "16:00"], "pmax:1")], "no row for"),
        ([pd.DataFrame({"load": [0.5, 1, 0.7]}).sort_values("load")], "the index 1 comes after 2"),
        ([profile([DAY + "07:00", DAY + "06:00"]), {"pmax:1": [5, 6]}], "not in the order of time"),
        ([{"Time (CET)": ["06:00"], "load": [1]}, {"Time (EST)": ["06:00"], "pmax:1": [9]}], "are in EST"),
        ([profile([DAY + "06:00Z"]), profile([DAY + "06:00"], "pmax:1")], "its times have no zone"),
        ([profile([DAY + "01:00"]), {"date": [DAY], "hour": [1], "pmax:1": [9]}], "its start or its end"),
        (
            [profile([f"2024-03-31 0{hour}:00" for hour in hours], column) for hours, column in
             (((0, 1, 3), "load"), ((0, 1, 2, 3), "pmax:1"))],
            "keep different clocks",
        ),
        (
            [profile(["01/02/2024 00:00"]), pd.DataFrame({"pmax:1": range(999)}, WINTER)],
            "may have the day or the month first",
        ),
    ],
)  # fmt: skip
def test_rows_that_may_not_belong_together_are_refused(profiles, message):
    with pytest.raises(InputError, match=message):
        load_inputs(GRID, profile=profiles)


def test_numbers_may_begin_anew_or_from_zero():
    days = pd.concat([pd.DataFrame({"load": [1] * 3})] * 2)
    tables = [profile([1, 2, 3, 1, 2, 3], "pmax:1"), profile([0, 1, 2, 0, 1, 2], "pmax:2"), days]
    assert len(load_inputs(GRID, profile=tables).profile) == 6


def test_a_commitment_is_joined_by_time():
    hours = pd.date_range(DAY + "16:00", periods=3, freq="h", tz="Europe/Berlin")
    ahead = pyucopf.runuc(GRID, profile=pd.DataFrame({"load": 1, "on:2": [0, 1, 0]}, hours), method="dc")

    def statuses(start, periods, step):
        times = pd.date_range(start, periods=periods, freq=step, tz="UTC")
        return load_inputs(GRID, profile=pd.DataFrame({"load": 1}, times), commitment=ahead).profile.columns[
            "commit:2"
        ]

    assert statuses(DAY + "16:00", 2, "h") == [1, 0]
    assert statuses(DAY + "15:30", 7, "15min") == [0, 0, 1, 1, 1, 1, 0]
    for start, step, message in [
        ("2024-01-16 15:00", "h", "the commitment: there is no row for"),
        (DAY + "15:00", "2h", "do not hold those of the profile whole"),
        (DAY + "15:30", "h", "no row for"),
    ]:
        with pytest.raises(InputError, match=message):
            statuses(start, 2, step)


def test_a_commitment_is_joined_by_its_numbered_hours():
    ahead = pyucopf.runuc(GRID, profile={"hour": [1, 2, 3], "on:2": [0, 0, 1]}, method="dc")
    assert load_inputs(GRID, profile=profile([2, 3]), commitment=ahead).profile.columns["commit:2"] == [0, 1]


@pytest.mark.parametrize(("hour", "mw"), [("2024-10-27 03:00", 30), ("27.10.2024 01:00 UTC", 20), ("02:00", None)])
def test_export_finds_an_hour_however_it_is_written(tmp_path, capsys, hour, mw):
    times = pd.date_range("2024-10-27 00:00", periods=3, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    result = pyucopf.runuc(GRID, profile=pd.Series([10, 20, 30], times, name="load_mw"), method="dc")
    pyucopf.save_result(tmp_path / "day.json", result)
    failed = main(["export", str(tmp_path / "day.json"), "--hour", hour, "--out", str(tmp_path / "hour.m")])
    if mw is None:
        assert failed and "2 periods have the label" in capsys.readouterr().err
    else:
        assert pyucopf.loadcase(tmp_path / "hour.m")["bus"][1, 2] == pytest.approx(mw)
