"""Molecules of sites, from rows of mass, x, y, z, sigma, epsilon and charge."""

import numpy as np
from support import reference

import kinjax as kj

CASES = {case["name"]: case for case in reference("rigid-bodies")}
PROPANE, WATER = (np.array(CASES[name]["molecules"][0]) for name in ("propane", "water"))
CO2, N2 = map(np.array, CASES["carbon dioxide and nitrogen"]["molecules"])


def from_rows(rows, name="M", **changes):
    mass, *_, sigma, epsilon, charges = (rows := np.array(rows, float)).T
    given = {"masses": mass, "positions": rows[:, 1:4], "sigma": sigma, "epsilon": epsilon}
    return kj.Species.from_sites(name, **given | {"charges": charges} | changes)
