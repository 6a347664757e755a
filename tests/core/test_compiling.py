import jax
import numpy as np
from support import close

from kinjax.core import compiling


def test_a_quick_program_serves_alone_and_under_every_transformation(monkeypatch):
    monkeypatch.delenv("XLA_FLAGS")
    power = compiling.quick_jit(1)(lambda x, n: x**n)
    close(power(2.0, 3), 8.0, 0)
    close(jax.jit(lambda x: power(x, 2) + power(2.0, 3))(3.0), 17.0, 0)
    close(jax.vmap(jax.grad(power), (0, None))(np.array([1.0, 2.0]), 3), [3.0, 12.0], 0)
