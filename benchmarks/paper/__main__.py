"""Rerun the cases of Tsiolakis et al. with both methods, and draw the paper's figures.

    python benchmarks/paper [SECTION ...] [--coarse] [--folder FOLDER] [--figures FOLDER] [--rebuild METHOD]

Models and reference solutions are kept in the folder, so a second run only measures and draws, and an
interrupted one goes on. Each section prints its results and leaves them there as SECTION.json.
"""

import argparse
import json
import tempfile
from pathlib import Path

import centrelines
import compared
import exact
from subject import METHODS, Bench
from threadpoolctl import threadpool_limits

SECTIONS = {
    "manufactured": exact.manufactured,
    "s_bend": compared.s_bend,
    "cavity_jets": compared.cavity_jets,
    "lid_cavity": compared.lid_cavity,
    "centrelines": centrelines.uniform_lid,
    "kovasznay": exact.kovasznay,
}


def show(results: dict, indent: str = "  ") -> None:
    for key, value in results.items():
        if isinstance(value, dict):
            print(f"{indent}{key}")
            show(value, indent + "  ")
        else:
            items = value if isinstance(value, list) else [value]
            print(f"{indent}{key}:", *(f"{item:.3g}" if isinstance(item, float) else item for item in items))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"default: {', '.join(SECTIONS)}")
    parser.add_argument("--coarse", action="store_true", help="small meshes and few modes, as in the tests")
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()) / "pgdfoam-paper")
    parser.add_argument("--figures", type=Path, help="where the pictures go; default: the folder")
    parser.add_argument("--rebuild", nargs="+", choices=METHODS, default=[], help="discard a method's models")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"there is no section '{unknown[0]}'. Choose from {', '.join(SECTIONS)}.")
    folder = arguments.folder / ("coarse" if arguments.coarse else "full")
    bench = Bench(folder, arguments.figures or folder, arguments.coarse, arguments.rebuild)
    for path in (bench.folder, bench.figures):
        path.mkdir(parents=True, exist_ok=True)
    for name in arguments.sections or SECTIONS:
        print(name, flush=True)
        with threadpool_limits(1):
            results = SECTIONS[name](bench)
        (folder / f"{name}.json").write_text(json.dumps(results, indent=1))
        show(results)
    print(f"The pictures are in {bench.figures}.")


main()
