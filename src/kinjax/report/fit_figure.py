"""The figure of a fit: data, model with its band, and deviations for each data set."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kinjax.fitting.data import used_states
from kinjax.fitting.observables import observable
from kinjax.fitting.result import DataFit, FitResult
from kinjax.report.style import axis_label, curves_of, displayed, plain

_COLUMNS, _MOST_ROWS, _MOST_CURVES = 3, 1000, 20


def drawn_rows(one: DataFit) -> np.ndarray:
    """All rows or, of a long table, an even sample and those that deviate most."""
    count = len(one.data)
    if count <= _MOST_ROWS:
        return np.arange(count)
    worst = np.argsort(np.abs(one.residuals))[-_MOST_ROWS // 50 :]
    return np.union1d(np.linspace(0, count - 1, _MOST_ROWS - len(worst)).astype(int), worst)


def _draw(top: Axes, bottom: Axes, one: DataFit) -> None:
    data, row, chosen = one.data, observable(one.data.observable), drawn_rows(one)
    curves = curves_of({name: v[chosen] for name, v in used_states(row.name, data.states).items()})
    measured = data.values / one.factor, np.asarray(data.uncertainty) / one.factor
    values, error, model, band = (
        displayed(row.quantity, v[chosen]) for v in (*measured, one.predicted, one.error)
    )
    relative = one.rms_percent is not None
    scale, position = 100 / np.abs(values) if relative else 1 / error, curves.position

    size, label = (4 if len(chosen) < 150 else 1.5), "data/factor" if one.calibration else "data"
    style = {"fmt": "o", "ms": size, "mfc": "none", "color": "C0", "lw": size / 5}
    top.errorbar(position, values, error, label=label, **style)  # type: ignore[arg-type]
    bottom.errorbar(position, (values - model) * scale, error * scale, **style)  # type: ignore[arg-type]
    bottom.axhline(0, color="C1", lw=1, zorder=3)
    top.plot(position, model, ls="none")
    # An undetermined model's band must not set the scale.
    limits = [axes.get_ylim() for axes in (top, bottom)]
    if len(curves.rows) > min(_MOST_CURVES, len(chosen) / 2):
        top.errorbar(position, model, band, fmt="x", ms=size, color="C1", label="model ± error")
        bottom.errorbar(position, 0 * band, band * scale, fmt="none", color="C1", lw=3, alpha=0.4)
    else:
        shade = {"color": "C1", "alpha": 0.3 / len(curves.rows) ** 0.7, "lw": 0, "zorder": 2.5}
        for number, rows in enumerate(curves.rows):
            x, y, half = position[rows], model[rows], band[rows]
            top.plot(x, y, lw=1, color="C1", zorder=3, label=None if number else "model ± error")
            top.fill_between(x, y - half, y + half, **shade)
            bottom.fill_between(x, -half * scale[rows], half * scale[rows], **shade)
    for axes, (low, high) in zip((top, bottom), limits, strict=True):
        axes.set_ylim(np.clip(axes.get_ylim(), 3 * low - 2 * high, 3 * high - 2 * low))  # type: ignore[arg-type]
    top.set_ylabel(axis_label(row.quantity))
    top.tick_params(labelbottom=False)
    top.legend(edgecolor="none", fontsize=9)
    bottom.set_ylabel("data − model [%]" if relative else "(data − model)/u")
    curves.label_axis(bottom)


def data_figure(one: DataFit) -> Figure:
    """One data set, with its deviations under it."""
    figure = Figure(figsize=(4.8, 4.6), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1.3])
    _draw(top, bottom, one)
    return figure


def fit_figure(result: FitResult, title: str) -> Figure:
    """One panel for each data set, the held-out ones last."""
    fits = result.datasets + result.held_out
    rows, columns = -(-len(fits) // _COLUMNS), min(len(fits), _COLUMNS)
    figure = Figure(figsize=(max(6, 4.2 * columns), 4.8 * rows + 0.3), layout="constrained")
    figure.suptitle(f"{plain(title)}: {result.status}")
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[2, 1.2] * rows)
    for number, one in enumerate(fits):
        row, column = divmod(number, _COLUMNS)
        top = figure.add_subplot(grid[2 * row, column])
        _draw(top, figure.add_subplot(grid[2 * row + 1, column], sharex=top), one)
        role = ", held out" if one in result.held_out else ""
        caption = f"{plain(one.data.name)}\nχ²/N = {one.chi2 / len(one.data):.3g}{role}"
        top.set_title(caption, fontsize=10)
    return figure
