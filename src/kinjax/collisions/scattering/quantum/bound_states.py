"""The energies of a pair's bound states."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.scattering.quantum.radial import Mesh, equation_on, propagate
from kinjax.core.model import Real
from kinjax.core.numerics.roots import bracketed_root

#: The angular momenta and the vibrational levels that are sought.
ROTATIONS, VIBRATIONS = 32, 8
_L, _LEVEL = (part.ravel() for part in np.indices((ROTATIONS, VIBRATIONS), dtype=float))


def _mismatch(energy: Array, arguments: tuple[Mesh, Array, Real]) -> Array:
    """How far psi is from decaying at the mesh's end, with the sign of level - energy."""
    mesh, V, hbar2 = arguments
    r = mesh.radii()
    equation = equation_on(mesh, r, (V - energy) / hbar2)
    ((before,), (last,)), (nodes,) = propagate(equation, jnp.asarray(_L * (_L + 1))[None])
    # This decay is exact for l = 0 and at the threshold, the only cases that reach so far.
    rate = jnp.sqrt(_L**2 / (r[-1] * r[-2]) - energy / hbar2)
    mismatch = last - before * jnp.exp(-rate * (r[-1] - r[-2]) - mesh.step / 2)
    below = nodes - ((last < 0) != (before < 0)) + ((mismatch < 0) != (before < 0))
    return jnp.where((below <= _LEVEL) == (mismatch > 0), mismatch, -mismatch)


def bound_states(
    mesh: Mesh, V: Float[Array, "step 1"], hbar2: Real, depth: Real
) -> Float[Array, "rotation vibration"]:
    """The energy of each level, or zero where it is not bound. ``depth`` is at least the well's."""
    bracket = -jax.lax.stop_gradient(depth) * np.array([[1.0], [1e-14]]) * np.ones(_L.size)
    energy = bracketed_root(_mismatch, (mesh, V, hbar2), *bracket)
    return jnp.where(energy < 2 * bracket[1], energy, 0.0).reshape(ROTATIONS, VIBRATIONS)
