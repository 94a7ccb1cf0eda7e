"""Finding, reading, writing and running OpenFOAM."""
