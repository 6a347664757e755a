"""Differentiable kinetic theory of gases. Importing kinjax turns on JAX's 64-bit mode.

``__init__.pyi`` lists the public names. Each is imported on first use, so that the command line
starts without JAX and the physics runs without the file and plot libraries.
"""

import lazy_loader

from kinjax import precision

precision.request()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.3.0"
