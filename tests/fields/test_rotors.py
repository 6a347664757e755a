"""Rigid molecules in fields: reference values, Cooper's tables, limits and symmetries."""

import jax
import numpy as np
import pytest
from support import AVOGADRO, BOLTZMANN, as_vector, check_gradients, close, reference

import kinjax as kj
from kinjax import rotors
from kinjax.collisions.presets import PRESETS
from kinjax.fields.eigenbasis import response, system_of
from kinjax.rotors import Electric, Ellipsoid, Magnetic, Molecule, Sphere, Spherocylinder

N2, CO, NO = map(Molecule.named, ("N2", "CO", "NO"))
CALORIES = 418.4e-5  # the thesis's unit of conductivity
B = np.array([0.0, 0.05, 0.5, 5.0])


def nitrogen(shape):
    return N2.with_fields(shape=shape)


@pytest.mark.parametrize("case", reference("rotors"))
def test_reference(case):
    shape = (Ellipsoid if "R" in case["shape"] else Spherocylinder)(**case["shape"])
    molecule = Molecule(**case["molecule"], shape=shape)
    field = (Magnetic if case["field"] == "B" else Electric)(case["strength"])
    state = molecule, case["T"], case["p"], field
    if "shear" in case:
        found, expected = rotors.viscosity(*state, case["basis"]).shear, np.array(case["shear"])
    else:
        found = np.transpose(rotors.conductivity(*state, case["basis"]))
        expected = np.transpose([case[name] for name in rotors.Conductivity._fields])
    close(rotors.beta(*state), case["beta"], 1e-8)
    close(found[0], expected[0], 1e-8, atol=1e-14 * expected[0, 0])
    for ours, theirs in zip((found - found[0]).T, (expected - expected[0]).T, strict=True):
        # The reference is printed to ten digits.
        close(ours, theirs, 0, atol=1e-6 * abs(theirs).max() + 1e-9 * expected[0, 0])


@pytest.mark.parametrize(
    ("molecule", "printed"),
    [
        (N2, [5.28, 8.04, -30.33, 6.40, -39.15, 9.67, -25.18]),
        # 42.50 is printed for 43.6; the other two gases have 1.29 times their mean's beta there.
        (CO, [4.53, 8.26, -33.88, 6.58, -1.29 * 33.88, 9.93, -28.09]),
        (NO, [5.93, 6.76, 36.37, 5.39, 47.18, 8.13, 30.16]),
    ],
)
def test_table_2(molecule, printed):
    found = [rotors.conductivity(molecule, 300.0, basis="cooper-4").parallel / CALORIES]
    for component in ("mean", "parallel", "perpendicular"):
        half = rotors.half_saturation(molecule, 300.0, component, basis="cooper-4")
        found += [-2e3 * half.effect, half.beta]
    close(found, printed, 0.007)


@pytest.mark.parametrize(
    ("molecule", "cold", "printed", "tolerance"),
    [
        (N2, {"S": 2.65, "L": 0.55}, [1.41, 5.28, -48.25], 0.007),
        (CO, {"S": 2.7, "L": 0.5}, [1.36, 3.87, -46.25], 0.007),
        # The thesis gives no temperature, and NO's conductivity suggests 81 K.
        (NO, {"S": 2.7, "L": 0.4, "magnetic_moment": 2 / 1.88}, [1.37, 1.72, 104.5], 0.026),
    ],
)
def test_table_3(molecule, cold, printed, tolerance):
    molecule = kj.with_parameters(molecule, cold)
    zero = rotors.conductivity(molecule, 77.5, basis="cooper-4").parallel
    peak = rotors.transverse_maximum(molecule, 77.5, basis="cooper-4")
    close(zero / CALORIES, printed[0], tolerance)
    close([-1e3 * peak.effect, peak.beta], printed[1:], 0.007)


@pytest.mark.parametrize("molecule", [CO, NO])
def test_landmarks_lie_on_the_curve(molecule):
    half = rotors.half_saturation(molecule, 300.0, basis="cooper-4")
    peak = rotors.transverse_maximum(molecule, 300.0, basis="cooper-4")
    ratios = [half.field_over_pressure, *(peak.field_over_pressure * np.array([0.999, 1, 1.001]))]
    along, across, transverse = rotors.conductivity(
        molecule, 300.0, 100.0, Magnetic(100 * np.array(ratios)), "cooper-4"
    )
    zero = rotors.conductivity(molecule, 300.0, basis="cooper-4").parallel
    close((along[0] + across[0]) / (2 * zero) - 1, half.effect, 1e-10)
    close(transverse[2] / zero, peak.effect, 1e-10)
    assert np.argmax(np.abs(transverse[1:])) == 1


