"""A steady OpenFOAM case over a whole range of parameters.

Importing this package needs NumPy alone, so that ParaView's own Python can read a model. The engine and
the exporters load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pgdfoam.errors import InputError, PgdfoamError, SolverError
from pgdfoam.model import Flow, Model, load

if TYPE_CHECKING:
    from pgdfoam.model.export import export
    from pgdfoam.model.optimum import optimize
    from pgdfoam.pgd.build import build
    from pgdfoam.pgd.verify import verify

__version__ = "0.1.0"
__all__ = [
    "Flow",
    "InputError",
    "Model",
    "PgdfoamError",
    "SolverError",
    "build",
    "export",
    "load",
    "optimize",
    "verify",
]

_LOADED_ON_USE = {
    "build": "pgdfoam.pgd.build",
    "export": "pgdfoam.model.export",
    "optimize": "pgdfoam.model.optimum",
    "verify": "pgdfoam.pgd.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _LOADED_ON_USE:
        raise AttributeError(f"module 'pgdfoam' has no attribute {name!r}")
    return getattr(import_module(_LOADED_ON_USE[name]), name)
