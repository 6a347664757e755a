import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import gammainc
from support import as_vector, check_gradients, close, pure

import kinjax as kj


def born_mayer(r, A, b):
    return A * jnp.exp(-b * r)


# Synthetic constants of about argon's size.
TANG_TOENNIES = {"A": 2.4e8, "b": 3.85, "C6": 4.5e5, "C8": 3.2e6, "C10": 2.7e7}
MODIFIED = kj.ModifiedTangToennies(
    A=4.6e7, b=4.0, C6=4.4e5, C8=3.3e6, C10=2.5e7, C12=1.9e8, C14=1.5e9, C16=1.2e10,
    a1=-3.0, a2=-0.097, am1=0.28, am2=-1.0, A_short=9.04e6, a_short=2.16, r_short=1.5,
)  # fmt: skip
FORMS = [
    kj.HardSphere(3.4),
    kj.InversePower(3.4, 120.0, 9.0),
    kj.LennardJones(3.4, 120.0),
    kj.Mie(3.4, 120.0, 14.0, 6.5),
    kj.Exp6(3.8, 125.0, 14.0),
    kj.Morse(3.8, 140.0, 6.0),
    kj.Gas.named("Ne", "Ar").pair("Ne", "Ar"),
    kj.TangToennies(**TANG_TOENNIES),
    MODIFIED,
    kj.CustomPotential(born_mayer, {"A": 3e7, "b": 3.4}),
]


def case_of(form):
    """Forms with a free shape take long to compile, so the quick tests take one of them."""
    name = type(form).__name__
    slow = "TangToennies" in name or name in ("Exp6", "Morse", "InversePower", "HFDB", "Mie")
    return pytest.param(form, id=name, marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize("potential", [case_of(form) for form in FORMS])
def test_gradients_in_every_parameter(potential):
    T = np.array([60.0, 300.0, 2000.0])
    check_gradients(*as_vector(potential, lambda form: kj.collision_integral(form, T, 2, 2)))


@pytest.mark.slow
def test_hessian_through_the_scattering():
    def omega(v):
        return kj.collision_integral(kj.Mie(v[0], v[1], v[2]), v[3], 1, 1)

    gradient = jax.jit(jax.grad(omega))
    check_gradients(gradient, [3.4, 120.0, 14.0, 100.0], modes=[jax.jacfwd])


def test_forms_follow_their_formulas():
    r = np.linspace(2.0, 9.0, 15)
    s, x = 3.4 / r, r / 3.8
    close(kj.Mie(3.4, 120.0, 14.0, 7.0)(r), 4 * 120 * (s**14 - s**7), 1e-12)
    close(kj.Mie(3.4, 120.0, 12.0)(r), kj.LennardJones(3.4, 120.0)(r), 1e-12)
    close(kj.InversePower(3.4, 120.0, 9.0)(r), 120 * s**9, 1e-12)
    close(kj.Exp6(3.8, 120.0, 12.0)(r), 120 * (np.exp(12 * (1 - x)) - 2 / x**6), 1e-12)
    close(kj.Morse(3.8, 120.0, 6.0)(r), 120 * ((1 - np.exp(6 * (1 - x))) ** 2 - 1), 1e-10)
    C = {n: TANG_TOENNIES[f"C{n}"] for n in (6, 8, 10)}
    for n in (12, 14, 16):
        C[n] = C[n - 6] * (C[n - 2] / C[n - 4]) ** 3
    expected = 2.4e8 * np.exp(-3.85 * r) - sum(gammainc(n + 1, 3.85 * r) * C[n] / r**n for n in C)
    close(kj.TangToennies(**TANG_TOENNIES)(r), expected, 1e-10)


@pytest.mark.parametrize("name", ["He", "Ne", "Ar", "Kr", "Xe"])
def test_catalogue_minima_are_where_they_are_stated(name):
    potential = kj.Gas.named(name)[name].potential
    depth, slope = jax.value_and_grad(potential)(potential.r_min)
    close(depth, -potential.epsilon, 1e-6)
    assert abs(slope) < 1e-5 * potential.epsilon


def test_hfdb_derives_its_repulsion_from_the_minimum():
    published = kj.Gas.named("Ar")["Ar"].potential
    r = np.array([2.0, 3.0, 5.0])
    close(published.with_fields(A=None, alpha=None)(r), published(r), 1e-6)


@pytest.mark.parametrize(
    ("rule", "sigma", "epsilon"),
    [
        ("lorentz-berthelot", 3.0, 20.0),
        ("fender-halsey", 3.0, 16.0),
        ("waldman-hagler", 2080 ** (1 / 6), 20 * 512 / 2080),
    ],
)
def test_combining_rules(rule, sigma, epsilon):
    a = kj.Species("A", 4.0, kj.LennardJones(2.0, 10.0))
    b = kj.Species("B", 40.0, kj.Mie(4.0, 40.0, 19.0))
    pair = kj.Gas([a, b], rule=rule).pair("A", "B")
    close([pair.sigma, pair.epsilon, pair.n, pair.m], [sigma, epsilon, 15.0, 6.0], 1e-13)


def test_unlike_forms_blend_at_the_combined_minimum():
    a = kj.Species("A", 4.0, kj.Morse(3.0, 10.0, 6.0))
    b = kj.Species("B", 40.0, kj.Exp6(4.0, 160.0, 14.0))
    depth, slope = jax.value_and_grad(kj.Gas([a, b]).pair("A", "B"))(3.5)
    close([depth, slope], [-40.0, 0.0], 1e-12, atol=1e-10)
    with pytest.raises(ValueError, match="no rule combines HardSphere with Morse"):
        kj.Gas([kj.Species("C", 4.0, kj.HardSphere(3.0)), a])


def awkward(r, step, kink, tail):
    plain = 480 * ((3.4 / r) ** 12 - (3.4 / r) ** 6)
    extra = kink * jnp.maximum(6.0 - r, 0.0) - tail / r**2
    return plain + extra + jnp.where(r < 8.5, step, 0.0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"step": -1.0}, "step or a kink"),
        ({"kink": 1.0}, "step or a kink"),
        ({"tail": 100.0}, "does not decay"),
    ],
)
def test_shapes_that_cannot_be_treated_are_refused(change, message):
    parameters = {"step": 0.0, "kink": 0.0, "tail": 0.0}
    gas = pure(kj.CustomPotential(awkward, parameters | change))
    for function in (kj.viscosity, kj.second_virial):
        with pytest.raises(ValueError, match=f"A-A .*{message}"):
            function(gas, 300.0)


