import csv

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import close, finite_differences, lennard_jones_gas, run

import kinjax as kj
from kinjax.core.batching.streaming import reporting

BINARY = lennard_jones_gas("He", "Xe")


def states(gas, count, low=300.0, high=2000.0):
    """Random states; the first are the ends of the range, a pure gas and a trace."""
    random = np.random.default_rng(0)
    T = np.exp(random.uniform(np.log(low), np.log(high), count))
    x = random.dirichlet([1] * len(gas.species), count)
    T[:2], x[2:4] = (low, high), np.eye(len(gas.species))[0]
    x[3, 1] = 1e-16
    return T, x


def agree(batch, few):
    for large, small in zip(jax.tree.leaves(batch), jax.tree.leaves(few), strict=True):
        close(large[: len(small)], small, 1e-7, atol=1e-8 * np.abs(small).max())


@pytest.mark.parametrize(
    ("names", "order", "ranges"),
    [
        (["He", "Xe"], 3, [(300, 2400), (30, 3300), (11.55, 51100)]),
        (["N2", "CH4", "Ar"], 2, [(200, 1500), (200, 6000)]),
        pytest.param(
            ["He", "Ne", "Ar", "Kr", "Xe", "N2", "O2", "CO2", "CH4"],
            2,
            [(300, 2000)],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_tuned_path_agrees_with_the_general_one(names, order, ranges):
    gas = lennard_jones_gas(*names)
    for low, high in ranges:
        T, x = states(gas, 2**15 // len(names) ** 2 + 7, low, high)
        agree(kj.transport(gas, T, 1e5, x, order), kj.transport(gas, T[:16], 1e5, x[:16], order))


@pytest.mark.parametrize("function", [kj.binary_diffusion, kj.mixture_averaged_diffusion])
def test_diffusion_alone_on_the_tuned_path(function):
    T, x = states(BINARY, 9000)
    agree(function(BINARY, T, 1e5, x, 1), function(BINARY, T[:16], 1e5, x[:16], 1))


def test_rigid_spheres_on_the_tuned_path_have_no_temperature_limit():
    gas = kj.Gas([kj.Species(f"S{m}", m, kj.HardSphere(m)) for m in (2.0, 5.0)])
    T, x = states(gas, 9000, 1e-3, 1e9)
    agree(kj.viscosity(gas, T, x, 1), kj.viscosity(gas, T[:16], x[:16], 1))


@pytest.mark.slow
def test_gradients_through_the_tuned_path():
    T, x = states(BINARY, 9000)

    def function(v):
        gas = kj.with_parameters(BINARY, {"He.sigma": v[0], "Xe.epsilon": v[1]})
        mixed = (1 - v[3]) * x + v[3] * x[:, ::-1]
        result = kj.transport(gas, v[2] * T, 1e5, mixed, 1)
        return (
            1e5 * result.viscosity.mean()
            + 10 * result.conductivity.mean()
            + 1e4 * result.diffusion.mean()
        )

    point = np.array([2.5, 230.0, 1.0, 0.1])
    close(jax.jit(jax.grad(function))(point), finite_differences(function, point), 1e-6)


def test_a_prepared_gas_inside_a_jitted_solver():
    prepared = kj.prepare(BINARY, (300.0, 2000.0), order=1)
    T, x = states(BINARY, 100)
    T[[20, 21]], x[22] = (250.0, np.nan), (0.5, 0.6)
    result = jax.jit(lambda T, x: prepared.transport(T, 1e5, x))(T, x)
    assert np.flatnonzero(np.isnan(result.conductivity)).tolist() == [20, 21, 22]
    agree(result, kj.transport(BINARY, T[:16], 1e5, x[:16], 1))
    assert np.isnan(jax.jit(prepared.viscosity)(250.0, x[0]))
    for one, many in zip(prepared.transport(T[5], 1e5, x[5]), result, strict=True):
        close(one, many[5], 1e-12)
    with pytest.raises(ValueError, match="T = 250 .*prepared"):
        prepared.viscosity(250.0, x[0])
    # Set-up would show as the root finder's loops or the thermal average's transform.
    program = str(jax.make_jaxpr(prepared.viscosity)(T, x))
    assert "while" not in program and "scan" not in program and "fft" not in program


def test_mixture_averaged_diffusion():
    gas, x = lennard_jones_gas("He", "Ar", "Xe"), np.array([0.2, 0.3, 0.5])
    D = np.array([[kj.binary_diffusion(gas.select(a, b), 300.0, 1e5, [0.5, 0.5], 1) if a != b
                   else np.inf for b in gas.names] for a in gas.names])  # fmt: skip
    y = x * gas.molecular_masses / (x @ gas.molecular_masses)
    close(kj.mixture_averaged_diffusion(gas, 300.0, 1e5, x, 1), (1 - y) / (x / D).sum(1), 1e-12)
    alone = kj.self_diffusion(gas.select("Ar"), 300.0, 1e5, order=1)
    pure = kj.mixture_averaged_diffusion(gas, 300.0, 1e5, [0.0, 1.0, 0.0], 1)
    close(pure, [D[0, 1], alone, D[2, 1]], 1e-12)


def test_a_stack_of_gases():
    gases = [kj.with_parameters(BINARY, {"Xe.sigma": sigma}) for sigma in (3.9, 4.0, 4.1)]
    T, x = states(BINARY, 16)
    stacked = jax.vmap(lambda gas: kj.viscosity(gas, T, x, 1))(kj.stack(gases))
    close(stacked, [kj.viscosity(gas, T, x, 1) for gas in gases], 1e-12)
    with pytest.raises(ValueError, match="vmap"):
        kj.viscosity(kj.stack(gases), T, x)


@pytest.mark.cpu
def test_streaming_reports_progress_and_keeps_every_row_in_place(capsys):
    T, x = states(BINARY, 3 * 25001)
    seen = []
    with reporting(lambda *progress: seen.append(progress)):
        streamed = kj.viscosity(BINARY, T.reshape(3, -1), x.reshape(3, -1, 2), 1)
    assert len(seen) > 2 and seen == sorted(seen) and seen[-1] == (T.size, T.size)
    close(streamed.ravel(), jax.jit(lambda T, x: kj.viscosity(BINARY, T, x, 1))(T, x), 1e-12)
    with kj.progress_bar():
        kj.viscosity(BINARY, T, x, 1)
    assert "75003/75003" in capsys.readouterr().err


def test_the_general_path_in_chunks():
    T = np.linspace(200.0, 900.0, 70001)
    argon = BINARY.select("Xe")
    picked = kj.second_virial(argon, T[::7000])
    close(kj.second_virial(argon, T)[::7000], picked, 1e-12)
    close(jax.jit(kj.second_virial)(argon, jnp.asarray(T))[::7000], picked, 1e-12)


def test_eval_takes_a_file_of_states_and_a_bad_row_spoils_no_other(tmp_path, capsys):
    kj.save_gas(BINARY, tmp_path / "gas.json")
    rows = ["T [K],x(Xe)", "300,0.25", "warm,0.5", "-4,0.5", "400,1", "500,1.5", "600,0"]
    (tmp_path / "states.csv").write_text("\n".join(rows))
    command = ["eval", tmp_path / "gas.json", "--states", tmp_path / "states.csv", "--order", "1"]
    status, out, err = run(capsys, *command, "-P", "viscosity")
    assert status == 3
    assert [line.split("line ")[1][0] for line in err.splitlines()] == ["3", "4", "6"]
    assert "T = -4" in err and "warm" in err
    table = list(csv.DictReader(out.splitlines()))
    values = np.array([float(row["viscosity [Pa s]"]) for row in table])
    assert [row["line"] for row in table] == list("234567") and np.isnan(values[[1, 2, 4]]).all()
    expected = kj.viscosity(BINARY, [300.0, 400.0, 600.0], [[0.75, 0.25], [0, 1], [1, 0]], 1)
    close(values[[0, 3, 5]], expected, 1e-12)
    assert run(capsys, *command, "-P", "viscosity", "--out", tmp_path / "out.npz")[0] == 3
    with np.load(tmp_path / "out.npz") as saved:
        np.testing.assert_array_equal(saved["viscosity"], values)
        assert saved["format_version"] == 1


def test_eval_takes_mole_fractions_by_name(capsys):
    out = run(capsys, "eval", "N2,O2,CO", "--T", "300", "--x", "O2=0.2,N2=0.8", "--format", "csv",
              "-P", "viscosity", "--order", "1")[1]  # fmt: skip
    expected = kj.viscosity(kj.Gas.named("N2", "O2"), 300.0, [0.8, 0.2], 1)
    close(float(out.split(",")[-1]), expected, 1e-12)
