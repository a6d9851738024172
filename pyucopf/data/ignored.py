"""The one gate for input that pyucopf cannot use: it is refused by name, unless the user chooses to ignore it."""

import shlex
from collections.abc import Iterable

from ..errors import InputError
from .names import folded


def _key(name: str) -> str:
    return folded(name).removeprefix("mpc.").removeprefix("net.")


class Ignored:
    """The names after ``--ignore``, and which of them the readers have met.

    A name is that of a case's field, a net's table or column, a sheet or a column. Letter case does not count, nor
    does ``mpc.`` or ``net.`` in front.
    """

    def __init__(self, names: str | Iterable[str] | None = None) -> None:
        texts = [names] if isinstance(names, str) else list(map(str, names or ()))
        self._asked = {text: [_key(part) for part in text.split(",") if part.strip()] for text in texts}
        self._met: dict[str, str] = {}

    @property
    def names(self) -> tuple[str, ...]:
        """Those that were left out, as the input spells them."""
        return tuple(self._met.values())

    def leaves_out(self, name: str) -> bool:
        """Whether to solve without this part of the input, which is then noted. A name may hold commas."""
        key = _key(name)
        asked = any(key == _key(text) or key in parts for text, parts in self._asked.items())
        if asked:
            self._met.setdefault(key, name)
        return asked

    def refuse(self, name: str, cause: str) -> None:
        """Raise for a part that is not modelled, unless it is to be left out. ``cause`` begins with the place."""
        if not self.leaves_out(name):
            sentence = cause if cause.endswith((".", "?")) else f"{cause}."
            raise InputError(f"{sentence} Add --ignore {shlex.quote(name)} to solve without it.")

    def require_all_met(self) -> None:
        """A name that nothing has is a slip, and the part that was meant would still count."""
        for text, parts in self._asked.items():
            unmet = [] if _key(text) in self._met else [part for part in parts if part not in self._met]
            if unmet:
                raise InputError(
                    f'--ignore names "{unmet[0]}", but the input has nothing of that name to leave out.'
                )
