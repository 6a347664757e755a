"""What XLA's CUDA compiler makes of the solvers for an H100, on a machine without a card.

    pip install --no-deps --target PLUGIN jax-cuda13-pjrt==V jax-cuda13-plugin==V
    PYTHONPATH=PLUGIN JAX_PLATFORMS=cpu python benchmarks/gpu_plan.py [NAME ...]

V is the version of JAX. It needs ``ptxas``, which the package nvidia-cuda-nvcc has. The figures are
counts, read from the compiled program without autotuning. They are not timings.
"""

import functools
import math
import re
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.experimental import topologies
from solvers import ATOMS, SOLVERS, TWO_CENTRE, mechanism, pure, temperatures, with_gradient

import kinjax as kj

H100 = """gpu_device_info {
  threads_per_block_limit: 1024 threads_per_warp: 32 threads_per_core_limit: 2048
  core_count: 132 fpus_per_core: 128 clock_rate_ghz: 1.98 cuda_compute_capability { major: 9 }
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 232448
  shared_memory_per_core: 233472 registers_per_core_limit: 65536 registers_per_block_limit: 65536
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  memory_bandwidth: 3352320000000 l2_cache_size: 52428800 device_memory_size: 85049802752 }
platform_name: "CUDA" dnn_version_info { major: 9 minor: 7 } runtime_version { major: 13 }
device_description_str: "H100"
"""
_LAUNCHING = {"fusion", "custom-call", "copy", "sort", "fft", "triangular-solve", "cholesky"}
_INSTRUCTION = re.compile(r"^\s*(?:ROOT )?%(\S+) = (.*?) ([a-z][a-z-]*)\(.*?\)(.*)$")


class Plan(NamedTuple):
    """Of one call. A loop of known length counts in full, and of branches the largest."""

    launches: int
    #: The launches in one turn of each loop of unknown length, which counts once above.
    open_loops: list[int]
    written: float  #: by the kernels, in units of the arguments and results
    temporary: int  #: bytes
    libraries: set[str]


def compile_for_h100(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    topology = topologies.get_topology_desc("h100", "cuda", target_config=H100, topology="1x1x1")
    place = jax.sharding.SingleDeviceSharding(topology.devices[0])
    shapes = jax.tree.map(
        lambda v: jax.ShapeDtypeStruct(np.shape(v), jax.typeof(v).dtype, sharding=place), arguments
    )
    # Without a card to tune on, JAX 0.10 finds no Triton tiling for some float64 products.
    options["xla_gpu_enable_triton_gemm"] = False
    return jax.jit(function).lower(*shapes).compile(options)


def _bytes(shape: str) -> int:
    return sum(
        (1 if kind == "pred" else int(kind[1:]) // 8)
        * math.prod(map(int, re.findall(r"\d+", axes)))
        for kind, axes in re.findall(r"(pred|[a-z]\d+)\[([\d,]*)\]", shape)
    )


def plan(function: Callable[..., Any], *arguments: Any) -> Plan:
    compiled, bodies, open_loops = compile_for_h100(function, *arguments), {}, []
    for line in (text := compiled.as_text()).splitlines():
        if head := re.match(r"(ENTRY )?%(\S+) .*\{$", line):
            body = bodies["entry" if head[1] else head[2]] = []
        elif instruction := _INSTRUCTION.match(line):
            body.append(instruction.groups())

    def cost(label: str, shape: str, kind: str, rest: str) -> tuple[int, ...]:
        """Launches, and bytes written."""
        if kind in _LAUNCHING:
            return 1, 0 if re.search("dynamic.update.slice|scatter", label) else _bytes(shape)
        inner = [total(name) for name in re.findall(r"%([^\s,}]+)", rest) if name in bodies]
        if kind != "while":
            return max(inner) if kind in ("call", "conditional") else (0, 0)
        launches, written = map(sum, zip(*inner, strict=True))
        if turns := re.search(r'known_trip_count":\{"n":"(\d+)"', rest):
            return launches * int(turns[1]), written * int(turns[1])
        open_loops.append(launches)
        return launches, written

    def total(name: str) -> tuple[int, ...]:
        return tuple(map(sum, zip(*(cost(*one) for one in bodies[name]), strict=True)))

    (launches, written), memory = total("entry"), compiled.memory_analysis()
    held = memory.argument_size_in_bytes + memory.output_size_in_bytes
    libraries = set(re.findall(r'custom_call_target="([^"]+)"', text))
    return Plan(launches, open_loops, written / held, memory.temp_size_in_bytes, libraries)


def _mixture(call: Callable[..., Any], species: int, count: int) -> Plan:
    return plan(call, temperatures(count), np.broadcast_to(1 / species, (count, species)))


def _prepared(method: str, species: int, count: int) -> Plan:
    call = getattr(kj.prepare(mechanism(species), (300.0, 2000.0), order=1), method)
    return _mixture(lambda T, x: call(T, 1e5, x), species, count)


def _dense() -> Plan:
    gas = kj.Gas([kj.Species(f"S{m}", 10 * m, kj.HardSphere(m)) for m in (3.0, 3.5)])
    return _mixture(lambda T, x: kj.dense.transport(gas, T, 1e27, x, order=2), 2, 2**20)


def _sound() -> Plan:
    return _mixture(lambda T, x: kj.sound.wave(ATOMS, T, 1e5, x, 1e7), 2, 2**20)


def _shapes() -> Plan:
    def viscosity(n: jax.Array) -> jax.Array:
        return kj.viscosity(pure(kj.Mie(3.4, 120.0, n)), temperatures(100))

    return plan(jax.vmap(viscosity), np.linspace(9.0, 20.0, 1000))


def _two_centres() -> Plan:
    molecule = TWO_CENTRE.with_fields(sampling=kj.Sampling())
    return plan(lambda molecule: kj.viscosity(molecule, 300.0, order=1), molecule)


def _gradient(name: str) -> Plan:
    solver = SOLVERS[name]
    return plan(with_gradient(solver.call), solver.model, temperatures(solver.many))


#: Large batches of values.
BATCHES: dict[str, Callable[[], Plan]] = {
    "transport, 2 species, 2²⁰ states": functools.partial(_prepared, "transport", 2, 2**20),
    "transport, 5 species, 2²⁰ states": functools.partial(_prepared, "transport", 5, 2**20),
    "transport, 53 species, 2¹⁶ states": functools.partial(_prepared, "transport", 53, 2**16),
    "mixture-averaged, 53 species, 2²⁰ states": functools.partial(
        _prepared, "mixture_averaged", 53, 2**20
    ),
    "rigid dense binary, 2²⁰ states": _dense,
    "sound, 2²⁰ states": _sound,
    "1,000 Mie shapes at 100 temperatures": _shapes,
    "default trajectories of two centres": _two_centres,
}

#: Each solver from its potential on, with the gradient in every parameter.
GRADIENTS = {name: functools.partial(_gradient, name) for name in SOLVERS}

if __name__ == "__main__":
    warnings.simplefilter("ignore", kj.RangeWarning)
    print("| call | launches | in a turn of each open loop | written | temporary GB |")
    print("| --- " * 5 + "|")
    for label, make in (BATCHES | GRADIENTS).items():
        if len(sys.argv) == 1 or any(label.startswith(word) for word in sys.argv[1:]):
            one = make()
            cells = f"{one.launches:,}", ", ".join(map(str, one.open_loops)), f"{one.written:.0f}"
            print("|", " | ".join((label, *cells, f"{one.temporary / 1e9:.1f}")), "|", flush=True)
