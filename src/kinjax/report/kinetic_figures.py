"""The kinetic theory of sound beside the others."""

import numpy as np
from matplotlib.figure import Figure

from kinjax import sound
from kinjax.core.constants import ATMOSPHERE
from kinjax.core.findings import gathering
from kinjax.gas import Gas
from kinjax.report.sound_figures import helium_xenon

_T, _ORDER = 300.0, 3
_LINES = {"kinetic": "k", "two-fluid": "C0", "euler": "C1", "navier-stokes": "C2"}
KNUDSEN = np.geomspace(0.002, 0.5, 61)


def _critical(gas: Gas) -> Figure:
    """The sound root on either side of the critical composition, and where its branches part."""
    figure = Figure(figsize=(7.5, 6.8), layout="constrained")
    panels = figure.subplot_mosaic("abcd;efgh;iiii", height_ratios=[1, 1, 1.2])
    helium, frequency = np.array([0.3, 0.44, 0.47, 0.7]), np.linspace(1e4, 1.9e8, 150)
    x, scan = np.stack([helium, 1 - helium], axis=-1)[:, None], np.linspace(0.43, 0.48, 600)
    for theory, style in ("kinetic", "k-"), ("two-fluid", "C0--"):
        wave = sound.wave(gas, _T, ATMOSPHERE, x, frequency, theory)
        values = [wave.absorption / (2 * np.pi * frequency), 1 / wave.speed]
        curves = np.reshape(np.array(values) * wave.equilibrium_speed, (8, -1))
        for name, curve in zip("abcdefgh", curves, strict=True):
            panels[name].plot(frequency / 1e6, curve, style, lw=1.2)
        point = sound.critical_point(gas, _T, ATMOSPHERE, theory)
        mixtures = np.stack([scan, 1 - scan], axis=-1).reshape(4, -1, 2)
        wave = sound.wave(gas, _T, ATMOSPHERE, mixtures, 0 * frequency + point.frequency, theory)
        label = f"{theory}: x(He) = {point.x[0]:.4f} at {point.frequency / 1e6:.1f} MHz/atm"
        panels["i"].plot(scan, np.ravel(wave.equilibrium_speed / wave.speed), style, label=label)
    for upper, lower, fraction in zip("abcd", "efgh", helium, strict=True):
        panels[upper].set(title=f"x(He) = {fraction:g}", ylim=(0, 0.6), xticklabels=[])
        panels[lower].set(xlabel="f/p [MHz/atm]", ylim=(0.35, 1.25))
    for name in "bcdfgh":
        panels[name].set_yticklabels([])
    panels["a"].set_ylabel("α c₀/ω")
    panels["e"].set_ylabel("c₀/c")
    panels["i"].set(xlabel="x(He), at each theory's critical frequency", ylabel="c₀/c")
    panels["i"].legend()
    return figure


def departures() -> dict[str, dict[str, np.ndarray]]:
    """By gas and theory, the relative errors of absorption and speed at each of `KNUDSEN`."""
    similar, disparate = Gas.named("Ar", "Kr", form="lennard-jones"), helium_xenon()
    cases = {"Ar": (similar, 1.0), "Ar–Kr, x(Ar) = 0.5": (similar, 0.5)}
    cases |= {f"He–Xe, x(He) = {x1:g}": (disparate, x1) for x1 in (0.3, 0.7)}
    found = {}
    for name, (gas, x1) in cases.items():
        state = gas, _T, ATMOSPHERE, [x1, 1 - x1]
        frequency = KNUDSEN / sound.wave(*state, np.ones_like(KNUDSEN), "kinetic").knudsen
        waves = {theory: sound.wave(*state, frequency, theory, _ORDER) for theory in _LINES}
        values = {theory: np.array([w.absorption, w.speed]) for theory, w in waves.items()}
        exact = values.pop("kinetic")
        found[name] = {theory: both / exact - 1 for theory, both in values.items()}
    return found


def _departures() -> Figure:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    panels = figure.subplots(2, 4, sharex=True, sharey=True)
    for column, (name, errors) in zip(panels.T, departures().items(), strict=True):
        for theory, both in errors.items():
            style = _LINES[theory] + ("--" if theory == "navier-stokes" else "-")
            for axes, error in zip(column, both, strict=True):
                axes.loglog(KNUDSEN, 100 * np.abs(error), style, lw=1.3, label=theory)
                axes.set_ylim(1e-3, 200)
                axes.grid(color="0.9")
        column[0].set_title(name, fontsize=10)
    panels[0, 0].set_ylabel("error of α [%]")
    panels[1, 0].set_ylabel("error of c [%]")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("Knudsen number ωη/p", fontsize=10)
    return figure


def figures() -> dict[str, Figure]:
    """At 300 K, with Lennard-Jones potentials. The theories leave their ranges on purpose."""
    with gathering():
        return {"kinetic-critical": _critical(helium_xenon()), "kinetic-departures": _departures()}
