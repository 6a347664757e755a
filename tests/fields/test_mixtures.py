import jax
import jax.numpy as jnp
import numpy as np
import pytest
from rotor_support import body_of, brackets_of
from support import AVOGADRO, BOLTZMANN, as_vector, check_gradients, close, reference

import kinjax as kj
from kinjax.collisions.basis import coupled
from kinjax.collisions.rigid.direction import _own
from kinjax.fields.precession import frequency, precession
from kinjax.rotors import (
    Electric,
    Ellipsoid,
    Magnetic,
    Mixture,
    Molecule,
    Sphere,
    Spherocylinder,
    mixture_transport,
    mixture_viscosity,
)

T, P, X = 300.0, 100.0, np.array([0.5, 0.2, 0.3])
FOUR, FIVE = "cooper-4", "cooper-5"  # bases of the conductivity and of the viscosity
N2, CO, NO, AR = Mixture.named("N2", "CO", "NO", "Ar").molecules
FIELD = Magnetic([0.0, 0.05, 0.5, 5.0])

# Far from spheres and from one another, so that every bracket is large.
ROD = Molecule((4.0, 14.0), 1.3, Ellipsoid(1.7, 9.0), g_factor=-0.3)
DISC = Molecule((19.0, 12.0), 1.0, Ellipsoid(0.7, 12.0), g_factor=0.1)
ODD = [ROD, DISC, AR]
# The six functions are slow to collide, so they get fewer pairs.
SIX, CASES = "biolsi-mason", {FOUR: (ODD, X), "biolsi-mason": (ODD[:2], [0.4, 0.6])}


def solve(molecules, x=X, basis=FOUR, T=T):
    return kj.polyatomic.transport(Mixture(molecules, basis), T, P, x)


def viscosity(molecules, x=X):
    return mixture_viscosity(Mixture(molecules), T, P, x, basis=FIVE)


def same(actual, expected, rtol):
    """Each coefficient to within ``rtol`` of its largest element."""
    for one, other in zip(jax.tree.leaves(actual), jax.tree.leaves(expected), strict=True):
        close(one, other, 0, atol=rtol * np.abs(other).max())


def dot(a, b):
    return np.sum(a * b, axis=-1, keepdims=True)


def unit(vectors):
    return vectors / np.sqrt(dot(vectors, vectors))


class Sample:
    """Molecules in equilibrium at kT = 1, each touching a plane with the outward ``normal``."""

    def __init__(self, molecule, normal, rng):
        self.mass, self.rotates = sum(molecule.masses), len(molecule.masses) == 2
        axis = unit(rng.normal(size=normal.shape))
        self.velocity = rng.normal(size=normal.shape) / np.sqrt(self.mass)
        self.inertia, centre = 1.0, 0.0
        if self.rotates:
            first, last = molecule.masses
            self.inertia = first * last / self.mass * molecule.bond_length**2
            centre = molecule.bond_length * (0.5 - last / self.mass)
        self.spin = np.cross(axis, rng.normal(size=normal.shape)) / np.sqrt(self.inertia)
        # An ellipsoid has the support function sqrt(k.A.k). Its gradient is the point of contact.
        width, length = float(molecule.shape(0.0)), float(molecule.shape(1.0))
        A = width**2 * np.eye(3) + (length**2 - width**2) * axis[:, :, None] * axis[:, None]
        Ak = np.einsum("nij,nj->ni", A, normal)
        height = np.sqrt(dot(normal, Ak))
        point = Ak / height
        self.curvature = (A - point[:, :, None] * point[:, None]) / height[..., None]
        self.normal, self.arm = normal, np.cross(point + centre * axis, normal)
        self.advance = dot(self.velocity, normal) + dot(self.spin, self.arm)
        self.mobility = 1 / self.mass + dot(self.arm, self.arm) / self.inertia

    def functions(self, impulse, basis):
        W = (self.velocity - impulse * self.normal / self.mass) * np.sqrt(self.mass / 2)
        Q = (self.spin - impulse * self.arm / self.inertia) * np.sqrt(self.inertia / 2)
        heat, energy = np.sqrt(0.4) * (2.5 - dot(W, W)), dot(Q, Q)
        aligned = 3 * Q * dot(Q, W) / energy - W
        internal = [np.sqrt(2) * (1 - energy) * W]
        if basis == SIX:
            internal += [aligned, heat * aligned, (energy - 1) * aligned]
        else:
            internal += [np.sqrt(3) * np.cross(W, Q), energy * aligned / np.sqrt(2)]
        return np.stack([np.sqrt(2) * W, np.sqrt(2) * heat * W, *self.rotates * np.array(internal)])


