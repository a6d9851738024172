"""Results that follow each other, as one horizon."""

import numpy as np

from pyucopf.data.problem import build_problem
from pyucopf.data.schedule import Schedule
from pyucopf.io.day.inputs import load_inputs
from pyucopf.verify.check import check_schedule


def joined_verdict(whole, *results):
    """The check of several results' schedules, one after the other, as those of one horizon."""
    tables = {
        table: {name: np.hstack([getattr(each, table)[name] for each in results]) for name in arrays}
        for table, arrays in vars(results[0].schedule).items()
    }
    dollars = sum(each.cost for each in results)
    problem = build_problem(load_inputs(**whole))
    return check_schedule(problem, Schedule(**tables), dollars, ac=results[0].method != "dc")
