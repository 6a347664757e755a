import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from support import close, lennard_jones_gas, run

import kinjax as kj

T = np.geomspace(300, 2000, 200)
GAS = lennard_jones_gas("Ar", "Xe")


def entries(text):
    """Each entry's numbers by their keywords."""
    blocks = re.findall(r"(?ms)^(\S+)\n\{\n(.*?)^\}", text)
    return {
        name: {
            key: np.array(value.strip("()").split(), float)
            for key, value in re.findall(r"(?m)^ +(\S+) +(.*);", body)
        }
        for name, body in blocks
    }


def errors(entry, viscosity, conductivity):
    """In per cent, by the formulas in OpenFOAM's source, for a gas of atoms."""
    mu, R = entry["As"] * np.sqrt(T) / (1 + entry["Ts"] / T), 8314.462618 / entry["molWeight"]
    kappa = mu * 1.5 * R * (1.32 + 1.77 / 1.5)
    fits = [mu, kappa, *(polyval(T, entry[f"{name}Coeffs<8>"]) for name in ("mu", "kappa"))]
    fits += [np.exp(polyval(np.log(T), entry[f"{name}LogCoeffs<8>"])) for name in ("mu", "kappa")]
    return 100 * np.abs(np.array(fits) / np.array([viscosity, conductivity] * 3) - 1).max(axis=1)


def test_each_fit_has_the_error_that_is_stated(tmp_path):
    notes = kj.io.export_gas(GAS, tmp_path / "transport.foam", order=2)
    text = (tmp_path / "transport.foam").read_text()
    assert list(entries(text)) == ["Ar", "Xe"] and all(note in text for note in notes)
    for name, entry in entries(text).items():
        exact = [f(GAS.select(name), T, order=2) for f in (kj.viscosity, kj.thermal_conductivity)]
        stated = re.findall(r"(\S+) %", " ".join(one for one in notes if one.startswith(name)))
        found = errors(entry, *exact)
        close(found, np.array(stated, float), 0.05)
        assert found[0] < 4 and max(found[2:4]) < 0.05 and max(found[4:]) <= 0.01
        for a, b in np.random.default_rng(3).normal(size=(20, 2)) * [2e-3, 2e-2]:
            other = entry | {"As": entry["As"] * (1 + a), "Ts": entry["Ts"] * (1 + b)}
            assert errors(other, *exact)[0] > found[0]


def test_a_mixture_from_the_command_line(tmp_path, capsys):
    kj.save_gas(GAS, path := tmp_path / "gas.json")
    command = "export", path, "--to", "openfoam", "--order", 2, "--x"
    status, out, err = run(capsys, *command, "Ar=0.75,Xe=0.25")
    assert status == 0 and "note: mixture: sutherland from 300 to 2000 K" in err
    exact = [f(GAS, T, [0.75, 0.25], 2) for f in (kj.viscosity, kj.thermal_conductivity)]
    entry = entries(out)["mixture"]
    close(entry["molWeight"], 0.75 * 39.948 + 0.25 * 131.293, 1e-9)
    assert max(errors(entry, *exact)[4:]) <= 0.01
    assert "one composition" in run(capsys, *command, "0:1:3")[2]
    assert "only for openfoam" in run(capsys, "export", path, "--x", "0.5,0.5")[2]


