"""Barriers, several wells, shoulders, ripples and slow tails, in units of 1 angstrom and 1 K."""

import brute_force
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import simpson
from support import AVOGADRO, close, pure, reference

import kinjax as kj
from kinjax.dense.diameters import sizes_of

DIRECTION = np.array([0.3, 1.0, 0.5])
T = np.array([0.5, 1.0, 3.0, 10.0])
PLAIN = {"delta": 0.0, "quartic": 0.0, "height": 0.0, "centre": 2.0, "width": 0.3, "ripple": 0.0,
         "wavenumber": 10.0}  # fmt: skip


def shaped(r, delta, quartic, height, centre, width, ripple, wavenumber, xp=jnp):
    """One function for every shape here, so that it is compiled once."""
    power = (1 - quartic) * 4 * (r**-12 - r**-6) + quartic * (r**-12 - 3 * r**-4) / 2
    ripples = ripple * xp.sin(wavenumber * r) * xp.exp(-(((r - 1.8) / 0.8) ** 2))
    return power - 4 * delta / r**3 + height * xp.exp(-(((r - centre) / width) ** 2)) + ripples


def potential(**changes):
    return kj.with_parameters(kj.CustomPotential(shaped, PLAIN), changes)


def omegas(changes, resolution=1):
    form = potential(**changes)
    return np.array([kj.collision_integral(form, T, l, l, resolution=resolution) for l in (1, 2)])


def changes_of(case):
    return {"quartic": 1.0} if case["form"] == "12-4" else {k: case[k] for k in PLAIN if k in case}


SHAPES = {
    "high barrier": {"height": 5.0, "centre": 1.6, "width": 0.2},
    "deeper outer well": {"height": -2.0, "centre": 2.2, "width": 0.4},
    "narrow far barrier": {"height": 0.3, "centre": 3.0, "width": 0.1},
    "shoulder": {"height": -0.01},
    "repulsive shoulder": {"height": 3.0, "centre": 1.1},
    "well above zero": {"delta": -0.52},
    "two wells and a barrier": {"height": -1.0, "delta": -0.4},
}
RIPPLES = {"ripple": 0.2}  # six orbits


def test_the_reference_shapes():
    for case in reference("any-shape"):
        close(omegas(changes_of(case)), [case["omega11"], case["omega22"]], 4e-4)


@pytest.mark.slow
@pytest.mark.optimised
def test_doubling_the_resolution_changes_nothing():
    for changes in [*map(changes_of, reference("any-shape")), *SHAPES.values()]:
        close(omegas(changes), omegas(changes, 2), 1e-5)


