"""One solve as a message to a worker, and the worker's answer. Neither refers to a file."""

import pickle
import warnings

from .._version import __version__
from ..data.inputs import Inputs
from ..data.result import Result
from ..errors import InputError, InputWarning, SolverError
from ..methods.settings import Settings

Answer = Result | str  # or why there is none


def pack_job(inputs: Inputs, settings: Settings) -> bytes:
    return pickle.dumps((inputs, settings))


def run_job(job: bytes, version: str) -> bytes:
    """The pickled answer. The version is the sender's, under which the result will be stored."""
    answer: Answer = f"The worker has pyucopf {__version__}, and the sweep has {version}."
    if version == __version__:
        warnings.filterwarnings("ignore", category=InputWarning)  # the sender has given them
        try:
            inputs, settings = pickle.loads(job)
            answer = settings.solve(inputs)
        except (InputError, SolverError) as error:
            answer = str(error)
        except Exception as error:
            answer = f"{type(error).__name__}: {error}"
    return pickle.dumps(answer)
