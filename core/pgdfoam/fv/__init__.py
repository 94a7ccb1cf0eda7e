"""Mesh geometry and discrete operators that match simpleFoam's."""