def monte_carlo(first, second, basis, count=120_000, seed=0):
    """Own and cross brackets in m^3/s from the collision rule, and their standard errors."""
    rng = np.random.default_rng(seed)
    normal = unit(rng.normal(size=(count, 3)))
    one, two = Sample(first, normal, rng), Sample(second, -normal, rng)
    approach = one.advance + two.advance
    impulse = 2 * approach / (one.mobility + two.mobility)
    surface = np.linalg.det(one.curvature + two.curvature + normal[:, :, None] * normal[:, None])
    # A receding pair with all its motion reversed approaches. Cooper's W x Q then
    # keeps its sign, and every other changes it.
    weight = 2 * np.pi * surface * np.abs(approach[:, 0])
    weight *= 1e-20 * np.sqrt(1e3 * AVOGADRO * BOLTZMANN * T) / 3
    before = np.array([body.functions(0.0, basis) for body in (one, two)])
    after = np.array([body.functions(impulse, basis) for body in (one, two)])
    odd = (np.arange(before.shape[1]) == 3) & (basis != SIX)
    for values in (before, after):
        values[:, odd] *= np.sign(approach)
    # Counting each collision together with its reverse in time lessens the noise.
    alike, unlike = (
        np.einsum("pnk,bqnk->bpqn", before[0] + sign * after[0], before - after) for sign in (-1, 1)
    )
    terms = weight / 2 * np.where((odd[:, None] == odd)[..., None], alike, unlike)
    return terms.mean(axis=-1), terms.std(axis=-1) / np.sqrt(count)


@pytest.mark.parametrize(
    ("basis", "i", "j"),
    [(FOUR, 0, 1), (FOUR, 2, 0), (SIX, 1, 0)],
)
def test_unlike_brackets_match_a_monte_carlo_of_the_collision_rule(basis, i, j):
    arrays = kj.polyatomic.brackets(Mixture(CASES[basis][0], basis), T)
    mean, error = monte_carlo(ODD[i], ODD[j], basis)
    found = np.array([arrays.own[i, j], arrays.cross[i, j]])
    assert np.all(np.abs(found - mean) <= 4 * error)
    assert error.max() < 0.025 * found.max()


@pytest.mark.slow
def test_the_quadrature_of_the_direction_terms():
    """A sphere only carries them along, and the gradient follows the tabulated rule."""

    def own(shape):
        return compiled(body_of(Molecule((14.0, 14.0), 1.1, shape)), body_of(AR))

    compiled = jax.jit(_own)
    plain = kj.polyatomic.brackets(
        Mixture([Molecule((14.0, 14.0), 1.1, Sphere(1.8)), AR, AR], FOUR), 1.0
    )
    close(own(Sphere(1.8)), np.tile(plain.own[0, 1, :2, :2], (3, 1, 1)), 1e-4)
    check_gradients(lambda v: own(Spherocylinder(1.9, v[0])), [0.5], modes=[jax.jacfwd])


@pytest.mark.parametrize("basis", CASES)
def test_exported_brackets_give_the_same_result(basis):
    molecules, x = CASES[basis]
    out = kj.polyatomic.brackets(Mixture(molecules, basis), T)
    masses, capacities = [18.0, 31.0, 39.948][: len(x)], [1, 1, 0][: len(x)]
    kinds = None if basis == SIX else out.kinds
    arrays = kj.polyatomic.BracketArrays(out.own, out.cross, masses, capacities, T, kinds)
    same(kj.polyatomic.transport(arrays, T, P, x), solve(molecules, x, basis), 1e-12)


