"""How much a file may ask for. Each limit is far above what real cases need, and is stated in the manual."""

import math
from collections.abc import Iterable

FILE_BYTES = 512 * 2**20  # on disk, and again once unpacked
ELEMENTS = 50_000_000  # in one array
ITEMS = 2_000_000  # in one cell array, struct array or table
NESTING = 40  # brackets, blocks, structs and cells within each other
LOOP_STEPS = 1_000_000
CHAIN = 16  # files and functions that call each other
WORK = 5_000_000_000  # array elements that one evaluation may compute


class LimitError(ValueError):
    """A limit is passed. The reader of the file adds the place."""


def require(amount: float, limit: int, what: str) -> None:
    if amount > limit:
        raise LimitError(f"the limit of {limit:,} {what} is passed.")


def require_elements(shape: Iterable[float]) -> None:
    """Call this before making an array. An empty array counts as if its zeros were ones."""
    require(math.prod(max(float(size), 1.0) for size in shape), ELEMENTS, "elements in an array")
