"""Days with scenarios: against every commitment, and their time against that of one scenario.

``RTS_DATA`` names the folder of RTS-GMLC, without which its days are skipped.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from distributed import LocalCluster
from instances import instance, with_wind
from memory import peak_megabytes
from random_scenarios import assert_groups_agree_with_the_whole, assert_no_commitment_is_better, uncertain_day

import pyucopf

AIM = {"gap": 0.015, "solver": "open", "time_limit": 600}


@pytest.mark.parametrize("seed", range(100, 124))
def test_no_commitment_is_better(seed):
    day = uncertain_day(seed, scenarios=2 + seed % 2, periods=2)
    assert_no_commitment_is_better(*day, gap=1e-3, risk_weight=0.5 * (seed % 3 == 0), threads=1)


@pytest.mark.parametrize("seed", range(100, 130))
def test_groups_against_every_scenario_in_full(seed):
    assert_groups_agree_with_the_whole(seed, scenarios=8, periods=4)


def _timed(name, day, **options):
    result = pyucopf.runuc(**day, **AIM | options)
    groups = result.details.get("groups", "no")
    print(f"\n{name}: {len(result.scenarios)} scenarios in {groups} groups,", end=" ")
    print(f"gap {result.gap:.2%}, {result.seconds:.1f} s")
    assert result.status == "optimal" and pyucopf.verify_result(result).passed
    return result


@pytest.mark.parametrize("seed", range(3))
def test_ten_scenarios_at_118_buses(seed):
    one, ten = (_timed(f"118 buses, seed {seed}", with_wind(instance(118, False, seed), n, seed)) for n in (1, 10))
    assert ten.seconds <= 5 * one.seconds


@pytest.mark.skipif("RTS_DATA" not in os.environ, reason="RTS_DATA is not set")
@pytest.mark.parametrize("date", ["2020-07-06", "2020-04-03", "2020-08-20"])
def test_ten_days_of_wind_on_rts_gmlc(date):
    one, ten = (_timed(date, {"case": os.environ["RTS_DATA"], "date": date, "wind_days": n}) for n in (1, 10))
    assert ten.seconds <= 5 * one.seconds


def test_fifty_scenarios_here_and_on_dask(tmp_path):
    ten, fifty = (with_wind(instance(118, False), count) for count in (10, 50))
    few = _timed("118 buses", ten)
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(_timed, "118 buses", fifty, time_limit=None)
        megabytes = peak_megabytes(psutil.Process(), solving.done)
    many = solving.result()
    print(f"{megabytes:.0f} MB")
    assert megabytes < 4096 and many.seconds <= 5 * few.seconds
    addresses = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, **addresses) as cluster:
        apart = _timed("On Dask", fifty, time_limit=None, scheduler=cluster.scheduler_address)
    assert (apart.cost, apart.lower_bound) == (many.cost, many.lower_bound)