@pytest.mark.parametrize("name", ["high barrier", "shoulder", "two wells and a barrier"])
def test_other_shapes_match_brute_force(name):
    delta, height, centre, width = (
        (PLAIN | SHAPES[name])[key] for key in ("delta", "height", "centre", "width")
    )

    def V(r):
        u, distance = 1 / (r * r * r), np.minimum(((r - centre) / width) ** 2, 100)
        return 4 * u * (u * (u * u - 1) - delta) + height * np.exp(-distance)

    close(omegas(SHAPES[name]), brute_force.collision_integrals(V, T), 3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("case", reference("more-shapes"), ids=lambda case: case["name"])
def test_more_shapes_match_finer_brute_force(case):
    changes = (SHAPES | {"six orbits": RIPPLES})[case["name"]]
    close(omegas(changes), [case["omega11"], case["omega22"]], 3e-4)


def omega(vector):
    delta, height, centre = vector
    return kj.collision_integral(potential(delta=delta, height=height, centre=centre), T, 2, 2)


def central(function, point, direction, step=2e-5):
    ahead, behind = (np.asarray(function(point + s * direction)) for s in (step, -step))
    return (ahead - behind) / (2 * step)


@jax.jit
def slopes_of(points):
    """One batch, whose members have different numbers of orbits."""
    return jax.vmap(lambda point: jax.jvp(omega, (point,), (DIRECTION,)))(points)


# An outer dip makes a shoulder by -0.006, an orbit by -0.015 and a well by -0.07. A repulsive tail
# makes a barrier at once, lifts the well above zero at -0.39 and removes it at -0.54.
@pytest.mark.slow
@pytest.mark.optimised
@pytest.mark.parametrize(
    "points",
    [
        [(0, -0.004, 2), (0, -0.015, 2), (0, -0.07, 2), (-1.5, 0, 2)],
        [(0, -0.006, 2), (0, -0.012, 2), (0, -0.06, 2), (0, 0.8, 1.7)],
        [(-0.003, 0, 2), (-0.39, 0, 2), (-0.53, 0, 2), (-0.55, 0, 2)],
    ],
)
def test_gradients_as_features_are_born(points):
    points = np.array(points, float)
    values, slopes = slopes_of(points)
    close(values, [omega(point) for point in points], 1e-10)
    close(slopes, [central(omega, point, DIRECTION) for point in points], 1e-4)


@pytest.mark.slow
def test_values_are_continuous_as_a_second_orbit_is_born():
    values = np.log([omega((0.0, height, 2.0)) for height in np.linspace(0.0, -0.016, 17)])
    assert np.abs(np.diff(values, 4, axis=0)).max() < 1e-6


@pytest.mark.slow
def test_reverse_and_second_derivatives_with_two_orbits():
    def total(vector):
        return omega(vector).sum()

    gradient = jax.jit(jax.grad(total))
    curvature = jax.jit(lambda point: jax.jvp(gradient, (point,), (DIRECTION,))[1])
    for point in np.array([(0.0, -0.7, 2.0), (0.0, 0.8, 1.7), (-1.5, 0.0, 2.0)]):
        close(gradient(point), [central(total, point, unit) for unit in np.eye(3)], 1e-4, 1e-6)
        close(curvature(point), central(gradient, point, DIRECTION, 1e-3), 2e-3, atol=1e-4)


def test_slight_ripples_are_harmless_and_many_strong_ones_are_refused():
    plain = omegas({})
    close(omegas({"ripple": 1e-13, "wavenumber": 3000.0}), plain, 1e-9)
    close(omegas({"height": 1e-5, "centre": 9.0}), plain, 1e-6)
    with pytest.raises(ValueError, match="too many wells, barriers or ripples"):
        omegas({"ripple": 0.05, "wavenumber": 40.0})


@pytest.mark.parametrize("changes", [SHAPES["high barrier"], SHAPES["narrow far barrier"], RIPPLES])
def test_virial_of_any_shape(changes):
    r = np.geomspace(0.4, 2000.0, 40001)
    mayer = -np.expm1(-shaped(r, **(PLAIN | changes), xp=np) / T[:, None])
    expected = 2 * np.pi * AVOGADRO * 1e-30 * (simpson(mayer * r**2, x=r) + r[0] ** 3 / 3)
    close(kj.second_virial(pure(potential(**changes)), T), expected, 1e-7)


def test_a_dipolar_tail_has_no_virial():
    for delta in (-0.3, 1.0):
        with pytest.raises(ValueError, match="A-A decays as slowly as 1/r\\^3"):
            kj.second_virial(pure(potential(delta=delta)), 1.0)
    assert np.isnan(jax.jit(lambda d: kj.second_virial(pure(potential(delta=d)), 1.0))(0.3))


def test_the_diameter_of_two_wells_is_that_of_the_wall():
    changes, r = {"height": -0.7}, np.linspace(0.4, 1.3, 90001)
    V = shaped(r, **(PLAIN | changes), xp=np)
    wall = slice(V.argmin() + 1)
    expected = r[0] + simpson(-np.expm1(-(V[wall] - V.min()) / 3.0), x=r[wall])
    close(sizes_of(pure(potential(**changes)), 3.0)[1](3.0), [[expected]], 1e-8)


def test_a_blend_puts_the_deepest_well_at_the_combined_minimum():
    partner = kj.Species("B", 40.0, kj.Morse(3.0, 8.0, 6.0))
    form = potential(**SHAPES["deeper outer well"])
    r = np.linspace(2.0, 2.4, 40001)
    V = form(r)
    pair = kj.Gas([kj.Species("A", 4.0, form), partner]).pair("A", "B")
    r_min, depth = (r[V.argmin()] + 3.0) / 2, (-8.0 * V.min()) ** 0.5
    close([*pair.well(), pair(pair.r_min)], [r_min, depth, -depth], 1e-5)
    with pytest.raises(ValueError, match="without a well .* unlike"):
        kj.Gas([kj.Species("A", 4.0, potential(delta=-1.5)), partner]).pair("A", "B")


def test_the_dense_theory_refuses_a_barrier():
    with pytest.raises(ValueError, match="A-A has a barrier"):
        kj.dense.transport(pure(potential(height=0.8, centre=1.7)), 3.0, 1e26)
