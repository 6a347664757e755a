"""The plans of a batch, as a program that is exported for a GPU has them."""

import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close, lennard_jones_gas

import kinjax as kj
from kinjax.core.batching import chunks, memory
from kinjax.core.states import map_states
from kinjax.core.unstable import footprint


def lowered(platform, function, *arguments):
    return jax.jit(function).trace(*arguments).lower(lowering_platforms=(platform,)).as_text()


def wide(model, T):
    """A state holds 32 MiB."""
    waves = jnp.sin(T * jnp.arange(2.0**22))
    return jnp.sum(waves) * jnp.max(waves)


def narrower(model, T):
    return jnp.sum(jnp.sin(T * jnp.arange(2.0**20)))


def chunk(platform, function):
    text = lowered(platform, function, np.ones(4096))
    return max(map(int, re.findall(r"tensor<(\d+)x4194304xf64", text)))


@pytest.mark.cpu
def test_chunks_fill_the_card_or_16_gigabytes_and_leave_room_for_a_gradient(monkeypatch):
    def total(T):
        return map_states(wide, (), {"T": T}).sum()

    assert (chunk("cpu", total), chunk("cuda", total)) == (1, 256)
    assert chunk("cuda", jax.grad(total)) == 64
    monkeypatch.setattr(memory, "_card_memory", lambda: 60 * 10**9)
    assert chunk("cuda", lambda T: map_states(wide, 0.0, {"T": T})) == 1024


def test_what_is_fused_or_no_longer_needed_takes_no_room():
    def chain(x):
        for _ in range(20):
            x = jnp.sort(jnp.sin(2 * x) + 1)
        return x

    assert footprint(lambda x: jnp.sum(jnp.sin(2 * x) + 1), np.ones(1000)) == (8, 0)
    assert footprint(chain, np.ones(1000)) == (16_000, 0)
    stepped = footprint(lambda x: jax.lax.fori_loop(0, 50, lambda _, x: x**2, x), np.ones(1000))
    assert stepped[1] >= 50 * 8000


@pytest.mark.parametrize("count", [1, 7, 50])
def test_an_accelerators_chunks_give_the_values_and_the_gradient(monkeypatch, count):
    monkeypatch.setattr(chunks, "accelerator_memory", lambda: 200)
    rows = np.linspace(1.0, 2.0, count)

    def function(scale, rows):
        return jnp.sin(scale * rows)

    def chunked(scale):
        return chunks._filling_memory(function, scale, rows)

    close(jax.jit(chunked)(3.0), np.sin(3 * rows), 1e-14)
    close(jax.jit(jax.grad(lambda v: chunked(v).sum()))(3.0), rows @ np.cos(3 * rows), 1e-13)


def test_a_batch_that_is_exported_for_a_gpu_has_no_loop():
    prepared = kj.prepare(lennard_jones_gas("He", "Xe"), (300.0, 2000.0), order=1)
    arguments = (lambda T, x: prepared.viscosity(T, x)), np.ones(2**20), np.ones(2)
    assert "stablehlo.while" in lowered("cpu", *arguments)
    assert "stablehlo.while" not in lowered("cuda", *arguments)


def test_what_ran_on_the_cpu_is_traced_again_for_a_gpu():
    def run(T):
        return map_states(narrower, (), {"T": T})

    close(run(np.ones(40)), np.sin(np.arange(2.0**20)).sum(), 1e-9)
    assert "stablehlo.while" not in lowered("cuda", run, np.ones(40))
    assert "stablehlo.while" in lowered("cpu", run, np.ones(40))
