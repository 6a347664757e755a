"""The coordinates, the polynomial and the steps, each against plain calculus."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import check_gradients, close

from kinjax.fitting.objective.free import Scaling
from kinjax.fitting.posterior import chains, surrogate
from kinjax.fitting.posterior.bend import Bend, bend_of
from kinjax.fitting.posterior.density import Walls

SCALING = Scaling(np.array([12.0, 6.0, 2.0, 3.0]), np.array([True, True, False, True]))


def test_the_walls_keep_bounds_and_order_and_know_their_determinant():
    low, high = np.array([-1.0, -0.5, -1e100, -0.2]), np.array([0.5, 1.1, 0.3, 1e100])
    leaders, valleys = np.eye(4)[[2, 1]], np.array([[0.7, -0.4, 1, 2.0], [0.5, 1, 0, -1.0]])
    walls = Walls(SCALING, low, high, np.array([0.2, 0.3, 0.1, 0.4]), leaders, valleys, ((0, 1),))

    @jax.jit
    @jax.vmap
    def mapped(y):
        return *walls(y), jax.jacfwd(lambda y: walls(y)[0])(y)

    values, log_volume, jacobian = jax.device_get(
        mapped(np.random.default_rng(0).normal(size=(200, 4)) / 2)
    )
    u = SCALING.coordinates(values)
    assert ((low < u) & (u < high)).all() and (values[:, 0] > values[:, 1]).all()
    close(np.linalg.slogdet(jacobian).logabsdet - log_volume, np.log(SCALING.unit).sum(), 1e-7)
    check_gradients(lambda y: walls(y)[1], [0.4, 0.9, 0.3, -0.3], modes=[jax.grad])


def test_a_bend_straightens_a_parabola_and_leaves_a_normal_cloud_alone():
    t, across = np.random.default_rng(0).normal(size=(2, 600))
    assert not bend_of(np.column_stack([t, t + 0.1 * across])).amplitudes.any()
    points = np.column_stack([t, 0.1 * t**2 + 0.003 * across])
    bend = bend_of(points)
    assert np.linalg.svd(np.cov((points - bend.shift(points)).T)).S[1] < 0.004**2
    jacobian = jax.jit(jax.jacfwd(lambda x: x + bend.shift(x)))(points[0])
    close(np.linalg.det(jacobian), 1, 1e-9)
    close(points[1] + bend.turn(points[0], points[1]), points[1] @ jacobian, 1e-9)


@pytest.mark.parametrize("highest", [3, 5])
def test_the_surrogate_recovers_a_polynomial_from_values_and_slopes(highest):
    def model(values):
        a, b, c, d = np.moveaxis(np.where(SCALING.logarithmic, np.log(values), values), -1, 0)
        return np.stack([np.exp(a * b - 0.1 * c**3), a * c * d - 2.7 * 2 * b / 1.8], axis=-1)

    random = np.random.default_rng(0)
    values = SCALING.unit * random.uniform(0.8, 1.2, (70, 4))
    slopes = np.stack([model(values + 1e-20j * step).imag / 1e-20 for step in np.eye(4)], axis=-1)
    known = surrogate.Evaluations(values[:60], model(values[:60]), slopes[:60])
    found = surrogate.fitted(known, np.ones(60), SCALING, np.full(2, 1e-3), highest)
    assert found.logarithmic.tolist() == [True, False]
    close(found(values[60:]), model(values[60:]), 1e-8, atol=1e-9)


@pytest.mark.optimised
@pytest.mark.parametrize("push", [(1.0, 0.5), (0.5, 1.0)])
def test_a_step_over_a_cliff_is_divergent_even_if_its_energy_overflows(push):
    """With a correlated metric, the terms of the kinetic energy overflow with both signs."""

    def density(y):
        cliff = 1e270 * jnp.exp(jnp.tanh(y @ np.array(push) / 1e9))
        return -y @ y / 2 - jnp.where(y @ y > 100, cliff, 0)

    metric, zeros = np.array([[1.0, -0.9], [-0.9, 1.0]]), np.zeros((4, 2))
    start = {
        "position": zeros, "logdensity": np.zeros(4), "logdensity_grad": zeros,
        "excess": np.zeros(4), "number": np.arange(4), "tuner": chains._tuner(np.full(4, 12.0)),
    }  # fmt: skip
    block = chains._Block(jax.random.key(0), 0, 5, False, False, 0.8, metric, Bend.none(2))
    target = chains.Target(jax.tree_util.Partial(density))
    # Only optimised code fuses the sum with its products, which gives -inf in the place of NaN.
    advance = jax.jit(
        chains.advance,
        static_argnums=(0, 1),
        compiler_options={"xla_backend_optimization_level": 3},
    )
    end, rows = advance(3, None, target, block, start)
    assert not end["position"].any()
    assert rows[:, :5, 2 + list(chains.STATISTICS).index("diverging")].all()
