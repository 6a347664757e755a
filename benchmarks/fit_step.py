"""One fit step beside pykingas 2.0.0, and the whole argon fit.

python -m venv peer && peer/bin/pip install pykingas==2.0.0 "numpy<2"
python benchmarks/fit_step.py peer/bin/python
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import jax
import numpy as np
from timing import first_and_median, in_other_python, machine, seconds

import kinjax as kj

PEER = """
import json, time
from pykingas.MieKinGas import MieKinGas
gas = MieKinGas("AR,AR", mole_weights=[39.948] * 2, sigma=[3.4e-10] * 2, eps_div_k=[120.0] * 2,
                la=[6.0] * 2, lr=[13.0] * 2, N=3, is_idealgas=True)
start = time.perf_counter()
values = [gas.viscosity(T, 1.0, [0.5, 0.5], N=3) for T in (200.0, 600.0, 1800.0)]
print(json.dumps({"seconds": (time.perf_counter() - start) / 3, "values": values}))
"""


def whole_fit() -> None:
    spec = Path(__file__).parents[1] / "fits" / "argon.toml"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "kinjax", "fit", str(spec), "--out", folder]
        cold = os.environ | {"JAX_ENABLE_COMPILATION_CACHE": "false"}
        elapsed = seconds(
            lambda: subprocess.run(command, capture_output=True, check=True, env=cold).stdout
        )
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e6)
    print(f"argon fit, compilation included: {elapsed:.0f} s, {gigabytes:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", help="a Python that has pykingas")
    peer_python = parser.parse_args().peer
    print(machine())
    whole_fit()

    gas = kj.Gas([kj.Species("Ar", 39.948, kj.Mie(3.4, 120.0, 13.0, 6.0))])
    T = np.linspace(200.0, 1800.0, 100)

    # The gas is an argument, so each call scatters anew and differentiates all four parameters.
    def loss(gas: kj.Gas) -> jax.Array:
        return kj.viscosity(gas, T, order=3).sum()

    value, step = jax.jit(loss), jax.jit(jax.value_and_grad(loss))
    compile_value, per_value = first_and_median(lambda: value(gas), 50)
    compile_step, per_step = first_and_median(lambda: step(gas), 50)
    peer = in_other_python(peer_python, PEER)
    difference = np.abs(kj.viscosity(gas, [200.0, 600.0, 1800.0]) / np.array(peer["values"]) - 1)

    print(f"kinjax, 100 values: {1e3 * per_value:.1f} ms (first call {compile_value:.1f} s)")
    print(f"kinjax, with gradient: {1e3 * per_step:.1f} ms (first call {compile_step:.1f} s)")
    print(
        f"pykingas, one value: {peer['seconds']:.2f} s; largest difference {difference.max():.1e}"
    )
    print(
        f"speed per temperature, with gradient: {100 * peer['seconds'] / per_step:,.0f} x pykingas"
    )
    print(f"cost of value and gradient: {per_step / per_value:.1f} values")


if __name__ == "__main__":
    main()
