"""Prints every schedule and bound of a dozen days, with the step that found it and the work done by then.

python benchmarks/events.py [--threads N] > before.txt

The lines are the same in every run and on any number of workers. So ``diff`` shows whether a change to the code
has changed the search.
"""

import argparse
import logging
import sys

from instances import named_day

import pyucopf

# Each has its buses, whether it is hybrid, and further keywords.
DAYS = [
    *((buses, False, {"gap": 0.002}) for buses in (5, 14, 30, 57)),
    *((buses, True, {"gap": 0.002}) for buses in (5, 30, 57)),
    *((buses, False, {"gap": 0.02}) for buses in (73, 118, 500)),
    (14, False, {"gap": 0.01, "contingencies": "branches"}),
    (24, False, {"gap": 0.01, "method": "dc"}),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int)
    threads = parser.parse_args().threads
    handler, log = logging.StreamHandler(sys.stdout), logging.getLogger("pyucopf.events")
    log.addHandler(handler)
    log.setLevel(logging.DEBUG)
    for buses, hybrid, keywords in DAYS:
        print(f"{buses} buses, {'hybrid' if hybrid else 'meshed'}, {keywords}", flush=True)
        result = pyucopf.runuc(**named_day(buses, hybrid), **keywords, solver="open", threads=threads)
        print(f"{result.status}: cost {result.cost:.2f}, bound {result.lower_bound:.2f}", flush=True)


if __name__ == "__main__":
    main()
