"""Everything that kinjax asks of JAX, XLA and Equinox beyond their documented, stable interface.

Options and hints change the speed alone. Each is tried when it is first wanted, and left out if
this JAX refuses it; ``KINJAX_XLA_HINTS=0`` leaves all of them out. Every name is imported where it
is used, so that one which has moved stops nothing else, and this module loads without JAX.
"""

import collections
import contextlib
import functools
import hashlib
import io
import itertools
import operator
import os
import pickle
import re
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from kinjax.precision import is_on

SWITCH = "KINJAX_XLA_HINTS"

#: What JAX raises for a name that is gone, a call that has changed, or a program that XLA refuses.
_REFUSALS = (ImportError, AttributeError, TypeError, ValueError, RuntimeError)

# Options of the compiler, and hints in a program

#: These halve the time that XLA takes to compile scattering for a CPU, which then runs as fast.
_QUICK = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 1}

_OPTIMISED = {"xla_cpu_use_fusion_emitters": True, "xla_backend_optimization_level": 3}

#: XLA keeps to 256 bits even where the processor has more. It also shares operations of a few
#: microseconds among the cores, which a stream already fills. Each costs up to a quarter.
_STREAMED = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}

_APART = "inlineable", "false"
_ONE_TASK = "xla_cpu_small_call", "true"


def hints_wanted() -> bool:
    """Whether XLA may be told more than the program: unless the user says no."""
    return is_on(SWITCH)


def hints_apply() -> bool:
    """The same for a program that is compiled here and now, which must be for a CPU."""
    import jax

    return hints_wanted() and jax.default_backend() == "cpu"


def _succeeds(trial: Callable[[], Any]) -> bool:
    """On a thread of its own, which none of the caller's traces or meshes enclose."""
    with contextlib.suppress(*_REFUSALS), ThreadPoolExecutor(1) as thread:
        return bool(thread.submit(trial).result())
    return False


@functools.cache
def knows_options(**options: Any) -> bool:
    """Whether this XLA compiles with these options."""
    import jax

    return _succeeds(lambda: jax.jit(lambda: None).lower().compile(options))


def _known(options: Mapping[str, Any]) -> dict[str, Any]:
    """One trial serves if all are known. Otherwise each has its own."""
    if not (options and hints_apply()):
        return {}
    if knows_options(**options):
        return dict(options)
    return {name: value for name, value in options.items() if knows_options(**{name: value})}


def quick_options() -> dict[str, Any]:
    """For a program that takes longer to compile than to run. The user's own flags prevail."""
    flags = os.environ.get("XLA_FLAGS", "")
    return _known({name: value for name, value in _QUICK.items() if name not in flags})


def optimised_options() -> dict[str, Any]:
    """For a program that runs long, whatever the process has chosen for its others."""
    return _known(_OPTIMISED)


def streamed_options() -> dict[str, Any]:
    """For a program that runs on every core at once."""
    return _known(_STREAMED)


def _with_marks(result: Any, marks: Mapping[str, str]) -> Any:
    from jax.experimental.xla_metadata import set_xla_metadata

    return set_xla_metadata(result, **marks)


@functools.cache
def _knows_mark(name: str, value: str) -> bool:
    import jax

    def doubled(x: Any) -> Any:
        return _with_marks(jax.jit(lambda x: x + x)(x), {name: value})

    return _succeeds(lambda: float(jax.jit(doubled)(1.0)) == 2)


def marked_call(function: Callable[..., Any], arguments: Any, *, one_task: bool = False) -> Any:
    """A call of a jitted function, marked as one that stays a call and perhaps runs as one task."""
    import jax

    if not (hints_wanted() and _knows_mark(*_APART)):
        return function(*arguments)
    marks = dict([_APART, _ONE_TASK] if one_task and _knows_mark(*_ONE_TASK) else [_APART])
    (first, *others), structure = jax.tree.flatten(function(*arguments))
    return jax.tree.unflatten(structure, [_with_marks(first, marks), *others])


# Traces


@contextlib.contextmanager
def without_mapped_axes() -> Iterator[None]:
    """Within this block no enclosing ``vmap`` or ``shard_map`` holds an axis of the mesh."""
    from jax._src.core import top_axis_env, trace_ctx

    enclosing = trace_ctx.axis_env
    trace_ctx.set_axis_env(top_axis_env)
    try:
        yield
    finally:
        trace_ctx.set_axis_env(enclosing)


