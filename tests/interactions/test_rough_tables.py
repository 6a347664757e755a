"""Tables as they come in real life: rounded, noisy, long, cut off, or of total energies.

All are synthetic. The references are the formulas that they were made from.
"""

import pickle
from pathlib import Path

import jax
import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from support import AVOGADRO, close, finite_differences, pure

import kinjax as kj

CASES = Path(__file__).with_name("cases")
HARTREE, C6 = 315775.02480, 480 * 3.4**6


def lennard_jones(r):
    return 480 * ((3.4 / r) ** 12 - (3.4 / r) ** 6)


CURVES = {
    "Lennard-Jones": lennard_jones,
    "exp-6": lambda r: 4.5e7 * np.exp(-3.3 * r) - 6e5 / (r**6 + 2.5**6),
    "Morse": lambda r: 120 * (np.exp(-3.2 * (r - 3.8)) - 2 * np.exp(-1.6 * (r - 3.8))),
    "repulsive": lambda r: 3e7 * np.exp(-3.4 * r),
    "two wells": lambda r: lennard_jones(r) - 60 * np.exp(-(((r - 5.5) / 0.7) ** 2)),
}
R = np.geomspace(2.0, 12.0, 40)
X = np.geomspace(2.0, 2000.0, 4000)
_energies = jax.jit(lambda curve: curve.energy(X))


def on_grid(table):
    return np.asarray(_energies(table.as_numbers()))


def virial(V, T=300.0):
    """In cm^3/mol, of energies at X."""
    inside = X[0] ** 3 / 3 + np.trapezoid(-np.expm1(-V / T) * X**3, np.log(X))
    return 2e-24 * np.pi * AVOGADRO * inside


def humps(V):
    """Each maximum of V + r V'/2 is an orbit, and the time of scattering grows with their count."""
    W = V + np.gradient(V, np.log(X)) / 2
    return np.sum((W[1:-1] > W[2:]) & (W[1:-1] > W[:-2]) & (np.abs(W[1:-1]) > 0.1))


def with_doubts(function, table, T=300.0):
    """The result, and whether the call warns of the table."""
    findings = kj.range_findings(function, pure(table), T)
    return function(pure(table), T), "table" in [one.cause for one in findings]


@pytest.mark.parametrize(("digits", "error"), [(6, 1e-4), (1, 0.15), (0, 1.0)])
def test_a_rounded_table_keeps_its_virial_its_tail_and_its_one_orbit(digits, error):
    table = kj.Tabulated(R, np.round(lennard_jones(R), digits), C6)
    B, warns = with_doubts(kj.second_virial, table)
    close(1e6 * B, virial(lennard_jones(X)), 0, error)
    assert warns == (digits == 0)
    assert table(13.0) < 0 and np.all(on_grid(table)[X > 3.5] < 0) and humps(on_grid(table)) == 1


