"""A first look for the outputs: colours over the whole range, a camera, and a labelled chart."""

import textwrap
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from pgdfoam.model import Model
from pgdfoam.model.separated import combine
from pgdfoam_paraview.chart import CURRENT, VERIFIED, Chart
from pgdfoam_paraview.parts import Part
from pgdfoam_paraview.proxies import registered, simple, wrap

if TYPE_CHECKING:
    from pgdfoam_paraview.source import ModelSource

_MARK = "pgdfoam"  # an annotation, which state files keep, of what a representation has been styled for
_SOLID, _CROSS, _CIRCLE = "1", "1", "4"


class Stylist:
    """Styles each representation once, so that what the user changes afterwards stays."""

    def __init__(self) -> None:
        self._ranges: dict[str, list[float]] = {}
        self._revision = 0

    def style(self, source: "ModelSource") -> bool:
        """Return whether anything was changed."""
        model, geometry, proxy, changed = source.model, source.geometry, source.controls.proxy, False
        if model is None or geometry is None or source.failed:
            return False
        for view in registered("views"):
            flow, table = (view.FindRepresentation(proxy, port) for port in range(2))
            if flow and view.IsA("vtkSMRenderViewProxy") and flow.GetAnnotation(_MARK) != geometry.bounds:
                first = not flow.HasAnnotation(_MARK)
                flow.SetAnnotation(_MARK, geometry.bounds)
                changed |= self._style_flow(source, model, wrap(flow), wrap(view), first)
            if table and view.GetXMLName() == "XYChartView":
                changed |= _style_chart(model, source.chart(model), table, view)
        if self._ranges and self._revision != source.revision:
            self._rescale(source, model)
        return changed

    def _style_flow(self, source: "ModelSource", model: Model, display: Any, view: Any, first: bool) -> bool:
        """Unless it is the `first` time, the source has turned to a model of another shape."""
        if first and (display.ColorArrayName.GetArrayName() or display.Representation != "Surface"):
            return False
        source.controls.proxy.MarkModified(None)
        view.Update()
        if not first:
            aim_camera(source, view)
            return True
        # Outside a 3D volume the velocity is that of the cells at the wall, which says little.
        inside = source.output == "Slice" or model.mesh.flat_axis is not None
        self.colour(source, display, view, "U" if inside else "p")
        if sum(item.Visibility for item in view.Representations if hasattr(item, "Representation")) == 1:
            aim_camera(source, view)
            simple().SetActiveView(view)  # ParaView leaves the chart active, which greys out the colour tools
        return True

    def colour(self, source: "ModelSource", display: Any, view: Any, field: str) -> None:
        """Colour by a field, with a scale that holds for every value of the parameters."""
        assert source.model
        simple().ColorBy(display, ("CELLS", field))
        display.Ambient, display.Diffuse = 0.35, 0.75  # so that shading does not pass for a value
        self._ranges = {name: [] for name in ("U", "p")}
        self._rescale(source, source.model)
        display.SetScalarBarVisibility(view, True)
        for name, title in {"U": "U magnitude", "p": "kinematic p"}.items():
            bar = simple().GetScalarBar(simple().GetColorTransferFunction(name), view)
            bar.Title, bar.ComponentTitle = _plain(_titled(title, source.model.fields[name].unit)), ""
            bar.AutoOrient, bar.Orientation, bar.WindowLocation = 0, "Horizontal", "Lower Right Corner"
            bar.TitleFontSize = bar.LabelFontSize = 13
            bar.LabelFormat, bar.AddRangeLabels = "%.3g", 0
            bar.AutomaticLabelFormat, bar.Visibility = 0, name == field

    def _rescale(self, source: "ModelSource", model: Model) -> None:
        """A scale that the user has set since is left alone."""
        self._revision = source.revision
        for name, earlier in self._ranges.items():
            colours = simple().GetColorTransferFunction(name)
            if not earlier or earlier == list(colours.RGBPoints):
                colours.RescaleTransferFunction(*_range(model, source.parts(), name))
                self._ranges[name] = list(colours.RGBPoints)


