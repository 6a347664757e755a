"""kinjax inside a larger program: its caches, precision, threads and memory."""

import os
import subprocess
import sys
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close, lennard_jones_gas, pure

import kinjax as kj
from kinjax.core.batching import memory, streaming

ARGON = lennard_jones_gas("Ar")


@pytest.mark.parametrize("holder", [float, np.array, jnp.array], ids=["float", "numpy", "jax"])
def test_a_custom_potential_is_its_function_as_it_was_when_made(holder):
    setting = {"sigma": holder(3.4)}

    def potential(r, epsilon):
        return 4 * epsilon * ((setting["sigma"] / r) ** 12 - (setting["sigma"] / r) ** 6)

    first, again = (kj.CustomPotential(potential, {"epsilon": e}) for e in (120.0, 100.0))
    assert jax.tree.structure(first) == jax.tree.structure(again)
    setting["sigma"] = holder(3.74)
    second = kj.CustomPotential(potential, {"epsilon": 120.0})
    close(jax.jit(lambda a, b: (a(3.4), b(3.74)))(first, second), 0.0, 0.0, 1e-10)
    if holder is float:
        close(kj.viscosity(pure(first), 300.0) / kj.viscosity(pure(second), 300.0), 1.21, 1e-6)


def test_a_custom_function_sees_an_array_changed_in_place_or_inside_a_jit():
    weights = np.array([1.8, 0.2])

    def egg(x, scale):
        return scale * jax.jit(lambda x: jnp.dot(weights.copy(), jnp.stack([1 + 0 * x, x**2])))(x)

    first = kj.rotors.CustomShape(egg, {"scale": 1.0})
    weights *= 2
    close(kj.rotors.CustomShape(egg, {"scale": 1.0}).mean_area, 4 * first.mean_area, 1e-12)


def test_donating_spoils_nothing():
    expected = kj.viscosity(ARGON, 400.0, order=1)
    prepared = kj.prepare(ARGON, (300.0, 2000.0), order=1)
    before = prepared.viscosity(400.0)
    jax.jit(lambda one: (one, one.viscosity(400.0)), donate_argnums=0)(prepared)
    assert prepared.single.masses.is_deleted()
    close(kj.prepare(ARGON, (300.0, 2000.0), order=1).viscosity(400.0), before, 0.0)
    close(kj.viscosity(ARGON, 400.0, order=1), expected, 0.0)

    gas = jax.tree.map(jnp.asarray, pure(kj.HardSphere(3.21)))
    expected = kj.dense.viscosity(gas, 300.0, density=10.0)
    jax.jit(lambda gas: jax.tree.map(jnp.sin, gas), donate_argnums=0)(gas)
    close(kj.dense.viscosity(pure(kj.HardSphere(3.21)), 300.0, density=10.0), expected, 1e-12)


def test_a_child_process_keeps_its_precision():
    show = "import jax; print(jax.numpy.ones(1).dtype, flush=True)"
    code = (
        "import importlib.util, subprocess, sys, kinjax; assert 'jax' not in sys.modules\n"
        f"importlib.util.find_spec('jax'); subprocess.run([sys.executable, '-c', {show!r}]); {show}"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["float32", "float64"], done.stderr


@pytest.mark.parametrize(
    "call",
    [
        lambda: kj.viscosity(ARGON, 300.0),
        lambda: jax.jit(kj.viscosity)(ARGON, 300.0),
        lambda: kj.second_virial(ARGON, 300.0),
        lambda: kj.collision_integral(kj.HardSphere(3.0), 300.0, 1, 1),
        lambda: kj.dense.viscosity(ARGON, 300.0, density=10.0),
        lambda: kj.rotors.saturation(kj.rotors.Molecule.named("N2")),
        lambda: kj.LennardJones(3.4, 120.0)(4.0),
    ],
)
def test_a_32_bit_block_is_refused_by_name(call):
    with jax.enable_x64(False), pytest.raises(ValueError, match=r"enable_x64\(True\)"):
        call()


def test_overlapping_batches_restore_the_threads_of_blas():
    def threads():
        return {one["num_threads"] for one in streaming._libraries().select(user_api="blas").info()}

    started, ended = [threading.Event() for _ in "ab"], [threading.Event() for _ in "ab"]

    def batch(number):
        def program(rows):
            started[number].set()
            (started[1] if number == 0 else ended[0]).wait(5)
            return rows["T"]

        streaming.stream(program, np.zeros(1), {"T": np.ones(1)}, (1,))
        ended[number].set()
        all(event.wait(5) for event in ended)  # as the threads of a pool do, it lives on

    if (before := threads()) == {1}:
        pytest.skip("BLAS has one thread here")
    workers = [threading.Thread(target=batch, args=(number,)) for number in (0, 1)]
    workers[0].start()
    started[0].wait(5)
    during = threads()
    workers[1].start()
    for worker in workers:
        worker.join()
    assert (during, threads()) == ({1}, before)


def many(count):
    species = kj.Species("S", 4.0, kj.LennardJones(3.0, 100.0))
    return kj.Gas([species.with_fields(name=f"S{i}") for i in range(count)]), np.ones(count) / count


LARGE_BASIS = [(p, *rest) for p in (1, 3, 5) for rest in np.ndindex(13, 4, 4)]


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: kj.viscosity(many(5000)[0], 300.0, many(5000)[1]), "5,000 species at order 3"),
        (lambda: kj.viscosity(many(500)[0], 300.0, many(500)[1], 30), "500 species at order 30"),
        (
            lambda: kj.rotors.conductivity(
                kj.rotors.Molecule.named("N2"), 300.0, basis=LARGE_BASIS
            ),
            "a basis of [0-9,]+ functions",
        ),
        (
            lambda: kj.polyatomic.transport(
                kj.rotors.Mixture.named(*["N2"] * 500), 300.0, 1e5, np.ones(500) / 500
            ),
            "500 species with a basis",
        ),
    ],
)
@pytest.mark.cpu
def test_a_job_that_cannot_fit_is_refused(monkeypatch, call, named):
    monkeypatch.setattr(memory, "host_memory", lambda: 8e9)
    with pytest.raises(ValueError, match=rf"{named}.* would need about .* limit here of 8.0 GB"):
        call()


@pytest.mark.skipif(os.name != "posix", reason="a process's memory is capped by ulimit")
def test_the_cap_of_the_process_is_the_limit():
    code = "from kinjax.core.batching.memory import host_memory; print(host_memory())"
    command = ["sh", "-c", 'ulimit -v 6000000; exec "$@"', "sh", sys.executable, "-c", code]
    assert 0 < int(subprocess.run(command, capture_output=True).stdout) <= 6000000 * 1024


def test_a_label_of_a_progress_bar_is_text(capsys):
    with kj.progress_bar("[/oops] T [bold]"):
        streaming.stream(lambda rows: rows["T"], np.zeros(1), {"T": np.ones(2)}, (2,))
    assert "[/oops] T [bold]" in capsys.readouterr().err
