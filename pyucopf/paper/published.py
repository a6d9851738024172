"""The figures printed in Sampath, Hotz, Gooi and Utschick, PSCC 2018, section V.

They are only ever shown beside computed values. ACG is the meshed AC grid, and HTG the hybrid grid.
"""

# Dollars per day by demand growth in percent: case study 1, then Table I.
COST: dict[str, dict[int, float | None]] = {
    "ACG": {0: 298_793, 5: 327_190, 10: 355_806, 14: 382_083, 31: None},
    "HTG": {0: 260_560, 5: 285_502, 10: 311_090, 14: 332_168, 31: 424_577},
}
BASELINE_ROUNDS = 9
HVDC_LOSS_PERCENT = (25, 40)

# The largest growth and the utilisation there, in percent, by the bus expanded: case study 2, then Table II.
# The 55 is missing from our copy of the paper, and follows from the utilisation beside it.
GROWTH: dict[str, dict[int | None, tuple[int, float]]] = {
    "ACG": {None: (14, 86), 1: (21, 76.93), 3: (35, 85.78), 5: (14, 72.46)},
    "HTG": {None: (31, 99.48), 1: (55, 99.39), 3: (56, 99.77), 5: (44, 92.24)},
}
