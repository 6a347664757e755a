"""Absorption and dispersion in He-Xe, after Fernández-Feria and Fernández de la Mora (1986)."""

import numpy as np
from matplotlib.figure import Figure

from kinjax import sound
from kinjax.core.constants import ATMOSPHERE, BOLTZMANN
from kinjax.gas import Gas, Species
from kinjax.interactions.spherical import LennardJones
from kinjax.sound.validity import LARGEST_KNUDSEN

_T = 300.0
_HELIUM = np.array([0.2, 0.3, 0.4, 0.45, 0.5, 0.6, 0.7, 0.8, 0.95])

#: Theory, mode and line of each curve.
_CURVES = [
    ("two-fluid", "sound", "C0-"),
    ("two-fluid", "diffusion", "C0-."),
    ("euler", "sound", "C1--"),
    ("navier-stokes", "sound", "C2:"),
]


def _panels(
    along: np.ndarray,
    curves: list[np.ndarray],
    beyond: np.ndarray,
    labels: tuple[str, str],
    limits: tuple[float, float] | None = None,
) -> Figure:
    """One panel for each composition; without ``limits`` the sound roots set its scale."""
    figure = Figure(figsize=(7.5, 6.5), layout="constrained")
    for place, axes in enumerate(figure.subplots(3, 3, sharex=True).flat):
        for (theory, mode, line), values in zip(_CURVES, curves, strict=True):
            axes.plot(along[place], values[place], line, lw=1.3, label=f"{theory}, {mode} root")
        shown = np.array(
            [v[place] for c, v in zip(_CURVES, curves, strict=True) if c[1] == "sound"]
        )
        span = np.ptp(shown)
        axes.set_ylim(limits or (shown.min() - 0.1 * span, shown.max() + 0.8 * span))
        axes.set_xlim(0, along.max())
        if beyond[place].any():
            axes.axvspan(along[place][beyond[place]][0], along.max(), color="0.93", zorder=0)
        axes.set_title(f"x(He) = {_HELIUM[place]:g}", fontsize=10)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figure.supxlabel(f"{labels[0]}    (shaded: Knudsen number above {LARGEST_KNUDSEN:g})")
    figure.supylabel(labels[1])
    return figure


def helium_xenon() -> Gas:
    """The gas that puts the critical point where the 1986 paper has it."""
    helium = Species("He", 4.0, LennardJones(2.576, 10.22))
    return Gas([helium, Species("Xe", 131.3, LennardJones(4.055, 229.0))])


def figures() -> dict[str, Figure]:
    """The first approximation at 300 K, with Lennard-Jones potentials and Lorentz-Berthelot."""
    gas = helium_xenon()
    x = np.stack([_HELIUM, 1 - _HELIUM], axis=-1)[:, None]
    frequency = np.linspace(1e4, 1.1e8, 400)
    state = (gas, _T, ATMOSPHERE, x, frequency)

    wave = sound.wave(*state)
    slowness = [
        np.asarray(sound.modes(*state, theory))[..., sound.mode_names(gas, theory).index(mode)]
        / (2 * np.pi * frequency)
        for theory, mode, _ in _CURVES
    ]
    beyond = np.asarray(wave.knudsen) > LARGEST_KNUDSEN
    helium_speed = np.sqrt(5 * BOLTZMANN * _T / (3 * gas.molecular_masses[0]))
    return {
        "sound-absorption": _panels(
            np.broadcast_to(frequency / 1e6, beyond.shape),
            [-one.imag * np.asarray(wave.equilibrium_speed) for one in slowness],
            beyond,
            ("f/p [MHz/atm]", "α c₀/ω"),
            limits=(0.0, 0.9),
        ),
        "sound-dispersion": _panels(
            np.asarray(wave.reduced_frequency) ** 2,
            [one.real * helium_speed for one in slowness],
            beyond,
            ("s² = (ω τ x₁)²", "c(He)/c"),
        ),
    }
