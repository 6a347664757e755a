"""Potentials from quantum chemistry. Their constants were all read second-hand.

The evaluated tables that most are checked against are less accurate than they are.
"""

from kinjax.gas.catalogue import noble
from kinjax.gas.catalogue.entry import Checked, Checks, Entry, Pair
from kinjax.interactions.spherical import AbInitio, ModifiedTangToennies, Potential, TangToennies
from kinjax.interactions.spherical.ab_initio import BOHR, HARTREE

_BEST = {entry.species.name: entry for entry in noble.BEST}


def _entry(name: str, potential: Potential, source: str, *checks: tuple[float, ...]) -> Entry:
    """The default entry of this name, with another potential."""
    return _BEST[name]._replace(
        species=_BEST[name].species.with_fields(potential=potential),
        source=f"ab initio, {source}",
        checks=Checks(*(Checked(*one) for one in checks)),
        spec=None,
        quantum=True,
    )


_PRZYBYTEK = "Przybytek, Cencek, Jeziorski and Szalewicz (2017), with retardation"

# fmt: off
ENTRIES = (
    _entry(
        "He", AbInitio.published("He-He Przybytek 2017"), _PRZYBYTEK,
        (1, 2000, 0.017), (1, 2000, 0.0013), (1, 1500, 0.0052),
    )._replace(tables=("helium-viscosity.csv",)),
    _entry(
        "He3", AbInitio.published("He3-He3 Przybytek 2017"),
        f"{_PRZYBYTEK}; its adiabatic part scaled to this mass",
        (1, 2000, 0.002), (1, 2000, 0.002), (1, 1500, 0.003),
    ),
    _entry(
        "Ne",
        ModifiedTangToennies(
            40291505.8383, 4.92438731676, 44067.6750157, 164892.507701, 790473.640524,
            4854891.70103, 38201233.4054, 385106552.963,
            a1=-4.28654039586, a2=-0.0333818674327, am1=-0.534644860719, am2=0.501774999419,
            A_short=23677034.3, a_short=3.93124973, r_short=1.23578224,
        ),
        "Hellmann, Bich and Vogel (2008), with the core of Bell (2020)",
        (200, 973.15, 0.77), (200, 973.15, 0.75), (50, 700, 0.04),
    ),
    _entry(
        "Ar",
        ModifiedTangToennies(
            46133014.6, 4.02517211, 442812.017, 3267076.84, 24565653.7, 188246247.0,
            1470121920.0, 11700634300.0,
            a1=-2.9833763, a2=-0.0971208881, am1=0.275206827, am2=-1.0148905,
            A_short=9361674.67, a_short=2.15969557, r_short=1.504728,
        ),
        "Jaeger, Hellmann, Bich and Vogel (2009), with the corrected C16",
        (150, 2000, 0.071), (200, 2273.15, 0.79), (90, 2000, 0.43),
    ),
    _entry(
        "Kr",
        ModifiedTangToennies(
            32007117.98, 2.786344368, 899220.9265, 7316713.603, 78354885.11,
            a1=-2.430565544, a2=-0.1435536209, am1=-0.4532273868,
            A_short=8268005.465, a_short=1.682493666, r_short=1.2047406,
        ),
        "Jaeger, Hellmann, Bich and Vogel (2016)",
        (150, 2000, 0.13), (200, 2273.15, 1.1), (120, 750, 11),
    ),
    _entry(
        "Xe",
        ModifiedTangToennies(
            57931707.1, 2.4433788, 2002980.34, 19913048.1, 286841040.0,
            a1=-2.08311994, a2=-0.147746919, am1=-2.89687722, am2=2.58976595,
            A_short=41808148.1, a_short=2.38954061, r_short=1.313394,
        ),
        "Hellmann, Jaeger and Bich (2017), with the core of Bell (2020)",
        (150, 2000, 0.045), (200, 2273.15, 1.5), (170, 750, 15),
    ),
    noble.HYDROGEN,
)

_WITH_HELIUM = {
    "Ne": Pair(
        TangToennies(
            98.02 * HARTREE, 2.496 / BOHR, 3.029 * HARTREE * BOHR**6, 36.18 * HARTREE * BOHR**8,
            545.1 * HARTREE * BOHR**10, n_max=10,
        ),
        "semi-empirical, Tang and Toennies (2003)",
    ),
    "Xe": Pair(
        AbInitio.published("He-Xe Liu 2021"),
        "ab initio, Liu, Zhai, McCourt and Li (2021); the journal's version is unconfirmed",
    ),
}
# fmt: on

UNLIKE = {(helium, other): pair for helium in ("He", "He3") for other, pair in _WITH_HELIUM.items()}