#: Three cells at rest, at three temperatures, with a heat capacity of 1000 J/(kg K).
CASE = {
    "system/controlDict": """startFrom startTime; startTime 0; stopAt endTime; endTime 1e-12;
        deltaT 1e-12; writeControl timeStep; writeInterval 1; writePrecision 12; functions {out {
        type writeObjects; libs (utilityFunctionObjects);
        objects ("thermo:mu" "thermo:alpha");}}""",
    "system/blockMeshDict": """vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1)
        (0 1 1)); blocks (hex (0 1 2 3 4 5 6 7) (3 1 1) simpleGrading (1 1 1)); boundary ();
        defaultPatch {name walls; type wall;}""",
    "system/fvSchemes": """ddtSchemes {default Euler;} gradSchemes {default Gauss linear;}
        divSchemes {default Gauss linear;} laplacianSchemes {default Gauss linear corrected;}
        interpolationSchemes {default linear;} snGradSchemes {default corrected;}""",
    "system/fvSolution": "solvers {h {solver smoothSolver; smoother GaussSeidel;}} SIMPLE {}",
    "constant/turbulenceProperties": "simulationType laminar;",
    "constant/thermophysicalProperties": """thermoType {type heRhoThermo; mixture pureMixture;
        transport polynomial; thermo hPolynomial; equationOfState icoPolynomial; specie specie;
        energy sensibleEnthalpy;}
        #include "exported.foam"
        mixture {thermodynamics {Hf 0; Sf 0; CpCoeffs<8> (1000 0 0 0 0 0 0 0);}
        equationOfState {rhoCoeffs<8> (1 0 0 0 0 0 0 0);}}""",
    "0/T": """dimensions [0 0 0 1 0 0 0]; internalField nonuniform List<scalar> 3(300 1000 2000);
        boundaryField {walls {type zeroGradient;}}""",
    "0/p": """dimensions [1 -1 -2 0 0 0 0]; internalField uniform 1e5;
        boundaryField {walls {type zeroGradient;}}""",
    "0/U": """dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0);
        boundaryField {walls {type noSlip;}}""",
}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("thermoFoam"), reason="needs OpenFOAM's .com edition")
def test_openfoam_gives_our_coefficients(tmp_path, monkeypatch):
    monkeypatch.setenv("WM_PROJECT_DIR", os.getenv("WM_PROJECT_DIR", "/usr/share/openfoam"))

    def foam(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)

    fields = {"T": "volScalarField", "p": "volScalarField", "U": "volVectorField"}
    for place, text in CASE.items():
        (path := tmp_path / place).parent.mkdir(exist_ok=True)
        kind = fields.get(path.name, "dictionary")
        header = f"version 2.0; format ascii; class {kind}; object {path.name};"
        path.write_text(f"FoamFile {{{header}}}\n{text}\n")
    kj.io.export_gas(GAS, tmp_path / "constant/exported.foam", order=2, x=[0.75, 0.25])
    foam("blockMesh")
    foam("thermoFoam")
    for name, exact, factor in ("mu", kj.viscosity, 1), ("alpha", kj.thermal_conductivity, 1000):
        cells = re.search(r"\(([^)]*)\)", (tmp_path / f"1e-12/thermo:{name}").read_text())[1]
        expected = exact(GAS, [300.0, 1000.0, 2000.0], [0.75, 0.25], 2)
        close(factor * np.array(cells.split(), float), expected, 5e-4)

    names = ["1-C4H8(S)", "CH2(S)", "CH2*", "C4H6,12", "A=B", "A#", "inf", "e", "true"]
    odd = kj.Gas([GAS["Ar"].with_fields(name=name, mass=10.0 + i) for i, name in enumerate(names)])
    kj.io.export_gas(odd, tmp_path / "names.foam", order=2)
    for one in odd.species:
        entry = foam("foamDictionary", "names.foam", "-entry", one.name).stdout
        assert re.search(rf"molWeight +{one.mass:g};", entry)


def test_a_name_that_is_no_word(tmp_path):
    def named(name):
        return kj.Gas([GAS["Ar"].with_fields(name=name)])

    kj.io.export_gas(named("1-C4H8(S)"), tmp_path / "a.foam", order=2)
    (pattern,) = entries((tmp_path / "a.foam").read_text())
    assert pattern[0] == '"' and re.fullmatch(pattern.strip('"'), "1-C4H8(S)")
    for name in "a; b", "#include", "FoamFile", "species":
        with pytest.raises(ValueError, match="no name for OpenFOAM"):
            kj.io.export_gas(named(name), tmp_path / "b.foam")
