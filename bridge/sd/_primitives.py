"""The operations that all equations come down to: for NumPy's scalars and arrays, and as source for Numba."""

import hashlib
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bridge.errors import InputError
from bridge.sd._expressions import Lookup


class Primitive(NamedTuple):
    arguments: int
    evaluate: Callable[..., Any]
    source: str


def _choose(condition: Any, a: Any, b: Any) -> Any:
    if isinstance(condition, np.ndarray):
        return np.where(condition != 0, a, b)
    return a if condition != 0 else b


def _test(compare: Callable[[Any, Any], Any], sign: str) -> Primitive:
    return Primitive(2, lambda a, b: compare(a, b) * 1.0, f"1.0 if {{0}} {sign} {{1}} else 0.0")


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
    "&": Primitive(2, lambda a, b: ((a != 0) & (b != 0)) * 1.0, "1.0 if ({0} != 0) & ({1} != 0) else 0.0"),
    "|": Primitive(2, lambda a, b: ((a != 0) | (b != 0)) * 1.0, "1.0 if ({0} != 0) | ({1} != 0) else 0.0"),
    "!": Primitive(1, lambda a: (a == 0) * 1.0, "1.0 if {0} == 0 else 0.0"),
    "?": Primitive(3, _choose, "{1} if {0} != 0 else {2}"),
    "min": Primitive(2, np.minimum, "np.minimum({0}, {1})"),
    "max": Primitive(2, np.maximum, "np.maximum({0}, {1})"),
    "ln": Primitive(1, np.log, "np.log({0})"),
    "gamma ln": Primitive(1, special.gammaln, "math.lgamma({0})"),
    "ndtr": Primitive(1, special.ndtr, "0.5 * math.erfc(-{0} / math.sqrt(2.0))"),
    "ndtri": Primitive(1, special.ndtri, "ndtri({0}, 0)"),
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
