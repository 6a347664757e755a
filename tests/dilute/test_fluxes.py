"""The multicomponent coefficients of an evaluator, and its fluxes in both models."""

import cantera as ct
import numpy as np
import pytest
from flow_support import NAMES, RANGE, P
from support import close

import kinjax as kj

RANDOM = np.random.default_rng(8)
T, X = RANDOM.uniform(*RANGE, 16), RANDOM.dirichlet([2.0] * len(NAMES), 16)
GRAD_T, GRAD_P = RANDOM.normal(0, T, (2, 16)), RANDOM.normal(0, P, (2, 16))
GRAD_X = RANDOM.normal(size=(2, 16, 6))
GRAD_X -= GRAD_X.mean(axis=-1, keepdims=True)
MODELS = ["mixture-averaged", "multicomponent"]


def near_peaks(found, expected, share, axis=None):
    peaks = np.abs(expected).max(axis=axis, keepdims=True)
    close(found / peaks, expected / peaks, 0.0, share)


def canteras_fluxes(states, model, forces, grad_T):
    """Of species and heat, from Cantera's coefficients by the equations of Kee et al. (2017)."""
    W, mean, rho = states.molecular_weights, states.mean_molecular_weight[:, None], states.density
    if model == "multicomponent":
        driven = np.einsum("sij,...sj->...si", states.multi_diff_coeffs, W * forces)
        species = rho[:, None] * W / mean**2 * driven
    else:
        species = -rho[:, None] * W / mean * states.mix_diff_coeffs * forces
        species -= states.Y * species.sum(axis=-1, keepdims=True)
    species -= states.thermal_diff_coeffs * (grad_T / states.T)[..., None]
    return species, -states.thermal_conductivity * grad_T


@pytest.mark.parametrize("model", MODELS)
def test_fluxes_in_two_directions_are_those_of_canteras_coefficients(gas, prepared, model):
    species = [one for one in ct.Species.list_from_file("gri30.yaml") if one.name in NAMES]
    species.sort(key=lambda one: NAMES.index(one.name))
    peer = ct.SolutionArray(
        ct.Solution(thermo="ideal-gas", species=species, transport_model=model), 16
    )
    peer.TPX = T, P, X
    forces = GRAD_X + (X - peer.Y) * (GRAD_P / P)[..., None]
    species, heat = canteras_fluxes(peer, model, forces, GRAD_T)
    if dufour := model == "multicomponent":
        shares = peer.thermal_diff_coeffs / (peer.molecular_weights * X)
        extra = -ct.gas_constant * T * np.sum(shares * forces, axis=-1)
        assert np.abs(extra).max() > 0.1 * np.abs(heat).max()
        heat += extra
    options = {"grad_T": GRAD_T, "grad_p": GRAD_P, "model": model, "soret": True, "dufour": dufour}
    found = prepared.fluxes(T, P, X, grad_x=GRAD_X, **options)
    near_peaks(found.species, species, 3e-3, axis=(0, 1))
    near_peaks(found.heat, heat, 5e-3)
    close(found.species.sum(axis=-1), 0.0, 0.0, 1e-14 * np.abs(species).max())

    def mass_fractions(x):
        masses = x * gas.molecular_masses
        return (masses / masses.sum(axis=-1, keepdims=True)).swapaxes(-1, -2)

    grad_y = (mass_fractions(X + 1e-6 * GRAD_X) - mass_fractions(X - 1e-6 * GRAD_X)) / 2e-6
    again = prepared.fluxes(T, P, y=mass_fractions(X), grad_y=grad_y, axis=0, **options)
    near_peaks(again.species, found.species.swapaxes(1, 2), 1e-8)
    near_peaks(again.heat, found.heat, 1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"grad_T": GRAD_T[0]}, "grad_T needs a first axis for the directions"),
        ({"grad_x": GRAD_X[0]}, "grad_x needs a first axis"),
        ({"grad_T": GRAD_T[:1]}, "grad_T has 1, grad_x has 2"),
        ({"grad_x": GRAD_X[..., :5]}, "grad_x has shape"),
        ({"grad_x": None, "grad_y": GRAD_X}, "take grad_x, not grad_y"),
        ({"model": "unity-Lewis"}, "model = 'unity-Lewis'"),
        ({"dufour": True}, "has a Dufour flux"),
    ],
)
def test_bad_gradients_are_named(prepared, changes, message):
    with pytest.raises(ValueError, match=message):
        prepared.fluxes(T, P, X, **{"grad_T": GRAD_T, "grad_x": GRAD_X} | changes)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_along_a_hydrogen_flame(model):
    peer = ct.Solution("h2o2.yaml")
    peer.TPX = 300.0, ct.one_atm, "H2:1.2, O2:1, N2:3.7, AR:0.05"
    flame = ct.FreeFlame(peer, width=0.02)
    flame.set_refine_criteria(ratio=4, slope=0.3, curve=0.5)
    flame.solve(loglevel=0)
    flame.transport_model, flame.soret_enabled = model, True
    flame.solve(loglevel=0, refine_grid=False)
    # Between the points of the grid, where Cantera takes its fluxes. Its flame undershoots too.
    T, Y = ((field[..., 1:] + field[..., :-1]) / 2 for field in (flame.T, flame.Y))
    grad_T, grad_x = (np.diff(field) / np.diff(flame.grid) for field in (flame.T, flame.X))
    states = ct.SolutionArray(peer, T.size)
    states.TPY = T, ct.one_atm, Y.T
    assert states.transport_model == model and T.max() > 1500
    species, heat = canteras_fluxes(states, model, grad_x.T, grad_T)

    prepared = kj.prepare(kj.load_gas("h2o2.yaml"), RANGE, order=1, dtype="float32", clip=True)
    state = {"T": T, "p": ct.one_atm, "x": states.X.T, "axis": 0}
    if model == "multicomponent":
        found = prepared.multicomponent(**state)
        thermal = found.thermal_diffusion
        close(found.diffusion, np.moveaxis(states.multi_diff_coeffs, 0, -1), 5e-3, 1e-12)
    else:
        thermal = prepared.soret(**state)
    fluxes = prepared.fluxes(**state, grad_T=[grad_T], grad_x=[grad_x], model=model, soret=True)
    near_peaks(thermal, states.thermal_diff_coeffs.T, 0.02, axis=1)
    near_peaks(fluxes.species[0], species.T, 0.02, axis=1)
    near_peaks(fluxes.heat[0], heat, 0.02)


