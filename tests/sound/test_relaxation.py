"""Relaxation in sound, against the textbook, the equations written out, and ISO 9613-1."""

import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.linalg
from support import BOLTZMANN, ROOT, as_vector, check_gradients, close, lennard_jones_gas, run

import kinjax as kj

T, P = 300.0, 101325.0
KT = BOLTZMANN * T
NS = "navier-stokes"
#: Pure gases take this many frequencies, so that they share one compilation.
COUNT = 25
SPAN = np.geomspace(1e2, 1e8, COUNT)


def einstein(theta, T=T):
    return (theta / (2 * T) / np.sinh(theta / (2 * T))) ** 2


def molecule(relaxation, name="A", thetas=(960.0,), Z=2.0, mass=44.0):
    internal = kj.InternalEnergy(kj.HarmonicModes(thetas), Z, 1.0, relaxation=relaxation)
    return kj.Species(name, mass, kj.LennardJones(3.9, 200.0), internal)


def one_mode(tau, Z=2.0):
    return kj.Gas(molecule(kj.RelaxingMode(kj.LandauTeller(tau)), Z=Z))


def wave_number(gas, frequency, x=None, T=T):
    sound = kj.sound.wave(gas, T, P, x, frequency, NS)
    return 2 * np.pi * frequency / np.asarray(sound.speed) - 1j * np.asarray(sound.absorption)


def findings(function, *arguments, **options):
    found = kj.range_findings(function, *arguments, **options)
    return " ".join(one.message for one in found if "relax" in one.message)


def test_one_mode_gives_the_textbook_curve():
    """The mode is so slow that viscosity, conduction and rotation add below 1e-10."""
    tau, c = 1e7, einstein(960.0)
    gas, omega = one_mode(tau), np.geomspace(1e-2, 1e2, COUNT) / tau
    frequency, mass = omega / (2 * np.pi), gas.molecular_masses[0]
    slow, fast = (KT / mass * (1 + 1 / c_v) for c_v in (2.5 + c, 2.5))
    u = omega * tau * 3.5 / (3.5 + c)  # with the time at constant pressure
    square = 1 / slow - (1 / slow - 1 / fast) * (u**2 + 1j * u) / (1 + u**2)
    K, expected = wave_number(gas, frequency), omega * np.sqrt(square)
    close(K.real, expected.real, 1e-12)
    close(K.imag, expected.imag, 1e-8)
    close(kj.sound.wave(gas, T, P, None, frequency, NS).equilibrium_speed, slow**0.5, 1e-13)

    # Maxwell's form, with the time at constant volume.
    time = tau * 2.5 / (2.5 + c)
    bulk = P * mass / KT * (fast - slow) * time / (1 + (omega * time) ** 2)
    close(kj.bulk_viscosity(gas, T, p=P, frequency=frequency), bulk, 1e-10)


def test_rotation_relaxes_in_the_time_of_its_bulk_viscosity():
    potential = kj.LennardJones(3.9, 200.0)
    rotor = kj.Gas(kj.Species("A", 44.0, potential, kj.InternalEnergy(1.0, 300.0, 1.0)))
    released = float(kj.bulk_viscosity(rotor, T))
    time, frequency = released * 2.5**2 / P, np.append(0.0, SPAN[1:])
    expected = released / (1 + (2 * np.pi * frequency * time * 1.5 / 2.5) ** 2)
    close(kj.bulk_viscosity(rotor, T, p=P, frequency=frequency), expected, 1e-12)
    assert expected[-1] < 0.01 * released


