"""The figure of a fit: data, model and deviations for each data set."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kinjax.fitting.observables import QUANTITIES, observable
from kinjax.fitting.result import DataFit, FitResult
from kinjax.io.units import convert
from kinjax.report.style import axis_label, plain

_COLUMNS = 3


def _displayed(name: str, values: np.ndarray) -> np.ndarray:
    return convert(values, QUANTITIES[name].unit, QUANTITIES[name].display)


def _draw(top: Axes, bottom: Axes, one: DataFit) -> None:
    data, quantity = one.data, observable(one.data.observable).quantity
    columns = {name: v[:, 0] if name == "x" else v for name, v in data.states.items()}
    # Plot against the state that varies most; rows that share the other states form one curve.
    along = max(columns, key=lambda name: len(np.unique(columns[name])))
    position = _displayed(along, columns.pop(along))
    others = np.column_stack([np.zeros(len(data)), *columns.values()])
    curve = np.unique(others, axis=0, return_inverse=True)[1].ravel()
    values, model = _displayed(quantity, data.values), _displayed(quantity, one.predicted)
    error = _displayed(quantity, np.asarray(data.uncertainty))

    top.errorbar(position, values, error, fmt="o", ms=4, mfc="none", color="C0", label="data")
    if curve.max() + 1 > min(20, len(data) / 2):
        top.plot(position, model, "x", color="C1", label="model")
    else:
        for number in range(curve.max() + 1):
            rows = np.flatnonzero(curve == number)
            rows = rows[np.argsort(position[rows])]
            top.plot(position[rows], model[rows], ".-", ms=2, lw=1, color="C1",
                     label=None if number else "model")  # fmt: skip
    top.set_title(f"{plain(data.name)}\nχ²/N = {one.chi2 / len(data):.3g}", fontsize=10)
    top.set_ylabel(axis_label(quantity))
    top.legend(frameon=False)

    relative = np.all(np.abs(values) > 3 * error)
    scale = 100 / np.abs(values) if relative else 1 / error
    bottom.errorbar(position, (values - model) * scale, error * scale, fmt="o", ms=3, lw=0.8)
    bottom.axhline(0, color="C1", lw=1)
    bottom.set_ylabel("data − model [%]" if relative else "(data − model)/u")
    bottom.set_xlabel(axis_label(along))
    if position.min() > 0 and position.max() > 50 * position.min():
        bottom.set_xscale("log")


def fit_figure(result: FitResult, title: str) -> Figure:
    """One panel for each data set, with its deviations under it."""
    count = len(result.datasets)
    rows, columns = -(-count // _COLUMNS), min(count, _COLUMNS)
    figure = Figure(figsize=(max(6, 4.2 * columns), 4.8 * rows + 0.3), layout="constrained")
    figure.suptitle(f"{plain(title)}: {result.status}")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[2, 1.2] * rows)
    for number, one in enumerate(result.datasets):
        row, column = divmod(number, _COLUMNS)
        top = figure.add_subplot(grid[2 * row, column])
        top.tick_params(labelbottom=False)
        _draw(top, figure.add_subplot(grid[2 * row + 1, column], sharex=top), one)
    return figure