def test_without_polarization_it_is_the_determinant_of_monchick_yun_and_mason():
    """Eqs. 34 to 46 of Biolsi and Mason, in W, (5/2 - W^2) W and (e - <e>) W, unnormalised."""
    arrays = kj.polyatomic.brackets(Mixture(ODD, FOUR), T)
    mass = np.array([18.0, 31.0, 39.948]) * 1e-3 / AVOGADRO
    length = np.array([1, np.sqrt(2.5), -1]) * np.sqrt(1.5)
    own, cross = (
        1e16 * np.outer(length, length) * np.array(part)[..., :3, :3]
        for part in (arrays.own, arrays.cross)
    )
    Q = np.einsum("i,l,ij,ilpq->piqj", X, X, np.eye(3), own)
    Q += np.einsum("i,j,ijpq->piqj", X, X, cross)
    momentum = X * np.sqrt(mass)
    Q[0, :, 0] -= np.outer(np.diag(Q[0, :, 0]) / momentum, momentum)
    R = np.outer([0, -15 / 4, 3 / 2], X * np.sqrt(2 * BOLTZMANN * T / mass))
    Q, R = Q.reshape(9, 9)[:8, :8], R.ravel()[:8]  # Argon has no internal term.

    def conductivity(start, flux):
        row = R * np.isin(np.arange(8) // 3, flux)
        bordered = np.block([[Q, R[:, None]], [row, 0]])[start:, start:]
        return -1e16 * BOLTZMANN / 3 * np.linalg.det(bordered) / np.linalg.det(Q[start:, start:])

    expected = [conductivity(start, flux) for start in (3, 0) for flux in ([1, 2], [1], [2])]
    full, plain = solve(ODD)
    close(plain[:6], expected, 1e-11)
    assert full.conductivity > 1.005 * plain.conductivity
    # The paper's own six functions reduce to the same three.
    six = solve(*CASES[SIX], SIX).unpolarized
    close(six[:6], solve(ODD, [0.4, 0.6, 0.0]).unpolarized[:6], 1e-11)


def test_loaded_spheres_polarize_as_sandler_and_dahler_found():
    """Negligibly for diffusion, appreciably for conductivity, up to 24 % for thermal diffusion."""
    d2, ht = (Molecule(m, 0.7414, Sphere(1.37)) for m in [(2.014, 2.014), (1.008, 3.016)])
    full, plain = solve([d2, ht, AR], [0.5, 0.5, 0.0])
    assert 1 < full.diffusion[0, 1] / plain.diffusion[0, 1] < 1.001
    assert 1.005 < full.uniform_conductivity / plain.uniform_conductivity < 1.02
    assert 1.1 < full.thermal_diffusion_factor[0, 1] / plain.thermal_diffusion_factor[0, 1] < 1.24


@pytest.mark.slow
def test_rigid_atoms_and_frozen_spheres_are_the_spherical_theory():
    """With frozen rotation that is Hirschfelder and Eucken's formula."""
    masses, radii = (4.0, 28.0, 131.0), (1.1, 1.8, 2.4)
    atoms = [Molecule((m,), shape=Sphere(r)) for m, r in zip(masses, radii, strict=True)]
    species = [
        kj.Species(f"m{m}", m, kj.HardSphere(2 * r)) for m, r in zip(masses, radii, strict=True)
    ]
    gas = kj.Gas(species)
    expected = kj.transport(gas, T, P, X, order=1)
    for result in solve(atoms):
        close([result.conductivity, result.translational], expected.conductivity, 1e-9)
        close(result.diffusion, expected.diffusion, 1e-9)
        close(result.thermal_diffusion_ratio, expected.thermal_diffusion_ratio, 1e-9)
    found = viscosity(atoms, X)
    close(found.shear, expected.viscosity * np.array([1, 1, 1, 0, 0]), 1e-9)
    assert found.bulk == 0

    atoms[1] = Molecule((14.0, 14.0), 1.1, Sphere(1.8))
    carried = P / T * X[1] * kj.self_diffusion(gas, T, P, X, order=1)[1]
    close(solve(atoms).polarized.conductivity, expected.conductivity + carried, 1e-9)
    frozen = viscosity(atoms, X)
    close(frozen.shear, found.shear, 1e-12)
    assert frozen.bulk == np.inf
    assert abs(viscosity(atoms, [0.5, 1e-16, 0.5]).bulk) < 1e-18


def test_the_catalogue_atoms_have_the_viscosity_of_the_real_gas():
    for atom in Mixture.named("He", "Ne", "Ar", "Kr", "Xe").molecules:
        mass, diameter = atom.mass * 1e-3 / AVOGADRO, 2e-10 * atom.shape.radius
        sphere = 1.016 * 5 / 16 * np.sqrt(mass * BOLTZMANN * T / np.pi) / diameter**2
        measured = {"He": 19.93, "Ne": 31.8, "Ar": 22.7, "Kr": 25.5, "Xe": 23.2}[atom.name]
        close(1e6 * sphere, measured, 0.01)


@pytest.mark.slow
def test_a_field_on_unlike_molecules_against_the_whole_system():
    """Solve for the fluxes with no elimination, and put them into the defining equations."""
    mixture, strength, density = Mixture(ODD, FOUR), 0.5, P / (BOLTZMANN * T)
    found = mixture_transport(mixture, T, P, X, FIELD)
    functions = coupled(mixture.basis)
    own, cross = brackets_of(ODD, functions, T)
    speeds = np.sqrt(1e3 * AVOGADRO * BOLTZMANN * T / np.array([one.mass for one in ODD]))
    size, force = len(functions), np.array([0.3, -0.5, 0.2])
    heat = np.zeros((3, size))
    heat[:, 1], heat[:2, 2] = np.sqrt(2.5) * speeds, speeds[:2]
    for m in (0, 1):
        matrix = density * np.einsum("j,ijpq->ipjq", X, cross).astype(complex)
        for i, one in enumerate(ODD):
            matrix[i, :, i] += density * np.einsum("j,jpq->pq", X, own[i])
            rotor = one.as_species().rotor
            rate = frequency(rotor, "diamagnetic", T, strength) if rotor else 0.0
            matrix[i, :, i] += rate * precession(functions, "diamagnetic", m)
        inverse = np.linalg.pinv(matrix.reshape(3 * size, -1), 1e-10)
        result = jax.tree.map(
            lambda a, b, c, m=m: np.array(b[2] + 1j * c[2] if m else a[2]), *found
        )
        for d, gradient in [(force, 0.0), (0 * force, 1.0), (-result.thermal_diffusion_ratio, 1.0)]:
            source = gradient * heat - np.outer(d * speeds / X, np.eye(1, size))
            a = (inverse @ source.ravel()).reshape(3, size)
            V, flux = speeds * a[:, 0], density * BOLTZMANN * np.sum(X[:, None] * heat * a)
            drag = -np.sum(np.outer(X, X) * (V[:, None] - V) / result.diffusion, axis=1)
            close(drag, d + gradient * result.thermal_diffusion_ratio, 1e-9, atol=1e-13)
            if gradient:
                close(flux, result.conductivity if d.any() else result.uniform_conductivity, 1e-11)
    assert abs(found.transverse.diffusion[2, 0, 1]) > 1e-6 * found.parallel.diffusion[2, 0, 1]
    at_zero = jax.tree.map(lambda leaf: leaf[0], found)
    same(at_zero[:2], [solve(ODD).polarized] * 2, 1e-12)
    same(mixture_transport(mixture, T, P, X)[:2], at_zero[:2], 1e-12)


@pytest.mark.parametrize("number", [4, 6])
def test_a_gas_mixed_with_itself_matches_the_independent_quadrature(number):
    case = reference("rotors")[number]
    shape = (Spherocylinder if "S" in case["shape"] else Ellipsoid)(**case["shape"])
    one = Molecule(shape=shape, **case["molecule"])
    field = (Magnetic if case["field"] == "B" else Electric)(case["strength"])
    molecules, x = [one, one, AR], [0.3, 0.7, 0.0]
    if "shear" in case:
        found = mixture_viscosity(Mixture(molecules), T, P, x, field, case["basis"])
        same(found.shear, np.array(case["shear"]), 1e-7)
    else:
        found = mixture_transport(Mixture(molecules, case["basis"]), T, P, x, field)
        expected = np.array([case[name] for name in found._fields])
        same(np.array([part.conductivity for part in found]), expected, 1e-7)


@pytest.mark.parametrize("one", [CO, NO])
def test_a_gas_mixed_with_itself_is_the_pure_gas_in_a_field(one):
    mixture = Mixture([one, one, one], FOUR)
    x = np.array([X, [1.0, 0.0, 0.0], [1e-16, 0.9, 0.1]])[:, None]
    pure = kj.rotors.conductivity(one, T, P, FIELD, FOUR)
    for found, expected in zip(mixture_transport(mixture, T, P, x, FIELD), pure, strict=True):
        for value in (*found.conductivity, *found.uniform_conductivity):
            same(value, expected, 1e-10)
    close(solve([one] * 3).polarized.conductivity, pure.parallel[0], 1e-10)
    if one is CO:
        pure = kj.rotors.viscosity(one, T, P, FIELD, FIVE)
        same(mixture_viscosity(mixture, T, P, X, FIELD, FIVE), pure, 1e-10)


def test_a_batch_of_large_systems():
    """Systems that go to LAPACK are solved in a loop over the states."""
    x = np.random.default_rng(0).dirichlet(np.ones(3), 2000)
    x[-1] = X
    full, plain = solve(ODD, x)
    assert np.all(full.conductivity > plain.conductivity)
    assert np.all(full.uniform_conductivity >= full.conductivity)
    close(plain.conductivity[-1], solve(ODD).unpolarized.conductivity, 1e-12)


def test_absent_species_and_the_order_of_species():
    other = solve([ROD, ROD, AR], [0.1, 0.3, 0.6])
    for x in ([0.4, 0.0, 0.6], [0.4, 1e-16, 0.6]):
        found = solve(ODD, x)
        same([part[:6] for part in found], [part[:6] for part in other], 1e-12)
        close(found.polarized.diffusion[0, 2], other.polarized.diffusion[1, 2], 1e-12)
    order = np.array([2, 0, 1])
    found, turned = solve(ODD).polarized, solve([ODD[i] for i in order], X[order]).polarized
    same(turned[:6], found[:6], 1e-12)
    same(turned.thermal_diffusion_factor, found.thermal_diffusion_factor[order][:, order], 1e-11)
    same(viscosity(ODD, [0.4, 0.0, 0.6]), viscosity([AR, ROD, ROD], [0.6, 0.1, 0.3]), 1e-12)


@pytest.mark.slow
def test_gradients_with_an_absent_species():
    of_vector, point = as_vector(Mixture([N2, ROD, AR], FOUR), lambda mixture: mixture)

    def function(v):
        mixture, x, field = of_vector(v[3:]), jnp.array([v[1], 0.0, 1 - v[1]]), Magnetic(v[2])
        plain = kj.polyatomic.transport(mixture, v[0], P, x).polarized
        turned = mixture_transport(mixture, v[0], P, x, field).transverse
        shear, bulk, _ = mixture_viscosity(mixture, v[0], P, x, field, "cooper-2")
        diffusion = plain.diffusion[0, 1], plain.thermal_diffusion_factor[1, 2]
        return jnp.array([*plain[:5], *diffusion, turned.conductivity, shear[3], bulk])

    check_gradients(function, [T, 0.4, 0.2, *point], modes=[jax.jacrev], step=1e-3)


def test_it_lowers_for_a_gpu_and_a_bad_traced_parameter_is_nan():
    def function(mixture):
        return mixture_transport(mixture, T, P, X, FIELD).perpendicular.conductivity.sum()

    mixture = Mixture(ODD, FOUR)
    exported = jax.export.export(jax.jit(jax.grad(function)), platforms=["cuda"])(mixture)
    assert exported.platforms == ("cuda",)
    assert np.isnan(jax.vmap(function)(kj.stack([kj.with_parameters(mixture, {"radius": -1.0})])))


def test_names_and_refusals():
    mixture = Mixture([N2, N2, ROD], FOUR)
    assert {"N2.L", "N2_2.L", "species_3.R"} <= set(kj.parameters(mixture))
    for call, message in [
        (lambda: Mixture([]), "one or more"),
        (lambda: Mixture([N2, kj.Gas.named("Ar")]), r"molecules\[1\].*not a Gas"),
        (lambda: Mixture.named("N2", "CO2"), "unknown species 'CO2'"),
        (lambda: Mixture([N2], "biolsi"), "did you mean 'biolsi-mason'"),
        (lambda: kj.polyatomic.transport(mixture, T, P, X, order=2), "give the Mixture a basis"),
        (lambda: kj.polyatomic.transport(mixture, T, P, [0.5, 0.5]), "all 3 species"),
        (lambda: mixture_transport(mixture, T, P, X, Magnetic(beta=1.0)), "its own beta"),
        (lambda: mixture_transport(mixture, T, P, X, 0.5), "field = 0.5 must be"),
        (lambda: mixture_transport(Mixture([NO], "biolsi-mason"), T, P, None, FIELD), "diverges"),
        (lambda: mixture_viscosity("N2", T, P), "must be a Gas"),
        (lambda: mixture_viscosity(kj.with_parameters(mixture, {"R": 9}), T, P, X), "R = 9"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
