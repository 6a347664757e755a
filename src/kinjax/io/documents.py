"""What the JSON and TOML formats share: decoding, versions, and checked keys."""

import codecs
import contextlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from kinjax.core.model import unknown

#: Far above any real spec or gas file.
_LARGEST = 16 * 2**20

_NAMES = {str: "text", int: "an integer", float: "a number", list: "a list", dict: "a table",
          bool: "true or false"}  # fmt: skip


@contextlib.contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place before the message of any ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def read_text(path: Path, largest: int = _LARGEST) -> str:
    """A file's text: UTF-8, or UTF-16 with a byte-order mark."""
    if not path.is_file():
        raise FileNotFoundError(f"{path}: no such file")
    if path.stat().st_size > largest:
        raise ValueError(f"{path}: the file is larger than the limit of {largest // 2**20} MiB")
    raw = path.read_bytes()
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{path}, line {line}: the text is not UTF-8; save it as UTF-8") from None


def entries(
    table: Any, required: Mapping[str, type], optional: Mapping[str, type] | None = None
) -> dict[str, Any]:
    """A table's entries, with no key unknown or missing and each value of its type."""
    if not isinstance(table, dict):
        raise ValueError(f"expected a table of keys and values, not {table!r}")
    types = {**required, **(optional or {})}
    for key, value in table.items():
        if key not in types:
            raise ValueError(unknown("key", key, types))
        wanted = (int, float) if types[key] is float else types[key]
        truth_for_number = isinstance(value, bool) and types[key] in (int, float)
        if not isinstance(value, wanted) or truth_for_number:
            raise ValueError(f"{key} must be {_NAMES[types[key]]}, not {value!r}")
    for key in required:
        if key not in table:
            raise ValueError(f"the key {key!r} is missing")
    return dict(table)


def check_version(document: Any, newest: int) -> None:
    """Refuse a document that has no format version, or one from a later kinjax."""
    if not isinstance(document, dict) or "format_version" not in document:
        raise ValueError(f"the key 'format_version' is missing; today's is {newest}")
    version = document["format_version"]
    if type(version) is not int or not 1 <= version <= newest:
        raise ValueError(
            f"format_version = {version!r} is unknown to this kinjax, which reads up to {newest}"
        )


def parse_json(text: str) -> Any:
    """Parse JSON, with a one-line error."""
    try:
        return json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"not valid JSON: {error}") from None


def json_bytes(document: Any) -> bytes:
    """Strict JSON: a NaN is an error, not a token that other readers refuse."""
    return (json.dumps(document, indent=1, allow_nan=False, ensure_ascii=False) + "\n").encode()
