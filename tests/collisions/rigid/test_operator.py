"""Shapes, and the collision operator of unlike rigid molecules."""

import jax.numpy as jnp
import numpy as np
import pytest
from rotor_support import body_of
from support import close

import kinjax as kj
from kinjax.collisions import collisions_of
from kinjax.collisions.basis import coupled
from kinjax.collisions.rigid.impact import pair_brackets
from kinjax.rotors import CustomShape, Ellipsoid, Molecule, Sphere, Spherocylinder

TERMS = [(1, 0, 0, 0), (1, 0, 1, 0), (1, 0, 0, 1), (1, 1, 0, 0), (1, 2, 0, 0), (0, 0, 1, 0),
         (0, 0, 0, 1), (2, 0, 0, 0), (0, 2, 0, 0), (2, 1, 0, 0)]  # fmt: skip
FUNCTIONS = coupled(TERMS)


def place(term):
    return [f[:4] for f in FUNCTIONS].index(term)


def brackets(first, second):
    found = pair_brackets(body_of(first), body_of(second), FUNCTIONS, FUNCTIONS, 300.0)
    return 1e16 * np.array(found)


def oval(x, a, b):
    return jnp.sqrt(a**2 + (b**2 - a**2) * x**2)


@pytest.mark.parametrize(("a", "b"), [(1.5, 3.0), (2.0, 1.0)])
def test_ellipsoids_prolate_oblate_and_custom(a, b):
    e = np.sqrt(1 - (a / b) ** 2 + 0j)
    area = (np.pi * a * (a + b * np.arcsin(e) / e) / 2).real
    close(Ellipsoid(b / a, area)([0.0, 1.0]), [a, b], 1e-10)
    shapes = Ellipsoid(b / a, area), CustomShape(oval, {"a": a, "b": b})
    first, second = (Molecule((12.0, 16.0), 1.1, shape) for shape in shapes)
    close(brackets(first, first), brackets(second, second), 1e-9, atol=1e-11)


def test_spherocylinder_area_and_three_atoms():
    close(Spherocylinder(1.5, 2.0).mean_area, np.pi * 1.5 * (1.5 + 1.0), 1e-13)
    dioxide = Molecule((16.0, 12.0, 16.0), 1.16, Spherocylinder(1.5, 2.0))
    close([dioxide.inertia, dioxide.offset], [32 * 1.16**2, 0], 1e-14)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, a: a + 3 * x**2, "not convex"),
        (lambda x, a: a + 0.3 * jnp.abs(x), "kink"),
        (lambda x, a: a * 1e-10, "metres"),
    ],
)
def test_custom_shape_is_checked(function, message):
    with pytest.raises(ValueError, match=message):
        CustomShape(function, {"a": 1.8})


def test_atoms_have_the_rigid_sphere_brackets():
    sizes = {"A": (4.0, 2.2), "B": (40.0, 3.6)}
    gas = kj.Gas([kj.Species(name, m, kj.HardSphere(d)) for name, (m, d) in sizes.items()])
    ours = brackets(*(Molecule((m,), shape=Sphere(d / 2)) for m, d in sizes.values()))
    theirs = 1e16 * np.array(collisions_of(gas, 1).brackets(300.0, 1, 2))[:, 0, 1]
    close(ours[:, :2, :2], theirs, 1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_unlike_pairs_conserve_and_reverse(seed):
    draw = np.random.default_rng(seed).uniform
    first = Molecule(tuple(draw(5, 20, 2)), 1.2, Spherocylinder(draw(1, 2), draw(0.2, 1.2)))
    second = Molecule(tuple(draw(5, 40, 2)), 1.5, Ellipsoid(draw(0.6, 1.6), draw(6, 14)))
    (own, cross), (other, back) = brackets(first, second), brackets(second, first)
    energy = np.zeros(len(FUNCTIONS))
    energy[[place((0, 0, 1, 0)), place((0, 0, 0, 1))]] = np.sqrt(1.5), 1
    close(energy @ (own + back), 0, 0, atol=1e-12)
    close(np.sqrt(first.mass) * own[0] + np.sqrt(second.mass) * back[0], 0, 0, atol=1e-12)

    whole = np.block([[own, cross], [back, other]])
    sign = np.tile([(-1) ** f.q for f in FUNCTIONS], 2)
    close(whole.T, sign[:, None] * whole * sign, 0, atol=1e-10)
    assert np.abs(whole - whole.T).max() > 0.01
    rates = np.linalg.eigvalsh(whole + whole.T)
    assert np.abs(rates[:2]).max() < 1e-10 and rates[2] > 1e-3

    flipped = first.with_fields(masses=first.masses[::-1])
    close(brackets(flipped, second), [own, cross], 0, atol=1e-12)
