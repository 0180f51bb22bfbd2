"""The operations that all equations come down to: for NumPy's scalars and arrays, and as source for Numba."""

import hashlib
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from bridge.errors import InputError
from bridge.sd._expressions import Lookup


class Primitive(NamedTuple):
    arguments: int
    evaluate: Callable[..., Any]
    source: str


# A test of 0 / 0 is neither true nor false. It stays undefined and is reported, unless it cannot matter:
# b <> 0 AND a / b > 1 is false for b = 0.


def _unless_undefined(result: Any, *operands: Any) -> Any:
    for each in operands:
        undefined = each != each
        if undefined.any() if isinstance(undefined, np.ndarray) else undefined:
            result = np.where(undefined, np.nan, result)[()]
    return result


def _choose(condition: Any, a: Any, b: Any) -> Any:
    is_array = isinstance(condition, np.ndarray)
    return _unless_undefined(
        np.where(condition != 0, a, b) if is_array else a if condition != 0 else b, condition
    )


def _test(compare: Callable[[Any, Any], Any], sign: str) -> Primitive:
    source = f"math.nan if ({{0}} != {{0}}) | ({{1}} != {{1}}) else 1.0 if {{0}} {sign} {{1}} else 0.0"
    return Primitive(2, lambda a, b: _unless_undefined(compare(a, b) * 1.0, a, b), source)


def _both(a: Any, b: Any) -> Any:
    return np.where((a == 0) | (b == 0), 0.0, abs(np.sign(a) * np.sign(b)))[()]


def _either(a: Any, b: Any) -> Any:
    return np.where((abs(a) > 0) | (abs(b) > 0), 1.0, abs(a) + abs(b))[()]


PRIMITIVES = {
    "+": Primitive(2, operator.add, "{0} + {1}"),
    "-": Primitive(2, operator.sub, "{0} - {1}"),
    "*": Primitive(2, operator.mul, "{0} * {1}"),
    "/": Primitive(2, operator.truediv, "{0} / {1}"),
    "^": Primitive(2, operator.pow, "{0} ** {1}"),
    "negative": Primitive(1, operator.neg, "-{0}"),
    "=": _test(operator.eq, "=="),
    "<>": _test(operator.ne, "!="),
    "<": _test(operator.lt, "<"),
    "<=": _test(operator.le, "<="),
    ">": _test(operator.gt, ">"),
    ">=": _test(operator.ge, ">="),
    "&": Primitive(2, _both, "0.0 if ({0} == 0) | ({1} == 0) else abs(np.sign({0}) * np.sign({1}))"),
    "|": Primitive(2, _either, "1.0 if (abs({0}) > 0) | (abs({1}) > 0) else abs({0}) + abs({1})"),
    "!": Primitive(1, lambda a: 1 - abs(np.sign(a)), "1.0 - abs(np.sign({0}))"),
    "?": Primitive(3, _choose, "{1} if abs({0}) > 0 else {2} if {0} == 0 else math.nan"),
    "min": Primitive(2, np.minimum, "np.minimum({0}, {1})"),
    "max": Primitive(2, np.maximum, "np.maximum({0}, {1})"),
    "ln": Primitive(1, np.log, "np.log({0})"),
    "gamma ln": Primitive(1, lambda x: scipy.special.gammaln(x), "math.lgamma({0})"),
    "ndtr": Primitive(1, lambda x: scipy.special.ndtr(x), "0.5 * math.erfc(-{0} / math.sqrt(2.0))"),
    "ndtri": Primitive(1, lambda x: scipy.special.ndtri(x), "ndtri({0}, 0)"),
} | {
    name: Primitive(1, getattr(np, name), f"np.{name}({{0}})")
    for name in "abs floor trunc sqrt exp log10 sin cos tan arcsin arccos arctan sinh cosh tanh".split()  # noqa: SIM905
}

SWITCHES = {"=", "<>", "<", "<=", ">", ">=", "floor", "trunc"}


def lookup_table(lookup: Lookup) -> Any:
    """Three rows: x, y, and the slope from each point on."""
    points = np.array(lookup.points, dtype=np.float64).reshape(-1, 2)
    if not len(points) or not np.isfinite(points).all():
        raise InputError("a lookup needs at least one point, and only finite numbers.")
    x, y = points[np.argsort(points[:, 0], kind="stable")].T
    slopes = np.zeros(len(x))
    if lookup.kind != "discrete":
        np.divide(np.diff(y), np.diff(x), out=slopes[:-1], where=np.diff(x) > 0)
    if lookup.kind == "extrapolate" and len(x) > 1:
        slopes[-1] = slopes[-2]
    return np.array([x, y, slopes])


# The next two are plain NumPy, and Numba compiles the same source for single numbers.


def interpolate(table: Any, x: Any) -> Any:
    at = np.maximum(np.searchsorted(table[0], x, side="right") - 1, 0)
    return table[1][at] + table[2][at] * (x - table[0][at])


def uniform(stream: Any, agent: Any) -> Any:
    """Output number `agent` of a SplitMix64 generator. No state is shared, so the order of agents is free."""
    z = stream + agent * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


def stream(seed: int, site: str, step: int) -> np.uint64:
    """Each call in an equation has its own numbers, so a new variable does not change the others'."""
    return np.frombuffer(hashlib.blake2b(f"{seed} {step} {site}".encode(), digest_size=8).digest(), "<u8")[0]  # type: ignore[no-any-return]
