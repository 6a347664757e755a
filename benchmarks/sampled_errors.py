"""Whether a fit's errors and verdict are right for a model of trajectories, over 40 seeds.

The truth is the mean over the seeds. Each seed's viscosity and conductivity are fitted linearly,
by a common factor, a trend in ln T and a factor between the two, to ten noisy copies of it.
"""

import numpy as np
from scipy.stats import chi2

import kinjax as kj
from kinjax.fitting.objective.sampling import SamplingError, sampling_deviations
from kinjax.rotors import Molecule, Sampling, TwoCentre

T = np.geomspace(200.0, 800.0, 20)
BASES = {"rotor_viscosity": [(2, 0, 0, 0)], "rotor_conductivity": [(1, 0, 1, 0), (1, 0, 0, 1)]}
TABLES = [kj.DataSet(name, {"T": T}, T, options={"basis": basis}) for name, basis in BASES.items()]


def run(seed: int) -> tuple[np.ndarray, np.ndarray]:
    body, sampling = TwoCentre(3.32, 35.0, 1.05, Q=1.44), Sampling(2048, seed, (200, 800))
    model = Molecule((14.0067, 14.0067), 1.098, potential=body, sampling=sampling)
    values = np.hstack([table.predict(model) for table in TABLES])
    return values, np.hstack([sampling_deviations(model, table) for table in TABLES])


def judge(values: np.ndarray, deviations: np.ndarray) -> None:
    truth, random = values.mean(axis=0), np.random.default_rng(0)
    trend = np.tile(np.linspace(-1, 1, T.size), 2)
    slopes = np.column_stack([trend**0, trend, np.repeat([0, 1], T.size)])
    print(f"the sampling error is {100 * np.std(values / truth):.2f} %")
    for precision in (1.5e-3, 2.5e-4):
        tables = [table.replace(uncertainty=precision) for table in TABLES]
        pulls, poor = [], {0.0: [], 0.01: []}
        for own, rows in zip(values / truth - 1, deviations / truth, strict=True):
            error = SamplingError.of(np.hsplit(rows, 2), tables)
            assert error is not None
            inverse = np.linalg.pinv(jacobian := error.independent(slopes / precision))
            misses = own[:, None] / precision + random.normal(size=(len(truth), 10))
            pulls.append((inverse @ error.independent(misses)).T / np.linalg.norm(inverse, axis=1))
            for wave in poor:
                z = error.independent(misses + wave * np.cos(np.pi * trend)[:, None] / precision)
                z -= jacobian @ inverse @ z
                for one in z.T:
                    tests = (one @ one, len(one) - 3), error.smooth_part(one, jacobian)
                    poor[wave].append(min(chi2.sf(*test) for test in tests) < 1e-3)
        print(
            f"data of {100 * precision:g} %: errors over standard errors, rms",
            np.sqrt(np.mean(np.vstack(pulls) ** 2, axis=0)).round(2),
            f"; called poor: {np.mean(poor[0.0]):.1%} of sound fits, {np.mean(poor[0.01]):.1%} "
            "with a smooth miss of 1 %",
        )


if __name__ == "__main__":
    judge(*map(np.array, zip(*map(run, range(40)), strict=True)))
