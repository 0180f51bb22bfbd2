"""The functions that modellers expect, each written out in a few simpler ones.

An entry is a signature and its equations, of which the last gives the value. `integ`, `previous`, `initial`,
`delay fixed` and `uniform` (a number between 0 and 1) are known to the graph; the rest to `_primitives`.
"""

import functools
import math
from typing import NamedTuple

from bridge.sd._expressions import Expression, parse

# Vensim's tolerance, for a time that should have been reached and for a divisor that counts as 0.
_SMALL = "1e-6"

_COMMON = {
    "if then else(c, a, b)": "IF c THEN a ELSE b",
    "step(height, start)": "IF time + dt / 2 > start THEN height ELSE 0",
    "ramp(slope, start)": "slope * max(time - start, 0)",
    "ramp(slope, start, stop)": "IF time > start THEN slope * (min(time, stop) - start) ELSE 0",
    "pulse(start, width)": "time + dt / 2 > start AND time + dt / 2 < start + max(width, dt)",
    "pulse train(start, width, gap, stop)": "since = time + dt / 2 - start; "
    "since > 0 AND time - dt / 2 < stop AND (gap <= 0 OR since MOD gap < max(width, dt))",
    "xidz(a, b, x)": f"IF abs(b) < {_SMALL} THEN x ELSE a / b",
    "zidz(a, b)": "xidz(a, b, 0)",
    "safediv(a, b, x)": "IF b = 0 THEN x ELSE a / b",
    "safediv(a, b)": "safediv(a, b, 0)",
    "integer(x)": "trunc(x)",
    "int(x)": "floor(x)",
    "quantum(a, b)": "IF b <= 0 THEN a ELSE b * trunc(a / b)",
    "modulo(a, b)": "a - quantum(a, b)",
    "mod(a, b)": "a - b * floor(a / b)",
    "power(a, b)": "a ^ b",
    "log(x, base)": "ln(x) / ln(base)",
    "pi()": repr(math.pi),
    "game(x)": "x",
    "init(x)": "initial(x)",
    "reinitial(x)": "initial(x)",
    "previous(x)": "previous(x, 0)",
    "sample if true(c, x, i)": "held = IF c THEN x ELSE previous(held, i); held",
    "delayfixed(x, t, i)": "delay_fixed(x, t, i)",
    "delay(x, t, i)": "delay_fixed(x, t, i)",
    "delay(x, t)": "delay_fixed(x, t, x)",
    "trend(x, t, i)": "a = integ((x - a) / t, x / (1 + i * t)); zidz(x - a, t * abs(a))",
    "trend(x, t)": "trend(x, t, 0)",
    "forecast(x, t, horizon)": "a = integ((x - a) / t, x); x * (1 + zidz(x - a, t * a) * horizon)",
    "forcst(x, t, horizon, i)": "x * (1 + trend(x, t, i) * horizon)",
    "forcst(x, t, horizon)": "forcst(x, t, horizon, 0)",
    "smthn(x, t, n, i)": "smooth_n(x, t, i, n)",
    "smthn(x, t, n)": "smooth_n(x, t, x, n)",
    "delayn(x, t, n, i)": "delay_n(x, t, i, n)",
    "delayn(x, t, n)": "delay_n(x, t, x, n)",
    # A seed among the arguments is passed over: the run's seed decides.
    "random()": "uniform()",
    "random 0 1()": "uniform()",
    "random(low, high)": "low + (high - low) * uniform()",
    "random(low, high, seed)": "random(low, high)",
    "random uniform(low, high, seed)": "random(low, high)",
    "normal(mean, sd)": "mean + sd * ndtri(uniform())",
    "normal(mean, sd, seed)": "normal(mean, sd)",
    "random normal(low, high, mean, sd, seed)": "a = ndtr((low - mean) / sd); b = ndtr((high - mean) / sd); "
    "IF sd = 0 THEN mean ELSE mean + sd * ndtri(random(a, b))",
    "exprnd(mean)": "-mean * ln(uniform())",
}

_OF_DIALECT = {
    "xmile": {
        "pulse(volume, first, gap)": "since = time + dt / 2 - first; "
        "IF since > 0 AND (IF gap > 0 THEN since MOD gap ELSE since) < dt THEN volume / dt ELSE 0",
        "pulse(volume, first)": "pulse(volume, first, 0)",
    }
}
# Vensim's own export keeps its meaning of these two, which round towards 0.
_OF_DIALECT["xmile from vensim"] = _OF_DIALECT["xmile"] | {"int(x)": "trunc(x)", "mod(a, b)": "modulo(a, b)"}

for _order in (1, 3):
    _smooth = ["smooth", "smooth1", "smth1"] if _order == 1 else ["smooth3", "smth3"]
    for _names, _chain in (
        (_smooth, f"smooth_chain_{_order}"),
        ([f"delay{_order}"], f"delay_chain_{_order}"),
    ):
        for _name in _names:
            _COMMON[f"{_name}(x, t)"] = f"{_chain}(x, t, x)"
            _COMMON[f"{_name}(x, t, i)"] = _COMMON[f"{_name}i(x, t, i)"] = f"{_chain}(x, t, i)"

MAX_ORDER = 1000


class Function(NamedTuple):
    parameters: list[str]
    helpers: dict[str, Expression]
    value: Expression


def _function(parameters: list[str], text: str) -> Function:
    *equations, value = text.split(";")
    helpers = {
        name.strip(): parse(equation) for name, _, equation in (each.partition("=") for each in equations)
    }
    return Function(parameters, helpers, parse(value))


def _chain_of(kind: str, order: int) -> str:
    """`order` stocks in a row. In a "pipeline", what has entered keeps the delay time that it met."""
    lines, inflow = [], "x"
    for at in range(order):
        if kind == "smooth":
            lines.append(f"s{at} = integ(({inflow} - s{at}) * {order} / t, i)")
            inflow = f"s{at}"
            continue
        lines.append(f"t{at} = " + (f"previous(t{at - 1}, t)" if at and kind == "pipeline" else "t"))
        lines += [f"s{at} = integ({inflow} - f{at}, i * t / {order})", f"f{at} = s{at} * {order} / t{at}"]
        inflow = f"f{at}"
    return ";".join([*lines, f"s{order - 1} * {order} / previous(t, t)" if kind == "pipeline" else inflow])


@functools.cache
def _texts(dialect: str) -> dict[tuple[str, int], tuple[list[str], str]]:
    texts = {}
    for signature, text in (_COMMON | _OF_DIALECT.get(dialect, {})).items():
        name, _, inside = signature[:-1].partition("(")
        parameters = inside.replace(",", " ").split()
        texts[name, len(parameters)] = parameters, text
    return texts


@functools.cache
def find(name: str, arguments: int, dialect: str) -> Function | None:
    kind, chain, order = name.partition(" chain ")
    if chain and kind in ("smooth", "delay", "pipeline") and order.isdecimal() and arguments == 3:
        return (
            _function(["x", "t", "i"], _chain_of(kind, int(order))) if 0 < int(order) <= MAX_ORDER else None
        )
    found = _texts(dialect).get((name, arguments))
    return found and _function(*found)


def arities(dialect: str) -> dict[str, list[int]]:
    """How many arguments each of these functions can take."""
    counts: dict[str, list[int]] = {}
    for name, count in _texts(dialect):
        counts.setdefault(name, []).append(count)
    return counts
