"""gas.json: a model with all its parameters."""

import os
from pathlib import Path
from typing import Any

from kinjax.core.model import Model, check_parameters
from kinjax.io import models
from kinjax.io.atomic import write_files
from kinjax.io.documents import check_version, entries, json_bytes, located, parse_json, read_text

FORMAT, VERSION = "kinjax gas", 1


def gas_bytes(gas: Model) -> bytes:
    """The file's contents."""
    check_parameters(gas)
    return json_bytes({"format": FORMAT, "format_version": VERSION, **models.encode(gas)})


def save_gas(gas: Model, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a gas as JSON, atomically. An existing file is kept unless ``overwrite`` is set."""
    write_files({Path(path): gas_bytes(gas)}, overwrite)


def load_gas(path: str | os.PathLike[str], *, functions: models.Functions | None = None) -> Any:
    """Open what `save_gas` or ``kinjax fit`` wrote.

    A file names a custom function but holds no code, so give each one in ``functions``.
    """
    text = read_text(Path(path))
    with located(path):
        document = parse_json(text)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError("this is not a kinjax gas file, such as the gas.json of a fit")
        check_version(document, VERSION)
        subjects = dict.fromkeys(models.SUBJECTS, dict)
        entries(document, {"format": str, "format_version": int}, subjects)
        return models.decode(document, functions)
