import csv
import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import jax.numpy as jnp
import numpy as np
import pytest
from support import ROOT, close, lennard_jones_gas, pure, run

import kinjax as kj
from kinjax.cli import cache
from kinjax.io.atomic import write_files

SPEC = (ROOT / "fits" / "argon-lj.toml").read_text().replace("../data", (ROOT / "data").as_posix())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("order = 2", "ordre = 2", "fit: unknown key 'ordre' (did you mean 'order'?)"),
        ("order = 2", 'order = "2"', "order must be an integer"),
        ("order = 2", "order = ", "line 14"),
        ("argon-viscosity", "argon-viscosty", "data 1: no such file"),
        ("sigma = 3.542", "sigma = 3.542e-10", "metres"),
        ("sigma = 3.542", "sigam = 3.542", "unknown key 'sigam'"),
        ("LennardJones", "LenardJones", "did you mean 'LennardJones'"),
        ("mass = 39.948", "", "'mass' is missing"),
        ('free = ["Ar.sigma"', 'free = ["Kr.sigma"', "unknown parameter 'Kr.sigma'"),
        ("format_version = 1", "format_version = 9", "reads up to 2"),
    ],
)
def test_a_mistake_in_a_spec_gets_one_line(tmp_path, capsys, old, new, message):
    (tmp_path / "spec.toml").write_text(SPEC.replace(old, new))
    status, out, err = run(capsys, "fit", tmp_path / "spec.toml", "--out", tmp_path / "out")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err and "spec.toml" in err
    assert not (tmp_path / "out").exists()


def test_an_earlier_result_is_kept(tmp_path, capsys):
    (tmp_path / "result.json").write_text("earlier")
    status, _, err = run(capsys, "fit", ROOT / "fits" / "argon-lj.toml", "--out", tmp_path)
    assert status == 2 and "--overwrite" in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "result.json": "earlier"
    }


