"""Settings for the tests and for the examples in docstrings."""

import collections
import gc
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pytest

# With JAX_PLATFORMS=cuda,cpu they run on a card, which their workers share.
os.environ.setdefault("JAX_PLATFORMS", "cpu")
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")

# The tests' time goes into compiling small problems, not into running them. So JAX turns the
# optimisation off, except in the tests that are marked `optimised`, which get this level.
os.environ.setdefault("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")
_LITTLE_EFFORT = {
    "xla_backend_optimization_level": 1,
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
}
# XLA reads its flags once, and ends the process at one that it lacks. So another process asks.
_ASK = f"""
from kinjax.core.unstable import knows_options
for name, value in {_LITTLE_EFFORT}.items():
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

# After each small problem, the idle threads of BLAS would spin on the other workers' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Tracing makes millions of objects that stay. Do not search them for garbage every few hundred.
gc.set_threshold(100_000)

_MOST_MAPS = Path("/proc/sys/vm/max_map_count")


def pytest_configure(config: pytest.Config) -> None:
    """Many tests go beyond a model's range on purpose; those of the warning catch it themselves.

    In pyproject.toml this filter would import JAX before the settings above.
    """
    config.addinivalue_line("filterwarnings", "ignore::kinjax.core.findings.RangeWarning")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Optimised tests first, lest they find a program that was compiled without optimisation.

    Then the files with the most slow tests, so that no worker ends long after the others.
    """
    optimised = {item for item in items if item.get_closest_marker("optimised")}
    first = {item.path for item in optimised}
    slow = collections.Counter(item.path for item in items if item.get_closest_marker("slow"))
    items.sort(key=lambda i: (i.path not in first, -slow[i.path], i.path, i not in optimised))


def pytest_runtest_setup(item: pytest.Item) -> None:
    if item.get_closest_marker("cpu") and not os.environ["JAX_PLATFORMS"].startswith("cpu"):
        pytest.skip("this is about a CPU's own code")


@pytest.fixture(scope="session", autouse=True)
def _quickly_compiled_trajectories() -> None:
    """They then compile in half the time, and run nearly as fast."""
    from kinjax.core import unstable

    unstable._OPTIMISED = unstable._QUICK


@pytest.fixture(autouse=True)
def _optimisation(request: pytest.FixtureRequest) -> Iterator[None]:
    import jax

    name = "jax_disable_most_optimizations"
    usual = jax.config.read(name)
    jax.config.update(name, usual and not request.node.get_closest_marker("optimised"))
    yield
    jax.config.update(name, usual)


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    """Drop compiled programs before they take over 7 GB, or Linux refuses them more memory maps."""
    if report.duration > 0.5 and "jax" in sys.modules and _MOST_MAPS.exists():
        maps = Path("/proc/self/maps").read_bytes().count(b"\n")
        if maps > min(25_000, 0.7 * int(_MOST_MAPS.read_text())):
            sys.modules["jax"].clear_caches()
            gc.collect()


def pytest_sessionfinish() -> None:
    """Spare the searches for garbage with which pytest and Python end."""
    gc.freeze()
