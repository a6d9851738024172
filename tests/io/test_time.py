"""Time stamps label the periods, set their length and join the profiles."""

import pandas as pd
import pytest
from grids import copper_plate, cost

import pyucopf
from pyucopf import InputError, InputWarning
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


def test_a_header_may_say_utc():
    wind = {"Time (UTC)": [DAY + "06:00", DAY + "05:00"], "pmax:1": [6, 5]}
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
        (["06:00", "07:00", "eight"], '"eight" is no time stamp'),
    ],
)
def test_what_is_irregular_is_named(times, message):
    with pytest.warns(InputWarning, match=message):
        assert load_inputs(GRID, profile=profile(times)).period_hours == 1


def test_a_stated_length_holds_and_a_disagreement_is_named():
    with pytest.warns(InputWarning, match="15 minutes apart, but each row counts as 1 h, as --period-hours"):
        assert load_inputs(GRID, profile=profile(["00:00", "00:15"]), period_hours=1).period_hours == 1
    assert load_inputs(GRID, profile=profile(["00:00", "00:20"]), period_hours=1 / 3).period_hours == 1 / 3


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["07:00", "08:00"], 'there is no row for "2024-01-15 06:00"'),
        (["06:00", "06:30", "07:00"], "30 minutes apart, and those of profile 1 h"),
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
