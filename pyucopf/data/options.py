"""An option is declared once, as a field of a dataclass. The keyword, the flag and their help follow."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import Field, field
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


def option(default: Any, text: str, **flag: Any) -> Any:
    """``text`` is the help in Python and on the command line. ``flag`` holds what argparse needs besides."""
    return field(default=default, metadata={"help": text, **flag})


def taking(options: Iterable[Field]) -> Callable[[Function], Function]:
    """Spell out a function's ``**keywords`` as these options, in its signature and its docstring."""

    def describe(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        lines = [inspect.cleandoc(function.__doc__ or "")]
        for each in options:
            lines.append(f":param {each.name}: {each.metadata['help']}")
            if each.name not in signature.parameters:
                kind = inspect.Parameter.KEYWORD_ONLY
                parameters.append(inspect.Parameter(each.name, kind, default=each.default))
        function.__dict__["__signature__"] = signature.replace(parameters=parameters)
        function.__doc__ = "\n".join(lines)
        return function

    return describe
