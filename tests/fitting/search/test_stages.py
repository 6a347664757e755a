"""A fit with differences along a few directions, against one with a difference in each."""

import numpy as np
import pytest
from ase import Atoms
from support import close

import kinjax as kj
from kinjax.fitting.inference.uncertainty import inverse_factor
from kinjax.report.figures.curves import layouts

TRUE = {"A_NN": 4.0e7, "alpha_NN": 3.9, "C6_NN": 2.0e5, "b_NN": 3.5, "z_1": -0.5, "z_2": 0.5}
#: Each changes the potential by about a tenth.
STEPS = {"A_NN": 6e6, "alpha_NN": 0.05, "C6_NN": 2e4, "b_NN": 0.3, "z_1": 0.05, "z_2": 0.05}
STEPS |= {"bond_length": 0.05}  # which no size of the surface depends on


@pytest.mark.slow
@pytest.mark.optimised
def test_a_few_directions_give_the_minimum_and_the_errors_of_all():
    pairs = {name: value for name, value in TRUE.items() if "NN" in name}
    surface = kj.rotors.SiteSite("NN", (-0.5, 0.5), {"N": 0.0}, pairs)
    rotor, sampling = kj.Rotor((14.007, 14.007), 1.1), kj.Sampling(2048, T_range=(300.0, 600.0))
    truth = kj.Gas([kj.Species("N2", 28.014, surface, rotor=rotor, sampling=sampling)])

    frames = kj.sample_dimers(Atoms("N2", [(0, 0, 0), (0, 0, 1.1)]), count=32)
    for atoms in frames:
        atoms.info["interaction_energy"] = 0.0
    (energies,) = kj.read_energies(frames)
    # The energies are those of a surface that is too small, so the viscosities must move the fit.
    V = np.asarray(energies.predict(kj.with_parameters(truth, {"size": 0.98})))
    energies = energies.replace(values=V, uncertainty=5 + 0.3 * np.abs(V))
    T = np.array([300.0, 450.0, 600.0])
    viscosity, held = (
        kj.DataSet(function.__name__, {"T": T}, y := function(truth, T, order=1), 0.003 * y)
        for function in (kj.viscosity, kj.thermal_conductivity)
    )
    start = kj.with_parameters(truth, {"A_NN": 6e7, "alpha_NN": 3.6, "C6_NN": 1e5, "z_2": 0.6})
    priors = {"b_NN": (3.5, 0.3), "z_1": (-0.5, 0.02), "z_2": (0.5, 0.02)}
    priors |= {"bond_length": (1.1, 0.02)}
    viscosity = viscosity.replace(calibration=0.001)
    result = kj.fit(
        start, [energies, viscosity], list(STEPS), priors=priors, held_out=held, order=1
    )
    costly = result.datasets[1], result.held_out[0]
    assert result.converged and "4 directions of 7" in costly[0].data.notes[-1]
    assert len(layouts(result)[1].lines) == 1

    problem, free, point = result.solved[:3]
    slopes = point.slopes.copy()
    for column, (name, value) in enumerate(zip(STEPS, point.values[:-1], strict=True)):
        step = STEPS[name]
        ends = [kj.with_parameters(result.gas, {name: value + v}) for v in (-step, step)]
        low, high = (np.hstack([one.data.predict(gas) for one in costly]) for gas in ends)
        slopes[len(energies) :, column] = (high - low) / (2 * step)
    full = problem.linearised(free, point.values, point.predicted, slopes)
    factor = inverse_factor(full.jacobian)
    assert np.linalg.norm(full.gradient @ factor) < 1  # the way left, in standard errors
    factor = (result.error_scale * factor * free.scaling.slopes(point.values)[:, None])[:-1]
    # Both sets of differences have a sampling error.
    close(list(result.standard_errors.values()), np.linalg.norm(factor, axis=1), 0.2)
    close(result.held_out[0].error, np.linalg.norm(slopes[-3:] @ factor, axis=1), 0.2)
