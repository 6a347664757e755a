"""Compare results and gradients on a mesh with those on one device.

python on_devices.py                     # four devices in this process
python on_devices.py RANK HOST:PORT      # one of two processes, with two devices each
"""

import sys

import jax
import numpy as np
from jax.sharding import NamedSharding, PartitionSpec

import kinjax as kj


def spread_over(mesh, array):
    sharding = NamedSharding(mesh, PartitionSpec("states"))
    return jax.make_array_from_callback(array.shape, sharding, array.__getitem__)


def parameter_sets(gas, mesh):
    """10,000 sizes at 100 states, a gas of molecules with its gradient, and shapes to scatter."""
    T, across = np.linspace(300.0, 2000.0, 100), PartitionSpec("states")
    nitrogen = kj.Gas.named("N2", form="lennard-jones")

    def of_size(sigma):
        return kj.viscosity(kj.with_parameters(gas, {"Xe.sigma": sigma}), T, [0.3, 0.7], order=1)

    @jax.grad
    def of_molecule(sigma):
        changed = kj.with_parameters(nitrogen, {"sigma": sigma})
        return kj.thermal_conductivity(changed, T, order=1).sum()

    def of_shape(n):
        return kj.viscosity(kj.Gas([kj.Species("A", 40.0, kj.Mie(3.4, 120.0, 3 * n))]), T, order=1)

    for function, count in (of_size, 10_000), (of_molecule, 8), (of_shape, 4):
        many, sets = jax.vmap(function), np.linspace(3.5, 4.5, count)
        alone = np.asarray(jax.jit(many)(sets))
        routes = [many, jax.shard_map(many, in_specs=across, out_specs=across)]
        for route in routes if jax.process_count() == 1 or function is not of_shape else ():
            with jax.set_mesh(mesh):
                shared = jax.jit(route)(spread_over(mesh, sets))
            for shard in shared.addressable_shards:
                assert len(shard.data) == count // 4
                np.testing.assert_allclose(shard.data, alone[shard.index], rtol=1e-11)
        if function is not of_shape:
            # Each process gives pmap the sets of its own devices.
            layout = jax.process_count(), jax.local_device_count(), count // 4
            own = sets.reshape(layout)[jax.process_index()]
            expected = alone.reshape(*layout, *alone.shape[1:])[jax.process_index()]
            np.testing.assert_allclose(jax.pmap(many)(own), expected, rtol=1e-11)


def main(rank=None, coordinator=None):
    jax.config.update("jax_num_cpu_devices", 4 if rank is None else 2)
    if rank is not None:
        jax.distributed.initialize(
            coordinator, 2, int(rank), coordinator_bind_address=coordinator,
            initialization_timeout=120,
        )  # fmt: skip
    gas = kj.Gas.named("He", "Xe", form="lennard-jones")
    random = np.random.default_rng(0)
    T, x = random.uniform(300, 2000, 9001), random.dirichlet([1, 1], 9001)

    def loss(gas, T, x):
        values = kj.viscosity(gas, T, x, order=1)
        return values.sum(), values

    def results(count):
        (_, values), gradient = jax.jit(jax.value_and_grad(loss, has_aux=True))(
            gas, T[:count], x[:count]
        )
        return values, *jax.tree.leaves(gradient)

    mesh = jax.make_mesh((4,), ("states",))
    # Neither count divides by four; the larger takes the tuned path.
    for count in (11, 9001):
        alone = results(count)
        with jax.set_mesh(mesh):
            shared = results(count)
        for one, other in zip(alone, shared, strict=True):
            assert len(one.devices()) == 1 and len(other.devices()) == 4
            np.testing.assert_allclose(other, one, rtol=1e-11, equal_nan=False)

    # States that are already spread over the devices stay where they are.
    spread = [spread_over(mesh, v[:12]) for v in (T, x)]
    values = kj.viscosity(gas, *spread, order=1)
    for shard in values.addressable_shards:
        assert shard.data.shape == (3,)
        np.testing.assert_allclose(shard.data, alone[0][:12][shard.index], rtol=1e-8)
    parameter_sets(gas, mesh)
    print("same on", jax.device_count(), "devices in", jax.process_count(), "processes")


if __name__ == "__main__":
    main(*sys.argv[1:])
