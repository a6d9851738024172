"""The columns of ``gencost``, counted from zero as in PYPOWER."""

from .data.columns import Cost, CostModel

PW_LINEAR, POLYNOMIAL = map(int, CostModel)
MODEL, STARTUP, SHUTDOWN, NCOST, COST = map(int, Cost)
