"""Collision integrals by plain sums over energy and impact parameter, without kinjax."""

import math

import numpy as np

RADII = np.geomspace(0.3, 1e4, 20000)


def cross_sections(V, on_grid, E, shift, fineness):
    """sigma^2 Q*(1) and sigma^2 Q*(2), for a potential with a core of about unit size."""
    u = (np.arange(500 * fineness) + shift) / (500 * fineness)
    b, db = 2 * u / np.sqrt(1 - u), (2 - u) / (1 - u) ** 1.5 / u.size
    # The turning point is the outermost root, found on a grid and then by halving.
    least = np.minimum.accumulate((RADII**2 * (1 - on_grid / E))[::-1])[::-1]
    cell = np.clip(np.searchsorted(least, b**2), 1, RADII.size - 1)
    low, high = RADII[cell - 1], RADII[cell]
    for _ in range(40):
        middle = (low + high) / 2
        inside = middle**2 * (1 - V(middle) / E) < b**2
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    angle = (np.arange(96 * fineness)[:, None] + 0.5) * np.pi / (192 * fineness)
    along = high / np.cos(angle)
    radial = np.abs(1 - (b / along) ** 2 - V(along) / E)
    cos = np.cos(np.pi - np.pi * b / high * np.mean(np.sin(angle) / np.sqrt(radial), axis=0))
    return np.array([2 * (1 - cos), 3 * (1 - cos**2)]) @ (b * db)


def collision_integrals(V, T, fineness=1):
    """sigma^2 Omega*(1,1) and sigma^2 Omega*(2,2) at the temperatures T."""
    E = np.geomspace(0.02 * min(T), 25 * max(T), 160 * fineness)
    shifts = 0.01 + 0.98 * (0.618034 * np.arange(E.size) % 1)
    on_grid, pairs = V(RADII), zip(E, shifts, strict=True)
    Q = np.array([cross_sections(V, on_grid, *pair, fineness) for pair in pairs])
    x, step = E / np.asarray(T)[:, None], np.log(E[1] / E[0])
    weights = [x ** (s + 2) * np.exp(-x) * step / math.factorial(s + 1) for s in (1, 2)]
    return np.array([weights[0] @ Q[:, 0], weights[1] @ Q[:, 1]])
