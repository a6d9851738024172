"""Unit commitment with AC power flow, for hybrid AC/HVDC grids and meshed ones.

The names in ``__all__`` are the public interface. The subpackages are private and may change.
"""

import lazy_loader as _lazy_loader

# A worker process uses no public name, and so never imports the readers, the search or the reports.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
__all__.remove("api")  # a module, which ``import *`` should not bring
