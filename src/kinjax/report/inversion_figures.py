"""Argon's potential as inverted from the shipped data, beside the ab initio one."""

import numpy as np

from kinjax.fitting.fit import fit
from kinjax.fitting.result import FitResult
from kinjax.gas import Gas
from kinjax.io.examples import examples_folder
from kinjax.io.saved.spec import read_spec
from kinjax.report.style import Figure


def beside_ab_initio(result: FitResult) -> Figure:
    """The well, and the departure of each curve from the ab initio one over the size of V."""
    r = np.linspace(2.4, 7.0, 461)
    band, start = result.potential(r), np.asarray(result.start["Ar"].potential(r))
    exact = np.asarray(Gas.named("Ar", form="ab-initio").pair("Ar", "Ar")(r))
    size = np.hypot(exact, r * np.gradient(exact, r) / 6)
    figure = Figure(figsize=(8.0, 3.4), layout="constrained")
    well, departure = figure.subplots(1, 2)
    for axes, origin, unit in ((well, 0.0, 1.0), (departure, exact, size / 100)):
        low, high, found, first, true = (
            (V - origin) / unit for V in (band.low, band.high, band.value, start, exact)
        )
        axes.fill_between(r, low, high, color="C1", alpha=0.3, lw=0, label="95 % band")
        axes.plot(r, found, color="C1", label="inverted")
        axes.plot(r, true, color="black", lw=1, label="ab initio")
        axes.plot(r, first, "--", color="0.5", lw=1, label="start")
        axes.set_xlabel("r [Å]")
    well.set(xlim=(3.1, 6.0), ylim=(-160, 60), ylabel="V/k [K]")
    well.legend(frameon=False, loc="lower right")
    departure.set(xlim=(r[0], r[-1]), ylim=(-35, 35), ylabel="departure [% of the local size]")
    return figure


def figures() -> dict[str, Figure]:
    """Runs ``fits/argon-inversion.toml``."""
    spec = read_spec(examples_folder() / "fits" / "argon-inversion.toml")
    return {"inversion-argon": beside_ab_initio(fit(spec.model, spec.datasets, **spec.settings))}
