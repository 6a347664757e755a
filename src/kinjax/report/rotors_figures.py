"""The field curves of Cooper's (1971) thesis, redrawn with his bases and parameters."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kinjax import rotors
from kinjax.core.parameters import with_parameters
from kinjax.rotors import Electric, Ellipsoid, Magnetic, Molecule

_BETA = np.geomspace(0.1, 1e5, 145)
_CONDUCTIVITIES = ("λ∥", "λ⊥", "λ$_{tr}$")

#: Measured (|beta|, 1000 x effect): half saturation in Table II, and the maximum in Table III.
HALF = {"N2": (34.51, 7.9 / 2), "CO": (41.04, 8.2 / 2), "NO": (35.2, 6.75 / 2)}
MAXIMUM = {"N2": (58.39, 5.14), "CO": (53.65, 3.66), "NO": (124.8, 1.62)}
COLD = {
    "N2": {"S": 2.65, "L": 0.55},
    "CO": {"S": 2.7, "L": 0.5},
    "NO": {"S": 2.7, "L": 0.4, "magnetic_moment": 2 / 1.88},
}


def _ellipsoid(R: float, area: float = 3.24 * np.pi) -> Molecule:
    return Molecule.named("N2").with_fields(shape=Ellipsoid(R, area))


def _field(molecule: Molecule, kind: Any) -> Any:
    """Zero, then rising positive fields; these molecules have negative g factors."""
    sign = -1 if kind is Magnetic and molecule.magnetic_moment is None else 1
    return kind(beta=np.append(0.0, sign * _BETA))


def _decrease(values: Any) -> np.ndarray:
    """Per mille of the first coefficient at zero field, with the coefficients first."""
    values = np.asarray(values)
    return 1e3 * (values[:, :1] - values[:, 1:]) / values[0, 0]


def _heat(molecule: Molecule, basis: str, kind: Any = Magnetic, **options: Any) -> np.ndarray:
    field = _field(molecule, kind)
    return _decrease(rotors.thermal_conductivity(molecule, 300.0, None, field, basis, **options))


def _stress(molecule: Molecule, basis: str, kind: Any = Magnetic, **more: Any) -> rotors.Viscosity:
    return rotors.viscosity(molecule, 300.0, None, _field(molecule, kind), basis, **more)


def _lines(axes: Axes, curves: Any, labels: Any = (), style: str = "-") -> None:
    for i, curve in enumerate(curves):
        axes.plot(_BETA, curve, style, color=f"C{i}", lw=1.2, label=labels[i] if labels else None)


def _panels(rows: int, columns: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(3.3 * columns, 2.7 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns)


def _finish(axes: Axes, title: str, label: str, low: float, high: float) -> None:
    axes.set(xscale="log", xlim=(low, high), xlabel="|β|", ylabel=label)
    axes.set_title(title, fontsize=9)
    axes.legend(frameon=False, fontsize=8)


def _conductivity() -> Figure:
    """Figures 2 to 10."""
    figure, panels = _panels(2, 3)
    for name, (top, bottom) in zip(HALF, panels.T, strict=True):
        warm = Molecule.named(name)
        cold = with_parameters(warm, COLD[name])
        for basis, style in (("cooper-4", "-"), ("cooper-3", "--"))[: 2 if name == "N2" else 1]:
            along, across, _ = _heat(warm, basis)
            labels = ("λ∥", "λ⊥", "mean") if style == "-" else ()
            _lines(top, (along, across, (along + across) / 2), labels, style)
            label = "four terms" if style == "-" else "without WQ"
            _lines(bottom, _heat(cold, basis)[2:], [label], style)
        top.plot(*HALF[name], "o", color="C2", label="measured half")
        bottom.plot(*MAXIMUM[name], "o", color="C0", label="measured")
        _finish(top, f"{name}, 300 K", "−1000 Δλ/λ₀", 1, 1e3)
        _finish(bottom, f"{name}, 77.5 K", "−1000 λ$_{tr}$/λ₀", 1, 3e3)
    return figure


def _series() -> Figure:
    """Figures 12 and 13."""
    figure, panels = _panels(1, 2)
    for axes, R in zip(panels, (1.1, 1.2), strict=True):
        for series, style in ((None, "-"), (3, "--"), (2, ":")):
            labels = [f"{name}, {f'order {series}' if series else 'exact'}" for name in
                      _CONDUCTIVITIES[::2]]  # fmt: skip
            _lines(axes, _heat(_ellipsoid(R), "cooper-3", series=series)[::2], labels, style)
        _finish(axes, f"R = {R}", "−1000 Δλ/λ₀", 0.1, 1e3)
    return figure


def _electric() -> Figure:
    """Figures 14 and 22."""
    figure, (left, right) = _panels(1, 2)
    molecule = Molecule.named("CO")
    for kind, style, heat, stress in (
        (Electric, "-", "cooper-5", "cooper-4"),
        (Magnetic, "--", "cooper-4", "cooper-2"),
    ):
        name = kind.__name__.lower()
        _lines(left, _heat(molecule, heat, kind)[:2], [f"λ∥, {name}", f"λ⊥, {name}"], style)
        shear = _decrease(_stress(molecule, stress, kind).shear.T)
        _lines(right, shear[1:3], [f"η₂, {name}", f"η₃, {name}"], style)
    _finish(left, "CO", "−1000 Δλ/λ₀", 1, 1e5)
    _finish(right, "CO", "−1000 Δη/η₀", 0.1, 1e5)
    return figure


def _viscosity() -> Figure:
    """Figures 15 to 21."""
    figure, ((scheme, *shears), (empty, bulk, coupling)) = _panels(2, 3)
    names = [f"η{index}" for index in "₁₂₃₄₅"]
    nitrogen = _stress(_ellipsoid(1.075, 3.4225 * np.pi), "cooper-2")
    _lines(scheme, _decrease(nitrogen.de_groot_mazur.T), [name + "′" for name in names])
    _finish(scheme, "N2, in de Groot and Mazur's scheme", "−1000 Δη/η₀", 0.1, 300)
    for axes, R, style in zip(shears, (1.1, 1.2), ("-", "--"), strict=True):
        found = _stress(_ellipsoid(R), "cooper-5")
        _lines(axes, _decrease(found.shear.T), names)
        _lines(axes, _decrease(_stress(_ellipsoid(R), "cooper-6").shear.T), style="--")
        _finish(axes, f"R = {R}; dashed with Sonine terms", "−1000 Δη/η₀", 0.1, 1e3)
        _lines(bulk, _decrease([found.bulk]), [f"R = {R}"], style)
        _lines(coupling, [1e3 * found.coupling[1:] / found.shear[0, 0]], [f"R = {R}"], style)
    _finish(bulk, "bulk viscosity", "−1000 Δκ/κ₀", 1, 1e4)
    _finish(coupling, "shear–bulk coupling", "1000 coupling/η₀", 1, 1e4)
    empty.remove()
    return figure


def figures() -> dict[str, Figure]:
    """By file name."""
    return {
        "rotors-conductivity": _conductivity(),
        "rotors-series": _series(),
        "rotors-electric": _electric(),
        "rotors-viscosity": _viscosity(),
    }