def test_a_failed_write_leaves_everything_as_it_was(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(TypeError):
        write_files({tmp_path / "a": b"new", tmp_path / "b": None}, overwrite=True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_eval_formats_agree_with_the_library(tmp_path, capsys):
    gas = lennard_jones_gas("He", "Xe")
    kj.save_gas(gas, tmp_path / "gas.json")
    command = ["eval", tmp_path / "gas.json", "--T", "300:400:2", "--x", "0.25", "--order", "1"]
    command += ["-P", "viscosity,binary_diffusion"]
    expected = kj.binary_diffusion(gas, [300.0, 400.0], 101325.0, [0.25, 0.75], 1)
    rows = list(csv.DictReader(run(capsys, *command, "--format", "csv")[1].splitlines()))
    close([float(row["binary_diffusion [m^2/s]"]) for row in rows], expected, 1e-12)
    document = json.loads(run(capsys, *command, "--format", "json")[1])
    close(document["columns"]["binary_diffusion"], expected, 1e-12)
    header, first, _ = run(capsys, *command)[1].splitlines()
    assert header.endswith("binary_diffusion [cm^2/s]")
    close(float(first.split()[-1]), 1e4 * expected[0], 1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Ar"], "viscosity needs T"),
        (["Ar", "--T", "hot"], "START:STOP:COUNT"),
        (["Ar", "--T", "300", "-P", "viscosty"], "did you mean 'viscosity'"),
        (["Ar", "--T", "300", "--option", "colour=red"], "takes the option 'colour'"),
        (["Rn", "--T", "300"], "unknown species 'Rn'"),
        (["missing.json", "--T", "300"], "no such file"),
    ],
)
def test_a_mistake_in_eval_gets_one_line(capsys, arguments, message):
    status, out, err = run(capsys, "eval", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_a_gas_survives_its_file(tmp_path):
    gas = kj.Gas.named("He", "Ne", "Ar")
    kj.save_gas(gas, tmp_path / "gas.json")
    assert kj.load_gas(tmp_path / "gas.json") == gas
    with pytest.raises(FileExistsError):
        kj.save_gas(gas, tmp_path / "gas.json")


def test_a_custom_potential_is_saved_by_name(tmp_path):
    def wall(r, A):
        return A * jnp.exp(-3 * r)

    gas = pure(kj.CustomPotential(wall, {"A": 1e7}))
    kj.save_gas(gas, tmp_path / "gas.json")
    assert kj.load_gas(tmp_path / "gas.json", functions={"wall": wall}) == gas
    with pytest.raises(ValueError, match="functions="):
        kj.load_gas(tmp_path / "gas.json")


def test_a_table_is_split_by_gas_and_converted_to_si():
    datasets = kj.read_data(ROOT / "data" / "noble-pairs-diffusion.csv")
    first = datasets[0]
    assert len(datasets) == 10 and first.gas == ("He", "Ne") and first.kind.startswith("evaluated")
    close([first.values[0], first.uncertainty[0]], np.array([1, 0.02]) * 0.5578e-4, 1e-12)
    close(first.states["p"], 101325.0, 1e-12)


def test_help_does_not_load_jax():
    command = [sys.executable, "-X", "importtime", "-m", "kinjax", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "fit" in done.stdout and "typer" in loaded and "jax" not in loaded


@pytest.mark.slow
def test_a_second_run_compiles_nothing(tmp_path):
    kj.save_gas(pure(kj.HardSphere(3.4)), tmp_path / "gas.json")
    command = [sys.executable, "-m", "kinjax", "eval", tmp_path / "gas.json", "--T", "300"]
    settings = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}
    settings |= {"XDG_CACHE_HOME": str(tmp_path), "JAX_EXPLAIN_CACHE_MISSES": "true"}
    first, second = (
        subprocess.run(command, capture_output=True, text=True, check=True, env=settings)
        for _ in range(2)
    )
    assert first.stdout == second.stdout and list((tmp_path / "kinjax").iterdir())
    assert (
        "COMPILATION CACHE MISS" in first.stderr and "COMPILATION CACHE MISS" not in second.stderr
    )

    for entry in (tmp_path / "kinjax").iterdir():
        entry.write_bytes(entry.read_bytes()[:100])
    third, fourth = (
        subprocess.run(command, capture_output=True, text=True, check=True, env=settings)
        for _ in range(2)
    )
    assert third.stdout == first.stdout and "warning:" not in third.stderr
    assert "COMPILATION CACHE MISS" not in fourth.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize(
    ("above", "own", "used"),
    [(0o755, 0o700, True), (0o1777, 0o755, True), (0o755, 0o777, False), (0o755, 0o770, False),
     (0o777, 0o700, False)],
)  # fmt: skip
def test_a_cache_that_others_can_write_to_is_not_used(
    tmp_path, monkeypatch, capsys, above, own, used
):
    (tmp_path / "kinjax").mkdir()
    (tmp_path / "kinjax").chmod(own)
    tmp_path.chmod(above)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    settings = {}
    cache._configure(SimpleNamespace(config=SimpleNamespace(update=settings.__setitem__)))
    assert ("jax_compilation_cache_dir" in settings) is used
    assert ("others can write" in capsys.readouterr().err) is not used


@pytest.mark.parametrize(
    "arguments",
    [
        "eval Ar -T 300:400:100000000",
        "eval He,Xe -T 300 -x 0:1:100000000",
        "eval He,Xe -T 300:400:100000 -x 0:1:100000 --format csv",
        f"eval Ar -T 300:400:{10**40}",
        "sensitivity He,Xe -T 300:400:3000 -x 0:1:3000",
        "export Ar --to properties -T 300:400:50000000",
    ],
)
def test_a_table_that_cannot_fit_is_refused(capsys, monkeypatch, arguments):
    monkeypatch.setattr("kinjax.core.batching.memory.host_memory", lambda: 8e9)
    status, _, err = run(capsys, *arguments.split())
    assert status == 2 and "states would need about" in err


def test_a_fit_folder_is_used_at_its_order_unless_told_otherwise(capsys, tmp_path):
    folder = ROOT / "tests" / "formats" / "fit-1"
    gas = kj.load_gas(folder / "gas.json")
    for more, order in [([], 1), (["--order", 3], 3)]:
        expected = kj.viscosity(gas, 1500.0, order=order)
        for command in (
            ["eval", folder, "--format", "csv"],
            ["eval", folder / "gas.json", "--format", "csv"],
            ["sensitivity", folder, "--format", "csv"],
            ["export", folder, "--to", "properties"],
        ):
            _, out, err = run(capsys, *command, "-T", 1500, *more)
            (row,) = csv.DictReader(line for line in out.splitlines() if line[:1] != "#")
            close(float(row["viscosity [Pa s]"]), expected, 1e-9)
            assert "status is 'model too stiff'" in err

    shutil.copy(folder / "result.json", tmp_path)
    kj.save_gas(kj.with_parameters(gas, {"sigma": 3.0}), tmp_path / "gas.json")
    assert "is another model" in run(capsys, "eval", tmp_path, "-T", 300)[2]


def test_reading_a_file_imports_no_jax(tmp_path):
    (tmp_path / "a.csv").write_text("# gas: He-Xe\nT [degC],w(He) [%],eta [uP]\n25,10,240\n")
    command = [sys.executable, "-X", "importtime", "-m", "kinjax", "data", tmp_path / "a.csv"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "298.15" in done.stdout and "numpy" in loaded and not {"jax", "scipy"} & loaded