def test_against_separate_temperatures_whose_energy_diffuses():
    """Each mode has its own equation here, which `wave` solves to first order in the diffusion."""
    tau, c = 1e-6, einstein(960.0)
    gas = one_mode(tau, Z=100.0)
    eta, lam, D, _ = (np.ravel(v)[0] for v in kj.transport(gas, T, P, order=1))
    times = np.array([float(kj.bulk_viscosity(gas, T)) * (2.5 + c) ** 2 / P, tau])
    shares, mass = np.array([1.0, c]), gas.molecular_masses[0]
    own = lam * T / P - shares.sum() * D

    def root(omega):  # the unknowns are the changes of ln n, and of ln T of each kind
        A, B = np.zeros((2, 4, 4), complex)
        A[0, 0], B[0, :2] = -mass * omega**2 / KT, [1 + 4j / 3 * omega * eta / P, 1]
        A[1], B[1, 1:] = 1j * omega * np.array([-1, 1.5, *shares]), [own, *shares * D]
        A[2:, 1], A[2:, 2:], B[2:, 2:] = -1, np.diag(1 + 1j * omega * times), np.diag(D * times)
        scale = 1 / abs(A).max(axis=1, keepdims=True)
        K = np.sqrt(scipy.linalg.eigvals(scale * A, -scale * B * 1e8) * 1e8)
        return K[np.argmin(abs(K * 280 / omega - 1))]

    frequency = np.geomspace(1e3, 1e7, COUNT)
    K, expected = wave_number(gas, frequency), np.array([root(2 * np.pi * f) for f in frequency])
    knudsen = 2 * np.pi * frequency * eta / P
    assert np.all(abs(K / expected - 1) < 0.1 * knudsen**2 + 1e-11)


def iso_9613(T, p, h, f):
    """The standard's absorption in 1/m, with h the mole fraction of water in per cent."""
    t, pressure = T / 293.15, p / P
    oxygen = pressure * (24 + 40400 * h * (0.02 + h) / (0.391 + h))
    nitrogen = pressure * t**-0.5 * (9 + 280 * h * np.exp(-4.17 * (t ** (-1 / 3) - 1)))
    relaxing = 0.01275 * np.exp(-2239.1 / T) * oxygen / (oxygen**2 + f**2)
    relaxing += 0.1068 * np.exp(-3352.0 / T) * nitrogen / (nitrogen**2 + f**2)
    return f**2 * (1.84e-11 * t**0.5 / pressure + t**-2.5 * relaxing)


AIRS = [
    pytest.param({"N2": 0.7812, "O2": 0.2095, "Ar": 0.0093}, id="N2-O2-Ar"),
    pytest.param({"air": 1.0}, id="air"),
]


@pytest.mark.slow
@pytest.mark.parametrize("dry", AIRS)
def test_humid_air_is_within_a_tenth_of_the_standard(dry):
    close(8686 * iso_9613(293.15, P, 1.61425, 1e3), 4.9778, 1e-4)
    axes = np.linspace(273, 313, 5), [0, *np.geomspace(0.1, 4, 9)], np.geomspace(1e2, 1e5, 19)
    T, h, f = np.meshgrid(*axes, indexing="ij")
    gas, water = kj.Gas.named(*dry, "H2O"), h[..., None] / 100
    x = np.concatenate([(1 - water) * list(dry.values()), water], -1)
    for p in (P, P / 2):
        found = kj.sound.wave(gas, T, p + 0 * T, x, f, NS).absorption / iso_9613(T, p, h, f) - 1
        print(
            f"{p} Pa: {100 * found[:, 1:].min():.1f} to {100 * found[:, 1:].max():.1f} %", end=" "
        )
        print(f"humid, {100 * found[:, 0].min():.1f} to {100 * found[:, 0].max():.1f} % dry")
        assert np.abs(found).max() < 0.1
    assert not findings(kj.sound.wave, gas, T, P + 0 * T, x, f, NS)
    assert "253 to 324 K" in findings(kj.sound.wave, gas, T + 100, P + 0 * T, x, f, NS)


@pytest.mark.slow
def test_the_standards_table_is_read_with_its_humidity_and_met():
    (data,) = kj.read_data(ROOT / "tests" / "reference" / "air-absorption.csv")
    data = data.replace(options={"theory": NS})
    predicted = data.predict(kj.Gas.named("H2O", "CO2", "air"))
    assert np.all(abs(predicted - data.values) < 0.05 * data.values + data.uncertainty)


