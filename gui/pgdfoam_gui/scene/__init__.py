"""The 3D view of the desktop app."""
