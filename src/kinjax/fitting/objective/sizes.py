"""What collisions see of a surface: a few thermal sizes, which cost no trajectory."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.routing import partners_of
from kinjax.collisions.trajectories.pair import RADII, Pair, met_so_far, pair_of, survey
from kinjax.collisions.trajectories.source import Trajectories
from kinjax.core.model import AnyArray
from kinjax.gas import as_gas

#: The weights on the well and on the anisotropy, beside 1 on the wall. They make each size change
#: about as the logarithm of a cross section does.
_WELL, _ANISOTROPY = 0.5, 0.1


def colliding_pairs(model: Any) -> list[Pair]:
    """Those whose own interactions are run by trajectories."""
    gas = as_gas(model)
    return [pair_of(one, gas.rule) for one in partners_of(gas) if Trajectories.serves(one)]


def thermal_sizes(pair: Pair, T: Float[AnyArray, " T"]) -> Float[Array, " size"]:
    """At each T: the mean area of the wall, that of the well, and the wall's anisotropy."""
    V, rings = survey(pair), np.diff(RADII**2, prepend=0.0)
    closed = met_so_far(jax.lax.stop_gradient(V)) > 100 * T[:, None, None]
    v = jnp.where(closed, 100.0, V / T[:, None, None])
    high, low = jnp.maximum(v, 0.0) ** 2 / 4, jnp.maximum(-v, 0.0)
    wall, well = rings @ (high / (1 + high)), rings @ (low / (1 + low))
    area = wall.mean(axis=1)
    spread = jnp.log(wall.var(axis=1) / area**2 + 1e-4)
    sizes = jnp.log(area), _WELL * well.mean(axis=1) / area, _ANISOTROPY * spread
    return jnp.concatenate(sizes) / np.sqrt(len(T))
