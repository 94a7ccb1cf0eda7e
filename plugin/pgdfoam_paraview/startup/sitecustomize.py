"""Lets ParaView 5.11 load Python plugins on Python 3.11, which has dropped `inspect.getargspec`.

`pgdfoam paraview` puts this folder on PYTHONPATH, and `--install` copies this file to the user's site
folder. Every Python of that user then runs it, so it changes nothing until ParaView's loader is imported.
"""

import sys


class _BeforePluginLoader:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name == "paraview.detail.pythonalgorithm":
            import inspect

            vars(inspect).setdefault("getargspec", inspect.getfullargspec)


sys.meta_path.insert(0, _BeforePluginLoader)
