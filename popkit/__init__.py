"""Population viability analysis for the popkit course.

The public names are those in `__init__.pyi`. Each loads on first use, so that `import popkit`
costs nothing and brings in neither matplotlib nor ipywidgets.
"""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
