import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import check_gradients, close

from kinjax.dilute.lanes import eliminate_lanes

TERMS, STATES = 3, 2
KEYS = [(p, q) for p in range(TERMS) for q in range(p, TERMS)]


def problem(species):
    """Random brackets with a dominant own part, and two blocks that vanish."""
    random = np.random.default_rng(species)
    own, cross = random.uniform(-0.2, 0.2, (2, TERMS, TERMS, species, species, STATES))
    own = own + own.swapaxes(0, 1) + 2 * np.eye(TERMS)[..., None, None, None]
    cross = cross + cross.transpose(1, 0, 3, 2, 4)
    cross[-1, -1] = cross[-1, 0] = cross[0, -1] = 0
    x = random.dirichlet([1] * species, STATES).T
    return own, cross, x, random.uniform(0.5, 1.0, (species, STATES))


def eliminated(own, cross, x, source):
    own, cross = ({key: part[key] for key in KEYS} for part in (own, cross))
    del cross[TERMS - 1, TERMS - 1], cross[0, TERMS - 1]
    return eliminate_lanes(own, cross, x, {1: source}, TERMS, True)


# Eleven species make two panels that overlap.
@pytest.mark.parametrize("species", [3, 11])
def test_the_elimination_is_the_schur_complement(species):
    own, cross, x, source = problem(species)
    found = jax.jit(eliminated)(own, cross, x, source)
    for s in range(STATES):
        lone = own[..., s] @ x[:, s] / x[:, s]
        matrix = cross[..., s] + lone[..., None] * np.eye(species)
        matrix = matrix.swapaxes(1, 2).reshape(TERMS * species, -1)
        first, rest = slice(species), slice(species, None)
        right = np.concatenate([source[:, s], np.zeros(species)])
        close(found.carried[s], right @ np.linalg.solve(matrix[rest, rest], right), 1e-11)
        lost = matrix[first, rest] @ np.linalg.solve(matrix[rest, rest], matrix[rest, first])
        off = ~np.eye(species, dtype=bool)
        close(found.coupling[..., s][off], (matrix[first, first] - lost)[off], 1e-10)


def along_a_line(species):
    own, cross, x, source = problem(species)
    x[0] = 0.0

    def function(v):
        found = eliminated(v[0] * own, v[1] * cross, x + (v[2] - 1) / species, v[3] * source)
        return sum(jnp.sum(jnp.sin(part)) for part in found)

    return function


@pytest.mark.parametrize("species", [3, 11])
def test_derivatives_hold_where_a_species_is_absent(species):
    check_gradients(jax.jit(along_a_line(species)), np.ones(4), modes=[jax.grad], rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("species", [3, 11])
def test_second_derivatives(species):
    check_gradients(jax.jit(jax.grad(along_a_line(species))), np.ones(4), modes=[jax.jacfwd])
