"""ParaView makes a toolbar button and an entry of its Macros menu from this file, and names them after it."""

try:
    from pgdfoam_paraview.scripting import open_panel
except ImportError:
    raise RuntimeError(
        "The PGD plugin is not loaded. Run 'pgdfoam paraview --install' and restart."
    ) from None

open_panel()
