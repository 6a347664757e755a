"""Labels, masks and units on what a caller gives."""

import jax
import numpy as np
import pandas
import pint
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import kinjax as kj
from kinjax.core.states import composition

Q = pint.UnitRegistry().Quantity
GAS = kj.Gas(
    [kj.Species("He", 4.0, kj.HardSphere(2.2)), kj.Species("Xe", 131.3, kj.HardSphere(4.9))]
)
pytestmark = pytest.mark.filterwarnings("error::pint.UnitStrippedWarning")

ROWS = {"Xe": [0.9, 0.7], "He": [0.1, 0.3]}
TABLE = pandas.DataFrame(ROWS)
CUBE = xarray.DataArray(TABLE, dims=("cell", "species"))


def test_columns_are_matched_by_name():
    x = pandas.DataFrame({"Xe": [0.9], "He": [0.1]})
    for table in (x, x[["He", "Xe"]]):
        assert_allclose(kj.thermal_conductivity(GAS, 300.0, table, order=1), [0.00787], atol=5e-6)


@pytest.mark.parametrize(
    "x",
    [
        ROWS,
        TABLE,
        TABLE.T,
        TABLE.set_axis(["inlet", "outlet"]),
        CUBE,
        CUBE.T,
        CUBE.to_dataset("species"),
        TABLE.to_dict("records"),
        [row for _, row in TABLE.iterrows()],
        {"Xe": Q([90, 70], "percent"), "He": TABLE["He"]},
    ],
)
def test_every_kind_of_label_gives_the_order_of_the_gas(x):
    assert_allclose(composition(x, ("He", "Ar", "Xe")), [[0.1, 0, 0.9], [0.3, 0, 0.7]], rtol=1e-15)


@pytest.mark.parametrize(
    "kind", [pandas.DataFrame, xarray.DataArray, lambda x: pandas.Series(x[0])]
)
def test_default_indexes_are_positions(kind):
    assert_array_equal(np.ravel(composition(kind([[0.9, 0.1]]), GAS.names)), [0.9, 0.1])


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ({"He": 0.1, "Kr": 0.9}, "unknown species in x 'Kr'"),
        (pandas.Series({"a": 0.1, "b": 0.9}), "unknown species in x 'a'"),
        (TABLE.assign(T=300.0), "unknown species in x 'T'"),
        (pandas.Series([0.5, 0.5], ["He", "He"]), "He twice"),
        ({"He": [0.1] * 2, "Xe": [0.9] * 3}, "do not broadcast"),
        ({"He": 0.1}, "sum to 0.1"),
        ({"He": np.ma.array([0.1, 0.1], mask=[0, 1]), "Xe": 0.9}, r"x\[1, 0\] is masked"),
    ],
)
def test_a_bad_labelled_composition_is_named(x, message):
    with pytest.raises(ValueError, match=message):
        kj.viscosity(GAS, 300.0, x, order=1)


def test_labels_are_refused_where_the_species_have_no_names():
    arrays = kj.polyatomic.brackets(GAS, 300.0, order=1)
    with pytest.raises(ValueError, match="no names"):
        kj.polyatomic.transport(arrays, 300.0, 1e5, ROWS)


def test_an_evaluator_passed_into_a_trace_takes_a_dict_of_tracers():
    prepared = kj.prepare(GAS, Q([0.0, 100.0], "degC"), order=1)
    of_helium = jax.value_and_grad(lambda he, one: one.viscosity(300.0, {"Xe": 1 - he, "He": he}))
    value, slope = jax.jit(of_helium)(0.1, prepared)
    below, at, above = (kj.viscosity(GAS, 300.0, [he, 1 - he], 1) for he in (0.0999, 0.1, 0.1001))
    assert_allclose(value, at, rtol=1e-9)
    assert_allclose(slope, (above - below) / 2e-4, rtol=1e-6)


def rotors(T, p, x):
    mixture = kj.rotors.Mixture.named("He", "Xe", basis="cooper-4")
    return kj.rotors.mixture_transport(mixture, T, p, x), kj.polyatomic.transport(mixture, T, p, x)


def slow(function):
    return pytest.param(function, marks=pytest.mark.slow)


WET = kj.Gas([*GAS.species, kj.Species("H2O", 18.0, kj.HardSphere(2.7))])


