"""The ``pyucopf`` command. It exits with 0 for a schedule, 1 for none or an insecure one, and 2 on bad input."""

import argparse
import io
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from .._version import __version__
from ..engine.progress import DISPLAY
from ..errors import InputError, InputWarning, SolverError
from . import (
    compare,
    convert,
    expansion,
    export,
    loadability,
    paper,
    plan,
    report,
    security,
    solve,
    sweep,
    uncertainty,
    verify,
)
from .output import check_out
from .progress_bar import AboveTheBar, bar, on_a_terminal

COMMANDS = (
    *(solve, verify, security, report, export, convert),
    *(compare, loadability, expansion, uncertainty, sweep, plan, paper),
)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="pyucopf", description="Unit commitment with AC power flow.")
    parser.add_argument("--version", action="version", version=f"pyucopf {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in COMMANDS:
        command = commands.add_parser(
            module.__name__.rpartition(".")[2], help=module.__doc__, description=module.__doc__
        )
        module.add_arguments(command)
        command.add_argument("--quiet", action="store_true", help="show no progress")
        command.set_defaults(run=module.run)
    given = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may have letters that the terminal's encoding lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with (
            _reporting_to_stderr(given.quiet, each_solve=given.run in (solve.run, security.run)),
            _terminating_as_ctrl_c(),
        ):
            check_out(given.command, given)
            code = int(given.run(given))
            sys.stdout.flush()
            return code
    except (InputError, SolverError) as error:
        print(f"pyucopf: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("pyucopf: interrupted.", file=sys.stderr)
        return 1
    except MemoryError:
        hint = " For a long horizon, use --window. For a large grid, use fewer --threads."
        print(f"pyucopf: memory ran out.{hint if hasattr(given, 'window') else ''}", file=sys.stderr)
        return 1
    except OSError as error:
        cause = "the reader of the output has gone" if isinstance(error, BrokenPipeError) else error
        _give_up_output()
        with suppress(OSError):
            print(f"pyucopf: {cause}.", file=sys.stderr)
        return 1


def _give_up_output() -> None:
    """What cannot be flushed now would fail again as Python exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _terminating_as_ctrl_c() -> Iterator[None]:
    """A batch system sends SIGTERM at its time limit."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
    ):
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def _reporting_to_stderr(quiet: bool, each_solve: bool) -> Iterator[None]:
    """A terminal gets a bar for each solve. In a log, a study has one line for each, and none for its progress."""
    live = not quiet and on_a_terminal()
    log, handler = logging.getLogger("pyucopf"), (AboveTheBar if live else logging.StreamHandler)(sys.stderr)
    display = DISPLAY.set(bar if live else None)
    inner = logging.getLogger("pyucopf.solve")
    levels = log.level, inner.level
    inner.setLevel(logging.NOTSET if each_solve else logging.WARNING)
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: log.warning("warning: %s", message)
            yield
    finally:
        DISPLAY.reset(display)
        log.removeHandler(handler)
        log.setLevel(levels[0])
        inner.setLevel(levels[1])
