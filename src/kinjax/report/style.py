"""What all figures share."""

import io

from matplotlib.figure import Figure

from kinjax.fitting.observables import QUANTITIES


def plain(text: str) -> str:
    """Users' text, kept from being read as TeX."""
    return text.replace("$", r"\$")


def axis_label(name: str) -> str:
    """A quantity's name, with the unit that it is displayed in."""
    unit = QUANTITIES[name].display.replace("uPa", "µPa").replace("^2", "²").replace("^3", "³")
    label = "x₁" if name == "x" else name.replace("_", " ")
    return f"{label} [{unit}]" if unit else label


def png(figure: Figure) -> bytes:
    """Render without pyplot, so that no window system or global state is involved."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, metadata={"Software": None})
    return buffer.getvalue()
