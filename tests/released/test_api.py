"""A program written against a release keeps working. Never edit a release's record."""

import json
import re

import pytest
from released.surface import surface
from support import ROOT

RECORDS = sorted((ROOT / "tests" / "released").glob("api-*.json"))


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def then(request):
    return json.loads(request.param.read_text())


@pytest.mark.parametrize("part", ["names", "flags", "observables", "parameters"])
def test_nothing_is_gone(then, now, part):
    assert then[part]
    for key, items in then[part].items():
        assert set(items) <= set(now[part][key]), key


def test_results_unpack_as_before(then, now):
    assert {name: now["tuples"][name] for name in then["tuples"]} == then["tuples"]


def test_the_handbook_parameters_keep_their_values(then, now):
    assert now["values"] == then["values"]


def accepts(new, old):
    """Whether every call of the old signature means the same to the new one."""

    def positional(arguments):
        starred = [i for i, one in enumerate(arguments) if one.startswith("*")]
        return [one.split("=")[0] for one in arguments[: min(starred, default=None)]]

    # A class that is a default may have moved to another private module.
    new, old = ([re.sub(r"<class '[\w.]+\.", "<class '", one) for one in v] for v in (new, old))
    required = {one for one in old if "=" not in one}
    return (
        positional(new)[: len(positional(old))] == positional(old)
        and all(one in new or any(v.startswith(f"{one}=") for v in new) for one in set(old) - {"*"})
        and all("=" in one or one.startswith("*") or one in required for one in new)
    )


def test_every_call_means_the_same(then, now):
    for name, old in then["signatures"].items():
        assert accepts(now["signatures"][name], old), name


@pytest.mark.parametrize(
    ("new", "same"),
    [
        ("gas, T, order=3, more=None, *, eos='a'", True),
        ("gas, T=1, order=3, eos='a'", True),
        ("gas, T, more=None, order=3, *, eos='a'", False),
        ("gas, T, order=2, *, eos='a'", False),
        ("gas, T, order=3", False),
        ("gas, T, order=3, *, more, eos='a'", False),
    ],
)
def test_a_break_is_seen(new, same):
    assert accepts(new.split(", "), ["gas", "T", "order=3", "*", "eos='a'"]) is same
