"""Differentiable kinetic theory of gases.

Importing kinjax turns on JAX's 64-bit mode, unless ``KINJAX_ENABLE_X64=0``.

``__init__.pyi`` lists the public names. Each is imported on first use, so that the command line
starts without JAX and the physics runs without the file and plot libraries.
"""

import lazy_loader

from kinjax import precision

if precision.is_on(precision.SWITCH):
    precision.request()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.3.0"