@contextlib.contextmanager
def at_top_level() -> Iterator[None]:
    """Within this block work runs at once, whatever trace encloses it."""
    import jax

    with jax.core.eval_context(), without_mapped_axes():
        of_trace = jax.sharding.get_abstract_mesh() != jax.sharding.get_mesh().abstract_mesh
        with jax.set_mesh(None) if of_trace else contextlib.nullcontext():
            yield


def is_at_top_level() -> bool:
    """Whether no transformation encloses this call."""
    from jax._src.core import trace_ctx

    return bool(trace_ctx.is_top_level())


def varying_axes(value: Any) -> frozenset[str]:
    """Inside ``shard_map``: the axes of the mesh along which an array, or its shape, may differ."""
    kind = getattr(value, "aval", value)
    return getattr(getattr(kind, "manual_axis_type", None), "varying", frozenset())


def axes_under_vmap() -> frozenset[str]:
    """The explicit axes of the mesh over which an enclosing ``vmap`` has spread its members."""
    from jax._src.core import get_axis_env

    return frozenset(get_axis_env().explicit_mesh_axis_names)


def trace_state() -> Any:
    """Something that is equal within one trace, and differs between traces."""
    from jax.extend.core import get_opaque_trace_state

    return get_opaque_trace_state()


def is_tracer(value: Any) -> bool:
    """Whether this stands for an array under a transformation."""
    jax = sys.modules.get("jax")
    return jax is not None and isinstance(value, jax.core.Tracer)


def behind_tracer(value: Any) -> Any:
    """A tracer's value if it has one, as under a plain ``grad``, or None. Anything else itself."""
    return value.to_concrete_value() if is_tracer(value) else value


def any_under_vmap(condition: Any) -> Any:
    """Whether a condition holds for any member of the enclosing ``vmap``s; not itself batched."""
    from equinox.internal import unvmap_any

    return unvmap_any(condition)


# Traced programs

_ELEMENTWISE = {
    "abs", "add", "add_any", "and", "broadcast_in_dim", "convert_element_type", "copy", "cos",
    "custom_jvp_call", "div", "eq", "exp", "expm1", "ge", "gt", "integer_pow", "jit", "le", "log",
    "log1p", "logistic", "lt", "max", "min", "mul", "ne", "neg", "not", "or", "pow", "reshape",
    "rsqrt", "select_n", "sign", "sin", "slice", "sqrt", "square", "squeeze", "stop_gradient",
    "sub", "tanh", "unstack", "xla_metadata_value", "cond", "platform_index",
}  # fmt: skip

#: These call no library either, but their results take room.
_LOOKING_UP = {"concatenate", "gather", "optimization_barrier", "round", "stack"}

#: These compute nothing, so a compiler repeats them for each use.
_REARRANGING = {"broadcast_in_dim", "iota", "reshape", "slice", "squeeze", "transpose", "unstack"}


def is_elementwise(function: Callable[..., Any], *arguments: Any) -> bool:
    """Whether a function, such as a user's potential, is sure to call no library."""
    import jax
    from jax.extend.core import jaxprs_in_params

    def operations(jaxpr: Any) -> set[str]:
        inner = (part for one in jaxpr.eqns for part in jaxprs_in_params(one.params))
        return {one.primitive.name for one in jaxpr.eqns}.union(*map(operations, inner))

    return operations(jax.make_jaxpr(function)(*arguments).jaxpr) <= _ELEMENTWISE | _LOOKING_UP


def numbers_computed(function: Callable[..., Any], first: Any, *others: Any) -> list[int]:
    """How many numbers a function computes from its first argument, and how many without it."""
    import jax
    from jax.extend.core import Var, jaxprs_in_params

    def sizes(jaxpr: Any, varying: set[Var]) -> list[int]:
        total = [0, 0]
        for equation in jaxpr.eqns:
            varies = any(isinstance(v, Var) and v in varying for v in equation.invars)
            inner = [sum(sizes(part, set())) for part in jaxprs_in_params(equation.params)]
            own = [getattr(v.aval, "size", 0) for v in equation.outvars]
            total[int(not varies)] += sum(inner) + sum(own)
            if varies:
                varying.update(equation.outvars)
        return total

    # The function is one call of a jitted one, whose trace serves again.
    outer = jax.make_jaxpr(function)(first, *others).jaxpr
    given, call = outer.invars[: len(jax.tree.leaves(first))], outer.eqns[-1]
    (jaxpr,) = jaxprs_in_params(call.params)
    return sizes(jaxpr, {v for v, at in zip(jaxpr.invars, call.invars, strict=True) if at in given})