def test_electric_curves_cross_and_saturate():
    field = Electric(beta=[0.0, 255.0, 285.0, 1e13])
    along, across, _ = rotors.conductivity(CO, 300.0, None, field, "cooper-5")
    assert along[1] < across[1] and along[2] > across[2]
    limit = rotors.saturation(CO, "perpendicular", Electric, "cooper-5")
    close(limit, across[3] / across[0] - 1, 1e-9)


@pytest.mark.slow
def test_default_basis_is_converged():
    longer = [(1, q, 0, t) for q in (1, 2) for t in range(10)]
    other = [(1, 0, 3, 0), (1, 2, 2, 0), (1, 2, 1, 2), (1, 3, 0, 0), (3, 1, 0, 0), (3, 2, 0, 1)]
    best = rotors.saturation(N2, basis=PRESETS["conductivity"]["magnetic"] + longer + other)
    close(rotors.saturation(N2), best, 0.01)
    assert abs(rotors.saturation(N2, basis="cooper-4") / best - 1) > 0.03


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "name", "slope"),
    # To first order only the mean radius matters, which is S + L/4 or fixed by the area.
    [(Ellipsoid(1.0, np.pi * 1.7**2), "N2.R", 0.0), (Spherocylinder(1.7, 0.0), "N2.L", -0.5 / 1.7)],
)
def test_sphere_limit(shape, name, slope):
    def both(molecule):
        state = molecule, 300.0, 100.0, Magnetic(B)
        return rotors.conductivity(*state, "cooper-4"), rotors.viscosity(*state, "cooper-5")

    heat, stress = both(nitrogen(shape))
    mass = N2.mass * 1e-3 / AVOGADRO
    eta = 5 / 16 * np.sqrt(mass * BOLTZMANN * 300 / np.pi) / 3.4e-10**2
    close(stress.shear, np.tile([eta, eta, eta, 0, 0], (4, 1)), 1e-12, atol=1e-14 * eta)
    # Eucken's sum, in which the rotational energy diffuses with rho D = 6 eta/5.
    eucken = (15 / 4 + 6 / 5) * BOLTZMANN / mass * eta
    close(np.transpose(heat), np.tile([eucken, eucken, 0], (4, 1)), 1e-12, atol=1e-14 * eucken)
    assert np.all(stress.bulk == np.inf)
    close(stress.coupling, 0, 0, atol=1e-12 * eta)
    assert np.isnan(rotors.half_saturation(nitrogen(shape), 300.0, basis="cooper-4").beta)

    backward = jax.vjp(both, nitrogen(shape))[1]
    zero = jax.tree.map(np.zeros_like, (heat, stress))
    for weights in (
        (zero[0]._replace(perpendicular=np.full(4, 0.25 / eucken)), zero[1]),
        (zero[0], zero[1]._replace(shear=np.tile([0, 0.25 / eta, 0, 0, 0], (4, 1)))),
    ):
        gradient = kj.parameters(backward(weights)[0])
        assert np.isfinite(list(gradient.values())).all()
        close(gradient[name], slope, 1e-9, atol=1e-9)


def test_loaded_sphere_has_the_printed_brackets():
    """b11 and b22 of the thesis's appendix, b11 with its factor 12.5, by their own quadrature."""
    molecule = Molecule((1.008, 3.016), 0.74, Sphere(1.4))
    x, weights = np.polynomial.legendre.leggauss(40)
    offset, inertia = 0.74 * (3.016 / 4.024 - 0.5), 1.008 * 3.016 / 4.024 * 0.74**2
    a2 = 4.024 / (2 * inertia) * offset**2 * (1 - x**2)
    T1, T2 = (2.8e-10**2 * weights @ (1 + a2 + a2[:, None]) ** -n @ weights for n in (0.5, 1.5))
    unit = np.sqrt(4.024e-3 / AVOGADRO * BOLTZMANN * 300 / np.pi)
    found = rotors.viscosity(molecule, 300.0, basis=[(2, 0, 0, 0)])
    close(found.bulk, unit / (12.5 * (T1 - T2)), 1e-10)
    close(found.shear[0], unit / (2 * (2 * T1 / 3 - 4 * T2 / 15)), 1e-10)


