"""Print numbers from the named kinds of program, each of which has options or hints."""

import json
import sys

import jax
import numpy as np

import kinjax as kj
from kinjax.rotors import Molecule, Sampling, TwoCentre, cross_section

ATOMS = [("A", 4.0, kj.HardSphere(2.2)), ("B", 40.0, kj.HardSphere(3.4))]


def dilute():
    return kj.viscosity(kj.Gas([kj.Species("A", 40.0, kj.InversePower(3.4, 120.0, 9.0))]), 300.0)


def tuned():
    prepared = kj.prepare(kj.Gas([kj.Species(*one) for one in ATOMS]), (200.0, 400.0), order=2)
    return prepared.viscosity(np.linspace(200.0, 400.0, 200_000), [0.3, 0.7])[::40_000]


def trajectories():
    effort = Sampling(64, T_range=(2000, 2000))
    n2 = Molecule((14.0, 14.0), 1.1, potential=TwoCentre(3.3, 35.0, 1.0), sampling=effort)
    return cross_section(n2, 2000.0, "2000")


def kinetic_sound():
    wave = kj.sound.wave(
        kj.Gas([kj.Species(*ATOMS[1])]), 300.0, 100.0, frequency=2e5, theory="kinetic"
    )
    return wave.speed, wave.absorption


if __name__ == "__main__":
    found = {kind: np.hstack(jax.tree.leaves(globals()[kind]())).tolist() for kind in sys.argv[1:]}
    print(json.dumps(found))
