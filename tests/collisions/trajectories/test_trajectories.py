"""The operator from trajectories, on one two-centre nitrogen, so that one program compiles."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from rotor_support import brackets_of
from support import BOLTZMANN, close, reference
from trajectory_cases import cross_sections_agree

import kinjax as kj
from kinjax import rotors
from kinjax.collisions.basis import coupled
from kinjax.core.batching.streaming import reporting
from kinjax.rotors import Magnetic, Mixture, Molecule, Sampling, TwoCentre

CASES = reference("trajectories")[:2]
N2 = Molecule(
    (14.0067, 14.0067), 1.098, g_factor=-0.28, name="N2",
    potential=TwoCentre(**CASES[0]["two_centre"]), sampling=Sampling(2048, T_range=(100, 330)),
)  # fmt: skip
HEAT = [(1, 0, 1, 0), (1, 0, 0, 1), (1, 2, 0, 0), (1, 1, 0, 0)]


def test_the_reference_cross_sections():
    cross_sections_agree(N2, CASES)


def test_symmetry_and_conservation_are_exact():
    functions = coupled([(1, 0, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1), *HEAT])
    own, cross = brackets_of([N2], functions, 123.0)[:, 0, 0] / 123.0**0.5
    size, signs = np.abs(own).max(), np.array([(-1) ** f.q for f in functions])
    for part in (own, cross):
        close(part, signs[:, None] * part.T * signs, 0, 1e-13 * size)
    momentum, translation, rotation = np.eye(len(functions))[:3]
    for conserved in (momentum, np.sqrt(1.5) * translation + rotation):
        close((own + cross) @ conserved, 0, 0, 1e-12 * size)
    for whole in (own + cross, own - cross):
        assert np.linalg.eigvalsh(whole + whole.T).min() > -1e-12 * size
    assert np.abs(own - own.T).max() > 5e-3 * size


@pytest.mark.cpu
def test_seeds_repeat_and_scatter_as_the_errors_say():
    def section(seed):
        molecule = N2.with_fields(sampling=Sampling(2048, seed, (100, 330)))
        return rotors.with_error(rotors.cross_section, molecule, [100.0, 300.0], "2000")

    steps = []
    with reporting(lambda done, total: steps.append(done / total)):
        values, errors = np.transpose([section(seed) for seed in range(1, 6)], (1, 0, 2))
    assert steps[:8] == list(np.arange(1, 9) / 8)
    assert (section(1).value == values[0]).all() and len(steps) == 40
    assert 0.5 < np.sqrt(np.mean(values.var(0, ddof=1) / np.mean(errors**2, 0))) < 2


@pytest.mark.slow
def test_scaling_the_potential_is_changing_the_temperature():
    """The slope in T is a reweighting, and so an independent check of the differences."""

    def section(scale, T):
        scaled = kj.with_parameters(N2, {"epsilon": 35.0 * scale, "Q": 1.44 * scale**0.5})
        return jnp.log(rotors.cross_section(scaled, T, "2000"))

    by_scale, by_T = jax.grad(section, (0, 1))(1.0, 300.0)
    close([by_scale, -300 * by_T], CASES[1]["dln_2000_dln_energy"][0], 0.05)
    close(jax.jvp(lambda scale: section(scale, 300.0), (1.0,), (1.0,))[1], by_scale, 1e-9)
    close((section(1.0, 300.3) - section(1.0, 299.7)) / 0.6, by_T, 1e-5)


def test_a_mixture_of_one_is_the_pure_gas_and_vibration_diffuses():
    warm = N2.with_fields(vibration=kj.HarmonicModes([600.0]))
    T, p, field = 300.0, 100.0, Magnetic(0.5)
    cold, found = (rotors.conductivity(one, T, p, field, HEAT) for one in (N2, warm))
    mixed = rotors.mixture_transport(Mixture([warm], HEAT), T, p, field=field)
    close([part.conductivity for part in mixed], found, 1e-6)
    diffusion = rotors.self_diffusion(N2, T, p, [(1, 0, 0, 0)])
    added = p / T * diffusion / np.sinh(1.0) ** 2
    close(np.subtract(found, cold), [added, added, 0], 1e-6, 1e-12)
    close(p / (BOLTZMANN * T) * diffusion, CASES[1]["n_self_diffusion"][0], 0.01)


def test_the_collision_number_is_that_of_the_bulk_viscosity():
    found = rotors.viscosity(N2, 300.0, basis=[(2, 0, 0, 0)])
    Z = rotors.collision_number(N2, 300.0)
    close(found.bulk, np.pi / 4 * Z * found.shear[0] / 2.5**2, 1e-6)
    sections = CASES[1]["cross_sections"]
    close(Z, 4 / np.pi * sections["2000"][0] / sections["0001"][0], 0.04)


def test_a_temperature_out_of_range_is_refused_or_nan_under_a_trace():
    with pytest.raises(ValueError, match=r"T\[1\] = 5000 .*T_range"):
        rotors.viscosity(N2, [300.0, 5000.0])
    found = jax.jit(lambda T: rotors.cross_section(N2, T, "2000"))(np.array([99.0, 300.0, 331.0]))
    assert np.isnan(found).tolist() == [True, False, True]


def test_trapped_trajectories_are_counted_and_warned_of():
    found = rotors.census(N2, 100.0)
    assert found.trajectories == N2.sampling.count and found.trapped_share < 1e-3
    sticky = kj.with_parameters(N2, {"epsilon": 600.0, "Q": 6.0})
    with pytest.warns(kj.RangeWarning, match="trajectories of N2 that stay trapped"):
        rotors.cross_section(sticky, 100.0, "2000")
    found = rotors.census(sticky, [100.0, 300.0])
    assert found.trapped > 100 and found.trapped_share[0] > 2 * found.trapped_share[1]
