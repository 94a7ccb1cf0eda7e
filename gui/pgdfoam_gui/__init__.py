"""The Qt panel and the desktop app. They hold no numerics, and run the engine as a child process."""
