"""Settings for the tests and for the examples in docstrings."""

import gc
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

# The tests' time goes into compiling small problems, not into running them.
_LEAST_EFFORT = {
    "xla_backend_optimization_level": 0,
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
}
# XLA reads its flags once, and ends the process at one that it lacks. So another process asks.
_ASK = f"""
from kinjax.core.unstable import knows_options
for name, value in {_LEAST_EFFORT}.items():
    if knows_options(**{{name: value}}):
        print(f"--{{name}}={{value}}".lower())
"""
if "PYTEST_XDIST_WORKER" not in os.environ:
    _flags = subprocess.check_output([sys.executable, "-c", _ASK], text=True).split()
    os.environ["XLA_FLAGS"] = " ".join([*_flags, os.environ.get("XLA_FLAGS", "")])
# Workers and the commands that they start share what they compile, outside the user's cache.
if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
    _cache = tempfile.TemporaryDirectory(prefix="kinjax-tests-", ignore_cleanup_errors=True)
    os.environ["JAX_COMPILATION_CACHE_DIR"] = _cache.name
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.05")

# Tracing makes millions of objects that stay. Do not search them for garbage every few hundred.
gc.set_threshold(100_000)

_MOST_MAPS = Path("/proc/sys/vm/max_map_count")


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    """Drop compiled programs, at hundreds of memory maps each, before Linux refuses more maps."""
    if report.duration > 0.5 and "jax" in sys.modules and _MOST_MAPS.exists():
        maps = Path("/proc/self/maps").read_bytes().count(b"\n")
        if maps > 0.7 * int(_MOST_MAPS.read_text()):
            sys.modules["jax"].clear_caches()
            gc.collect()
