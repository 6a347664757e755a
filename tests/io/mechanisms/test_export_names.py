"""A name is refused, or both kinjax and the other program read it back."""

import cantera as ct
import numpy as np
import pytest
from cantera import ck2yaml

import kinjax as kj
from kinjax.gas.internal import HarmonicModes

pytestmark = pytest.mark.filterwarnings("ignore::kinjax.io.FileWarning")

LJ = kj.LennardJones(3.4, 120.0)
KEYWORDS = [
    "SPEC", "THERMO", "ELEM", "elements", "Species", "THER", "therm", "REAC", "REACTIONS", "TRAN",
    "TRANS", "TRAN-2", "SPEC(S)", "SITE", "END", "end", "BLEND", "END-A", "ENDDIFF",
]  # fmt: skip
NUMBERS = ["1e3", "1", "-2.5", "1D3", "1.5-10", "1.5-A"]
USUAL = ["1-C4H8", "CH2(S)", "C3H5-A", "CH2*", "C4H6,12", "NO", "N", "THF", "ENDO", "SP", "12DME"]
ODD = [
    "true", "True", "null", "~", "yes", "off", "inf", "nan", ".inf", "0x1F", "1_000", "1:30", "all",
    "ALL", "NASA9", "M", "gas", "name", "2001-01-01", "<<", "=", "-", "A=B", "A/B", "A&", "&A",
    "*A", "[A]", "{A}", "'A", '"A"', "A\\n", "A:", "A#", "%A", "@A", "a b", " a", "a\n", "a\tb",
    "a\x00", "a\x85b", "α-Ar", "kr", "A" * 16, "A" * 18, "A" * 19, "A" * 23, "A" * 24, "A" * 200,
]  # fmt: skip


def seeded_names():
    parts = [*"AEe1.-+()/=&*:,_'\\", "END", "SPEC", "THERM", "TRAN", "12"]
    generator = np.random.default_rng(5)
    return ["".join(generator.choice(parts, generator.integers(1, 5))) for _ in range(150)]


def is_refused(folder, name, suffix, internal=None):
    """If it is not, it reads back, from the head of each list."""
    gas = kj.Gas([kj.Species(name, 39.948, LJ, internal), kj.Species("Kr", 83.798, LJ)])
    try:
        kj.io.export_gas(gas, path := folder / f"names{suffix}", overwrite=True)
    except ValueError as error:
        assert "name for" in str(error)
        return True
    assert kj.load_gas(path).names == gas.names
    if suffix == ".inp":
        ck2yaml.convert(path, out_name=(path := folder / "converted.yaml"), quiet=True)
    assert ct.Solution(yaml=path.read_text("utf-8")).species_names == list(gas.names)
    return False


def test_exported_names(tmp_path):
    for name in KEYWORDS + NUMBERS:
        assert is_refused(tmp_path, name, ".inp") and is_refused(tmp_path, name, ".dat"), name
    for name in "SPEC", "THERMO", "1e3", "1", "true":
        assert not is_refused(tmp_path, name, ".yaml"), name
    for name in USUAL:
        assert not is_refused(tmp_path, name, ".inp"), name
    assert is_refused(tmp_path, "KR", ".inp") and not is_refused(tmp_path, "KR", ".yaml")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "internal"),
    [(".yaml", None), (".inp", None), (".inp", kj.InternalEnergy(HarmonicModes([3e3]), 4.0, 1.0))],
    ids=["cantera", "chemkin", "nasa9"],
)
def test_any_name_is_refused_or_reads_back(tmp_path, suffix, internal):
    refused = [is_refused(tmp_path, name, suffix, internal) for name in ODD + seeded_names()]
    assert 0 < np.mean(refused) < 0.5
