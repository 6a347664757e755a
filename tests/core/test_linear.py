import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close

from kinjax.core.numerics.linear import solve


@pytest.mark.parametrize("size", [3, 12, 30])
def test_values_and_second_derivatives_match_a_pivoted_solve(size):
    random = np.random.default_rng(size)
    real, imaginary = random.normal(size=(2, 4, size, size))
    matrices = random.uniform(0.01, 9, (4, size, 1)) * (
        real @ real.swapaxes(1, 2) + 1j * imaginary / 9 + np.eye(size)
    )
    right = random.normal(size=(size, 2))

    def results(solver):
        def total(v):
            solved = jax.vmap(lambda a: solver(a + v[0] * jnp.eye(size), v[1] * right))(matrices)
            return jnp.sum(jnp.abs(solved) ** 2), solved

        return jax.jit(jax.hessian(total, has_aux=True))(np.array([0.1, 2.0]))

    for ours, theirs in zip(results(solve), results(jnp.linalg.solve), strict=True):
        close(ours, theirs, 1e-9)


@pytest.mark.cpu
def test_no_batch_reaches_lapack_on_a_cpu():
    """Batched calls that run at once can deadlock XLA's thread pool."""
    lowered = jax.jit(jax.vmap(solve)).lower(np.ones((7, 30, 30)), np.ones((7, 30))).as_text()
    calls = [line for line in lowered.splitlines() if "@lapack" in line]
    assert calls and not [line for line in calls if "tensor<7x" in line]
