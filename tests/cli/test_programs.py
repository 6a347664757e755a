"""The programs that commands keep on disk."""

import functools
import os
import shutil
import subprocess
import sys
import types
from pathlib import Path

import equinox as eqx
import jax
import numpy as np
import pytest
from jax.experimental.compilation_cache import compilation_cache
from support import close, pure

import kinjax as kj
from kinjax.cli import programs
from kinjax.core import compiling
from kinjax.core.findings import report

pytestmark = pytest.mark.cpu


def stored(folder):
    return sorted(folder.glob("*-program"))


def run(folder, function, *args, static=()):
    """As a new process would."""
    jitted = jax.jit(function, static_argnums=static)
    return programs.Programs(folder)(jitted, static, args, {})


def own(function):
    function.__module__ = "kinjax.testing"
    return function


@own
def power(n, x):
    return {"value": n(x) if callable(n) else x**n}


def test_a_program_is_found_by_its_static_arguments_and_types(tmp_path):
    calls = [(2, np.arange(3.0)), (3, np.arange(3.0)), (2, np.arange(4.0)), (2, np.arange(3))]
    for _ in range(2):
        for n, x in calls:
            value = run(tmp_path, power, n, x, static=(0,))["value"]
            assert value.dtype == x.dtype and (value == x**n).all()
        assert len(stored(tmp_path)) == len(calls)
    written = [path.stat().st_mtime_ns for path in stored(tmp_path)]
    assert run(tmp_path, power, 2, np.full(3, 5.0), static=(0,))["value"][0] == 25
    assert written == [path.stat().st_mtime_ns for path in stored(tmp_path)]


class Labelled(eqx.Module):
    value: jax.Array
    label: str = eqx.field(static=True)


def test_a_program_that_gives_a_module_is_read_back(tmp_path):
    function = own(lambda x: Labelled(2 * x, "twice"))
    for _ in range(2):
        found = run(tmp_path, function, 1.5)
        assert (found.value, found.label, len(stored(tmp_path))) == (3.0, "twice", 1)


@pytest.mark.parametrize("change", ["library", "processor", "flags", "setting"])
def test_another_jax_or_device_has_its_own_program(tmp_path, monkeypatch, change):
    run(tmp_path, power, 2, 1.0, static=(0,))
    monkeypatch.setattr(programs, "_installation", programs._installation.__wrapped__)
    if change == "library":
        monkeypatch.setattr(programs, "version", lambda name: "99")
    elif change == "processor":
        monkeypatch.setattr(programs, "_processor", lambda: "flags: sse2")
    elif change == "flags":
        monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true")
    with jax.default_matmul_precision("highest" if change == "setting" else None):
        run(tmp_path, power, 2, 1.0, static=(0,))
    assert len(stored(tmp_path)) == 2


def foreign(x):
    return x + 1


@pytest.mark.parametrize("code", [foreign, lambda x: x + 1, functools.partial(foreign)])
def test_code_that_the_key_does_not_cover_is_never_kept(tmp_path, code):
    assert run(tmp_path, power, code, 1.0, static=(0,))["value"] == 2
    assert run(tmp_path, code, 1.0) == 2
    assert not stored(tmp_path)


@own
def doubtful(x):
    report("density", "this is doubtful")
    return x


def test_a_program_whose_tracing_warns_is_never_kept(tmp_path):
    with pytest.warns(kj.RangeWarning, match="doubtful"):
        run(tmp_path, doubtful, 1.0)
    assert not stored(tmp_path)


def test_an_entry_that_is_damaged_or_misnamed_is_compiled_again(tmp_path):
    for n in (2, 3):
        run(tmp_path, power, n, 2.0, static=(0,))
    first, second = stored(tmp_path)
    second.write_bytes(first.read_bytes())
    first.write_bytes(first.read_bytes()[:-1])
    assert [run(tmp_path, power, n, 2.0, static=(0,))["value"] for n in (2, 3)] == [4, 8]


@pytest.fixture
def jax_cache(tmp_path):
    """An empty one, which keeps every program however quickly it compiles."""
    settings = {
        "jax_enable_compilation_cache": True,
        "jax_compilation_cache_dir": str(tmp_path / "jax"),
        "jax_persistent_cache_min_compile_time_secs": 0,
    }
    before = {name: jax.config.values[name] for name in settings}

    def use(values):
        for name, value in values.items():
            jax.config.update(name, value)
        compilation_cache.reset_cache()

    use(settings)
    yield tmp_path / "jax"
    use(before)


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_program_that_jax_has_on_disk_is_kept_whole(tmp_path, jax_cache, in_memory):
    def anew():
        return jax.jit(types.FunctionType(power.__code__, {"__name__": "kinjax"}), static_argnums=0)

    x = np.arange(3.0)
    anew()(7, x)
    assert list(jax_cache.glob("jit_power-*"))
    jitted = anew()
    if in_memory:
        jitted(7, x)
    for _ in range(2):
        close(programs.Programs(tmp_path)(jitted, (0,), (7, x), {})["value"], [0, 1, 128], 0)
        assert len(stored(tmp_path)) == 1


def test_a_solver_gives_the_same_from_disk(tmp_path, monkeypatch):
    gas = pure(kj.HardSphere(3.4))
    expected = kj.viscosity(gas, 300.0)
    for _ in range(2):
        monkeypatch.setattr(compiling, "_runner", programs.Programs(tmp_path))
        close(kj.viscosity(gas, 300.0), expected, 1e-14)
        assert len(stored(tmp_path)) == 1


@pytest.mark.slow
def test_commands_share_programs_until_the_source_changes(tmp_path):
    """At order 22 the solve calls LAPACK, which a process that lowers nothing must still find."""
    package = tmp_path / "source" / "kinjax"
    shutil.copytree(Path(kj.__file__).parent, package)
    kj.save_gas(pure(kj.HardSphere(3.4)), tmp_path / "gas.json")
    settings = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}
    settings |= {"XDG_CACHE_HOME": str(tmp_path), "PYTHONPATH": str(package.parent)}
    command = [sys.executable, "-m", "kinjax", "eval", tmp_path / "gas.json", "--T", "300"]
    command += ["-P", "viscosity", "--order", "22", "--format", "csv"]

    def viscosity():
        done = subprocess.run(command, capture_output=True, text=True, check=True, env=settings)
        return float(done.stdout.split(",")[-1])

    first = viscosity()
    assert any(b"lapack_" in path.read_bytes() for path in stored(tmp_path / "kinjax"))
    assert viscosity() == first
    source = package / "dilute" / "solutions.py"
    source.write_text(source.read_text().replace("return BOLTZMANN", "return 2 * BOLTZMANN"))
    close(viscosity(), 2 * first, 1e-9)