def test_onsager_casimir_relations():
    direction = np.random.default_rng(0).normal(size=(4, 3))

    def tensors(sign):
        state = CO, 300.0, 100.0, Magnetic(sign * B, direction)
        return rotors.conductivity_tensor(*state, "cooper-4"), rotors.viscosity_tensor(
            *state, "cooper-5"
        )

    (heat, stress), (back, reverse) = tensors(1), tensors(-1)
    close(heat, back.swapaxes(1, 2), 1e-11, atol=1e-16)
    close(stress, reverse.transpose(0, 3, 4, 1, 2), 1e-11, atol=1e-19)
    assert np.abs(heat - back).max() > 1e-3 * heat.max()
    assert (np.linalg.eigvalsh((stress + reverse).reshape(4, 9, 9))[:, 3:] > 1e-6).all()

    # The results use these two relations, so they are tested on the solutions behind them.
    systems, layout = system_of(CO.as_gas(), "viscosity", Magnetic, "cooper-5", None)
    couplings = response(systems.at(300.0), layout, 0, 0.7)
    assert abs(couplings[0, 1]) > 1e-6
    close(couplings[0, 1], couplings[1, 0], 1e-8)
    for coefficient, basis in (("conductivity", "cooper-5"), ("viscosity", "cooper-4")):
        systems, layout = system_of(CO.as_gas(), coefficient, Electric, basis, None)
        turned, still = (response(systems.at(300.0), layout, 1, turn)[0, 0] for turn in (5.0, 0.0))
        assert abs(turned.imag) < 1e-10 * abs(turned.real - still.real)


def test_tensors_follow_de_groot_and_mazur():
    """Their table of the viscous pressure, for a field along x."""
    state = CO, 300.0, 100.0, Magnetic(B, np.tile([2.0, 0.0, 0.0], (4, 1)))
    found = rotors.viscosity(*state, "cooper-5")
    one, two, three, four, five = found.de_groot_mazur[2]
    tensor = rotors.viscosity_tensor(*state, "cooper-5")[2]
    strain = np.array([[0.3, 0.5, -0.7], [0.5, 0.8, 1.1], [-0.7, 1.1, -1.1]])
    (xx, xy, zx), (_, yy, yz), (_, _, zz) = strain
    pressure = -np.einsum("ijkl,kl", tensor, strain)
    trace = np.trace(pressure) / 3
    close(trace, found.coupling[2] * xx, 1e-8)
    close(pressure[0, 0] - trace, -2 * one * xx, 1e-12)
    close(pressure[1, 1] - trace, -2 * two * yy - 2 * (one - two) * zz - 2 * four * yz, 1e-12)
    close(pressure[1, 2], four * (yy - zz) + (2 * one - 4 * two) * yz, 1e-12)
    close(pressure[0, 1], 2 * five * zx - 2 * three * xy, 1e-12)
    close(np.einsum("iikk", tensor), 9 * found.bulk[2], 1e-12)

    along, across, transverse = np.transpose(rotors.conductivity(*state, "cooper-4"))[2]
    expected = [[along, 0, 0], [0, across, transverse], [0, -transverse, across]]
    close(rotors.conductivity_tensor(*state, "cooper-4")[2], expected, 1e-13)


def test_series_converges_at_the_stated_rates():
    field = Magnetic(beta=np.append(0, -np.geomspace(1, 1e4, 20)))

    def errors(R, series):
        exact, summed = (
            np.array(rotors.conductivity(
                nitrogen(Ellipsoid(R, 3.24 * np.pi)), 300.0, None, field, "cooper-3", order
            ))
            for order in (None, series)
        )  # fmt: skip
        exact, summed = exact - exact[:, :1], summed - summed[:, :1]
        return np.abs(summed - exact).max(axis=1) / np.abs(exact).max(axis=1)

    # The thesis: third order is within about 1 % at R = 1.1 and about 5 % at R = 1.2.
    assert 0.005 < errors(1.1, 3).max() < 0.01 and 0.025 < errors(1.2, 3).max() < 0.05
    close(errors(1.2, 1), 1, 1e-9)
    assert errors(1.2, 30).max() < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize("molecule", [CO, nitrogen(Ellipsoid(0.8, 10.2))])
