"""Every solver of benchmarks/solvers.py on four devices.

export JAX_NUM_CPU_DEVICES=4 PYTHONPATH=benchmarks
python every_solver.py states    # shared out, and with an accelerator's branches, against one CPU
python every_solver.py sets      # traced with its gradient for parameter sets that are shared out
"""

import sys
import warnings

import jax
import solvers

import kinjax as kj

#: Their derivatives have branches for an accelerator too.
DIFFERENTIATED = {"many shapes", "quantum", "tuned", "nine species"}

ACROSS = jax.P("devices")


def mesh():
    return jax.make_mesh((4,), ("devices",))


def program(name):
    solver = solvers.SOLVERS[name]
    call = solvers.with_gradient(solver.call) if name in DIFFERENTIATED else solver.call
    T = solvers.temperatures(solver.some)
    compiled = jax.jit(call).lower(solver.model, T)
    return compiled.as_text(), jax.device_get(compiled.compile()(solver.model, T))


def states(names):
    alone = {name: program(name)[1] for name in names}
    jax.clear_caches()
    met = solvers.take_accelerator_branches()
    for name in names:
        with jax.set_mesh(mesh()):
            text, shared = program(name)
        assert "manual_computation" in text, name
        gap = solvers.difference(shared, alone[name])
        same = gap < solvers.SOLVERS[name].tolerances[0]
        print(f"{name}: {'the same' if same else 'differs'} ({gap:.0e})", flush=True)
    print("branches of", *sorted(met))


def sets(names):
    for name in names:
        model, call = solvers.SOLVERS[name][:2]
        T = solvers.temperatures(2)
        many = jax.vmap(lambda model, call=call, T=T: solvers.with_gradient(call)(model, T))
        placed = jax.device_put(kj.stack([model] * 4), jax.NamedSharding(mesh(), ACROSS))
        with jax.set_mesh(mesh()):
            for route in many, jax.shard_map(many, out_specs=ACROSS):
                results = jax.tree.leaves(jax.eval_shape(route, placed)[0])
                assert {leaf.sharding.spec[0] for leaf in results} == {"devices"}, name
        print(f"{name}: shared out", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", kj.RangeWarning)
    {"states": states, "sets": sets}[sys.argv[1]](sys.argv[2:] or solvers.SOLVERS)
