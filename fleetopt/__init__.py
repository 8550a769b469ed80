"""How many vehicles and docks each station of a sharing system needs.

__init__.pyi lists the public API. Its names load on first use, which keeps start-up short.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