def mixture():
    laws = [
        kj.LandauTeller(3e-6, 40.0, 0.5),
        kj.ResonantTransfer(1e-7, 0.01, 0.2, partner="B"),
        kj.MillikanWhite(partner="any"),
    ]
    modes = [
        kj.RelaxingMode(laws, "bend", oscillators=[1, 2]),
        kj.RelaxingMode(kj.MillikanWhite(60.0, 0.02, partner="any"), "stretch"),
    ]
    first = molecule(modes, thetas=(700.0, 700.0, 1200.0))
    second = molecule(kj.RelaxingMode(kj.LandauTeller(2e-8, partner="any")), "B", mass=18.0)
    return kj.Gas([first, second, *lennard_jones_gas("He").species])


def mixture_modes(gas, x):
    """Each mode's heat capacity, time and species, from the formulas of the laws."""
    mu = 44.0 * 4.002602 / (44.0 + 4.002602)
    helium = 1.16e-3 * mu**0.5 * 700.0 ** (4 / 3) * (T ** (-1 / 3) - 0.015 * mu**0.25) - 18.42
    bend = x[0] / (3e-6 * (T / 298) ** 0.5 * np.exp(40 * (T ** (-1 / 3) - 298 ** (-1 / 3))))
    bend += x[1] / 1e-7 * (0.01 + x[1]) / (0.2 + x[1]) + x[2] / np.exp(helium)
    shares = x[[0, 0, 1]] * [2 * einstein(700.0), einstein(1200.0), einstein(960.0)]
    times = [1 / bend, np.exp(60 * (T ** (-1 / 3) - 0.02) - 18.42), 2e-8]
    # The released bulk viscosity is a sum over the rotations, so doubling one time parts them.
    c_v = 1.5 + x[0] + x[1] + shares.sum()
    slower = kj.with_parameters(gas, {"A.collision_number": 4.0})
    both, more = (float(kj.bulk_viscosity(one, T, x)) * c_v**2 / P for one in (gas, slower))
    times += [(more - both) / x[0], (2 * both - more) / x[1]]
    return np.append(shares, x[:2]), np.array(times), [0, 0, 1, 0, 1]


@pytest.mark.slow
def test_a_mixture_solves_its_equations_with_a_complex_heat_capacity():
    gas, x = mixture(), np.array([0.5, 0.2, 0.3])
    (shares, times, species), masses = mixture_modes(gas, x), gas.molecular_masses
    eta, lam, D, k_T = map(np.array, kj.transport(gas, T, P, x, 1))
    y, drag = x * masses / (x @ masses), np.outer(x, x) / D
    friction, carried = np.diag(drag.sum(1)) - drag, shares / (x / D).sum(1)[species]

    def root(omega):
        follows = 1 / (1 + 1j * omega * times)
        A, B = np.zeros((2, 4, 4), complex)
        A[:-1, :-1] = -(x @ masses) * np.outer(y, y) * omega**2 / KT + 1j * omega * friction
        B[:-1, :-1] = np.diag(x) + 4j / 3 * omega * eta / P * np.outer(y, y)
        B[:-1, -1], A[-1] = x + k_T, np.append(-x - k_T, 1.5 + shares @ follows)
        B[-1, -1] = (lam * T / P + carried @ (follows**2 - 1)) / (1j * omega)
        scale = 1 / abs(A).max(axis=1, keepdims=True)
        return min(np.sqrt(scipy.linalg.eigvals(scale * A, -scale * B * 1e12) * 1e12), key=abs)

    frequency = np.geomspace(1e4, 2e8, COUNT)
    K = wave_number(gas, frequency, x)
    close(K, [root(2 * np.pi * f) for f in frequency], 1e-9)
    close(wave_number(gas.select("He", "A", "B"), frequency, x[[2, 0, 1]]), K, 1e-11)
    alone = wave_number(gas.select("A"), frequency)
    close(wave_number(gas, frequency, np.array([1.0, 0, 0])), alone, 1e-11)


