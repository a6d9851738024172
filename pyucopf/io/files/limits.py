"""How much a file may ask for. Each limit is far above what real cases need, and is stated in the manual."""

import math
from collections.abc import Iterable

FILE_BYTES = 256 * 2**20  # on disk, and again once unpacked
ELEMENTS = 50_000_000  # in one array, and in all that a file gives
ITEMS = 2_000_000  # in cell arrays and structs
TABLE_ROWS = 2**20  # as in Excel
TABLE_CELLS = 20_000_000
NESTING = 40  # brackets, blocks, structs and cells within each other
TOKENS = 5_000_000  # in a .m file, where a table of plain numbers counts as one
LOOP_STEPS = 500_000  # a call of a user's function counts as one
CHAIN = 16  # files and functions that call each other
MEMORY_BYTES = 2**30  # in the arrays that a .m file holds at one time
WORK = 5_000_000_000  # array elements that a .m file computes


class LimitError(ValueError):
    """A limit is passed. The reader of the file adds the place."""


def require(amount: float, limit: int, what: str) -> None:
    if amount > limit:
        raise LimitError(f"the limit of {limit:,} {what} is passed.")


def require_elements(shape: Iterable[float], of_cells: bool = False) -> None:
    """Call this before making an array. An empty array counts as if its zeros were ones."""
    sizes = [max(float(size), 1.0) for size in shape]
    require(len(sizes), 16, "dimensions")
    require(math.prod(sizes), ITEMS if of_cells else ELEMENTS, "elements in an array")


def require_nesting(depth: int) -> None:
    require(depth, NESTING, "levels of nesting")


class Tally:
    """Adds up what a file holds while it is read, as many parts can each be within the limits."""

    def __init__(self) -> None:
        self._items, self._elements = 0, 0

    def add(self, shape: Iterable[int], depth: int, of_cells: bool = False) -> None:
        sizes = [int(size) for size in shape]
        require_nesting(depth)
        require_elements(sizes, of_cells)
        self._items += 1
        self._elements += math.prod(sizes)
        require(self._items, ITEMS, "cells and fields")
        require(self._elements, ELEMENTS, "elements in all arrays")
