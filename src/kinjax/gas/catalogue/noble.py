"""The noble gases and hydrogen."""

from kinjax.gas.catalogue.entry import Checked, Checks, Entry, Pair
from kinjax.gas.internal import InternalEnergy
from kinjax.gas.quantum_rotor import QuantumRotor
from kinjax.gas.species import Species
from kinjax.interactions.spherical import HFDB, AbInitio


def tables(gas: str) -> tuple[str, ...]:
    """The files in data/ of a noble gas."""
    return f"{gas}-viscosity.csv", f"{gas}-conductivity.csv", "noble-second-virial.csv"


_ARGON_SHAPE = (-1.8122004, 1.10785136, 0.56072459, 0.34602794, 1.36)
_FITTED = "argon's shape, fitted to evaluated viscosity and conductivity"

_AZIZ = "HFD-B(HE) of Aziz, McCourt and Wong (1987), read second-hand"

GARBEROGLIO = (
    "values calculated from the phase shifts of Garberoglio (2024), for the ab initio potential of "
    "Czachorowski et al. (2020)"
)

# fmt: off
_HELIUM = HFDB(
    2.963, 10.948, -2.27965105, 1.36745214, 0.42123807, 0.17473318, 1.4826,
    A=184431.01, alpha=10.43329537,
)

#: A quarter is para-hydrogen, with no nuclear spin. The rest has spin 1 in each of the three states
#: of J = 1. Higher levels fill only where exchange has died out. The spectroscopic constants are
#: those of the ground state, and the collision number is that of GRI-Mech 3.0.
HYDROGEN = Entry(
    Species(
        "H2", 2.01588, AbInitio.published("H2-H2 Patkowski 2008"),
        InternalEnergy(QuantumRotor(85.35, 0.0657, 5987.0, odd_share=0.75), 280.0),
        spin=((0, 0.25), (1, 0.25), (1, 0.25), (1, 0.25)),
    ),
    "normal hydrogen; the isotropic ab initio potential of Patkowski et al. (2008), read "
    "second-hand",
    Checks(Checked(20, 1000, 0.75), Checked(20, 1000, 2.0), Checked(20, 1000, 0.78)),
    ("hydrogen-viscosity.csv", "hydrogen-conductivity.csv", "hydrogen-second-virial.csv"),
    ("hydrogen", "normal hydrogen"), quantum=True,
)

BEST = (
    Entry(
        Species("He", 4.002602, _HELIUM, spin=0),
        _AZIZ,
        Checks(Checked(1, 2000, 0.28), Checked(1, 2273.15, 1.1), Checked(1, 1500, 1.0)),
        tables("helium"), ("helium", "helium-4", "he4"), quantum=True, unshipped=GARBEROGLIO,
    ),
    Entry(
        Species("He3", 3.016029, _HELIUM, spin=0.5),
        _AZIZ,
        Checks(Checked(1, 2000, 0.26), Checked(1, 2000, 0.26), Checked(1, 1500, 0.59)),
        (), ("helium-3", "3he"), quantum=True, unshipped=GARBEROGLIO,
    ),
    Entry(
        Species("Ne", 20.1797, HFDB(
            3.091, 42.25, -0.12993822, 1.21317545, 0.53222749, 0.24570703, 1.36,
            A=895717.95, alpha=13.86434671,
        ), spin=0),
        "HFD-B of Aziz and Slaman (1989), read second-hand",
        Checks(Checked(200, 973.15, 0.56), Checked(200, 973.15, 0.54), Checked(50, 700, 1.2)),
        tables("neon"), ("neon",), quantum=True,
    ),
    Entry(
        Species("Ar", 39.948, HFDB(
            3.7565, 143.224, *_ARGON_SHAPE, A=226210.716, alpha=10.77874743,
        )),
        "HFD-B of Aziz and Slaman, read second-hand; the exact paper is unconfirmed",
        Checks(Checked(150, 2000, 0.12), Checked(200, 2273.15, 0.71), Checked(90, 2000, 2.2)),
        tables("argon"), ("argon",),
    ),
    Entry(
        Species("Kr", 83.798, HFDB(3.99565, 203.713, *_ARGON_SHAPE)),
        _FITTED,
        Checks(Checked(150, 2000, 0.17), Checked(200, 2273.15, 1.1), Checked(120, 750, 4.1)),
        tables("krypton"), ("krypton",), "krypton.toml",
    ),
    Entry(
        Species("Xe", 131.293, HFDB(4.35243, 284.379, *_ARGON_SHAPE)),
        _FITTED,
        Checks(Checked(150, 2000, 0.23), Checked(200, 2273.15, 1.3), Checked(170, 750, 7.1)),
        tables("xenon"), ("xenon",), "xenon.toml",
    ),
    HYDROGEN,
)

BEST_UNLIKE = {
    ("Ne", "Ar"): Pair(
        HFDB(3.4889, 67.59, -2.27380851, 1.09781826, 0.34284623, 0.30103922, 1.44,
             A=165120.5, alpha=9.69290567, c12=0.74483225),
        "HFD-B of Barrow and Aziz (1988), read second-hand",
    ),
}
# fmt: on
