"""Arguments that several commands share."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from pgdfoam.errors import InputError
from pgdfoam.model import Model, load


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="a .pgd file")


def load_for_use(path: Path) -> Model:
    """Load a model, with a warning if its figures are not to be relied on."""
    model = load(path)
    if not model.record.converged:
        print(f"pgdfoam: warning: {path}: {model.record.summary}", file=sys.stderr)
    return model


def add_values(parser: argparse.ArgumentParser, meaning: str = "a value for each parameter") -> None:
    parser.add_argument("values", nargs="*", metavar="NAME=VALUE", help=meaning)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of 1 or more")
    return int(text)


def parse_values(words: Iterable[str]) -> dict[str, float]:
    """Read words like `jet=0.4`."""
    values: dict[str, float] = {}
    for word in words:
        name, _, number = word.rpartition("=")
        name = name.strip()
        try:
            value = float(number)
        except ValueError:
            name = ""
        if not name:
            raise InputError(f"'{word}' is not a name and a number. Write it like jet=0.4.")
        if name in values:
            raise InputError(f"'{name}' is given twice. Give it once.")
        values[name] = value
    return values


def add_resources(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--np", type=positive_integer, default=1, metavar="N", help="MPI ranks for each solve"
    )
    parser.add_argument("--jobs", type=positive_integer, default=1, metavar="N", help="solves side by side")
    parser.add_argument("--launcher", metavar="COMMAND", help="put before the solver, such as 'srun -n {np}'")
    parser.add_argument(
        "--workdir", type=Path, metavar="FOLDER", help="for working copies; all ranks must see it"
    )
