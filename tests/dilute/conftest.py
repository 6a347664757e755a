import pytest
from flow_support import NAMES, RANGE

import kinjax as kj


@pytest.fixture(scope="session")
def gas():
    return kj.load_gas("gri30.yaml", species=NAMES)


@pytest.fixture(scope="session")
def prepared(gas):
    return kj.prepare(gas, RANGE, order=1)
