"""Workers on a Dask cluster, whose scheduler hands a lost worker's jobs to the others."""

import logging
import pickle
from collections.abc import Generator, Mapping

from .._version import __version__
from ..errors import InputError
from .jobs import Answer, run_job

log = logging.getLogger("pyucopf")


def run_on_cluster(jobs: Mapping[int, bytes], address: str) -> Generator[tuple[int, Answer], None, None]:
    """Each job's key and answer, as they finish. Closing the generator withdraws the rest."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('A cluster needs Dask. Install it with: pip install "pyucopf[cluster]"') from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        if not client.nthreads():
            log.warning("The cluster at %s has no workers yet. Waiting for one.", address)
        keys = {client.submit(run_job, job, __version__, pure=False): key for key, job in jobs.items()}
        for future in as_completed(keys, loop=client.loop):
            try:
                answer = pickle.loads(future.result())
            except Exception as error:
                answer = f"The cluster gave no result. {type(error).__name__}: {error}"
            future.release()
            yield keys.pop(future), answer
