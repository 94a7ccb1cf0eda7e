"""The solver's controls: `controlDict` and `fvSolution`."""

from copy import deepcopy

from pgdfoam.foam.dictionaries import Dictionary, look_up


def control_dict(libraries: Dictionary, iterations: int, write_interval: int) -> Dictionary:
    return {
        "application": "simpleFoam",
        **libraries,
        "startFrom": "startTime",
        "startTime": 0,
        "stopAt": "endTime",
        "endTime": iterations,
        "deltaT": 1,
        "writeControl": "timeStep",
        "writeInterval": write_interval,
        "writeFormat": "binary",
        "writePrecision": 17,
        "timePrecision": 10,
        "runTimeModifiable": False,
    }


def steady_solution() -> Dictionary:
    """SIMPLEC settings for a case that has none for a steady run."""
    return {
        "solvers": {
            '"(p|Phi)"': {"solver": "GAMG", "smoother": "GaussSeidel", "relTol": 0.1},
            '".*"': {"solver": "smoothSolver", "smoother": "symGaussSeidel", "relTol": 0.1},
        },
        "SIMPLE": {"consistent": True},
        "relaxationFactors": {"equations": {'".*"': 0.9}},
    }


def run_to_the_end(solution: Dictionary) -> Dictionary:
    """The user's settings, less all that would stop the iterations short of a reference solution."""
    solution = deepcopy(solution)
    for solver in solution.get("solvers", {}).values():
        if isinstance(solver, dict):
            solver["tolerance"] = min(solver.get("tolerance", 1e-6), 1e-13)
            solver["relTol"] = solver.get("relTol") or 0.01
    controls = solution["SIMPLE"]
    for key in ("residualControl", "pRefPoint"):
        controls.pop(key, None)
    controls.update(pRefCell=0, pRefValue=0)
    return solution


def more_relaxed(solution: Dictionary, fields: tuple[str, ...], caution: int) -> Dictionary:
    """Settings whose pseudo time step is a third as long for each level of caution."""
    solution = deepcopy(solution)
    factors = solution.get("relaxationFactors", {})
    equations, explicit = factors.get("equations", factors), factors.get("fields", factors)
    relaxed = {}
    for name in fields:
        if name != "p":
            factor = min(look_up(equations, name) or 1.0, 0.95)
            step = factor / (1 - factor) / 3**caution
            relaxed[name] = round(step / (1 + step), 4)
    pressure = look_up(explicit, "p") or 1.0
    if not solution["SIMPLE"].get("consistent"):
        pressure = min(pressure, 0.3)
    solution["relaxationFactors"] = {"fields": {"p": round(pressure * 0.8**caution, 4)}, "equations": relaxed}
    return solution
