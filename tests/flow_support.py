"""The gas that the tests of flow codes share, and so compile once."""

NAMES = ["H2", "O", "OH", "CH4", "N2", "AR"]
RANGE, P = (300.0, 2500.0), 2e5
