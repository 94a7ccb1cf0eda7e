"""Wall time and SIMPLE iterations to a true error of 1e-3: pgdfoam beside one solve and two kinds of sweep.

    python benchmarks/speed [NAME ...] [--only ROUTE ...] [--folder FOLDER]

Reference solutions are kept in the folder, so a second run spends its time on the routes alone.
"""

import argparse
import compileall
import json
import tempfile
from functools import partial
from pathlib import Path

import routes
from subjects import SUBJECTS, Subject
from threadpoolctl import threadpool_limits

import pgdfoam

TOLERANCES = {"1e-2": 1e-2, "1e-3": 1e-3, "1e-4": 1e-4}
ROUTES = {
    "pgdfoam": routes.default_build,
    "cold": routes.cold_solve,
    "sweep": routes.tuned_sweep,
    "ezyrb": routes.ezyrb_sweep,
    "classic": routes.classic_build,
    **{name: partial(routes.default_build, tolerance=value) for name, value in TOLERANCES.items()},
}
_REPEATED, _SHORT = ("pgdfoam", "cold", "sweep"), 25  # seconds


def measure(route, subject):
    """Short runs vary most, so they count by the median of three."""
    results = [ROUTES[route](subject)]
    if route in _REPEATED and results[0].seconds < _SHORT:
        results += [ROUTES[route](subject) for _ in range(2)]
    return sorted(results, key=lambda result: result.seconds)[len(results) // 2]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(SUBJECTS)}")
    parser.add_argument("--only", nargs="+", choices=ROUTES, default=list(ROUTES))
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()) / "pgdfoam-speed")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    compileall.compile_dir(Path(pgdfoam.__file__).parent, quiet=1)  # as pip does when it installs
    for name in arguments.names or SUBJECTS:
        with threadpool_limits(1), Subject(name, arguments.folder) as subject:
            for route in arguments.only:
                if "pgdfoam" in arguments.only and TOLERANCES.get(route) == subject.tolerance:
                    continue  # the same build
                result = measure(route, subject)
                print(f"{name:20}{route:9}{result}", flush=True)
                with (arguments.folder / "results.jsonl").open("a") as log:
                    print(json.dumps({"name": name, "route": route, **vars(result)}), file=log)


main()
