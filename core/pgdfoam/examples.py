"""The examples that ship with the package."""

import shutil
from pathlib import Path

from pgdfoam.errors import InputError, suggest


def list_examples() -> dict[str, Path]:
    """Each example's folder, by name."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_examples"
    root = in_wheel if in_wheel.is_dir() else package.parents[1] / "examples"
    return {study.parent.name: study.parent for study in sorted(root.glob("*/pgd.toml"))}


def copy_example(name: str, target: Path) -> Path:
    """Copy an example to the new folder `target`, and return the path of its study."""
    examples = list_examples()
    if name not in examples:
        raise InputError(f"There is no example '{name}'. {suggest(name, examples)}")
    if target.exists():
        raise InputError(f"{target}: exists already. Choose another folder.")
    shutil.copytree(examples[name], target, ignore=shutil.ignore_patterns("*.pgd", "*.pgd.lock"))
    return target / "pgd.toml"
