"""Time stamps label the periods, set their length and join the profiles."""

import datetime

import openpyxl
import pandas as pd
import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf import InputError, InputWarning
from pyucopf.cli.main import main
from pyucopf.io.day.inputs import load_inputs

GRID = copper_plate([(200, 0), (200, 0)], [cost(10), cost(50)])
DAY = "2024-01-15 "


def profile(times, column="load", values=None):
    return {"time": times, column: values or [1] * len(times)}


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
    with pytest.warns(InputWarning, match='"2024-01-15 00:00" follows "2024-01-15 23:.0" .* on the next day'):
        inputs = load_inputs(GRID, profile=[load, wind])
    assert inputs.profile.columns["load_mw"] == inputs.profile.columns["pmax:1"] == list(range(rows))
    assert inputs.period_hours == step / 60


def test_whole_days_in_the_wrong_order_are_sorted():
    days = pd.DataFrame({"load_mw": range(48)}, pd.date_range(DAY, periods=48, freq="h"))
    assert load_inputs(GRID, profile=pd.concat([days[24:], days[:24]])).profile.columns["load_mw"] == [*range(48)]


def test_tables_that_may_count_hours_beside_half_hourly_stamps():
    wind = pd.DataFrame({"pmax:1": 200}, pd.date_range(DAY, periods=24, freq="30min"))
    with pytest.warns(InputWarning, match="winter_weekday.csv: .* numbered as hours, but each counts as 0.5 h"):
        load_inputs(GRID, profile=["winter_weekday", wind])
    with pytest.warns(InputWarning, match="row 2: MinUp counts periods, .* so 6 is 3 h"):
        load_inputs(GRID, units={"MinUp": [1, 6]}, profile=wind)
    load_inputs(GRID, units={"MinUp": [1, 6]}, profile=["winter_weekday", wind], period_hours=0.5)
    stated = load_inputs(
        GRID, units={"MinUp (h)": [1, 6]}, profile=[{"period": range(24), "load": [1] * 24}, wind]
    )
    assert stated.units.columns["MinUp"] == [2, 12]


def test_numbered_hours_are_joined_by_their_numbers():
    tables = [{"hour": [1, 2], "load": [1, 1]}, {"hour": [2, 1], "pmax:1": [20, 10]}]
    assert load_inputs(GRID, profile=tables).profile.columns["pmax:1"] == [10, 20]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["06:00", "07:00", "08:00", "11:00"], 'row 4: there is a gap, as "11:00" comes 3 h after "08:00"'),
        ([DAY + "06:00", DAY + "07:00", DAY + "07:00"], 'row 3: the time "2024-01-15 07:00" is repeated'),
        ([f"2024-03-31 0{hour}:00" for hour in (0, 1, 3, 4)], "At a clock change that is right"),
        ([0, 0.5, 1], "row 2: the label 0.5 is no time stamp"),
        ([2300, 2330, 0, 30], "row 2: the label 2330 is no time stamp"),
        ([0, 15, 30, 45, 60, 75, 90, 105], "row 2: the label 15 is no time stamp"),
        ([1, 2, 3, "Max", "Min"], 'row 4: the row "Max" has no number as those above do'),
        ([1, 2, None], "row 3: the row with no label has no number"),
        (["2024-01-15", "2024-01-16", "Gesamt"], 'row 3: the row "Gesamt" has no date'),
        ([1, 10, 11, 2], 'row 4: the label "2" comes after "11"'),
        ([3, 2, 1], 'row 2: the label "2" comes after "3"'),
        (["06:00", "07:00", "eight"], '"eight" is no time stamp'),
    ],
)
def test_what_is_irregular_is_named(times, message):
    with pytest.warns(InputWarning, match=message):
        assert load_inputs(GRID, profile=profile(times)).period_hours == 1


@pytest.mark.parametrize("labels", [[100, 200, 300], [3, 12, 18], [1, 2, "2b", 3], ["min", "peak", "max"]])
def test_labels_that_leave_no_doubt_are_taken_as_they_are(labels):
    assert load_inputs(GRID, profile=profile(labels)).profile.columns["hour"] == labels


def test_a_stated_length_holds_and_a_disagreement_is_named():
    with pytest.warns(InputWarning, match="15 minutes apart, but each row counts as 1 h, as --period-hours"):
        assert load_inputs(GRID, profile=profile(["00:00", "00:15"]), period_hours=1).period_hours == 1
    assert load_inputs(GRID, profile=profile(["00:00", "00:20"]), period_hours=1 / 3).period_hours == 1 / 3


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["07:00", "08:00"], 'there is no row for "2024-01-15 06:00"'),
        (["06:00", "06:30", "07:00"], r"profile\[1\]: .* 30 minutes apart, and those of profile\[0\] 1 h"),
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
    with pytest.warns(InputWarning, match="7 of its rows"):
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
    with pytest.warns(InputWarning, match='"2024-11-03 hour 25" comes 23 h after'):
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


def dated(date, periods, column="load"):
    return {"date": [date] * len(periods), "period": periods, column: [1] * len(periods)}


@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        ([profile([1, 2]), profile([2, 3], "pmax:1")], "hour 2 meets hour 1"),
        ([dated(DAY, [1, 2]), dated("2024-07-05", [1, 2], "pmax:1")], "2024-07-05 period 1 meets"),
        ([dated(DAY, list(range(1, 49)))], "48 rows are for 2024-01-15, but each counts as 1 h"),
        (
            [profile(["08:00", "16:00", "24:00"]), profile(["00:00", "08:00", "16:00"], "pmax:1")],
            "one starts a period later",
        ),
        ([dated(DAY, [2, 1])], 'period 1" comes after'),
        ([pd.DataFrame({"load": [0.5, 1, 0.7]}).sort_values("load")], 'the index "1" comes after "2"'),
        ([{"Time (CET)": ["06:00"], "load": [1]}, {"Time (EST)": ["06:00"], "pmax:1": [9]}], "one is in EST"),
        ([profile([DAY + "01:00"]), {"date": [DAY], "hour": [1], "pmax:1": [9]}], "hour 1 is taken to be 01:00"),
    ],
)
def test_rows_that_may_not_belong_together_are_named(profiles, message):
    with pytest.warns(InputWarning, match=message):
        load_inputs(GRID, profile=profiles)


def test_numbers_may_begin_anew_or_from_zero():
    days = pd.concat([pd.DataFrame({"load": [1] * 3})] * 2)
    tables = [profile([1, 2, 3, 1, 2, 3], "pmax:1"), profile([0, 1, 2, 0, 1, 2], "pmax:2"), days]
    assert len(load_inputs(GRID, profile=tables).profile) == 6


def test_a_commitment_for_other_times_is_named():
    first = pyucopf.runuc(GRID, profile=profile(["06:00", "07:00"]), method="dc")
    load_inputs(GRID, profile=profile(["6:00", "7:00"]), commitment=first)
    with pytest.warns(
        InputWarning, match='commitment is for "06:00" to "07:00", and the profile for "06:00" to "06:30"'
    ):
        load_inputs(GRID, profile=profile(["06:00", "06:30"]), commitment=first)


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
