"""One gas from fits' folders, gas files and names of the catalogue, for commands and specs."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from kinjax.gas import Gas, as_gas
from kinjax.gas.joining import joined
from kinjax.io.notices import warn


def file_named(text: str, folder: Path = Path()) -> Path | None:
    """The gas file that this text means, or None if it can only be a name of the catalogue."""
    name, path = Path(text), folder / text
    if (path / "gas.json").is_file():
        return path / "gas.json"
    return path if path.is_file() or name.suffix or len(name.parts) > 1 else None


def as_part(model: Any, path: Path) -> Gas:
    """A file's model as a gas. A molecule without a name takes that of its folder or file."""
    if getattr(model, "name", "") is None:
        place = path.resolve()
        model = model.with_fields(name=place.parent.name if path.name == "gas.json" else place.stem)
    return as_gas(model)


def mixed(parts: Sequence[Gas | str], rule: str | None = None) -> Gas:
    """As `Gas.with_species` joins them, with a warning where one species replaces another."""
    gas = joined(Gas, parts, rule)
    each = (Gas.named(part) if isinstance(part, str) else part for part in parts)
    for name, count in Counter(name for one in each for name in one.names).items():
        if count > 1:
            warn(name, "this species is given twice, and the later one is used")
    return gas