@pytest.mark.slow
def test_a_gas_mixed_with_itself_is_the_pure_gas_and_sound_is_damped_and_quickens():
    random = np.random.default_rng(3)
    for _ in range(8):
        law = kj.LandauTeller(10 ** random.uniform(-9, 0), random.uniform(0, 200), partner="any")
        options = {"thetas": [random.uniform(200, 3000)], "Z": 10 ** random.uniform(0, 3)}
        gas = kj.Gas([molecule(kj.RelaxingMode(law), name, **options) for name in "AB"])
        K = wave_number(gas, SPAN, random.dirichlet([1, 1]))
        pure = wave_number(gas.select("B"), SPAN)
        close([K.real, K.imag], [pure.real, pure.imag], 1e-10)
        assert np.all(K.imag < 0) and np.all(np.diff(SPAN / K.real) > -1e-13)


@pytest.mark.slow
def test_the_other_functions_agree_with_the_wave():
    gas, x = mixture().select("A", "He"), np.array([0.7, 0.3])
    K = wave_number(gas, SPAN, x)
    close(kj.sound.modes(gas, T, P, x, SPAN, NS)[:, 0], K, 1e-10)
    assert "thermal mode" in findings(kj.sound.modes, gas, T, P, x, SPAN, NS)

    limit, slow = kj.sound.low_frequency(gas, T, P, x, NS), np.geomspace(0.3, 1.0, COUNT)
    sound = kj.sound.wave(gas, T, P, x, slow, NS)
    close(sound.absorption / slow**2, limit.absorption_over_f2, 1e-5)
    close(1 - sound.equilibrium_speed / sound.speed, limit.d2 * sound.reduced_frequency**2, 1e-4)
    rotating = kj.sound.low_frequency(gas.without_relaxation(), T, P, x, NS)
    more = kj.bulk_viscosity(gas, T, x, p=P, frequency=0.0) - kj.bulk_viscosity(gas, T, x)
    density = P / KT * (x @ gas.molecular_masses)
    stokes = 2 * np.pi**2 * more / (density * limit.equilibrium_speed**3)
    close(limit.absorption_over_f2 - rotating.absorption_over_f2, stokes, 1e-10)


@pytest.mark.slow
def test_two_modes_of_a_molecular_binary_meet_at_its_critical_point():
    heavy = molecule(kj.RelaxingMode(kj.LandauTeller(1e-9, partner="any")), mass=131.0)
    gas = kj.Gas([*lennard_jones_gas("He").species, heavy])
    point = kj.sound.critical_point(gas, T, P, NS)
    K = np.asarray(kj.sound.modes(gas, T, P, point.x, point.frequency, NS))
    assert abs(K[1:] / K[0] - 1).min() < 1e-5


def test_the_sound_speed_at_a_frequency():
    gas = one_mode(1e-3)
    frequency, p = np.append(0.0, SPAN[1:] * 1e-8), 1.0
    speed = kj.sound_speed(gas, T, p, frequency=frequency)
    close(speed[0], kj.sound_speed(gas, T, p), 1e-14)
    sound = kj.sound.wave(gas, T, p, None, frequency[[1, *range(1, COUNT)]], NS)
    close(speed[1:], sound.speed[1:], 2e-7)
    # Far above its rate the mode is not there, in the virial correction too.
    frozen = kj.Gas(molecule(None, thetas=[2e4]))
    fast = kj.sound_speed(one_mode(1e3), T, 5e5, frequency=np.full(COUNT, 1e3))
    close(fast, kj.sound_speed(frozen, T, 5e5), 1e-11)
    found = kj.range_findings(kj.sound_speed, gas, T, P, frequency=SPAN)
    assert [one.cause for one in found] == ["knudsen"]


