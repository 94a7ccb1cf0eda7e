"""The colour bar. Qt draws it: VTK's own costs frames, and reads $ and | in a title as markup."""

import numpy as np
import pyvista as pv
from matplotlib.ticker import MaxNLocator
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pgdfoam_gui.style import INK


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = pv.LookupTable("viridis")
        self.title, self.limits = "", (0.0, 1.0)
        self.setFixedHeight(2 * self.fontMetrics().height() + 26)

    def show_scale(self, title: str, limits: tuple[float, float], signed: bool) -> None:
        self.title, self.limits = title, limits
        self.table.cmap = "coolwarm" if signed else "viridis"
        self.table.scalar_range = limits
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.title:
            return
        (low, high), line = self.limits, self.fontMetrics().height()
        width = min(460, self.width() - 80)
        bar = QRectF((self.width() - width) / 2, line + 4, width, 12)
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for at in range(0, 256, 15):
            gradient.setColorAt(at / 255, QColor(*map(int, self.table.values[at][:3])))
        with QPainter(self) as painter:
            painter.fillRect(bar, gradient)
            painter.setPen(QColor(INK))
            painter.drawText(QRectF(0, 0, self.width(), line), Qt.AlignmentFlag.AlignCenter, self.title)
            ticks = np.asarray(MaxNLocator(5).tick_values(low, high))
            for tick in ticks[(ticks >= low) & (ticks <= high)]:
                x = bar.left() + width * (tick - low) / (high - low)
                painter.fillRect(QRectF(x - 0.5, bar.bottom(), 1, 4), QColor(INK))
                text = "0" if abs(tick) < 1e-9 * (high - low) else f"{tick:.6g}"
                painter.drawText(
                    QRectF(x - 45, bar.bottom() + 4, 90, line), Qt.AlignmentFlag.AlignCenter, text
                )
