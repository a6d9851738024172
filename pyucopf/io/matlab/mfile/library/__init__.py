"""The functions that a case file may call.

Each takes values in MATLAB form. It returns one value, where a plain number will do, or a tuple of outputs.
One with the keyword ``outputs`` is told how many are asked for.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from .. import MFileError
from . import containers, numeric, shapes, strings
from .constants import DCLINE_COLUMNS, INDEX_OUTPUTS, PROFILE_OUTPUTS
from .containers import Handle, is_equal, matlab_form
from .strings import text_of

__all__ = ["FUNCTIONS", "REFUSED", "SILENT", "Handle", "builtin", "is_equal", "matlab_form", "text_of"]

# These only show something, so they are passed over.
SILENT = frozenset({"clc", "close", "disp", "display", "format", "fprintf", "more", "printf", "warning"})
_EFFECTS = {
    "run a command": "system unix dos shell_cmd popen popen2 exec fork perl python pyrun pyrunfile javaMethod "
    "javaObject mex eval evalc evalin assignin feval builtin str2func run source input keyboard exit quit",
    "write a file": "save savecase fopen fwrite fputs fdisp csvwrite dlmwrite xlswrite writematrix writetable "
    "writecell diary delete unlink mkdir rmdir movefile copyfile rename zip unzip",
    "use the network": "urlread urlwrite webread websave webwrite web ftp",
    "change the program's surroundings": "cd chdir addpath rmpath setenv putenv",
}
REFUSED = {name: effect for effect, names in _EFFECTS.items() for name in names.split()}


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(tuple, outputs.values()) for name, outputs in INDEX_OUTPUTS.items()},
    "idx_dcline": lambda: DCLINE_COLUMNS,
    "idx_profile": lambda: PROFILE_OUTPUTS,
    **numeric.FUNCTIONS,
    **shapes.FUNCTIONS,
    **strings.FUNCTIONS,
    **containers.FUNCTIONS,
}


def builtin(name: str) -> Handle:
    function = FUNCTIONS[name]
    takes_count = "outputs" in (getattr(function, "__kwdefaults__", None) or ())

    def call(arguments: list[Any], count: int) -> tuple[Any, ...]:
        try:
            result = function(*arguments, outputs=count) if takes_count else function(*arguments)
        except TypeError:
            raise MFileError(f"{name} is not supported with these {len(arguments)} arguments.") from None
        return tuple(map(matlab_form, result if isinstance(result, tuple) else (result,)))

    return call