def test_a_custom_function_gives_the_built_in_result():
    plain = {"step": 0.0, "kink": 0.0, "tail": 0.0}
    custom, built_in = pure(kj.CustomPotential(awkward, plain)), pure(kj.LennardJones(3.4, 120.0))
    for function in (kj.viscosity, kj.second_virial):
        close(function(custom, 300.0), function(built_in, 300.0), 1e-7)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: kj.LennardJones(3.4e-10, 120.0), "sigma = 3.4e-10 .*metres"),
        (lambda: kj.LennardJones(0.34, 120.0), "nanometres"),
        (lambda: kj.LennardJones(3.4, 1.6e-21), "epsilon = 1.6e-21 .*joules"),
        (lambda: kj.LennardJones(3.4, np.nan), "epsilon = nan"),
        (lambda: kj.LennardJones("3.4", 120.0), "not a real number"),
        (lambda: kj.LennardJones([3.4, 3.5], 120.0), "vmap"),
        (lambda: kj.Mie(3.4, 120.0, 6.0, 12.0), "must exceed m"),
        (lambda: kj.Species("A", 0.04, kj.HardSphere(3.0)), "kg/mol"),
        (lambda: kj.Gas.named("Radon"), "unknown species 'Radon'"),
        (lambda: kj.Gas.named("Ar", "Ar"), "two species are named"),
        (lambda: kj.Gas.named("Ar", rule="berthelot"), "lorentz-berthelot"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
