"""Hands over an answer both on the screen and in a file, so that a failure of one does not cost the other."""

from collections.abc import Callable

from ..solvers.clock import Clock


def deliver(text: str, out: str | None, write: Callable[[str], object]) -> None:
    with Clock().catching_interrupt():  # it is all but done
        try:
            if out:
                write(out)
        finally:
            print(text, flush=True)