def test_a_smooth_table_is_interpolated():
    V, inside = CURVES["two wells"](R), R[-1] >= X
    spline = make_interp_spline(np.log(R), R**8 * V, 5)
    expected = spline(np.log(X[inside])) / X[inside] ** 8
    close(on_grid(kj.Tabulated(R, V))[inside], expected, 1e-10, 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("corrected", [False, True])
def test_a_new_grid_compiles_nothing(caplog, corrected):
    def use(step):
        r = np.geomspace(2.0, 12.0 + 0.01 * step, 20 + step // 2)
        table = kj.Tabulated(r, lennard_jones(r))
        if corrected:
            table = kj.SplineCorrected(table, (3.0, 6.0 + step), np.full(4, 0.01))
        kj.second_virial(pure(table), 300.0), kj.viscosity(pure(table), 300.0)

    with jax.log_compiles():
        use(0)
        caplog.clear()
        use(1), use(2)
        assert "Compiling" not in caplog.text
        jax.jit(lambda x: x + 1)(1.0)
        assert "Compiling" in caplog.text


def test_the_grid_is_no_parameter():
    table = kj.Tabulated(R, lennard_jones(R), C6)
    assert list(kj.parameters(table)) == ["V", "C6"] and len(jax.tree.leaves(table)) == 2
    spline = kj.SplineCorrected(table, (3.0, 6.0), np.zeros(4))
    assert list(kj.parameters(spline)) == ["V", "C6", "coefficients"]


def spoiled(random, name):
    """A random grid, the curve on it with one kind of error, and the size of that at each point."""
    count, end = random.choice([25, 40, 60, 200, 900]), random.uniform(9.0, 20.0)
    r = random.choice([np.linspace, np.geomspace])(2.0, end, count)
    r[1:-1] += random.choice([0.0, 0.4]) * np.diff(r)[1:] * random.uniform(-1, 1, count - 2)
    V, kind = CURVES[name](r), random.integers(4)
    step = random.choice([1.0, 1.438777, 1e-5 * HARTREE]) * 10.0 ** -random.integers(4)
    if kind == 0:
        return r, step * np.round(V / step), np.full(count, step / 2)
    if kind == 1:
        return r, V + step / 3 * random.normal(size=count), np.full(count, step)
    if kind == 2:
        return r, np.array([float(f"{value:.3g}") for value in V]), 5e-3 * np.abs(V)
    return r, V * (1 + 1e-3 * random.normal(size=count)), 3e-3 * np.abs(V)


def spoiled_tables(name, count):
    """Each with the changes of V that its errors allow, and those of a tail that is 5 % off."""
    random = np.random.default_rng(list(CURVES).index(name))
    for _ in range(count):
        r, V, error = spoiled(random, name)
        inside = np.interp(X, r, error)
        tail = error[-1] * (r[-1] / X) ** 6 + 0.05 * np.abs(CURVES[name](X))
        yield kj.Tabulated(r, V), np.where(r[-1] >= X, inside, tail)


@pytest.mark.slow
@pytest.mark.parametrize("name", CURVES)
def test_noise_is_not_magnified(name):
    exact, quiet = CURVES[name](X), 0
    for table, allowed in spoiled_tables(name, 8):
        V = on_grid(table)
        far = X > 8.0
        assert np.all(V[far] * exact[far] >= 0) and humps(V) <= humps(exact) + 2
        assert np.all(np.abs(V - exact)[far] <= 2 * allowed[far].max())
        B, warns = with_doubts(kj.second_virial, table)
        error = abs(1e6 * B - virial(exact))
        assert warns or error < min(virial(exact + allowed) - virial(exact) + 0.02, 1.0)
        quiet += not warns
    assert quiet >= 4


@pytest.mark.slow
@pytest.mark.parametrize("name", CURVES)
def test_viscosity_stays_within_what_the_noise_allows(name):
    r, T = np.geomspace(2.0, 30.0, 200), np.array([100.0, 300.0, 1000.0])
    expected, quiet = kj.viscosity(pure(kj.Tabulated(r, CURVES[name](r))), T), 0
    for table, allowed in spoiled_tables(name, 6):
        found, warns = with_doubts(kj.viscosity, table, T)
        share = np.max((allowed / np.maximum(np.abs(CURVES[name](X)), 100.0))[X < 8.0])
        assert warns or np.max(np.abs(found / expected - 1)) < min(share + 1e-4, 3e-3)
        quiet += not warns
    assert quiet >= 3


@pytest.mark.slow
def test_a_rounded_table_has_its_gradient_and_one_value_under_jit():
    V = np.round(lennard_jones(R), 1)
    directions = np.random.default_rng(0).normal(size=(2, R.size))

    def B(step):
        return kj.second_virial(pure(kj.Tabulated(R, V + step @ directions)), 300.0)

    value, slopes = jax.jit(jax.value_and_grad(B))(np.zeros(2))
    close(value, B(np.zeros(2)), 1e-9)
    close(slopes, finite_differences(B, np.zeros(2), 1e-4), 1e-5)


def test_a_copy_of_a_noisy_table_is_the_same_curve(tmp_path):
    table = kj.Tabulated(R, np.round(lennard_jones(R)) + 1e6, asymptote=1e6)
    kj.save_gas(pure(table), tmp_path / "gas.json")
    for copy in (
        kj.load_gas(tmp_path / "gas.json")["A"].potential,
        pickle.loads(pickle.dumps(table)),
    ):
        assert np.array_equal(on_grid(copy), on_grid(table))


@pytest.mark.parametrize("offset", [0.0, 0.003, -0.003])
@pytest.mark.parametrize("far", [[100.0], [20.0, 30.0, 50.0], [1000.0]], ids=str)
def test_far_points_do_no_harm(far, offset):
    r = np.r_[2.4, 2.7, 3.0, 3.2, 3.4, 3.6, 3.8, 4.0, 4.5, 5.0, 6.0, 7.0, 9.0, 12.0, far]
    table = kj.Tabulated(r, lennard_jones(r) + offset * (r > 12.0))
    B, warns = with_doubts(kj.second_virial, table)
    assert np.all(on_grid(table)[X > 3.5] < 0) and not (warns and len(far) == 1)
    # Taken at its word from 20 to 50 angstrom, the offset is worth 1.5 cm^3/mol.
    close(1e6 * B, virial(lennard_jones(X)), 0, 1.5 if warns else 0.3)


@pytest.mark.parametrize(
    "wall",
    [
        lambda r, V: V,
        lambda r, V: np.minimum(V, 1e8),
        lambda r, V: np.where(r < 0.4, 0.0, V),
        lambda r, V: np.where(r < 1.0, np.inf, V),
        lambda r, V: np.where(r < 1.0, -1e12 / r, V),
    ],
    ids=["whole", "capped", "zeros", "infinite", "turning over"],
)
@pytest.mark.parametrize("count", [61, 6001])
def test_a_table_may_start_at_zero(wall, count):
    r = np.linspace(0.0, 12.0, count)
    with np.errstate(all="ignore"):
        table = kj.Tabulated(r, wall(r, lennard_jones(r)))
    close(on_grid(table)[X < 12], lennard_jones(X[X < 12]), *[1e-3 if count < 99 else 1e-8] * 2)
    assert humps(on_grid(table)) == 1


def test_a_soft_core_may_start_at_zero():
    r = np.linspace(0.0, 15.0, 1501)
    table = kj.Tabulated(r, CURVES["Morse"](r))
    B, warns = with_doubts(kj.second_virial, table)
    close(1e6 * B, virial(CURVES["Morse"](X)), 0, 1e-4)
    assert not warns


def test_a_shifted_table_ends_at_its_cut_off_and_a_truncated_one_warns():
    def shifted(r):
        return np.where(r < 8.5, lennard_jones(r) - lennard_jones(8.5), 0.0)

    r = np.linspace(2.0, 10.0, 1000)
    table = kj.Tabulated(r, shifted(r))
    close(1e6 * kj.second_virial(pure(table), 300.0), virial(shifted(X)), 0, 0.02)
    assert np.all(on_grid(table)[X > 3.5] < 0)
    with pytest.warns(kj.RangeWarning, match="out to r = 8.4.* cut off .* may be off by about"):
        kj.second_virial(pure(kj.Tabulated(r, lennard_jones(r) * (r < 8.5))), 300.0)


def test_a_slow_tail_warns_of_the_virial_alone():
    table = kj.Tabulated(R, 250 * ((3.4 / R) ** 12 - 3 * (3.4 / R) ** 4))
    with pytest.warns(kj.RangeWarning, match="virial coefficient may be off .* farther out"):
        kj.second_virial(pure(table), 300.0)
    assert not with_doubts(kj.viscosity, table, 1000.0)[1]


@pytest.mark.parametrize("asymptote", [-1054.1, "fit"])
def test_total_energies_lose_their_asymptote(tmp_path, asymptote):
    rows = np.column_stack([R, lennard_jones(R) / HARTREE - 1054.1])
    np.savetxt(tmp_path / "scan.csv", rows, "%.10f", ",", header="R (A),E (hartree)", comments="")
    with pytest.raises(ValueError, match="total energies.* asymptote"):
        kj.read_potential(tmp_path / "scan.csv")
    close(
        kj.read_potential(tmp_path / "scan.csv", asymptote=asymptote).V, lennard_jones(R), 0, 2e-3
    )


@pytest.mark.parametrize(
    ("r", "factor", "asymptote", "message"),
    [
        (R[:25], 1.0, "fit", "ends too soon"),
        (R, 1.0, "last", "must be an energy, or 'fit'"),
        (R, 1.0, np.nan, "asymptote = nan"),
        (R, HARTREE, None, "well of .* unit is wrong"),
        (R - 2.5, 1.0, None, r"r\[0\] = -0.5"),
    ],
)
def test_what_cannot_be_mended_is_refused(r, factor, asymptote, message):
    with pytest.raises(ValueError, match=message):
        kj.Tabulated(r, factor * lennard_jones(R[: r.size]), asymptote=asymptote)


def test_a_file_with_a_far_point_gives_the_viscosity():
    table = kj.read_potential(CASES / "far-point.csv")
    close(kj.viscosity(pure(table), 300.0), 2.3176816554689123e-05, 2e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bare-kcal.csv", {}),
        ("units-below.csv", {}),
        ("fine-grid.table", {"columns": ["ignore", "r [angstrom]", "V [eV]", "ignore"]}),
    ],
)
def test_a_file_gives_its_well(name, options):
    close(kj.read_potential(CASES / name, **options)(3.8), -119.91807368617819, 2e-4)


@pytest.mark.parametrize("cell", ["inf", "-nan", "1e999", "********"])
def test_a_file_may_overflow_in_its_first_rows_only(tmp_path, cell):
    rows = [f"{r},{lennard_jones(r) * 1.380649e-23}" for r in R]
    path = tmp_path / "curve.csv"
    path.write_text("\n".join(["r [angstrom],V [J]", f"0,{cell}", *rows]))
    close(kj.read_potential(path).V, lennard_jones(R), 1e-12)
    path.write_text("\n".join(["r [angstrom],V [J]", *rows, f"13,{cell}"]))
    with pytest.raises(ValueError, match="line 42"):
        kj.read_potential(path)
