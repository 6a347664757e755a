"""What ``vmap`` is turned into, and that no number changes for it."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close, finite_differences, lennard_jones_gas

import kinjax as kj
from kinjax.core.batching.models import through_jacobian
from kinjax.core.batching.vectorising import whole_under_vmap

T, A = np.array([1.0, 2.0, 4.0]), np.array([0.5, 0.7, 1.1])


def recorded():
    seen = []

    def function(model, states):
        seen.append(jnp.shape(states["T"]))
        return jnp.sin(model["a"] * states["T"]) * states["p"]

    return seen, lambda a, T: whole_under_vmap(function, {"a": a}, {"T": T, "p": 2.0})


@pytest.mark.parametrize("inner", [lambda f: f, jax.jit], ids=["plain", "jitted"])
def test_the_function_gets_the_whole_batch(inner):
    seen, one = recorded()
    close(jax.vmap(inner(one), (None, 0))(0.5, T), 2 * np.sin(0.5 * T), 1e-14)
    assert seen[-1] == T.shape


def test_it_composes_with_other_transformations():
    one, grid = recorded()[1], np.outer(A, T)
    over_states = jax.vmap(one, (None, 0))
    close(jax.vmap(one)(A, T), 2 * np.sin(A * T), 1e-14)
    close(jax.vmap(over_states, (0, None))(A, T), 2 * np.sin(grid), 1e-14)
    close(jax.vmap(over_states, (None, 0))(1.0, grid), 2 * np.sin(grid), 1e-14)
    close(jax.jacrev(over_states)(0.5, T), 2 * T * np.cos(0.5 * T), 1e-14)
    close(jax.vmap(jax.grad(one, 1), (None, 0))(0.5, T), np.cos(0.5 * T), 1e-14)
    close(jax.hessian(jax.jit(one), 1)(0.5, 2.0), -np.sin(1.0) / 2, 1e-14)


def test_models_take_turns_with_all_their_derivatives():
    def one(a, b):
        return through_jacobian(lambda pair: jnp.sin(pair[0] * pair[1]), (a, b))

    for function in (one, jax.grad(one)):
        program = jax.make_jaxpr(jax.vmap(function))(A, T)
        assert "scan" in str(program)
    close(jax.vmap(one)(A, T), np.sin(A * T), 1e-14)
    close(jax.vmap(jax.grad(one))(A, T), T * np.cos(A * T), 1e-14)
    close(jax.grad(lambda a: jax.vmap(one)(a, T).sum())(A), T * np.cos(A * T), 1e-14)
    mixed = jax.vmap(jax.grad(jax.grad(one), 1))(A, T)
    close(mixed, np.cos(A * T) - A * T * np.sin(A * T), 1e-14)


def test_a_prepared_gas_under_vmap_is_the_array_call():
    prepared = kj.prepare(lennard_jones_gas("He", "Xe"), (300.0, 2000.0), order=1)
    T, x = np.append(np.linspace(300.0, 2000.0, 99), 2500.0), np.array([0.3, 0.7])
    mapped = jax.vmap(lambda T: prepared.viscosity(T, x))
    close(mapped(T)[:-1], jax.jit(prepared.viscosity)(T, x)[:-1], 1e-15)
    assert np.isnan(mapped(T)[-1])
    slopes = jax.jacrev(mapped)(T[1:3]), finite_differences(mapped, T[1:3])
    close(*map(np.diag, slopes), 1e-6)
    with pytest.raises(ValueError, match="p = -1"):
        jax.vmap(lambda T: prepared.transport(T, -1.0, x))(T)
