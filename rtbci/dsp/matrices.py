"""Functions of symmetric positive definite matrices, eight at once. Each array is n × n × lanes.

For matrices this small, calling LAPACK costs several times what the arithmetic does.
"""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, higher, load, most, root, spread, store, with_sign

_TINY = 1e-300
_SETTLED = 1e-12  # the squared cosine between two rows. The sweep that sees it squares it again
_MOST_SWEEPS = 40


@kernel
def diagonalise(matrices: Floats, rows: Floats, values: Floats) -> None:
    """Fill orthogonal rows G with GᵀG = A, and their squared lengths, which are A's eigenvalues.

    This is one-sided Jacobi on the Cholesky factor (Veselić and Hari 1989).
    """
    n = len(matrices)
    for i in range(n):
        scale = spread(0.0)
        for j in range(n):
            rest = load(matrices, i, j) if j >= i else spread(0.0)
            for k in range(i if j >= i else 0):
                rest -= load(rows, k, i) * load(rows, k, j)
            if j == i:
                scale = 1.0 / root(higher(rest, _TINY))
            store(rest * scale, rows, i, j)
    for _ in range(_MOST_SWEEPS):
        if not _sweep(rows, values):
            break
    for i in range(n):
        length = spread(_TINY)
        for k in range(n):
            length += load(rows, i, k) * load(rows, i, k)
        store(length, values, i)


@kernel
def _pairing(turn: int, game: int, m: int) -> tuple[int, int]:
    return turn + game - m * (turn + game >= m), turn - game + m * (turn < game) if game else m


@kernel
def _sweep(rows: Floats, angles: Floats) -> bool:
    """Turn every pair of rows orthogonal, and tell whether any was far from it.

    Pairs come in the order of a round robin, so that a turn's slow roots can overlap.
    """
    n, excess = len(rows), spread(0.0)
    m = n - 1 + n % 2
    for turn in range(m):
        for game in range(n % 2, (m + 1) // 2):
            p, q = _pairing(turn, game, m)
            pp = qq = pq = spread(0.0)
            for k in range(n):
                x, y = load(rows, p, k), load(rows, q, k)
                pp, qq, pq = pp + x * x, qq + y * y, pq + x * y
            excess = higher(pq * pq - _SETTLED * pp * qq, excess)
            store(qq - pp, angles, p)
            store(2.0 * pq, angles, q)
        for game in range(n % 2, (m + 1) // 2):
            p, q = _pairing(turn, game, m)
            difference, across = load(angles, p), load(angles, q)
            radius = root(difference * difference + across * across) + 1e-150
            along = difference + with_sign(radius, difference)
            scale = 1.0 / root(along * along + across * across)
            store(along * scale, angles, p)
            store(across * scale, angles, q)
        for game in range(n % 2, (m + 1) // 2):
            p, q = _pairing(turn, game, m)
            cosine, sine = load(angles, p), load(angles, q)
            for k in range(n):
                x, y = load(rows, p, k), load(rows, q, k)
                store(cosine * x - sine * y, rows, p, k)
                store(sine * x + cosine * y, rows, q, k)
    return bool(most(excess) > 0)


@kernel
def compose(rows: Floats, values: Floats, mapped: Floats, out: Floats) -> None:
    """Fill f(A), from what `diagonalise` gave and f of its values. ``mapped`` is overwritten."""
    n = len(rows)
    for k in range(n):
        store(load(mapped, k) / load(values, k), mapped, k)
    for i in range(n):
        for j in range(i + 1):
            total = spread(0.0)
            for k in range(n):
                total += load(rows, k, i) * load(mapped, k) * load(rows, k, j)
            store(total, out, i, j)
            store(total, out, j, i)


@kernel
def sandwich(outer: Floats, inner: Floats, scratch: Floats, out: Floats) -> None:
    """Fill outer × inner × outer. ``out`` may be ``inner``."""
    n = len(outer)
    for i in range(n):
        for j in range(n):
            total = spread(0.0)
            for k in range(n):
                total += load(outer, i, k) * load(inner, j, k)
            store(total, scratch, i, j)
    for i in range(n):
        for j in range(i + 1):
            total = spread(0.0)
            for k in range(n):
                total += load(scratch, i, k) * load(outer, j, k)
            store(total, out, i, j)
            store(total, out, j, i)


@kernel
def logarithm(matrices: Floats, n_lanes: int, rows: Floats, spectrum: Floats, out: Floats) -> None:
    """Fill log A. ``spectrum`` is 3 × n × lanes, and gets the eigenvalues and their logs."""
    diagonalise(matrices, rows, spectrum[0])
    for k in range(len(rows)):
        for lane in range(LANES):
            log = np.log(spectrum[0, k, lane]) if lane < n_lanes else 0.0
            spectrum[1, k, lane] = spectrum[2, k, lane] = log
    compose(rows, spectrum[0], spectrum[2], out)
