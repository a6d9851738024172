"""The RTS-GMLC reader, on a two-bus system in the same layout."""

import numpy as np
import pytest

import pyucopf
from pyucopf.cli.main import main

GEN = (
    "GEN UID,Bus ID,Unit Type,Category,Fuel,MW Inj,MVAR Inj,V Setpoint p.u.,PMax MW,PMin MW,QMax MVAR,QMin MVAR,"
    "Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,Start Time Cold Hr,Start Time Warm Hr,Start Heat Cold MBTU,"
    "Start Heat Warm MBTU,Start Heat Hot MBTU,Non Fuel Start Cost $,Non Fuel Shutdown Cost $,Fuel Price $/MMBTU,"
    "Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM,Pump Load MW,Storage Roundtrip Efficiency,"
    "Emissions CO2 Lbs/MMBTU,Inertia MJ/MW,Base MVA\n"
    "gas,1,CT,Gas CT,NG,0,0,1,100,20,50,-50,2.2,1,3,8,4,30,20,10,5,7,2,0.2,1,NA,12000,9000,NA,1,0,0,118,3,120\n"
    "wind,2,WIND,Wind,Wind,0,0,1,80,0,0,0,0,0,80,0,0,0,0,0,0,0,0,0,0,NA,0,0,NA,0,0,0,0,0,80\n"
    "cell,2,STORAGE,Storage,Storage,0,0,1,10,0,0,0,0,0,10,0,0,0,0,0,0,0,0,0,0,NA,0,0,NA,0,5,81,0,0,10\n"
)


def hourly(column, value):
    return f"Year,Month,Day,Period,{column}\n" + "".join(
        f"2020,7,{d},{h},{value + d + h}\n" for d in (5, 6) for h in range(1, 25)
    )


FILES = {
    "SourceData/gen.csv": GEN,
    "SourceData/bus.csv": "Bus ID,Bus Name,BaseKV,Bus Type,MW Load,MVAR Load,V Mag,V Angle,MW Shunt G,MVAR Shunt B,Area,Zone\n"
    "1,A,138,Ref,10,2,1,0,0,0,1,1\n2,B,138,PQ,30,6,1,0,0,0,1,1\n",
    "SourceData/branch.csv": "From Bus,To Bus,R,X,B,Cont Rating,LTE Rating,STE Rating,Tr Ratio\n1,2,0.01,0.05,0,175,0,0,0\n",
    "SourceData/dc_branch.csv": "From Bus,To Bus,MW Load\n1,2,15\n",
    "SourceData/storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\ncell,H,0.03,0.01,head\ncell,T,1,1,tail\n",
    "SourceData/reserves.csv": "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,Eligible Device SubCategories,Direction\n"
    'Reg_Up,300,9,"(1)","(Gas CT,Wind)",Up\n',
    "SourceData/timeseries_pointers.csv": "Simulation,Object,Parameter,Data File\nDAY_AHEAD,1,MW Load,../SERIES/load.csv\n"
    "DAY_AHEAD,wind,PMax MW,../series/wind.csv\nDAY_AHEAD,Reg_Up,Requirement,../series/reg.csv\nREAL_TIME,1,MW Load,../none.csv\n",
    "series/load.csv": hourly("1", 53),
    "series/wind.csv": hourly("wind", 10),
    "series/reg.csv": "Year,Month,Day,"
    + ",".join(map(str, range(1, 25)))
    + "\n2020,7,6,"
    + ",".join(["4"] * 24)
    + "\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_day_is_read_and_solved(folder):
    result = pyucopf.runuc(folder, date="2020-07-06", solver="open")
    assert "RTS-GMLC's DC line has no losses" in " ".join(str(result).split()).partition("Assumed")[2]
    problem, units = result.problem, result.problem.units
    assert result.check.passed
    assert problem.labels[1] == "2020-07-06 01:00"
    assert (problem.buses.pd_mw[:, 0].tolist(), problem.buses.qd_mvar[:, 0].tolist()) == ([15, 45], [3, 9])
    # 12 MMBtu/MWh at $2 plus $1 for the first 20 MW, then 9 MMBtu/MWh.
    assert problem.inputs.case["gencost"][0, :8].tolist() == [1, 25, 7, 2, 20, 500, 100, 500 + 80 * 19]
    assert (units.cooled_after[:, 0].tolist(), units.cooled_cost[:, 0].tolist()) == ([4, 8], [45, 65])
    assert (units.min_down[0], units.ramp_up_mw[0], units.pmax_mw[1, 0], units.pmin_mw[2, 0]) == (3, 180, 17, -5)
    assert (problem.storage.max_mwh, problem.storage.final_min_mwh, problem.storage.in_eff) == (30, 10, 0.9)
    # 960 MMBtu for 100 MWh, at 118 lb each.
    assert (units.co2_t_per_mwh[0], units.inertia_mws[0]) == (pytest.approx(9.6 * 118 / 2204.6, rel=1e-4), 360)
    (requirement,) = problem.reserves.requirements
    assert requirement.units.tolist() == [True, True, False]
    np.testing.assert_array_equal(result.reserve["required_mw"], np.full((1, 24), 4))


@pytest.mark.parametrize("suffix", [".m", ".mat"])
def test_a_converted_day_keeps_its_tables(folder, suffix):
    out = folder / f"day{suffix}"
    assert main(["convert", str(folder), "--date", "2020-07-06", "--out", str(out)]) == 0
    direct = pyucopf.runuc(folder, date="2020-07-06", method="dc")
    assert pyucopf.runuc(out, method="dc").cost == direct.cost


@pytest.mark.parametrize(
    ("file", "good", "bad", "message"),
    [
        ("bus", "2,B,138", "\n2,B,high", 'bus.csv, line 4: BaseKV is "high"'),
        ("bus", "2,B,138", "2,B,138,1", "bus.csv: this is not a readable CSV file"),
        (
            "timeseries_pointers",
            "REAL_TIME,1,MW Load",
            "DAY_AHEAD,A1,Rating",
            'series "Rating" of A1 is not modelled',
        ),
    ],
)
def test_a_file_that_cannot_be_used_is_named(folder, file, good, bad, message):
    path = folder / "SourceData" / f"{file}.csv"
    path.write_text(path.read_text().replace(good, bad))
    with pytest.raises(pyucopf.InputError, match=message):
        pyucopf.read_rts_gmlc(folder, "2020-07-06")


@pytest.mark.parametrize(
    ("date", "message"), [(None, "needs a date"), ("6 July", "needs a date"), ("2021-01-01", "no full day")]
)
def test_a_bad_date_is_named(folder, date, message):
    with pytest.raises(pyucopf.InputError, match=message):
        pyucopf.runuc(folder, date=date)


def test_scenarios_take_the_wind_of_other_days_and_nothing_else(folder):
    for days in (2, "2020-07-05, 2020-07-06"):
        result = pyucopf.runuc(folder, date="2020-07-06", wind_days=days, method="dc")
        before, own = result.scenarios["2020-07-05"], result.scenarios["2020-07-06"]
        assert before.probability == 0.5 and before.problem.labels == own.problem.labels
        assert [each.problem.units.pmax_mw[1, 0] for each in (before, own)] == [16, 17]
        assert before.problem.demand_mw[0] == own.problem.demand_mw[0] == pytest.approx(60)
    for days, message in ((3, "expected 1 to 2"), ("2020-07-09", "no full day"), ("soon", "or different dates")):
        with pytest.raises(pyucopf.InputError, match=message):
            pyucopf.read_rts_gmlc(folder, "2020-07-06", wind_days=days)