def footprint(function: Callable[..., Any], *arguments: Any) -> tuple[int, int]:
    """The most bytes that a function holds at once on an accelerator; and those that its loops pass
    from step to step, all of which a reverse pass keeps.

    The compiler fuses an elementwise result with its one use. That result then takes no room, but
    keeps alive what it is made from.
    """
    import jax
    from jax.extend.core import Var, jaxprs_in_params

    def size(variables: Any) -> int:
        return sum(getattr(v.aval, "size", 0) * v.aval.dtype.itemsize for v in variables)

    @functools.cache
    def of(jaxpr: Any) -> tuple[int, int, bool]:
        """The third is whether all of it is elementwise."""
        end, users = len(jaxpr.eqns), collections.defaultdict(set)
        for place, read in enumerate([*(one.invars for one in jaxpr.eqns), jaxpr.outvars]):
            for variable in (v for v in read if isinstance(v, Var)):
                users[variable].add(place)
        # For each operation: whether it fuses what it reads, and the place at which it runs.
        fuses, runs = [False] * (end + 1), list(range(end + 1))
        change, within, steps, all_light = [0] * (end + 2), [0] * (end + 1), 0, True
        for place, one in reversed(list(enumerate(jaxpr.eqns))):
            name, inner = one.primitive.name, list(jaxprs_in_params(one.params))
            parts = list(map(of, inner[-1:] if one.params.get("branches_platforms") else inner))
            light = name in _ELEMENTWISE | _REARRANGING and all(part[2] for part in parts)
            fuses[place], all_light = light or name.startswith("reduce_"), all_light and light
            after = [user for variable in one.outvars for user in users[variable]]
            if light and (name in _REARRANGING or len(after) < 2) and all(fuses[u] for u in after):
                runs[place] = max((runs[user] for user in after), default=place)
                continue
            for variable in one.outvars:
                last = max((runs[user] for user in users[variable]), default=place)
                change[place] += size([variable])
                change[last + 1] -= size([variable])
            within[place] = max([0, *(part[0] - size(one.outvars) for part in parts)])
            if name == "scan":
                pairs: Any = zip(one.outvars, inner[0].outvars, strict=True)
                carried = size(whole for whole, part in pairs if whole.aval.ndim == part.aval.ndim)
                steps += one.params["length"] * (carried + parts[0][1])
            elif not name.startswith(("custom_", "while")):  # which a reverse pass does not enter
                steps += sum(part[1] for part in parts)
        return max(map(operator.add, itertools.accumulate(change), within)), steps, all_light

    return of(jax.make_jaxpr(function)(*arguments).jaxpr)[:2]


class Recording:
    """What a function with one result computed when it was traced for arguments of these shapes."""

    def __init__(self, function: Callable[..., Any], *shapes: Any) -> None:
        import jax

        self._program = jax.make_jaxpr(function)(*shapes)
        self.shape: tuple[int, ...] = self._program.out_avals[0].shape

    @property
    def constants(self) -> list[Any]:
        """Of the program and of those that it calls; its text leaves the arrays out."""
        found: list[Any] = []

        def noted(constant: Any) -> Any:
            found.append(constant)
            return constant

        _with_constants(self._program, noted)
        return found

    @property
    def steps(self) -> str:
        """The program's text, without its numbers and the addresses of this process."""
        blank = _with_constants(self._program, lambda constant: 0)
        return re.sub(r"0x[0-9a-f]+", "", str(blank.jaxpr))

    def fix(self) -> Hashable:
        """Copy the constants, which must be concrete, and give a digest of what is computed."""
        import numpy as np

        text, constants = str(self._program.jaxpr), self.constants
        self.restore([np.array(one) if np.ndim(one) else one for one in constants])
        contents = [text.encode(), *(np.asarray(one).tobytes() for one in constants)]
        return hashlib.sha256(b"".join(contents)).digest()

    def restore(self, constants: list[Any]) -> None:
        """Put in the `constants` of a recording with the same `steps`."""
        given = iter(constants)
        self._program = _with_constants(self._program, lambda _: next(given))

    def __call__(self, *leaves: Any) -> Any:
        import jax

        return jax.core.eval_jaxpr(self._program.jaxpr, self._program.consts, *leaves)[0]


