"""Fit specs: TOML files that name a starting model, data, and the free parameters."""

import dataclasses
import os
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import optax

from kinjax.core.model import Model, unknown
from kinjax.core.ranges import POSITIVE
from kinjax.fitting.data import DataSet
from kinjax.fitting.observables import observable
from kinjax.io import models
from kinjax.io.documents import check_version, entries, located, read_text
from kinjax.io.tables import read_data

VERSION = 1

_FIRST_ORDER = {"adam": optax.adam, "adabelief": optax.adabelief, "rmsprop": optax.rmsprop}


@dataclasses.dataclass(frozen=True)
class Spec:
    """A fit is ``kj.fit(spec.model, spec.datasets, **spec.settings)``."""

    title: str
    model: Model
    datasets: list[DataSet]
    settings: dict[str, Any]


def read_spec(path: str | os.PathLike[str]) -> Spec:
    """Read and check a spec. Its data files are found relative to it."""
    path = Path(path)
    text = read_text(path)
    with located(path):
        document = tomllib.loads(text)
        entries(
            document,
            {"fit": dict, "data": list},
            {"format_version": int, "title": str, **dict.fromkeys(models.SUBJECTS, dict)},
        )
        check_version(document, VERSION)
        model = models.decode(document)
        with located("fit"):
            settings = _settings(document["fit"])
        datasets = []
        for number, table in enumerate(document["data"], 1):
            with located(f"data {number}"):
                datasets += _datasets(table, path.parent)
    return Spec(document.get("title", path.stem), model, datasets, settings)


def _settings(table: Any) -> dict[str, Any]:
    settings = entries(
        table,
        {"free": list},
        {"bounds": dict, "order": int, "max_steps": int, "optimizer": str, "learning_rate": float},
    )
    if not all(isinstance(name, str) for name in settings["free"]):
        raise ValueError(f"free must be a list of parameter names, not {settings['free']!r}")
    if "bounds" in settings:
        settings["bounds"] = _undot(settings["bounds"])
    name, rate = settings.pop("optimizer", "lbfgs"), settings.pop("learning_rate", None)
    if name in _FIRST_ORDER:
        rate = 0.01 if rate is None else rate
        POSITIVE.check("learning_rate", rate)
        settings["optimizer"] = _FIRST_ORDER[name](rate)
    elif name != "lbfgs":
        raise ValueError(unknown("optimizer", name, ["lbfgs", *_FIRST_ORDER]))
    elif rate is not None:
        raise ValueError("lbfgs takes no learning_rate")
    return settings


def _undot(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads an unquoted ``Ar.sigma`` as a table inside a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = value if isinstance(value, dict) else None
        flat |= {key: value} if inner is None else {f"{key}.{k}": v for k, v in inner.items()}
    return flat


def _datasets(table: Any, folder: Path) -> list[DataSet]:
    found = entries(
        table,
        {"file": str},
        {"observable": str, "gas": str, "uncertainty_percent": float, "states": dict,
         "options": dict},
    )  # fmt: skip
    file = folder / found["file"]
    if not file.is_file():
        raise ValueError(f"no such file: {file}")
    datasets = read_data(file)
    if "observable" in found:
        row = observable(found["observable"])
        datasets = [
            data.replace(observable=row.name)
            for data in datasets
            if observable(data.observable).quantity == row.quantity
        ]
        if not datasets:
            raise ValueError(f"{file} has no column of {row.quantity}")
    if "gas" in found:
        species = tuple(found["gas"].split("-"))
        present = dict.fromkeys("-".join(data.gas) for data in datasets)
        datasets = [
            data.replace(gas=data.gas or species)
            for data in datasets
            if not data.gas or sorted(data.gas) == sorted(species)
        ]
        if not datasets:
            raise ValueError(
                f"{file} has no rows for {found['gas']}, only for {', '.join(present)}"
            )
    return [_adjusted(data, found) for data in datasets]


def _adjusted(data: DataSet, found: dict[str, Any]) -> DataSet:
    for name in found.get("states", {}):
        if name in data.states:
            raise ValueError(f"states gives {name}, which is already a column of the file")
    changes = {
        "states": {**data.states, **found.get("states", {})},
        "options": {key: _frozen(value) for key, value in found.get("options", {}).items()},
    }
    if "uncertainty_percent" in found:
        POSITIVE.check("uncertainty_percent", found["uncertainty_percent"])
        changes["uncertainty"] = np.abs(data.values) * found["uncertainty_percent"] / 100
    return data.replace(**changes)


def _frozen(value: Any) -> Any:
    """Options are static, so lists become tuples."""
    if isinstance(value, dict):
        raise ValueError(f"an option cannot be a table: {value!r}")
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
