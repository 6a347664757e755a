"""The elimination of `kinjax.collisions.brackets`, arranged for many states.

States lie on the last axis, so that every operation fills the processor's vector lanes. The
brackets between two trial functions form one array for all pairs, and those that vanish
identically are left out.
"""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.core import control
from kinjax.core.numerics.kernels import stage
from kinjax.core.platforms import by_platform

#: Brackets by their two trial functions p <= q.
Blocks = dict[tuple[int, int], Float[Array, "i j state"]]

#: The brackets of one trial function, by the other one.
Rows = dict[int, Float[Array, "i j state"]]

#: The key of the sources, which border the matrix like one more trial function.
_SOURCE = -1

#: The species whose rows are eliminated together, in unrolled code.
_PANEL = 8


class Eliminated(NamedTuple):
    """The last two are None unless the first trial function is kept."""

    carried: Float[Array, " state"]  #: the sum of x_i times source times response
    pull: Float[Array, "i state"] | None  #: what the response takes from the first functions
    coupling: Float[Array, "i j state"] | None  #: as in `Elimination`


def _block(matrix: Blocks, p: int, q: int) -> Any:
    stored = matrix.get((min(p, q), max(p, q)))
    return stored if stored is None or p <= q else stored.swapaxes(0, 1)


def _plus(block: Any, factor: Any, other: Any) -> Any:
    """block + factor * other, where None is zero."""
    if other is None:
        return block
    return factor * other if block is None else block + factor * other


@jax.custom_jvp
def _weighted(block: Float[Array, "i j state"], x: Float[Array, "j state"]) -> Array:
    return functools.reduce(jnp.add, map(jnp.multiply, jnp.unstack(block, axis=1), jnp.unstack(x)))


# A reverse pass through the unrolled sum would fill a whole block for each of its terms.
_weighted.defjvps(
    lambda change, _, block, x: jnp.sum(change * x, axis=1),
    lambda change, _, block, x: _weighted(block, change),
)


def _own_part(own: Blocks, x: Array, terms: int) -> tuple[list[Array], Blocks]:
    """LDL^T of each species' own part: its diagonal, and how much of p to add to each q < p."""
    lone: dict[tuple[int, int], Any] = {key: _weighted(block, x) for key, block in own.items()}
    shares: Blocks = {}
    for p in range(terms - 1, 0, -1):
        coupled = [q for q in range(p) if (q, p) in lone]
        for q in coupled:
            shares[q, p] = -lone[q, p] / lone[p, p]
            for r in coupled[coupled.index(q) :]:
                lone[q, r] = _plus(lone.get((q, r)), shares[q, p], lone[r, p])
    return [lone[p, p] for p in range(terms)], shares


def _dress(matrix: Blocks, share: Array, q: int, p: int) -> Blocks:
    """The blocks that change when each species adds its ``share`` of function p to function q."""
    rows = {
        r: _plus(_block(matrix, q, r), share[:, None], _block(matrix, p, r))
        for r in range(_SOURCE, p + 1)
    }
    rows[q] = _plus(rows[q], share[None], rows[p])
    return {
        (min(q, r), max(q, r)): new if q <= r else new.swapaxes(0, 1)
        for r, new in rows.items()
        if new is not None and (r == q or _block(matrix, p, r) is not None)
    }


def _next_row(
    rows: Rows, square: Array | None, lone: Array, x: Array, earlier: list[Any]
) -> tuple[Rows, Array | None, Array]:
    """One row of the factor of square + lone/x, and its weight; all are finite where x is zero."""
    i = len(earlier)
    row = {q: block[i] for q, block in rows.items()}
    if square is None:
        return row, None, x[i] / lone[i]
    inner = square[i]
    for done, done_inner, weight in earlier:
        row = {q: part - weight * done_inner[i] * done[q] for q, part in row.items()}
        inner = inner - weight * done_inner[i] * done_inner
    return row, inner, x[i] / (lone[i] + x[i] * inner[i])


def _factor(rows: Rows, square: Array | None, lone: Array, x: Array) -> list[Any]:
    factor: list[Any] = []
    for _ in range(len(x)):
        arguments = rows, square, lone, x, factor
        stored = factor and square is not None
        factor.append(stage(_next_row, *arguments) if stored else _next_row(*arguments))
    return factor


def _complement(rest: Blocks, factor: list[Any]) -> Blocks:
    """What is left of the blocks once the rows of a factor are eliminated."""
    for row, _, weight in factor:
        rest = {
            (q, r): _plus(old, -weight * row[q][:, None], row[r]) for (q, r), old in rest.items()
        }
    return rest


