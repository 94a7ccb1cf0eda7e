"""Pictures and animations of the 3D view, with its captions and its colour bar."""

import time
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QCoreApplication, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QProgressDialog

from pgdfoam.files import check_output, replacing
from pgdfoam.study import Parameter
from pgdfoam_gui.scene.view import SceneView
from pgdfoam_gui.session import Session

FRAMES = 31
_FRAME_MS = 80


def _photograph(view: SceneView) -> Image.Image:
    while view.busy:
        time.sleep(0.002)
        QCoreApplication.processEvents()
    image = view.picture.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    size, pixels = (image.width(), image.height()), bytes(image.constBits())
    return Image.frombytes("RGB", size, pixels, "raw", "RGB", image.bytesPerLine())


def save_picture(view: SceneView, path: Path) -> None:
    with replacing(path) as scratch:
        _photograph(view).save(scratch)


def save_animation(view: SceneView, session: Session, parameter: Parameter, path: Path) -> bool:
    """A GIF from one end of the range to the other. False if the user cancelled it."""
    check_output(path)
    progress = QProgressDialog("Drawing the frames…", "Cancel", 0, FRAMES + 1, view)
    progress.setWindowModality(Qt.WindowModality.WindowModal)
    progress.setMinimumDuration(0)
    before, frames = dict(session.values), list[Image.Image]()
    try:
        for value in parameter.samples(FRAMES):
            progress.setValue(len(frames))
            if progress.wasCanceled():
                return False
            session.move({parameter.name: value})
            frames.append(
                _photograph(view).quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            )
        with replacing(path) as scratch:
            frames[0].save(scratch, save_all=True, append_images=frames[1:], duration=_FRAME_MS, loop=0)
        return True
    finally:
        session.move(before)
        progress.close()
        progress.deleteLater()
