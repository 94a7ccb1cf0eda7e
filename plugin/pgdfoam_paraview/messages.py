"""Telling the user of an error, without a traceback."""

from vtkmodules.vtkCommonCore import vtkOutputWindow


def report(text: str) -> None:
    """To ParaView's Output Messages, or to the terminal of a script."""
    vtkOutputWindow.GetInstance().DisplayErrorText(f"pgdfoam: {text}\n")