def test_gradients(molecule):
    def observables(molecule):
        state = molecule, 300.0, 100.0, Magnetic(B)
        found = rotors.viscosity(*state, "cooper-5")
        return jax.numpy.stack(
            [
                *(part[2] for part in rotors.conductivity(*state, "cooper-4")),
                found.shear[2, 1], found.shear[2, 4], found.bulk[2], found.coupling[2],
                *rotors.half_saturation(molecule, 300.0, basis="cooper-4"),
                *rotors.transverse_maximum(molecule, 300.0, basis="cooper-4"),
            ]
        )  # fmt: skip

    function, point = as_vector(molecule, observables)
    mode = jax.jacrev if molecule is CO else jax.jacfwd
    check_gradients(function, point, [mode], step=1e-3)


@pytest.mark.slow
def test_hessian_of_a_batch_of_shapes():
    def effect(L):
        molecule = kj.with_parameters(N2, {"L": L})
        return rotors.field_effect(molecule, 300.0, 100.0, Magnetic(B), basis="cooper-3").sum()

    L, step = np.array([0.4, 0.6]), 1e-3
    expected = [(effect(x - step) - 2 * effect(x) + effect(x + step)) / step**2 for x in L]
    close(jax.jit(jax.vmap(jax.hessian(effect)))(L), expected, 1e-4)


def test_bad_traced_input_is_nan_and_the_gradient_lowers_for_cuda():
    def heat(molecule, T, strength):
        return rotors.conductivity(molecule, T, 100.0, Magnetic(strength), "cooper-3").parallel

    compiled, T = jax.jit(heat), np.array([300.0, -1.0, 300.0])
    assert np.isnan(compiled(N2, T, np.array([0.5, 0.5, np.inf]))).tolist() == [False, True, True]
    assert np.isnan(compiled(kj.with_parameters(N2, {"L": -0.1}), abs(T), np.ones(3))).all()
    jax.export.export(jax.jit(jax.grad(heat)), platforms=["cuda"])(N2, 300.0, 0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Spherocylinder(1.9e-10, 0.5), "S = 1.9e-10 .* metres"),
        (lambda: Ellipsoid(0.0, 10.0), "R = 0 .* 0.2 to 5"),
        (lambda: Molecule((14.0, 14.0), shape=Sphere(2.0)), "bond_length is missing"),
        (lambda: Molecule((14.0, 14.0), 1.1), "must be a shape"),
        (lambda: Molecule((12.0, 16.0), 1.1, Sphere(2.0), dipole=3.7e-31), "looks like C m"),
        (lambda: Molecule((14.0, 16.0), 1.1, Sphere(2.0), 0.1, magnetic_moment=2), "must be 0"),
        (lambda: Molecule.named("N3"), "unknown molecule"),
        (lambda: Magnetic(0.5, beta=3.0), "not both"),
        (lambda: Magnetic(np.nan), "strength = nan"),
        (lambda: Magnetic(0.5, [0, 0, 0]), "must not be zero"),
        (
            lambda: rotors.conductivity(kj.Gas.named("Ar"), 300.0),
            "Ar is an atom",
        ),
        (lambda: rotors.conductivity(Molecule((40.0,), shape=Sphere(2.0)), 300.0), "an atom"),
        (lambda: rotors.conductivity(N2, -1.0, basis="cooper-4"), "T = -1"),
        (lambda: rotors.conductivity(N2, 300.0, field=Magnetic(1.0)), "p is missing"),
        (lambda: rotors.conductivity(N2, 300.0, 100.0, 0.5), "must be kj.rotors.Magnetic"),
        (lambda: rotors.conductivity(NO, 300.0, 100.0, Electric(1e6)), "Stark"),
        (lambda: rotors.conductivity(CO, 300.0, None, Electric(beta=-1), "cooper-5"), "beta = -1"),
        (lambda: rotors.conductivity(N2, 300.0, basis=[(2, 0, 0, 0)]), "carries the flux"),
        (lambda: rotors.conductivity(N2, 300.0, basis=[(1, 0, 1)]), "list of .p, q, s, t."),
        (lambda: rotors.conductivity(N2, 300.0, basis=[(1, 0, -1, 0)]), "s of basis.0. = -1"),
        (lambda: rotors.viscosity(N2, 300.0, basis="cooper-3"), "unknown basis"),
        (lambda: rotors.viscosity(N2, 300.0, series=-1), "series = -1"),
        (lambda: rotors.saturation(N2, "transverse"), "unknown component"),
        (lambda: rotors.saturation(N2, field=Electric), "dipole = 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
