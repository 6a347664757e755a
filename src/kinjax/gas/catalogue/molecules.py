"""Molecules as spheres, each fitted to viscosity, conductivity and second virial coefficient.

Collision numbers are those of GRI-Mech 3.0, since conductivity hardly determines them.
"""

from kinjax.gas.catalogue import handbook, heat_capacities, relaxation
from kinjax.gas.catalogue.entry import Checked, Checks, Entry, Pair
from kinjax.gas.internal import InternalEnergy
from kinjax.gas.species import Species
from kinjax.interactions.spherical import Mie, Stockmayer

_MIE = "Mie potential, fitted to evaluated data"
_STOCKMAYER = "Stockmayer potential, fitted to evaluated data"


def _fitted(species: Species, source: str, checks: Checks, *common_names: str) -> Entry:
    own = ("carbon-monoxide-viscosity.csv", "carbon-monoxide-conductivity.csv")
    tables = handbook.MOLECULAR_TABLES + own * (species.name == "CO")
    spec = f"catalogue-{species.name.lower()}.toml"
    return Entry(species, source, checks, tables, common_names, spec)


_NO = next(entry for entry in handbook.ENTRIES if entry.species.name == "NO")

# fmt: off
BEST = (
    _fitted(
        Species("N2", 28.014, Mie(3.68178, 93.6363, 10.115, 6.51109), InternalEnergy(
            heat_capacities.N2, 4.0, 1.0, diffusion_ratio=0.967938, diffusion_slope=0.053249,
            relaxation=relaxation.N2,
        )),
        _MIE, Checks(Checked(100, 2000, 0.4), Checked(100, 2000, 0.84), Checked(100, 2000, 14)),
        "nitrogen",
    ),
    _fitted(
        Species("O2", 31.998, Mie(3.50925, 98.3516, 9.78133), InternalEnergy(
            heat_capacities.O2, 3.8, 1.0, diffusion_ratio=0.910337, diffusion_slope=-0.021882,
            relaxation=relaxation.O2,
        )),
        _MIE, Checks(Checked(100, 2000, 1.9), Checked(100, 2000, 3.0), Checked(150, 1000, 6.5)),
        "oxygen",
    ),
    _fitted(
        Species("CO", 28.010, Mie(3.69349, 93.2665, 10.7564), InternalEnergy(
            heat_capacities.CO, 1.8, 1.0, diffusion_ratio=0.928765, diffusion_slope=0.042379,
        )),
        _MIE, Checks(Checked(100, 1000, 1.4), Checked(100, 1000, 4.1), Checked(125, 500, 9.8)),
        "carbon monoxide",
    ),
    _NO._replace(species=_NO.species.with_fields(
        internal=InternalEnergy(heat_capacities.NO, 4.0, 1.0)
    )),
    _fitted(
        Species("CO2", 44.009, Mie(3.62443, 321.093, 16.3744, 6.5988), InternalEnergy(
            heat_capacities.CO2, 2.1, 1.0, diffusion_ratio=0.935914, diffusion_slope=0.106832,
            relaxation=relaxation.CO2,
        )),
        _MIE, Checks(Checked(220, 2000, 0.72), Checked(220, 2000, 1.3), Checked(325, 1100, 11)),
        "carbon dioxide",
    ),
    _fitted(
        Species("CH4", 16.043, Mie(3.70106, 165.4, 12.8457, 6.15672), InternalEnergy(
            heat_capacities.CH4, 13.0, 1.5, diffusion_ratio=0.943741, diffusion_slope=0.168406,
        )),
        _MIE, Checks(Checked(100, 600, 0.53), Checked(100, 600, 2.5), Checked(125, 600, 17)),
        "methane",
    ),
    _fitted(
        Species("H2O", 18.015, Stockmayer(2.76896, 160.0, 2.06317), InternalEnergy(
            heat_capacities.H2O, 4.0, 1.5, resonant_exchange=1.40746, resonant_exponent=0.624225,
            relaxation=relaxation.H2O,
        )),
        _STOCKMAYER,
        Checks(Checked(280, 1200, 1.9), Checked(280, 1200, 4.1), Checked(600, 1200, 9.8)),
        "water", "steam", "water vapour", "water vapor",
    ),
    _fitted(
        Species("NH3", 17.031, Stockmayer(3.1404, 178.516, 1.84784), InternalEnergy(
            heat_capacities.NH3, 10.0, 1.5, resonant_exchange=0.542816, resonant_exponent=0.481913,
        )),
        _STOCKMAYER,
        Checks(Checked(225, 675, 2.2), Checked(225, 675, 3.7), Checked(225, 675, 20)),
        "ammonia",
    ),
    _fitted(
        Species("air", 28.9654, Mie(3.58739, 100.842, 11.7751), InternalEnergy(
            heat_capacities.AIR, 4.0, 0.99066, diffusion_ratio=0.963929, diffusion_slope=-0.033117,
            relaxation=relaxation.AIR,
        )),
        "dry air as one species: " + _MIE,
        Checks(Checked(100, 2000, 2.0), Checked(100, 2000, 2.9), Checked(125, 2000, 6.9)),
        "dry air",
    ),
)
# fmt: on


def _with_water(sigma: float, epsilon: float) -> Pair:
    """As a `Mie`, it shares the compiled scattering of the other molecules."""
    source = "12-6 potential, fitted to diffusion at 300 K (fits/catalogue-h2o-pairs.toml)"
    return Pair(Mie(sigma, epsilon, 12.0), source)


#: How much too large the combining rule makes the diffusion coefficients of the four fitted pairs.
WATER_BY_RULE = "11 to 27 %"

BEST_UNLIKE = {
    ("H2O", "N2"): _with_water(3.23401, 160.0),
    ("H2O", "O2"): _with_water(3.17711, 160.0),
    ("H2O", "CO2"): _with_water(3.35885, 280.0),
    ("H2O", "air"): _with_water(3.2251, 160.0),
}
BEST_UNLIKE |= {
    ("H2O", name): BEST_UNLIKE["H2O", alike]._replace(
        source=f"that of H2O-{alike}, since {name} has nearly the size of {alike}; unchecked"
    )
    for name, alike in [("CO", "N2"), ("Ar", "O2")]
}
