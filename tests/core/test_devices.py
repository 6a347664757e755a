import os
import re
import socket
import subprocess
import sys

import jax
import pytest
from solvers import OTHERS, SOLVERS, total
from support import ROOT

SCRIPT = [sys.executable, str(ROOT / "tests" / "core" / "on_devices.py")]


@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_and_its_gradient_lower_for_cuda(name):
    model, solver = SOLVERS[name]
    program = jax.jit(jax.value_and_grad(lambda model: total(solver(model))))
    exported = jax.export.export(program, platforms=["cuda"])(model)
    assert exported.platforms == ("cuda",)
    calls = set(re.findall(r"custom_call @(\w+)", exported.mlir_module()))
    assert not [call for call in calls if re.search("callback|lapack|eig", call)]


@pytest.mark.slow
def test_four_devices_give_what_one_does():
    done = subprocess.run(SCRIPT, capture_output=True, text=True, timeout=400)
    assert "same on 4 devices in 1 processes" in done.stdout, done.stderr


@pytest.mark.slow
def test_every_solver_gives_the_same_on_four_devices():
    script = [sys.executable, str(ROOT / "tests" / "solvers.py")]
    four = os.environ | {"JAX_NUM_CPU_DEVICES": "4"}
    done = subprocess.run(script, capture_output=True, text=True, timeout=900, env=four)
    assert done.stdout.count("the same on 4 devices") == len(SOLVERS | OTHERS), done.stderr


@pytest.mark.slow
def test_two_processes_give_what_one_does():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        coordinator = f"127.0.0.1:{probe.getsockname()[1]}"
    # gRPC would send even loopback traffic through a proxy.
    direct = os.environ | {"no_proxy": "127.0.0.1"}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "env": direct}
    processes = [subprocess.Popen([*SCRIPT, rank, coordinator], **options) for rank in "01"]
    try:
        for process in processes:
            output = process.communicate(timeout=400)[0]
            assert "same on 4 devices in 2 processes" in output, output
    finally:
        for process in processes:
            process.kill()
