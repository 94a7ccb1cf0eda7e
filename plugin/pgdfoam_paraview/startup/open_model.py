"""The script that `pgdfoam paraview MODEL` gives to ParaView."""

import os

from pgdfoam_paraview.scripting import open_model

open_model(os.environ.pop("PGDFOAM_MODEL"))