def _with_constants(part: Any, change: Callable[[Any], Any]) -> Any:
    """A program, or a part of one, with ``change`` applied to each constant in turn."""
    from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal

    if isinstance(part, Literal):
        return Literal(change(part.val), part.aval)
    if type(part) in (tuple, list):
        return type(part)(_with_constants(item, change) for item in part)
    if isinstance(part, JaxprEqn):
        params = {name: _with_constants(value, change) for name, value in part.params.items()}
        return part.replace(invars=_with_constants(part.invars, change), params=params)
    if not isinstance(part, ClosedJaxpr | Jaxpr):  # newer versions have one class for both
        return part
    body: Any = getattr(part, "jaxpr", part)
    outvars, eqns = _with_constants((body.outvars, body.eqns), change)
    body = body.replace(outvars=outvars, eqns=eqns)
    if isinstance(part, ClosedJaxpr):
        return ClosedJaxpr(body, list(map(change, part.consts)))
    return body


# Compiled programs on disk

#: How JAX's warning of an entry of its cache that it cannot read begins.
DAMAGED_ENTRY = "Error reading persistent compilation cache entry"


def damaged_entries(warning: str) -> Iterator[Path] | None:
    """The files of JAX's cache that a warning is about; None if it is about something else."""
    if not (found := re.match(rf"{DAMAGED_ENTRY} for '([\w.-]+)'", warning)):
        return None
    return Path(sys.modules["jax"].config.jax_compilation_cache_dir).glob(f"{found[1]}-*-cache")


def settings() -> list[tuple[str, Any]]:
    """All of JAX's, as they hold here."""
    import jax

    return sorted(jax.config.values.items())


def _afresh(lowered: Any) -> Any:
    """A program that JAX has read from its own cache would be written without its machine code.

    JAX may also hold such a program in memory. It finds that one by its options, so this names an
    option, at its default value, that no other call does.
    """
    import jax
    from jax.experimental.compilation_cache import compilation_cache

    enabled = jax.config.values["jax_enable_compilation_cache"]
    jax.config.update("jax_enable_compilation_cache", False)
    try:
        compilation_cache.reset_cache()
        return lowered.compile({"xla_embed_ir_in_executable": False})
    finally:
        jax.config.update("jax_enable_compilation_cache", enabled)
        compilation_cache.reset_cache()


class _TreePickler(pickle.Pickler):
    """Equinox has a marker in the structure of each module, and knows it by its identity."""

    def reducer_override(self, value: Any) -> Any:
        home = sys.modules.get(type(value).__module__)
        is_marker = value is not None and getattr(home, "MISSING", None) is value
        return "MISSING" if is_marker else NotImplemented


def compile_to_keep(lowered: Any) -> tuple[Callable[..., Any], bytes | None]:
    """A lowered program compiled, and as bytes for `load_program` if this JAX can give those."""
    program = None
    with contextlib.suppress(*_REFUSALS, pickle.PicklingError):
        from jax.experimental.serialize_executable import serialize

        code, _, results = serialize(program := _afresh(lowered))
        _TreePickler(content := io.BytesIO()).dump((code, results, b"lapack_" in code))
        return program, content.getvalue()
    return program or lowered.compile(), None


def load_program(content: bytes, arguments: Any) -> Callable[..., Any] | None:
    """A kept program, whose arguments have this structure; None if this JAX cannot load it."""
    import jax

    with contextlib.suppress(*_REFUSALS):
        from jax.experimental.serialize_executable import deserialize_and_load

        code, results, calls_library = pickle.loads(content)
        if calls_library:
            # JAX connects LAPACK only when it first lowers a factorisation.
            jax.jit(jax.lax.linalg.cholesky).lower(jax.ShapeDtypeStruct((1, 1), float))
        return deserialize_and_load(code, arguments, results)
    return None
