"""How two molecules act on each other: spherical potentials, rigid shapes and surfaces."""
