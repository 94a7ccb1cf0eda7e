"""Frames a second of the whole app while a slider moves, under software OpenGL.

    xvfb-run -s '-screen 0 1366x768x24' python benchmarks/app_frames.py

A frame is one step of the slider until the window is painted: the 3D view, the plot and the table.
"""

import argparse
import os
import statistics
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication
from threadpoolctl import threadpool_limits

from pgdfoam.model import save
from pgdfoam_gui.app import AppWindow
from pgdfoam_gui.style import apply_style
from synthetic import synthetic_model

# Cells along an edge of the cube, what is shown, and the frames a second that are asked for.
VIEWS = ((47, "Surface", 20), (100, "Slice across z", 25))


def settle(window: AppWindow) -> None:
    while window.session.loading or window.view.busy:
        QApplication.processEvents()
        time.sleep(0.01)
    QApplication.processEvents()


def frame_rate(window: AppWindow, frames: int) -> float:
    slider, drawn = window.panel.sliders.sliders["speed"], []
    renderer = window.view.panes[0].renderer
    observer = renderer.AddObserver("EndEvent", lambda *_: drawn.append(1))
    began = time.perf_counter()
    for frame in range(frames):
        before = len(drawn)
        slider.setValue(1 + frame * 997 // frames)
        while len(drawn) == before:
            QApplication.processEvents()
    seconds = time.perf_counter() - began
    renderer.RemoveObserver(observer)
    return frames / seconds


def main(frames: int, folder: Path) -> None:
    os.environ |= {"LIBGL_ALWAYS_SOFTWARE": "1", "XDG_CONFIG_HOME": str(folder)}
    application = QApplication([])
    apply_style(application)
    window = AppWindow()
    window.resize(1366, 768)
    window.show()
    for edge, part, wanted in VIEWS:
        save(synthetic_model(edge), path := folder / f"box{edge}.pgd")
        window.open_path(path)
        settle(window)
        window.view.controls.part.setCurrentText(part)
        settle(window)
        frame_rate(window, 5)
        used = time.process_time()
        rates = [frame_rate(window, frames) for _ in range(3)]
        used = time.process_time() - used
        view = window.view
        last = view.canvas.grab().toImage()
        frame_rate(window, 1)
        assert view.canvas.grab().toImage() != last, "the picture does not follow the slider"
        print(
            f"{edge**3:>9,} cells, {part}: {statistics.median(rates):.1f} frames/s "
            f"({min(rates):.1f} to {max(rates):.1f}; wanted {wanted}), "
            f"{view.panes[0].polygons.n_cells:,} polygons in {view.canvas.size().toTuple()} pixels, "
            f"{1000 * used / (3 * frames):.0f} ms of CPU a frame, load average {os.getloadavg()[0]:.1f}",
            flush=True,
        )
    window.close_at_once()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=50, help="in each of three runs")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):  # as `pgdfoam gui` runs
        main(parser.parse_args().frames, Path(scratch))
