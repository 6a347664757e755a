"""How rigid force fields, which were fitted to liquids, predict their dilute gases.

python benchmarks/force_fields.py [first words of models]        (needs CoolProp and chemicals)
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from chemicals import dippr, thermal_conductivity, viscosity
from CoolProp.CoolProp import PropsSI, get_fluid_param_string

import kinjax as kj
from kinjax.core.findings import gathering

MODELS = json.loads((Path(__file__).parents[1] / "data" / "rigid-force-fields.json").read_text())
MASSES = {"H": 1.008, "C": 12.011, "N": 14.007, "O": 15.999, "Cl": 35.45, "CH2": 14.027,
          "CH3": 15.035}  # fmt: skip

#: CoolProp's name of each gas, and two temperatures in K at which it is a gas and has data.
GASES = {
    "N2": ("Nitrogen", 300, 600), "O2": ("Oxygen", 300, 600), "CO2": ("CO2", 300, 600),
    "C2H6": ("Ethane", 300, 600), "C2H4": ("Ethylene", 300, 450), "C3H8": ("Propane", 300, 600),
    "HCl": ("HydrogenChloride", 300, 600), "NH3": ("Ammonia", 400, 600),
    "CH3OH": ("Methanol", 450, 600), "H2O": ("Water", 500, 800),
}  # fmt: skip
DILUTE = 1e-6  #: mol/m^3


def evaluated(fluid: str, T: float) -> list[float]:
    """Viscosity, conductivity and B. Perry's handbook serves where CoolProp has no transport."""
    found = []
    for key, table in (
        ("V", viscosity.mu_data_Perrys_8E_2_312),
        ("L", thermal_conductivity.k_data_Perrys_8E_2_314),
    ):
        try:
            found.append(PropsSI(key, "T", T, "Dmolar", DILUTE, fluid))
        except ValueError:
            row = table.loc[get_fluid_param_string(fluid, "CAS")]
            found.append(dippr.EQ102(T, row.C1, row.C2, row.C3, row.C4))
    return [*found, PropsSI("Bvirial", "T", T, "Dmolar", DILUTE, fluid)]


def species_of(name: str, sites: list[dict[str, Any]], fluid: str, *ends: float) -> kj.Species:
    """With the real gas's ideal heat capacity."""
    T = np.linspace(*ends, 20)
    capacity = PropsSI("Cp0molar", "T", T, "Dmolar", DILUTE, fluid) / 8.314462618
    return kj.Species.from_sites(
        name,
        masses=[MASSES.get(site["name"].partition("[")[0], 0.0) for site in sites],
        positions=[site["xyz"] for site in sites],
        sigma=[site["sigma"] for site in sites],
        epsilon=[site["epsilon"] for site in sites],
        charges=[site["q"] for site in sites],
        vibration=kj.NasaPolynomials(ends, [np.polynomial.polynomial.polyfit(T, capacity, 4)]),
        sampling=kj.Sampling(4096, T_range=ends),
    )


def predicted(species: kj.Species, T: np.ndarray) -> Any:
    return [call(species, T) for call in (kj.viscosity, kj.thermal_conductivity, kj.second_virial)]


if __name__ == "__main__":
    print("| model | T, K | η, % | λ, % | B, cm³/mol | evaluated B |\n" + "| --- " * 6 + "|")
    for model, entry in MODELS["models"].items():
        if len(sys.argv) > 1 and not model.startswith(tuple(sys.argv[1:])):
            continue
        fluid, *T = GASES[formula := model.split()[0]]
        with gathering() as findings:
            species = species_of(formula, entry["sites"], fluid, *T)
            value, error = np.array(kj.with_error(predicted, species, np.array(T, float)))
        real = np.transpose([evaluated(fluid, one) for one in T])
        columns = (T, "d"), *((100 * (value[i] / real[i] - 1), "+.1f") for i in range(2))
        columns += (1e6 * value[2], ".1f"), (1e6 * real[2], ".1f")
        cells = (", ".join(format(v, form) for v in column) for column, form in columns)
        print("|", " | ".join((model, *cells)).replace("-", "−"), "|", flush=True)
        shares = 100 * np.abs(error / value).max(axis=1)
        causes = sorted({one.cause for one in findings})
        print(f"  sampling errors {shares.round(2)} %, warnings {causes}", file=sys.stderr)
