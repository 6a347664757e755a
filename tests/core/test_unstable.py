"""Options and hints that a JAX may lack, and the switch that turns them off."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import jax
import pytest
from support import ROOT, close

from kinjax.core import unstable
from kinjax.core.compiling import quick_jit
from kinjax.core.numerics.kernels import apart, as_kernel, stage

OPTIONS = unstable.quick_options, unstable.optimised_options, unstable.streamed_options


@pytest.fixture(autouse=True)
def as_a_user(monkeypatch):
    """Who sets no flag, and whose process has tried no hint yet."""
    jax.devices()  # XLA has read the flags of the tests by now
    monkeypatch.delenv("XLA_FLAGS")
    monkeypatch.delenv(unstable.SWITCH, raising=False)
    unstable._knows_mark.cache_clear()
    yield
    unstable._knows_mark.cache_clear()


def hints_in_a_program():
    def program(x):
        return stage(jax.lax.square, as_kernel(jax.lax.square, apart(jax.lax.square, x)))

    lowered = jax.jit(program).lower(2.0)
    close(lowered.compile()(2.0), 256.0, 0)
    return set(re.findall(r"inlineable|small_call|stablehlo.case", lowered.as_text()))


def test_only_one_module_names_an_option_or_a_hint():
    """Ruff bans the unstable imports elsewhere; these are the uses that need none."""
    words = re.compile(r"\bxla_\w+|compiler_options=\{|\.jaxpr\b|\.aval\b|to_concrete_value")
    found = [path.name for path in (ROOT / "src").rglob("*.py") if words.search(path.read_text())]
    assert found == ["unstable.py"]


@pytest.mark.cpu
def test_this_jax_takes_the_hints():
    assert all(options() for options in OPTIONS)
    assert hints_in_a_program() == {"inlineable", "small_call", "stablehlo.case"}


@pytest.mark.cpu
def test_an_option_that_xla_lacks_is_dropped_alone(monkeypatch):
    known = {"xla_backend_optimization_level": 1}
    monkeypatch.setattr(unstable, "_QUICK", {"xla_no_such_option": 1, **known})
    assert unstable.quick_options() == known
    close(quick_jit()(lambda x: x + 1)(1.0), 2.0, 0)


def test_the_flags_of_the_user_prevail(monkeypatch):
    monkeypatch.setenv("XLA_FLAGS", "--xla_backend_optimization_level=3")
    assert "xla_backend_optimization_level" not in unstable.quick_options()


def test_a_jax_that_cannot_mark_a_call_runs_it_plain(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax.experimental.xla_metadata", None)
    assert hints_in_a_program() == {"stablehlo.case"}


@pytest.mark.cpu
def test_a_mark_that_is_refused_is_dropped_alone(monkeypatch):
    def refusing(result, marks, accepting=unstable._with_marks):
        if "xla_cpu_small_call" in marks:
            raise ValueError("unknown attribute")
        return accepting(result, marks)

    monkeypatch.setattr(unstable, "_with_marks", refusing)
    assert hints_in_a_program() == {"inlineable", "stablehlo.case"}


def test_a_jax_that_cannot_keep_programs_still_compiles_them(monkeypatch):
    lowered = jax.jit(jax.lax.square).lower(3.0)
    content = unstable.compile_to_keep(lowered)[1]
    close(unstable.load_program(content, lowered.in_tree)(3.0), 9.0, 0)
    monkeypatch.setitem(sys.modules, "jax.experimental.serialize_executable", None)
    program, nothing = unstable.compile_to_keep(lowered)
    assert program(3.0) == 9 and nothing is None
    assert unstable.load_program(content, lowered.in_tree) is None


@pytest.mark.cpu
def test_the_switch_turns_everything_off(monkeypatch):
    monkeypatch.setenv("KINJAX_XLA_HINTS", "0")
    assert not any(options() for options in OPTIONS) and not hints_in_a_program()
    monkeypatch.setenv("KINJAX_XLA_HINTS", "none")
    with pytest.raises(ValueError, match="KINJAX_XLA_HINTS = 'none' must be 0"):
        unstable.quick_options()


@pytest.mark.slow
def test_the_numbers_are_the_same_without_hints(monkeypatch):
    """With the compiler's settings as users have them."""
    monkeypatch.delenv("JAX_DISABLE_MOST_OPTIMIZATIONS")
    # Trajectories amplify rounding, and the roots of sound are found to a tolerance.
    kinds = {"dilute": 1e-12, "tuned": 1e-12, "trajectories": 1e-9, "kinetic_sound": 1e-10}
    command = [sys.executable, Path(__file__).with_name("hinted.py"), *kinds]
    plain, hinted = (
        json.loads(subprocess.check_output(command, env=os.environ | {unstable.SWITCH: setting}))
        for setting in "01"
    )
    for kind, rtol in kinds.items():
        close(plain[kind], hinted[kind], rtol)
