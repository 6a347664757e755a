"""Telling the user what a reader skipped or assumed."""

import contextlib
import contextvars
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kinjax.core.caller import warn_caller

_MOST_ALIKE = 3  #: more warnings of one kind become one
_QUOTED = re.compile(r"(?<!\w)'[^']*'")


class FileWarning(UserWarning):
    """Part of a file was skipped, or was read on an assumption."""


class _Notice(NamedTuple):
    place: str
    message: str
    about: str


_pending = contextvars.ContextVar[dict[str, list[_Notice]] | None]("notices", default=None)


def warn(place: object, message: str, about: str = "") -> None:
    """Warn about a file, or a place in one. ``about`` is the name that the message holds.

    Messages are alike if they differ only in that name, in quotations and in numbers.
    """
    pending = _pending.get()
    if pending is None:
        warn_caller(FileWarning(f"{place}: {message}"))
        return
    kind = re.sub(r"\d[-+\d.,e ]*", "", _QUOTED.sub("", message.replace(about, "", 1)))
    about = about or "".join(_QUOTED.findall(message)[:1])
    pending.setdefault(kind, []).append(_Notice(str(place), message, about))


@contextlib.contextmanager
def like_warnings_joined() -> Iterator[None]:
    """Hold a reader's warnings until it ends, and then give many of one kind as one."""
    pending: dict[str, list[_Notice]] = {}
    token = _pending.set(pending)
    try:
        yield
    finally:
        _pending.reset(token)
        for first, *others in pending.values():
            if len(others) >= _MOST_ALIKE:
                names = listed([_beside(one, first) for one in others])
                first, others = first._replace(message=f"{first.message}; likewise {names}"), []
            for one in (first, *others):
                warn(one.place, one.message)


def _beside(notice: _Notice, first: _Notice) -> str:
    """What tells a notice from the first of its kind."""
    place = notice.place.rpartition(", ")[2] * (notice.place != first.place)
    return (
        f"{notice.about} ({place})" if place and notice.about else notice.about or place or "again"
    )


def listed(items: Sequence[object], most: int = 12) -> str:
    """``4, 7, 9``, or the first few and a count of the rest."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def on_lines(numbers: Sequence[int]) -> str:
    """``line 4`` or ``lines 4, 7``."""
    return f"line{'s' * (len(numbers) > 1)} {listed(numbers)}"
