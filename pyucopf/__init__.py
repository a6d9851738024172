"""Unit commitment with AC power flow, for hybrid AC/HVDC grids and meshed ones.

The names in ``__all__`` are the public interface. The subpackages are private and may change.
"""

from importlib import import_module as _import
from typing import TYPE_CHECKING

from .data.result import VIEWS as _VIEWS

_VIEWS["text"] = lambda result: _import(".report.text", __name__).summary_text(result)
_VIEWS["html"] = lambda result: _import(".report.notebook", __name__).summary_html(result)

if TYPE_CHECKING:
    from ._public import *  # noqa: F403
else:

    def _names() -> dict[str, object]:
        if "__all__" not in globals():
            public = _import("._public", __name__)
            for name in [*public.__all__, "__all__"]:
                globals().setdefault(name, getattr(public, name))
        return globals()

    def __getattr__(name: str) -> object:
        if name not in _names():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(_names())