@pytest.mark.slow
def test_a_gas_without_the_tuned_path():
    gas, T, x = kj.Gas.named("N2", "CO", form="rigid"), 300.0, np.array([0.3, 0.7])
    double = kj.prepare(gas, (250.0, 400.0), order=1)
    found = double.multicomponent(T, P, x)
    close(found.diffusion, kj.multicomponent_diffusion(gas, T, P, x, order=1), 1e-9)
    close(found.thermal_diffusion, kj.thermal_diffusion_coefficient(gas, T, x, order=1), 1e-8)
    slopes = {"grad_T": [0.0], "grad_x": [[1.0, -1.0]], "model": "multicomponent"}
    masses = np.array([one.mass for one in gas.species])
    fick = P / (ct.gas_constant * T) * masses.prod() / (x @ masses) * found.diffusion[0, 1]
    close(double.fluxes(T, P, x, **slopes).species, [[-fick, fick]], 1e-9)

    single = kj.prepare(gas, (250.0, 400.0), order=1, dtype="float32")
    close(*(np.hstack(one.mixture_averaged(T, P, x)) for one in (single, double)), 1e-5)
    with pytest.raises(ValueError, match="only the mixture-averaged model"):
        single.viscosity(T, x)


@pytest.mark.slow
def test_a_higher_order_has_the_coefficients_of_the_functions():
    gas, x = kj.Gas.named("He", "Ar", "Xe", form="lennard-jones"), [0.5, 0.0, 0.5]
    found = kj.prepare(gas, RANGE, order=2).multicomponent(900.0, P, x)
    close(found.diffusion, kj.multicomponent_diffusion(gas, 900.0, P, x, order=3), 1e-7)
    thermal = kj.thermal_diffusion_coefficient(gas, 900.0, x, order=2)
    close(found.thermal_diffusion, thermal, 1e-6, 1e-18)
