"""Data sets as one CSV table in SI, which `read_data` reads back."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from kinjax.fitting.data import DataSet
from kinjax.fitting.observables import QUANTITIES, measured_by
from kinjax.io.labels import label_of, noted_species


def as_text(cell: str) -> str:
    """Text that a spreadsheet will not run as a formula, nor a reader take for a comment."""
    cell = " ".join(cell.split())
    return "'" + cell if re.match(r"'*[-+=@#%!/]", cell) else cell


def comment(text: str) -> str:
    """A comment line, quoted if a spreadsheet would cut a formula out of it."""
    line = "# " + " ".join(text.split())
    return '"' + line.replace('"', '""') + '"' if re.search(r'[,;]\s*"?[-+=@]', line) else line


def _header(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _written(column: Sequence[object] | np.ndarray) -> Sequence[object]:
    # Fifteen digits hide the rounding of a change of unit.
    return [f"{v:.15g}" for v in column.tolist()] if isinstance(column, np.ndarray) else column


def data_csv(datasets: Sequence[DataSet]) -> str:
    """The data sets of one file, one under another; a cell that does not apply is empty."""
    gases = [label_of(data.gas) for data in datasets]
    plain_name = len(set(gases)) == 1 and noted_species(gases[0]) == datasets[0].gas
    plain_name = plain_name and re.fullmatch(r"[\w-]*", gases[0]) is not None
    one_kind = len({data.kind for data in datasets}) == 1
    # Data sets of one gas need names to keep their rows apart.
    named = len(set(gases)) < len(gases)
    blocks = []
    for gas, data in zip(gases, datasets, strict=True):
        columns: dict[str, Sequence[object] | np.ndarray] = {}
        if named:
            columns["data set"] = [as_text(data.name)] * len(data)
        if not plain_name:
            columns["gas"] = [as_text(gas)] * len(data)
        if not one_kind:
            columns["kind"] = [as_text(data.kind)] * len(data)
        for name in sorted(data.states, key=lambda name: (name != "T", name != "p", name)):
            if name == "x":
                columns |= {f"x{n}": x for n, x in enumerate(np.asarray(data.states["x"]).T, 1)}
            else:
                columns[_header(name, QUANTITIES[name].unit)] = np.asarray(data.states[name])
        quantity = QUANTITIES[measured_by(data.observable)]
        # Beside another measurement, a plain density would read back as a state.
        apart = quantity.is_state and any(one.observable != data.observable for one in datasets)
        results = {
            _header(data.observable if apart else quantity.name, quantity.unit): np.asarray(
                data.values
            )
        }
        if data.uncertainty is not None:
            results[_header(f"u({quantity.name})", quantity.unit)] = np.asarray(data.uncertainty)
        blocks.append((columns, results))

    text = io.StringIO()
    notes = {"gas": gases[0] if plain_name else "", "kind": datasets[0].kind * one_kind}
    notes["source"] = datasets[0].source
    text.writelines(comment(f"{name}: {note}") + "\n" for name, note in notes.items() if note)
    header = list(dict.fromkeys(name for part in (0, 1) for one in blocks for name in one[part]))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for data, (columns, results) in zip(datasets, blocks, strict=True):
        cells = [{**columns, **results}.get(name, [""] * len(data)) for name in header]
        writer.writerows(zip(*map(_written, cells), strict=True))
    return text.getvalue()