def test_an_ill_known_rate_warns_only_where_it_shows():
    def said(relaxation, frequency, T=T):
        gas = kj.Gas(molecule(relaxation))
        return findings(kj.bulk_viscosity, gas, T, p=P, frequency=np.full(COUNT, frequency))

    warm = kj.RelaxingMode(kj.LandauTeller(1e-5, temperatures=(250.0, 350.0)))
    assert not said(warm, 1e4) and "known only from 250 to 350 K" in said(warm, 1e4, 500.0)
    assert not said(kj.RelaxingMode(kj.LandauTeller(1.0, temperatures=(250, 350))), 1e8, 500.0)
    assert "factor of 3" in said(kj.RelaxingMode(kj.LandauTeller(1e-5, accuracy=3)), 1e4)
    assert not said(kj.RelaxingMode(kj.LandauTeller(1e-13, accuracy=3)), 1e4)
    assert "vibration of A that has no known rate" in said(None, 1e4)
    assert not said(None, 1e4, 30.0)


@pytest.mark.slow
def test_a_partner_with_no_law_warns_and_acts_as_the_molecule_itself():
    gas = kj.Gas([*one_mode(1e-5).species, *lennard_jones_gas("He").species])
    said = findings(kj.sound.wave, gas, T, P, [0.99, 0.01], SPAN, NS)
    assert "effect of He on the vibration of A is unknown" in said
    assert not findings(kj.sound.wave, gas, T, P, [1.0, 0.0], SPAN, NS)
    stated = molecule(kj.RelaxingMode(kj.LandauTeller(1e-5, partner="any")))
    same = kj.Gas([stated, gas["He"]])
    close(wave_number(gas, SPAN, [0.5, 0.5]), wave_number(same, SPAN, [0.5, 0.5]), 1e-13)
    assert "no known rate" in findings(
        kj.sound.low_frequency, kj.Gas(molecule(None)), T, P, None, NS
    )


@pytest.mark.slow
def test_the_catalogue_has_the_published_times_and_says_where_it_does_not():
    def time(name, T, theta):
        gas, c = kj.Gas.named(name), sum(einstein(one, T) for one in theta)
        c_v = 1 / (kj.sound_speed(gas, T, 1e-3) ** 2 * gas.molecular_masses[0] / BOLTZMANN / T - 1)
        bulk = kj.bulk_viscosity(gas, T, p=P, frequency=0.0) - kj.bulk_viscosity(gas, T)
        return bulk * c_v**2 / (P * c)

    def park(a, b, T):
        return np.exp(a * (T ** (-1 / 3) - b) - 18.42)

    close(time("N2", 2000.0, [3352.0]), park(221, 0.029, 2000.0), 1e-8)
    close(time("O2", 1500.0, [2239.1]), park(138, 0.03, 1500.0), 1e-8)
    carbon = [960.0, 960.0, 1918.0, 3380.0]
    close(time("CO2", 298.0, carbon), 7.1e-6, 1e-8)
    for hot in (1000.0, 2000.0, 4000.0):
        close(time("CO2", hot, carbon), park(36.5, -0.0193, hot), 0.13)
    for name, frequency, expected in [
        ("CO2", 3e4, ""), ("N2", 1e6, ""), ("O2", 1e3, "from 1000 to 8000 K"),
        ("N2", 50.0, "from 1000 to 8000 K"), ("CH4", 1e5, "no known rate"),
    ]:  # fmt: skip
        said = findings(kj.sound.wave, kj.Gas.named(name), T, P, None, frequency, NS)
        assert expected in said and bool(said) == bool(expected), name


