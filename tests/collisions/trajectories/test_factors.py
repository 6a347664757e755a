"""A rule's factors on a pair of surfaces, against the surface that is scaled by hand."""

import numpy as np
import pytest
from support import close

import kinjax as kj
from kinjax.rotors import Molecule, Sampling, TwoCentre

SIZE, DEPTH = 1.1, 0.8
BODY = TwoCentre(3.32, 35.0, 1.05, 1.44)
# A quadrupole's energy goes as Q^2/r^5.
SCALED = TwoCentre(SIZE * 3.32, DEPTH * 35.0, SIZE * 1.05, np.sqrt(DEPTH * SIZE**5) * 1.44)


def gases():
    options = {"potential": BODY, "sampling": Sampling(64, T_range=(300.0, 300.0))}
    both = [Molecule((m, m), 1.1, name=name, **options) for name, m in (("A", 14.0), ("B", 16.0))]
    return [kj.Gas(both, {("A", "B"): one}) for one in (kj.RuleFactors(SIZE, DEPTH), SCALED)]


def test_the_virial():
    by_factors, by_hand = (kj.second_virial(gas, 300.0, [0.5, 0.5]) for gas in gases())
    close(by_factors, by_hand, 1e-9)
    assert abs(by_factors / kj.second_virial(gases()[0], 300.0, [1.0, 0.0]) - 1) > 0.1


@pytest.mark.slow
def test_the_trajectories():
    """They have the same starts, but the few that are chaotic amplify rounding."""
    close(*(kj.binary_diffusion(gas, 300.0, 1e5, [0.5, 0.5], order=1) for gas in gases()), 1e-3)
