import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from solvers import SOLVERS
from support import ROOT

SCRIPT = [sys.executable, str(Path(__file__).with_name("on_devices.py"))]


def every_solver(task):
    command = [sys.executable, Path(__file__).with_name("every_solver.py"), task]
    four = os.environ | {"JAX_NUM_CPU_DEVICES": "4", "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800, env=four)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_four_devices_give_what_one_does():
    done = subprocess.run(SCRIPT, capture_output=True, text=True, timeout=900)
    assert "same on 4 devices in 1 processes" in done.stdout, done.stderr


@pytest.mark.slow
def test_every_solver_gives_the_same_on_four_devices_with_an_accelerators_branches():
    output = every_solver("states")
    assert output.count("the same") == len(SOLVERS), output
    choosing = {
        ".".join(path.relative_to(ROOT / "src").with_suffix("").parts)
        for path in (ROOT / "src").rglob("*.py")
        if "import by_platform" in path.read_text()
    }
    assert set(output.partition("branches of")[2].split()) == choosing


@pytest.mark.slow
def test_every_solver_and_its_gradient_take_sets_under_a_mesh_and_shard_map():
    assert every_solver("sets").count("shared out") == len(SOLVERS)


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
            output = process.communicate(timeout=900)[0]
            assert "same on 4 devices in 2 processes" in output, output
    finally:
        for process in processes:
            process.kill()
