"""Powers and logarithms of wide symmetric positive definite matrices, eight at once.

Reflections make a matrix tridiagonal. Its power is then a weighted sum of shifted inverses, each of
which costs only n², and the same reflections turn that sum back. No eigenvector is computed.
"""

import math

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, higher, load, most, root, spread, store, with_sign

_BLOCK = 4  # rows, or shifts, that a kernel takes together
_SPACING = 0.7  # of the shifts' logarithms. The relative error is about exp(−2π² / this)
_TAIL = 25.0  # and that of joining the outermost shifts is below exp(−this)
_MOST_SHIFTS = 192
_TINY = 1e-150  # keeps long products from becoming subnormal, which is slow


def wide_zeros(n: int) -> Floats:
    """Return room for n × n × lanes. An odd row length spreads the rows over the cache."""
    size = -(-n // _BLOCK) * _BLOCK
    return aligned_zeros(size, size + 1, LANES)


class Tridiagonal:
    """Holds matrices as Q T Qᵀ. Arrays come from `wide_zeros`."""

    def __init__(self, n: int) -> None:
        self._reflectors = wide_zeros(n)
        self._bands = aligned_zeros(2, n, LANES)
        self._vectors = aligned_zeros(4, len(self._reflectors), LANES)
        self._factors = aligned_zeros(2, n, _BLOCK, LANES)
        self._terms = np.empty((_MOST_SHIFTS, 2))
        self._bounds = 1.0, 1.0

    def reduce(self, matrices: Floats) -> None:
        """Take their lower triangles, which are overwritten."""
        matrices[self._bands.shape[1] :] = 0.0  # or a NaN would stay in the padding
        _reduce(matrices, self._bands, self._reflectors, self._vectors)
        self._bounds = _eigenvalue_bounds(self._bands)

    def power(self, exponent: float, out: Floats) -> None:
        """Fill the lower triangles of a power from −1 to ½, or with 0 those of the logarithm."""
        count, constant = _partial_fractions(exponent, *self._bounds, self._terms)
        _sum_inverses(self._bands, self._terms[:count], constant, self._factors, out)
        _turn_back(out, self._bands.shape[1], self._reflectors, self._vectors)


def sandwich(outer: Floats, inner: Floats, scratch: Floats, out: Floats) -> None:
    """Fill the lower triangles of outer × inner × outer, from theirs. ``out`` may be ``inner``."""
    _mirror(outer)
    _mirror(inner)
    _multiply(outer, inner, False, scratch)
    _multiply(scratch, outer, True, out)


@kernel
def _update(a: Floats, n: int, v: Floats, w: Floats, u: Floats, p: Floats) -> None:
    """Take v wᵀ + w vᵀ from A, and fill p = A u, in one pass over n rows of its lower triangle."""
    for i in range(0, n, 2):
        v0, v1, w0, w1 = load(v, i), load(v, i + 1), load(w, i), load(w, i + 1)
        u0, u1 = load(u, i), load(u, i + 1)
        p0 = p1 = spread(0.0)
        for j in range(i):
            vj, wj, uj = load(v, j), load(w, j), load(u, j)
            x, y = load(a, i, j) - v0 * wj - w0 * vj, load(a, i + 1, j) - v1 * wj - w1 * vj
            store(x, a, i, j)
            store(y, a, i + 1, j)
            store(load(p, j) + x * u0 + y * u1, p, j)
            p0, p1 = p0 + x * uj, p1 + y * uj
        x, z = load(a, i, i) - 2.0 * v0 * w0, load(a, i + 1, i + 1) - 2.0 * v1 * w1
        y = load(a, i + 1, i) - v1 * w0 - w1 * v0
        store(x, a, i, i)
        store(y, a, i + 1, i)
        store(z, a, i + 1, i + 1)
        store(p0 + x * u0 + y * u1, p, i)
        store(p1 + y * u0 + z * u1, p, i + 1)


@kernel
def _partner(n: int, u: Floats, p: Floats, w: Floats) -> None:
    """From p = A u, fill the w for which (I − u uᵀ) A (I − u uᵀ) = A − u wᵀ − w uᵀ."""
    half = spread(0.0)
    for j in range(n):
        half += load(u, j) * load(p, j)
    for j in range(n):
        store(load(p, j) - 0.5 * half * load(u, j), w, j)


@kernel
def _reduce(a: Floats, bands: Floats, reflectors: Floats, vectors: Floats) -> None:
    """Householder's method, from the last row up. Row i's reflector has i entries and norm √2.

    The bands are T's diagonal, and the entries to the left of that.
    """
    v, w, p = vectors[0], vectors[1], vectors[2]
    for i in range(bands.shape[1] - 1, -1, -1):
        u, vi, wi, squares = reflectors[i], load(v, i), load(w, i), spread(0.0)
        store(load(a, i, i) - 2.0 * vi * wi, bands, 0, i)
        if i == 0:
            break
        for j in range(i):
            x = load(a, i, j) - vi * load(w, j) - wi * load(v, j)
            store(x, u, j)
            squares += x * x
        last = load(u, i - 1)
        norm = with_sign(root(squares), last)
        store(0.0 - norm, bands, 1, i)
        store(last + norm, u, i - 1)
        scale = 1.0 / root(higher(squares + last * norm, _TINY))
        for j in range(i):
            store(load(u, j) * scale, u, j)
        _update(a, i, v, w, u, p)
        _partner(i, u, p, w)
        v = u
    for j in range(len(w)):
        store(0.0, w, j)


@kernel
def _turn_back(a: Floats, n: int, reflectors: Floats, vectors: Floats) -> None:
    """Turn F into Q F Qᵀ. Row 0 has no reflector, so it serves as the one before and after."""
    w, p = vectors[3], vectors[2]
    _reflect_rows(a, n, reflectors)
    for i in range(1, n + 1):
        u = reflectors[i % n]
        _update(a, i, reflectors[i - 1], w, u, p)
        _partner(i, u, p, w)
    for j in range(len(w)):
        store(0.0, w, j)


@kernel
def _reflect_rows(a: Floats, n: int, reflectors: Floats) -> None:
    """Give each row the reflections that end before its diagonal, and so act from one side."""
    for top in range(0, n, _BLOCK):
        end = min(n, top + _BLOCK)
        p = q = r = s = spread(0.0)
        for i in range(1, end + 1):
            v, u = reflectors[i - 1], reflectors[i % end]
            next_p = next_q = next_r = next_s = spread(0.0)
            for j in range(i):
                vj, uj = load(v, j), load(u, j)
                w, x = load(a, top, j) - p * vj, load(a, top + 1, j) - q * vj
                y, z = load(a, top + 2, j) - r * vj, load(a, top + 3, j) - s * vj
                store(w, a, top, j)
                store(x, a, top + 1, j)
                store(y, a, top + 2, j)
                store(z, a, top + 3, j)
                next_p, next_q = next_p + w * uj, next_q + x * uj
                next_r, next_s = next_r + y * uj, next_s + z * uj
            p, q = next_p if i <= top else spread(0.0), next_q if i <= top + 1 else spread(0.0)
            r, s = next_r if i <= top + 2 else spread(0.0), next_s


@kernel
def _eigenvalue_bounds(bands: Floats) -> tuple[float, float]:
    """Return one over the trace of T's inverse, and T's trace, for the widest lanes."""
    trace = inverse_trace = spread(0.0)
    inverse, length = spread(0.0), spread(0.0)
    for i in range(bands.shape[1]):
        # With T = L D Lᵀ, these are 1 / D and the squared length of a row of L's inverse.
        ratio = load(bands, 1, i) * inverse
        inverse = 1.0 / (load(bands, 0, i) - ratio * load(bands, 1, i))
        length = 1.0 + ratio * ratio * length
        trace, inverse_trace = trace + load(bands, 0, i), inverse_trace + length * inverse
    return 1 / most(higher(inverse_trace, _TINY)), most(higher(trace, _TINY))


@kernel
def _partial_fractions(p: float, low: float, high: float, terms: Floats) -> tuple[int, float]:
    """Fill shifts s and weights w, and return their count and c, so that xᵖ = c + Σ w / (x + s).

    This is the trapezoid rule, in log s, for the integral of −sin(πp) / π × sᵖ / (x + s). The
    endless terms beyond each end are joined into one that has their first two moments.
    """
    p = max(p, 1e-13 - 1)
    start, stop = math.log(low) - _TAIL / (3 + p), math.log(high) + _TAIL / (3 - p)
    steps = (stop - start) / _SPACING
    count = int(steps) // _BLOCK * _BLOCK + _BLOCK if 0 < steps < len(terms) else len(terms)
    factor = _SPACING * (math.sin(math.pi * max(p, -1 - p)) / math.pi if p else 1.0)
    for k in range(count):
        place = start + k * _SPACING
        terms[k, 0], terms[k, 1] = math.exp(place), -factor * math.exp((1 + p) * place)
    first, second = -math.expm1(-_SPACING * (1 + p)), -math.expm1(-_SPACING * (2 + p))
    terms[0, 0] *= first / second
    terms[0, 1] /= first
    first, second = -math.expm1(-_SPACING * (1 - p)), -math.expm1(-_SPACING * (2 - p))
    terms[count - 1, 0] *= second / first
    terms[count - 1, 1] *= second**2 / first**3
    x = low if p > 0 else high  # where the power is smallest, so that the error is relative
    constant = math.exp(p * math.log(x)) if p else math.log(x)
    for k in range(count):
        constant -= terms[k, 1] / (x + terms[k, 0])
    return count, constant


@kernel
def _sum_inverses(
    bands: Floats, terms: Floats, constant: float, factors: Floats, out: Floats
) -> None:
    """Fill c I + Σ w (T + s I)⁻¹. An inverse's entry is a ratio times the one to its right."""
    n, ratios, diagonals = bands.shape[1], factors[0], factors[1]
    for i in range(n):
        for j in range(i + 1):
            store(constant if i == j else 0.0, out, i, j)
    for first in range(0, len(terms), _BLOCK):
        for i in range(n):
            for k in range(_BLOCK):
                pivot = load(bands, 0, i) + terms[first + k, 0]
                if i:
                    pivot += load(bands, 1, i) * load(ratios, i - 1, k)
                inverse = 1.0 / pivot
                store(terms[first + k, 1] * inverse, diagonals, i, k)
                if i < n - 1:
                    store(0.0 - load(bands, 1, i + 1) * inverse, ratios, i, k)
        for i in range(n - 1, -1, -1):
            for k in range(_BLOCK if i < n - 1 else 0):
                below = load(ratios, i, k) * load(ratios, i, k) * load(diagonals, i + 1, k)
                store(load(diagonals, i, k) + below, diagonals, i, k)
            a, b = load(diagonals, i, 0), load(diagonals, i, 1)
            c, d = load(diagonals, i, 2), load(diagonals, i, 3)
            store(load(out, i, i) + ((a + b) + (c + d)), out, i, i)
            for j in range(i - 1, -1, -1):
                a, b = a * load(ratios, j, 0) + _TINY, b * load(ratios, j, 1) + _TINY
                c, d = c * load(ratios, j, 2) + _TINY, d * load(ratios, j, 3) + _TINY
                store(load(out, i, j) + ((a + b) + (c + d)), out, i, j)


@kernel
def _mirror(a: Floats) -> None:
    for i in range(len(a)):
        for j in range(i):
            store(load(a, i, j), a, j, i)


@kernel
def _multiply(a: Floats, b: Floats, is_lower: bool, out: Floats) -> None:
    """Fill A Bᵀ, or its lower triangle, in blocks of four by four that stay in registers."""
    for i in range(0, len(a), _BLOCK):
        for j in range(0, i + 1 if is_lower else len(a), _BLOCK):
            p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = spread(0.0)
            r0 = r1 = r2 = r3 = s0 = s1 = s2 = s3 = spread(0.0)
            for k in range(len(a)):
                p, q, r, s = load(a, i, k), load(a, i + 1, k), load(a, i + 2, k), load(a, i + 3, k)
                w, x, y, z = load(b, j, k), load(b, j + 1, k), load(b, j + 2, k), load(b, j + 3, k)
                p0, p1, p2, p3 = p0 + p * w, p1 + p * x, p2 + p * y, p3 + p * z
                q0, q1, q2, q3 = q0 + q * w, q1 + q * x, q2 + q * y, q3 + q * z
                r0, r1, r2, r3 = r0 + r * w, r1 + r * x, r2 + r * y, r3 + r * z
                s0, s1, s2, s3 = s0 + s * w, s1 + s * x, s2 + s * y, s3 + s * z
            block = p0, p1, p2, p3, q0, q1, q2, q3, r0, r1, r2, r3, s0, s1, s2, s3
            for k in range(len(block)):
                store(block[k], out, i + k // _BLOCK, j + k % _BLOCK)
