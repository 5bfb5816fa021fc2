"""Find out how a reputation management system will be attacked, before you deploy it.

This module is the whole public API, and `__init__.pyi` lists it. Names load on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
