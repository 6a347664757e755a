"""Nitrogen in a magnetic field: Hellmann's surface beside Cooper's rigid body and measurements."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kinjax import rotors
from kinjax.core.findings import gathering
from kinjax.core.parameters import with_parameters
from kinjax.report.rotors_figures import COLD, HALF, MAXIMUM
from kinjax.rotors import Ellipsoid, Magnetic, Molecule

_FIELDS = np.geomspace(1e-5, 1.0, 101)

#: The body with which Cooper matched the size of the measured effect on the viscosity.
ELLIPSOID = Molecule.named("N2").with_fields(shape=Ellipsoid(1.075, 3.4225 * np.pi))

#: Each panel's title, temperature, components and measured (|beta|, 1000 x effect).
_PANELS = (
    ("conductivity", 300.0, {"parallel": "λ∥", "perpendicular": "λ⊥", "mean": "mean"}, HALF["N2"]),
    ("conductivity", 77.5, {"transverse": "λ$_{tr}$"}, MAXIMUM["N2"]),
    ("viscosity", 300.0, {"eta2": "η₂", "eta3": "η₃", "eta5": "η₅"}, None),
)


def _curves(axes: Axes, soft: Molecule, rigid: Molecule, T: float, names: dict[str, str]) -> None:
    for i, (component, label) in enumerate(names.items()):
        state = T, 1.0, Magnetic(_FIELDS), component
        value, error = 1e3 * np.abs(rotors.with_error(rotors.field_effect, soft, *state))
        axes.plot(_FIELDS, value, color=f"C{i}", lw=1.2, label=label)
        axes.fill_between(_FIELDS, value - error, value + error, color=f"C{i}", alpha=0.2, lw=0)
        effect = 1e3 * np.abs(rotors.field_effect(rigid, *state))
        axes.plot(_FIELDS, effect, "--", color=f"C{i}", lw=1.0)


def figures() -> dict[str, Figure]:
    """By file name."""
    figure = Figure(figsize=(9.9, 3.1), layout="constrained")
    soft, warm = Molecule.named("N2", form="ab-initio"), Molecule.named("N2")
    for axes, (title, T, names, measured) in zip(figure.subplots(1, 3), _PANELS, strict=True):
        rigid = warm if T == 300 else with_parameters(warm, COLD["N2"])
        with gathering():  # the densities are nominal: only B/p matters
            _curves(axes, soft, rigid, T, names)
        if title == "viscosity":
            effect = rotors.field_effect(ELLIPSOID, T, 1.0, Magnetic(_FIELDS), "eta2", "cooper-2")
            axes.plot(_FIELDS, -1e3 * effect, ":", color="C0", label="η₂, ellipsoid")
        if measured:
            field = measured[0] / abs(rotors.beta(rigid, T, 1.0, Magnetic(1.0)))
            label = "measured half" if T == 300 else "measured"
            axes.plot(field, measured[1], "o", color=f"C{len(names) - 1}", label=label)
        axes.set(xscale="log", xlabel="B/p in T/Pa", ylabel="1000 × size of the effect")
        axes.set_title(f"{title}, {T:g} K", fontsize=9)
        axes.legend(frameon=False, fontsize=8, loc="upper left")
    heading = "N2: Hellmann's surface (solid) and the rigid spherocylinder (dashed)"
    figure.suptitle(heading, fontsize=10)
    return {"trajectories-nitrogen": figure}