@pytest.mark.parametrize(
    "call",
    [
        lambda T, p, x: kj.viscosity(GAS, T, x, order=1),
        lambda T, p, x: kj.sound_speed(GAS, T, p, x),
        lambda T, p, x: kj.humid_composition(WET, T, p, 0.5, x),
        lambda T, p, x: kj.two_fluid.fluxes(GAS, T, p, x, velocity_difference=[1.0]),
        lambda T, p, x: kj.dense.thermodynamics(GAS, T, x=x, p=p),
        lambda T, p, x: kj.DataSet("viscosity", {"T": T, "x": x}, [1.0], gas=GAS.names).states,
        slow(lambda T, p, x: kj.dense.viscosity(GAS, T, x=x, p=p, order=1)),
        slow(lambda T, p, x: kj.sound.wave(GAS, T, p, x, frequency=1e6)),
        slow(lambda T, p, x: kj.sound_speed(GAS, T, p, x, 1e3)),
        slow(lambda T, p, x: kj.bulk_viscosity(GAS, T, x)),
        slow(lambda T, p, x: kj.polyatomic.transport(GAS, T, p, x, order=1)),
        slow(lambda T, p, x: kj.sensitivity(GAS, "viscosity", {"T": T, "x": x}, order=1).values),
        slow(rotors),
    ],
)
def test_every_theory_takes_labels_and_units(call):
    found = call(Q(26.85, "degC"), Q(1.0, "bar"), pandas.Series({"Xe": 0.9, "He": 0.1}))
    expected = call(300.0, 1e5, [0.1, 0.9])
    for one, other in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        assert_allclose(one, other, rtol=1e-10)


def test_the_labels_of_a_data_set_become_its_species():
    data = kj.DataSet("viscosity", {"T": 300.0, "x": TABLE}, [1.0, 1.0], options={"order": 1})
    assert data.gas == ("Xe", "He")
    assert_allclose(data.predict(GAS), kj.viscosity(GAS, 300.0, [[0.1, 0.9], [0.3, 0.7]], 1))
    with pytest.raises(ValueError, match="give their order"):  # it decides the sign
        kj.DataSet("thermal_diffusion_factor", {"T": 300.0, "x": TABLE}, [1.0, 1.0])


def test_a_row_with_a_masked_entry_is_left_out():
    data = kj.DataSet("viscosity", {"T": [300, 400]}, np.ma.array([22.7e-6, 99e-6], mask=[0, 1]), 1)
    assert (data.values.tolist(), data.states["T"].tolist()) == ([22.7e-6], [300.0])
    assert data.notes == ("left out masked rows (1 of 2 rows remain)",)
    T, he = np.ma.masked_invalid([np.nan, 2, 3, 4]), np.ma.masked_less([1, -1, 1, 1], 0)
    states, errors = {"T": T, "x": {"He": he}}, np.ma.masked_equal([1, 1, 0, 5], 0)
    data = kj.DataSet("viscosity", states, [1, 2, 3, 4], errors)
    assert (data.values.tolist(), data.uncertainty.tolist()) == ([4], [5])
    with pytest.raises(ValueError, match="every row is masked"):
        kj.DataSet("viscosity", {"T": np.ma.masked}, [1.0])


def test_a_masked_state_or_parameter_is_refused():
    for T in (np.ma.array([300.0, 400.0], mask=[0, 1]), [300.0, np.ma.masked]):
        with pytest.raises(ValueError, match=r"T\[1\] is masked"):
            kj.viscosity(GAS, T, [0.1, 0.9], order=1)
    with pytest.raises(ValueError, match="sigma is masked"):
        kj.HardSphere(np.ma.masked)
    assert_array_equal(composition(np.ma.array([0.1, 0.9]), GAS.names), [0.1, 0.9])


def test_quantities_are_converted():
    potential = kj.LennardJones(Q(0.34, "nm"), Q(0.12, "kK"))
    species = kj.Species("A", Q(0.04, "kg/mol"), potential, polarizability=Q(1e-30, "m^3"))
    assert_allclose([species.mass, *kj.parameters(species).values()], [40, 3.4, 120, 1])
    assert_allclose(potential(Q(340, "pm")), 0, atol=1e-9)
    assert_allclose(kj.with_parameters(potential, {"sigma": Q(350, "pm")}).sigma, 3.5)
    assert_allclose(kj.rotors.Magnetic(Q(5, "mT")).strength, 5e-3)
    assert_allclose(kj.rotors.Electric(Q(5, "kV/cm")).strength, 5e5)
    states = {"T": [Q(0, "degC"), Q(300, "K")], "p": xarray.DataArray(Q([1.0, 2.0], "atm"))}
    data = kj.DataSet("thermal_conductivity", states, Q([16, 18], "mW/m/K"), Q(1, "uW/cm/K"))
    found = [*data.states.values(), data.values, data.uncertainty]
    assert_allclose(found, [[273.15, 300], [101325, 202650], [0.016, 0.018], [1e-4, 1e-4]])
    assert len(data.where(T=(Q(10, "degC"), None))) == 1


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: kj.LennardJones(3.4, Q(0.01, "eV")), "epsilon"),
        (lambda: kj.viscosity(GAS, Q(300.0, "Pa"), [0.1, 0.9]), "T"),
        (lambda: kj.sound_speed(GAS, 300.0, 1e5, [0.1, 0.9], Q(1e3, "rad/s")), "frequency"),
        (lambda: kj.CustomPotential(lambda r, p: p / r, {"p": Q(1.0, "bar")}), "p"),
        (lambda: kj.DataSet("viscosity", {"T": 300.0}, Q([15.0], "mm^2/s")), "values"),
    ],
)
def test_a_quantity_that_cannot_be_converted_is_refused(call, name):
    with pytest.raises(ValueError, match=f"^{name} has the unit"):
        call()
