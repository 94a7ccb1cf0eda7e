"""Frames a second while scrubbing in ParaView, for each output of the reader.

LIBGL_ALWAYS_SOFTWARE=1 xvfb-run python benchmarks/paraview_frames.py
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = (47, 100)  # cells along an edge: 104 thousand and a million in all
VIEWS = ("Volume", "Volume + Slice filter", "Surface", "Slice")


def frame_rate(path: str, kind: str, frames: int) -> float:
    """Runs in pvpython. A frame is a new value and a finished picture; the first is not counted."""
    from paraview import simple

    reader = simple.PGDReader(FileName=path, Output=kind.split()[0])
    shown = reader
    if "filter" in kind:
        shown = simple.Slice(Input=reader)
        shown.SliceType.Origin, shown.SliceType.Normal = [0.5, 0.5, 0.5], [0, 0, 1]
    view = simple.CreateRenderView(ViewSize=[800, 600])
    simple.ColorBy(simple.Show(shown, view), ("CELLS", "U"))
    view.CameraPosition, view.CameraFocalPoint = [1.5, 1.5, 3], [0.5, 0.5, 0.5]
    view.ResetCamera()
    seconds = []
    for frame in range(frames + 1):
        start = time.perf_counter()
        reader.Parameter1 = frame / frames
        simple.Render(view)
        view.GetRenderWindow().WaitForCompletion()
        seconds.append(time.perf_counter() - start)
    for proxy in dict.fromkeys([view, shown, reader]):
        simple.Delete(proxy)
    return 1 / statistics.median(seconds[1:])


def main() -> None:
    from pgdfoam.model import save
    from synthetic import synthetic_model

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=9)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, help="cells along an edge")
    arguments = parser.parse_args()
    print(f"| Cells | {' | '.join(VIEWS)} |", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for size in arguments.sizes:
            save(synthetic_model(size), path := Path(folder, "box.pgd"))
            task = {"BENCHMARK_MODEL": str(path), "BENCHMARK_FRAMES": str(arguments.frames)}
            print(f"| {size**3:,} |", end=" ", flush=True)
            command = [sys.executable, "-m", "pgdfoam", "paraview", "--pvpython", __file__]
            subprocess.run(command, env=os.environ | task, check=True)
    print(f"Load average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    if model := os.environ.get("BENCHMARK_MODEL"):
        print(*(f"{frame_rate(model, kind, int(os.environ['BENCHMARK_FRAMES'])):.3g} |" for kind in VIEWS))
    else:
        main()
