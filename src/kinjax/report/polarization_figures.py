"""The share of a mixture's conductivity that spin polarization carries."""

import numpy as np
from matplotlib.figure import Figure

from kinjax import polyatomic
from kinjax.rotors import Mixture

_BASES = {
    None: ("converged", "-"),
    "cooper-4": ("Cooper's", "--"),
    "biolsi-mason": ("Biolsi and Mason's", ":"),
}


def figures() -> dict[str, Figure]:
    """For N2-Ar and N2-CO, in each basis. Rigid molecules give the same share at every T and p."""
    nitrogen = np.linspace(0, 1, 41)
    x = np.column_stack([nitrogen, 1 - nitrogen])
    figure = Figure(figsize=(7.5, 3.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, partner in zip(panels, ("Ar", "CO"), strict=True):
        for basis, (label, dashes) in _BASES.items():
            mixture = Mixture.named("N2", partner, basis=basis)
            full, plain = polyatomic.transport(mixture, 300.0, 1e5, x)
            share = 100 * (1 - plain.conductivity / full.conductivity)
            axes.plot(nitrogen, share, dashes, label=label)
        axes.set(title=f"N₂–{partner}", xlabel="mole fraction of N₂", xlim=(0, 1))
    panels[0].set_ylabel("polarization share of λ∞ [%]")
    panels[0].set_ylim(bottom=0)
    panels[1].legend(title="trial functions", frameon=False, loc="lower right")
    return {"polarization-share": figure}
