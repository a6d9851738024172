"""The cheapest way for each stepped device to go through the horizon, by dynamic programming."""

import numpy as np

from ...data.arrays import Array


def cheapest_positions(costs: Array, start: Array, per_step: Array, allowed: Array, days: Array) -> Array:
    """Each device's position in each period.

    ``costs`` is by device, period and position, and infinite where a device has no such position. A device begins
    at its ``start``, pays ``per_step`` for each step, and makes no more than are ``allowed``, by device and day.
    ``days`` has the day of each period.
    """
    positions = _paths(costs, start, per_step, None, days)
    moves = np.abs(np.diff(positions, axis=1, prepend=start[:, None]))
    by_day = np.add.reduceat(moves, np.flatnonzero(np.diff(days, prepend=-1)), axis=1)
    if len(over := np.flatnonzero((by_day > allowed).any(axis=1))):
        positions[over] = _paths(costs[over], start[over], per_step[over], allowed[over].astype(int), days)
    return positions


def _paths(costs: Array, start: Array, per_step: Array, allowed: Array | None, days: Array) -> Array:
    """A state is a position, with the number of steps made that day if those are limited."""
    count, periods, width = costs.shape
    devices = np.arange(count)
    depth = 1 if allowed is None else int(allowed.max()) + 1
    farthest = width - 1 if allowed is None else min(width, depth) - 1
    value = np.full((count, width, depth), np.inf)
    value[devices, start, 0] = 0.0
    choices, carried = [], {}
    for period in range(periods):
        if period and days[period] != days[period - 1]:
            carried[period] = value.argmin(axis=2)
            value[:, :, 0] = value.min(axis=2)
            value[:, :, 1:] = np.inf
        best, choice = value.copy(), np.zeros(value.shape, dtype=np.int16)
        for move in (sign * size for size in range(1, farthest + 1) for sign in (1, -1)):
            used = 0 if allowed is None else abs(move)
            source = np.s_[:, max(-move, 0) : width - max(move, 0), : depth - used]
            target = np.s_[:, max(move, 0) : width - max(-move, 0), used:]
            moved = value[source] + abs(move) * per_step[:, None, None]
            choice[target][moved < best[target]] = move
            np.minimum(best[target], moved, out=best[target])
        value = best + costs[:, period, :, None]
        if allowed is not None:
            value = np.where(np.arange(depth) > allowed[:, days[period], None, None], np.inf, value)
        choices.append(choice)

    position, made = np.unravel_index(value.reshape(count, -1).argmin(axis=1), (width, depth))
    positions = np.zeros((count, periods), dtype=int)
    for period in reversed(range(periods)):
        positions[:, period] = position
        moves = choices[period][devices, position, made]
        position = position - moves
        made = made if allowed is None else made - np.abs(moves)
        if period in carried:
            made = carried[period][devices, position]
    return positions