def _panels(count: int) -> tuple[int, Array]:
    """Their size, and where they start. The last is moved back to end with the matrix."""
    size = -(-count // -(-count // _PANEL))
    return size, jnp.arange(0, count, size)


def _factor_panel(p: int, own: Rows, lone: Array, x: Array, start: Array, size: int) -> list[Any]:
    cut = functools.partial(jax.lax.dynamic_slice_in_dim, start_index=start, slice_size=size)
    square = cut(own[p], axis=1) if p in own else None
    # Rows that the panel before has taken weigh nothing.
    fresh = cut(jnp.arange(len(x)))[:, None] >= start
    return _factor(*stage(lambda *parts: parts, own, square, cut(lone), cut(x) * fresh))


def _right_looking(p: int, rest: Blocks, rows: Rows, lone: Array, x: Array) -> Blocks:
    """Each panel updates all that is left, which a CPU has in its cache."""
    size, starts = _panels(len(x))

    def panel(carry: tuple[Rows, Blocks], start: Array) -> Any:
        later, rest = carry
        own = jax.tree.map(lambda v: jax.lax.dynamic_slice_in_dim(v, start, size), later or rows)
        factor = _factor_panel(p, own, lone, x, start, size)
        if later:
            updated = _complement({(p, q): block for q, block in later.items()}, factor)
            later = {q: block for (_, q), block in updated.items()}
        return (later, _complement(rest, factor)), None

    for (q, r), block in rest.items():
        if block is None:
            zeros = jnp.zeros((rows[q].shape[1], *rows[r].shape[1:]), x.dtype)
            rest = rest | {(q, r): zeros}
    return control.scan(panel, (rows if p in rows else {}, rest), starts)[0][1]


def _left_looking(p: int, rest: Blocks, rows: Rows, lone: Array, x: Array) -> Blocks:
    """Each panel gathers the updates of those before it by matrix products, and writes only its
    own rows, which spares an accelerator's memory."""
    size, starts = _panels(len(x))

    def panel(so_far: tuple[Rows, Array], start: Array) -> Any:
        done, weights = so_far
        cut = functools.partial(jax.lax.dynamic_slice_in_dim, start_index=start, slice_size=size)
        left = weights[:, None] * cut(done[p], axis=1)
        own = {q: cut(block) - _inner(left, done[q]) for q, block in rows.items()}
        factor = [(row, weight) for row, _, weight in _factor_panel(p, own, lone, x, start, size)]
        put = functools.partial(jax.lax.dynamic_update_slice_in_dim, start_index=start, axis=0)
        return jax.tree.map(lambda old, *new: put(old, jnp.stack(new)), so_far, *factor), None

    if p in rows:
        slots = size * len(starts)
        nothing = jax.tree.map(lambda v: jnp.zeros((slots, *v.shape[1:]), v.dtype), (rows, x))
        done, weights = control.scan(panel, nothing, starts)[0]
    else:
        done, weights = rows, x / lone
    return {
        (q, r): _plus(old, -1.0, _inner(weights[:, None] * done[q], done[r]))
        for (q, r), old in rest.items()
    }


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _eliminate(p: int, rest: Blocks, rows: Rows, lone: Array, x: Array) -> Blocks:
    """Take rows[q]^T (rows[p] + lone/x)^-1 rows[r] from each block (q, r) of ``rest``."""
    if len(x) <= _PANEL:
        below = {q: block for q, block in rows.items() if q != p}
        return stage(_complement, rest, _factor(below, rows.get(p), lone, x))
    right, left = (functools.partial(way, p) for way in (_right_looking, _left_looking))
    return by_platform(rest, rows, lone, x, cpu=right, default=left)


def _inner(left: Float[Array, "k i state"], right: Float[Array, "k j state"]) -> Array:
    if len(left) > _PANEL:
        return jnp.einsum("kis,kjs->ijs", left, right)
    return functools.reduce(
        jnp.add, map(jnp.multiply, *map(jnp.unstack, (left[:, :, None], right)))
    )


@_eliminate.defjvp
def _eliminate_jvp(p: int, primals: Any, tangents: Any) -> tuple[Blocks, Blocks]:
    """The result is stationary in the responses, so the elimination is not differentiated."""
    (rest, rows, lone, x), (d_rest, d_rows, d_lone, dx) = primals, tangents
    below = [q for q in rows if q != p]
    if p in rows:
        # With the square as one more border, what is left of each row is lone times its response.
        border = min(rows) - 1
        bordered = rest | {(border, q): rows[q] for q in below}
        rest = _eliminate(p, bordered, rows | {border: rows[p]}, lone, x)
        left = {q: rest.pop((border, q)) for q in below}
    else:
        rest, left = _eliminate(p, rest, rows, lone, x), rows
    responses = {q: left[q] / lone[:, None] for q in below}

    halves = {}
    for q, response in responses.items():
        moved = d_rows[q]
        if p in rows:
            moved -= _inner(d_rows[p], x[:, None] * response) / 2
        halves[q] = x[:, None] * moved - (x * d_lone - lone * dx)[:, None] / 2 * response
    return rest, {
        (q, r): _plus(old, -1.0, _inner(halves[q], responses[r]) + _inner(responses[q], halves[r]))
        for (q, r), old in d_rest.items()
    }


def eliminate_lanes(
    own: Blocks,
    cross: Blocks,
    x: Float[Array, "i state"],
    sources: Mapping[int, Float[Array, "i state"]],
    terms: int,
    keep_first: bool,
) -> Eliminated:
    """Solve for all trial functions, or all but the first, dividing by no mole fraction."""
    lone, shares = stage(functools.partial(_own_part, terms=terms), own, x)
    matrix = cross | {(_SOURCE, p): source[None] for p, source in sources.items()}
    for p in range(terms - 1, keep_first - 1, -1):
        # Dressing fills blocks that were zero, so each function waits for its turn.
        for q in (q for q in range(p) if (q, p) in shares):
            matrix |= stage(functools.partial(_dress, q=q, p=p), matrix, shares[q, p])
        rows = {q: row for q in range(_SOURCE, p + 1) if (row := _block(matrix, p, q)) is not None}
        rest: Any = {(q, r): matrix.get((q, r)) for q in rows for r in rows if q <= r < p}
        matrix |= _eliminate(p, rest, rows, lone[p], x)
    return Eliminated(
        carried=-matrix[_SOURCE, _SOURCE][0, 0] if sources else jnp.zeros(x.shape[1:]),
        pull=matrix[_SOURCE, 0][0] if keep_first and sources else None,
        coupling=matrix[0, 0] if keep_first else None,
    )