def aim_camera(source: "ModelSource", view: Any) -> None:
    """Face a 2D case; see a 3D one a little from the side."""
    assert source.model and source.geometry
    axis = source.geometry.thinnest_axis
    view.CameraFocalPoint, view.CameraPosition = [0, 0, 0], list(np.eye(3)[axis] * (-1 if axis == 1 else 1))
    view.CameraViewUp = [0, 1, 0] if axis == 2 else [0, 0, 1]
    if source.model.mesh.flat_axis is None:
        view.InteractionMode = "3D"
        view.GetActiveCamera().Azimuth(-15)
        view.GetActiveCamera().Elevation(20)
        view.GetActiveCamera().OrthogonalizeViewUp()
    view.ResetCamera(True)
    view.GetActiveCamera().Dolly(0.9)


def _range(model: Model, parts: list[Part], field: str) -> tuple[float, float]:
    """Of a field or its magnitude, at the corners and the middle of the parameters' ranges."""
    corners = [*product([-1.0, 1.0], repeat=len(model.parameters)), [0.0] * len(model.parameters)]
    extremes = []
    for weights, part in product(model.functions(np.array(corners)), parts):
        if part.structure.GetNumberOfCells():
            values = combine(weights, part.modes[field])
            values = np.linalg.norm(values, axis=1) if values.ndim > 1 else values
            extremes += [0.0 if field == "U" else values.min(), values.max()]
    return float(min(extremes, default=0)), float(max(extremes, default=1))


def _style_chart(model: Model, chart: Chart, representation: Any, view: Any) -> bool:
    quantity = model.quantities.get(chart.quantity)
    left = _titled(chart.quantity, quantity.unit if quantity else "")
    title = model.record.summary if quantity else "The study has no quantities to plot."
    mark = repr((chart, left, list(model.quantities)))
    changed = False
    if view.GetAnnotation(_MARK) != title:
        view.SetAnnotation(_MARK, title)
        wrap(view).ChartTitle, changed = _plain(textwrap.fill(title, 70)), True
    if representation.GetAnnotation(_MARK) == mark:
        return changed
    representation.SetAnnotation(_MARK, mark)
    display, view = wrap(representation), wrap(view)
    curve = chart.column(chart.quantity)
    view.Update()
    display.AttributeType = "Row Data"
    display.UseIndexForXAxis, display.XArrayName = 0, chart.parameter.name
    series = [curve, CURRENT, VERIFIED]

    def each(*values: str) -> list[str]:
        return [word for name, value in zip(series, values, strict=True) for word in (name, *value.split())]

    hidden = [chart.parameter.name, *(chart.column(name) for name in model.quantities)]
    shown = dict.fromkeys(hidden, "0") | dict.fromkeys(series, "1")
    display.SMProxy.GetProperty("SeriesVisibility").SetElements(
        [word for item in shown.items() for word in item]
    )
    display.SeriesLabel = [word for name in series for word in (name, _plain(name))]
    display.SeriesColor = each("0.12 0.35 0.65", "0.85 0.25 0.1", "0 0 0")
    display.SeriesLineStyle = each(_SOLID, "0", "0")
    display.SeriesMarkerStyle = each("0", _CIRCLE, _CROSS)
    display.SeriesMarkerSize = each("1", "12", "12")
    view.BottomAxisTitle, view.LeftAxisTitle = _plain(chart.parameter.title), _plain(left)
    if quantity:
        first, last = quantity.function(
            np.outer([-1, 1], [item == chart.parameter for item in model.parameters])
        )
        view.LegendLocation = "TopLeft" if first < last else "TopRight"
    view.BottomAxisLogScale = chart.parameter.scale == "log"
    view.ChartTitleFontSize, view.BottomAxisTitleFontSize, view.LeftAxisTitleFontSize = 12, 14, 14
    return True


def _titled(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _plain(text: str) -> str:
    """VTK would typeset what stands between dollar signs, and break columns at bars."""
    return text.replace("$", r"\$").replace("|", "¦")
