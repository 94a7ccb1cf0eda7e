"""The examples that ship with the package."""

import re
import shutil
from pathlib import Path

from pgdfoam.errors import InputError, suggest


def list_examples() -> dict[str, Path]:
    """Each example's folder, by name."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_examples"
    root = in_wheel if in_wheel.is_dir() else package.parents[1] / "examples"
    return {study.parent.name: study.parent for study in sorted(root.glob("*/pgd.toml"))}


def copy_example(name: str, target: Path, refinement: float = 1.0) -> Path:
    """Copy an example to the new folder `target`, and return the path of its study.

    `refinement` multiplies the number of cells along each direction.
    """
    examples = list_examples()
    if name not in examples:
        raise InputError(f"There is no example '{name}'. {suggest(name, examples)}")
    if target.exists():
        raise InputError(f"{target}: exists already. Choose another folder.")
    shutil.copytree(examples[name], target, ignore=shutil.ignore_patterns("*.pgd", "*.pgd.lock"))

    def refined(block: re.Match[str]) -> str:
        counts = (
            count if count == 1 else max(2, round(count * refinement)) for count in map(int, block[2].split())
        )
        return f"{block[1]}({' '.join(map(str, counts))})"

    mesh = target / "system/blockMeshDict"
    mesh.write_text(re.sub(r"(hex\s*\([^)]*\)\s*\w*\s*)\(([\d ]+)\)", refined, mesh.read_text()))
    return target / "pgd.toml"
