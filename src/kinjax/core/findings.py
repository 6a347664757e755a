"""Saying that a model has left the range in which it is known to hold.

A check calls `report`. The outermost `one_warning` block joins what was reported into one
`RangeWarning`, unless a `gathering` block around it takes the findings instead, as a fit does.
"""

import contextlib
import contextvars
import difflib
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

from kinjax.core.caller import warn_caller
from kinjax.core.concrete import is_concrete
from kinjax.core.ranges import sharing_extremes
from kinjax.core.tracing import outside_traces
from kinjax.core.unstable import behind_tracer


class RangeWarning(UserWarning):
    """A concrete call left the range in which its model is known to hold.

    Its ``findings`` are those of `range_findings`.
    """

    findings: "tuple[Finding, ...]" = ()


class Finding(NamedTuple):
    """One way in which a call is out of range."""

    cause: str  #: one word for a program to test, such as "quantum" or "density"
    message: str  #: what is wrong, how large the error may be, and the remedy


_found: contextvars.ContextVar[list[Finding]] = contextvars.ContextVar("findings")


@contextlib.contextmanager
def gathering() -> Iterator[list[Finding]]:
    """Within this block, findings go into the list that it gives, and not into a warning."""
    token = _found.set(found := list[Finding]())
    try:
        yield found
    finally:
        _found.reset(token)


@contextlib.contextmanager
def one_warning() -> Iterator[None]:
    """A block, or a decorated function, whose findings make one warning at its end."""
    if _found.get(None) is not None:
        yield
        return
    with gathering() as found, sharing_extremes():
        yield
    if found:
        warning = RangeWarning(". Also, ".join(merged(one.message for one in found)))
        warning.findings = tuple(found)
        warn_caller(warning)


#: Up to this many like messages stay apart, and of more than that so many are named.
_MOST_APART, _MOST_NAMED = 3, 12
_HEADED = re.compile(r"((?:\S+ ){0,7}?\S+): (.*)", re.DOTALL)
_NUMBER = re.compile(r"[-+(]*\d[-+\d.,e]*[).,;:]*")


def merged(messages: Iterable[str]) -> list[str]:
    """Each message once. Many that differ only in numbers and a few names become the first of them,
    with what the others are about."""
    groups: list[tuple[list[str], dict[str, str]]] = []
    for message in dict.fromkeys(messages):
        # A message about a data set or an observable begins with its name.
        head, text = found.groups() if (found := _HEADED.match(message)) else ("", message)
        words = [word for word in text.split() if not _NUMBER.fullmatch(word)]
        for first, members in groups:
            if len(own := _differing(first, words)) <= max(1, min(len(first), len(words)) // 4):
                members[message] = " ".join([head, *dict.fromkeys(own)]).strip()
                break
        else:
            groups.append((words, {message: ""}))
    return [text for _, members in groups for text in _as_one(members)]


def _differing(first: list[str], words: list[str]) -> list[str]:
    changes = difflib.SequenceMatcher(None, first, words, autojunk=False).get_opcodes()
    return [
        word.strip(".,;:") for kind, *_, i, j in changes if kind != "equal" for word in words[i:j]
    ]


def _as_one(subjects: dict[str, str]) -> list[str]:
    if len(subjects) <= _MOST_APART:
        return list(subjects)
    first, names = next(iter(subjects)), list(dict.fromkeys(filter(None, subjects.values())))
    listed = ", ".join(names[:_MOST_NAMED] + ["..."] * (len(names) > _MOST_NAMED))
    more = f"{len(subjects) - 1:,} more like this" + f", of {listed}" * bool(names)
    return [f"{first.rstrip('.')} ({more})" + "." * first.endswith(".")]


def report(cause: str, message: str) -> None:
    """Record a finding. The message is one sentence or more, without its last full stop."""
    with one_warning():
        if (finding := Finding(cause, message)) not in _found.get():
            _found.get().append(finding)


def range_findings(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> list[Finding]:
    """What ``function(*args, **kwargs)`` would warn of, as a list and without the warning.

    Traced states cannot be checked. So before a ``jit``, ask this about concrete states, such as
    the corners of your domain.

    >>> import kinjax as kj
    >>> argon = kj.Gas.named("Ar")
    >>> [one.cause for one in kj.range_findings(kj.transport, argon, 300.0, [1e5, 1e7])]
    ['density']
    """
    if not is_concrete((args, kwargs)):
        raise ValueError("range_findings needs concrete arguments: call it before the jit")
    with outside_traces(), gathering() as found:
        function(*args, **kwargs)
    return found


def concrete_or_none(tree: Any) -> Any:
    """A tree with NumPy leaves, if all have values now, as they do under a plain ``grad``.

    Otherwise None.
    """
    leaves, structure = jax.tree.flatten(tree)
    leaves = list(map(behind_tracer, leaves))
    if any(leaf is None for leaf in leaves) or not is_concrete(leaves):
        return None
    return jax.tree.unflatten(structure, [np.asarray(leaf)[()] for leaf in leaves])


def at_states(chosen: Any) -> str:
    """`` at 3 of 10 states``, or nothing for a single state."""
    total = np.size(chosen)
    return f" at {np.count_nonzero(chosen):,} of {total:,} states" if total > 1 else ""


def report_above(cause: str, name: str, values: Any, limit: float, consequence: str) -> None:
    """Report the states at which a measure of validity exceeds its limit."""
    values = concrete_or_none(values)
    if values is not None and values.size and (largest := np.fmax.reduce(values, None)) > limit:
        where = at_states(values > limit)
        report(cause, f"{name} exceeds {limit:g}{where} (up to {largest:.3g}), {consequence}")
