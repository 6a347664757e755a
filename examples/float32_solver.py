"""kinjax as a guest in a float32 solver that keeps mass fractions, with the species first.

Cold hydrogen in nitrogen meets hot air in a closed tube, and heat and species diffuse for 200
explicit steps. To keep the solver short, the density and the heat capacity are constant.
"""

import os

os.environ["KINJAX_ENABLE_X64"] = "0"  # before kinjax is imported: leave JAX in 32 bits

import jax
import jax.numpy as jnp

import kinjax as kj

CELLS, STEPS, DX, DT = 32, 200, 3e-4, 1e-5  # m and s
PRESSURE, DENSITY, HEAT_CAPACITY = 101325.0, 0.4, 2000.0  # SI

gas = kj.load_gas("h2o2.yaml")  # the file comes with Cantera
H2, O2, N2, OH = map(gas.index, ("H2", "O2", "N2", "OH"))


def on_faces(field: jax.Array) -> jax.Array:
    return (field[..., 1:] + field[..., :-1]) / 2


def inflow(flux: jax.Array) -> jax.Array:
    """Into each cell, per volume; nothing passes the two ends."""
    return -jnp.diff(flux, prepend=0.0, append=0.0) / DX


def solve(inputs: dict[str, float], prepared: kj.Evaluator) -> tuple[jax.Array, jax.Array]:
    """The hydrogen that has reached the hot half, in mg/m^2, and the least mass fraction."""
    z = jnp.linspace(-1.0, 1.0, CELLS)
    T, Y = jnp.where(z < 0, 300.0, inputs["hot"]), jnp.zeros((len(gas.species), CELLS))
    Y = Y.at[H2].set(inputs["fuel"] * (z < 0)).at[O2].set(0.23 * (z > 0))
    Y = Y.at[OH].set(1.5e-6 * jnp.sin(jnp.pi * z))  # an undershoot, as advection leaves them
    Y = Y.at[N2].set(1 - Y.sum(axis=0))

    @jax.remat
    def step(state: tuple[jax.Array, jax.Array], _: None) -> tuple[tuple, None]:
        T, Y = state
        (species,), (heat,) = prepared.fluxes(
            on_faces(T), PRESSURE, y=on_faces(Y), axis=0,
            grad_T=[jnp.diff(T) / DX], grad_y=[jnp.diff(Y) / DX], soret=True,
        )  # fmt: skip
        T += DT * inflow(heat) / (DENSITY * HEAT_CAPACITY)
        return (T, Y + DT * inflow(species) / DENSITY), None

    (T, Y), _ = jax.lax.scan(step, (T, Y), length=STEPS)
    return 1e6 * DENSITY * DX * Y[H2, CELLS // 2 :].sum(), Y.min()


single = kj.prepare(gas, (300.0, 1500.0), order=1, dtype="float32", clip=True)
inputs = {"hot": 1200.0, "fuel": 0.05}  # K, and the mass fraction of hydrogen
solve_with_gradient = jax.jit(jax.value_and_grad(solve, has_aux=True))
(hydrogen, least), gradient = solve_with_gradient(inputs, single)
program = solve_with_gradient.lower(inputs, single).as_text()
print(f"64-bit mode: {jax.config.jax_enable_x64}; float64 in the program: {'f64' in program}")
print(f"least mass fraction, in ppm = {1e6 * least:.2f}")

with jax.enable_x64(True):  # the same solver in double precision, as a check
    double, again = kj.prepare(gas, (300.0, 1500.0), order=1, clip=True), jax.jit(solve)
    print(f"hydrogen = {hydrogen:.6f}, in double precision {again(inputs, double)[0]:.6f}")
    for name, value in inputs.items():
        above, below = (again(inputs | {name: value * f}, double)[0] for f in (1.0001, 0.9999))
        exact, difference = gradient[name] * value, (above - below) / 0.0002
        print(f"d(hydrogen)/dln({name}) = {exact:.6f}, by finite differences {difference:.6f}")
