"""kinjax inside a jitted flow solver, with a gradient through the whole solution.

Argon fills the gap between two walls at 300 K, one of which slides. Friction heats the gas, and
that changes its viscosity eta and conductivity lambda. In the steady state the shear stress
eta du/dy is uniform, and so is the flux of energy, -lambda dT/dy - stress u.
"""

import jax
import jax.numpy as jnp

import kinjax as kj

GAP, T_WALL, CELLS, SWEEPS = 1e-3, 300.0, 64, 20  # the gap is in m


def integral(slope: jax.Array) -> jax.Array:
    """From the slope in each cell to the value on each face, starting at zero."""
    return jnp.cumulative_sum(slope, include_initial=True) * GAP / CELLS


def centres(faces: jax.Array) -> jax.Array:
    return (faces[1:] + faces[:-1]) / 2


def solve(inputs: dict[str, float]) -> tuple[jax.Array, jax.Array]:
    """The shear stress in Pa and the highest temperature in K."""
    potential = kj.LennardJones(inputs["sigma"], inputs["epsilon"])
    gas = kj.Gas([kj.Species("Ar", 39.948, potential)])
    prepared = kj.prepare(gas, T_range=(250.0, 1500.0), order=1)  # once, outside the loop

    def sweep(T: jax.Array, _: None) -> tuple[jax.Array, jax.Array]:
        """Solve for u and T with the coefficients of the last temperatures."""
        local = prepared.transport(centres(T), 101325.0)
        fluidity = integral(1 / local.viscosity)
        stress = inputs["speed"] / fluidity[-1]
        u = stress * fluidity
        resistance = integral(1 / local.thermal_conductivity)
        work = integral(stress * centres(u) / local.thermal_conductivity)
        return T_WALL + work[-1] * resistance / resistance[-1] - work, stress

    T, stresses = jax.lax.scan(sweep, jnp.full(CELLS + 1, T_WALL), length=SWEEPS)
    return stresses[-1], T.max()


solve_with_gradient = jax.jit(jax.value_and_grad(solve, has_aux=True))
inputs = {"sigma": 3.4, "epsilon": 120.0, "speed": 1500.0}  # angstrom, K and m/s
(stress, hottest), gradient = solve_with_gradient(inputs)
print(f"stress = {stress:.4f} Pa")
print(f"highest temperature = {hottest:.2f} K")

for name, value in inputs.items():
    (above, _), _ = solve_with_gradient(inputs | {name: value * 1.0001})
    (below, _), _ = solve_with_gradient(inputs | {name: value * 0.9999})
    exact, difference = gradient[name] * value / stress, (above - below) / (0.0002 * stress)
    print(f"dln(stress)/dln({name}) = {exact:.7f}, by finite differences {difference:.7f}")