@pytest.mark.slow
def test_gradients_in_every_parameter_and_state_and_lowering():
    gas, frequency = mixture().select("A", "B"), np.array([1e3, 2e5, 3e7])
    names = [name for name in kj.parameters(gas) if "/" in name or name.startswith("A.")]
    start = [float(kj.parameters(gas)[name]) for name in names]

    def results(values):
        model = kj.with_parameters(gas, dict(zip(names, values[4:], strict=True)))
        (T, p, x1), f = values[:3], frequency * values[3]
        x = jnp.stack([x1, 1 - x1])
        sound = kj.sound.wave(model, T, p, x, f, NS)
        bulk = kj.bulk_viscosity(model, T, x, p=p, frequency=f)
        return jnp.hstack([sound.speed, sound.absorption, bulk, kj.sound_speed(model, T, p, x, f)])

    point = np.array([T, P, 0.8, 1.0, *start])
    check_gradients(results, point, modes=[jax.jacfwd], step=1e-3)
    total = jax.jit(jax.grad(lambda values: jnp.log(results(values)).sum()))
    text = jax.export.export(total, platforms=["cuda"])(point).mlir_module()
    assert "callback" not in text and "geev" not in text


@pytest.mark.slow
def test_reverse_gradients_at_an_absent_species_at_rest_and_with_a_bad_parameter():
    gas = mixture().select("A", "B")
    function, values = as_vector(
        gas, lambda one: kj.bulk_viscosity(one, T, [1.0, 0.0], p=P, frequency=[0.0, 1e5]).sum()
    )
    check_gradients(function, values, modes=[jax.jacrev], step=1e-3)
    values[list(kj.parameters(gas)).index("A.bend/B/threshold")] = 2.0
    assert np.isnan(jax.jit(function)(values))
    with pytest.raises(ValueError, match="A.bend/B/threshold = 2 is outside"):
        function(values)


@pytest.mark.slow
def test_a_fit_recovers_the_relaxation_time_of_carbon_dioxide(capsys, tmp_path):
    truth, name = 6.0e-6, "CO2.vibration/tau"
    gas, frequency = kj.Gas.named("CO2"), np.geomspace(2e3, 1e6, 30)
    exact = kj.sound.wave(kj.with_parameters(gas, {name: truth}), 298.0, P, None, frequency, NS)
    noisy = exact.absorption * (1 + 0.01 * np.random.default_rng(0).normal(size=30))
    states = {"T": 298.0, "p": P, "frequency": frequency}
    data = kj.DataSet("absorption", states, noisy, 0.01 * exact.absorption, options={"theory": NS})
    for start in (6e-7, 6e-5):
        result = kj.fit(kj.with_parameters(gas, {name: start}), [data], free=[name])
        found, error = result.parameters[name], result.standard_errors[name]
        with capsys.disabled():
            print(f"from {start:g}: {1e6 * found:.3f} +- {1e6 * error:.3f} us")
        assert result.converged and abs(found - truth) < 2 * error < 0.01 * truth

    rows = np.column_stack([frequency, noisy, data.uncertainty])
    header = "f [Hz],absorption [1/m],u [1/m]"
    np.savetxt(tmp_path / "curve.csv", rows, delimiter=",", header=header, comments="")
    (tmp_path / "spec.toml").write_text(
        f"format_version = 1\n[gas]\nspecies = ['CO2']\n[fit]\nfree = ['vibration/tau']\n[[data]]\n"
        f"file = 'curve.csv'\nstates = {{ T = 298.0, p = {P} }}\noptions = {{ theory = '{NS}' }}\n"
    )
    assert run(capsys, "fit", tmp_path / "spec.toml", "--out", tmp_path / "out")[0] == 0
    close(kj.parameters(kj.load_gas(tmp_path / "out" / "gas.json"))[name], found, 1e-4)
    status, out, err = run(
        capsys, "eval", tmp_path / "out", "-T", "298,600", "-P", "bulk_viscosity,sound_speed",
        "--state", "f/p=0.3", "--format", "json",
    )  # fmt: skip
    columns = json.loads(out)["columns"]
    close(
        columns["bulk_viscosity"][0],
        kj.bulk_viscosity(result.gas, 298, p=P, frequency=0.3 * P),
        1e-4,
    )
    close(columns["sound_speed"][0], kj.sound_speed(result.gas, 298, P, frequency=0.3 * P), 1e-6)
    assert status == 0 and "the relaxation of CO2 was fitted to data from 298 to 298 K" in err
