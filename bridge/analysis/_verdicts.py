"""From pairs of samples to verdicts, with error rates that hold for all of them together.

A statistic carries each run's influence on it, so sums of statistics have standard errors too. A margin
that is estimated from the runs thus brings its own error into the test.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy  # it loads scipy.stats when that is first used

from bridge._base.arrays import Floats
from bridge.errors import InputError

IDENTICAL, EQUIVALENT, DIFFERENT, UNDECIDED = "identical", "equivalent", "different", "too few runs"
FEWEST = 5
_FEWEST_FOR_SPREAD = 20
_POWER = 0.8
_ROUNDING = 1e-9


class Margin(NamedTuple):
    size: float
    unit: str  # "sd", "%", or "" for the output's own

    @classmethod
    def read(cls, given: object, what: str = "A margin") -> "Margin":
        found = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(sd|%|)\s*", str(given).lower())
        if not found or not 0 < float(found[1]) < math.inf:
            raise InputError(f"{what} is a number above 0, as 0.5sd, 5% or 2.5, but it is {given!r}.")
        return cls(float(found[1]), found[2])


class Samples(NamedTuple):
    """NaN stands for a run that failed or gave no value."""

    first: Floats
    second: Floats
    margin: Margin
    is_paired: bool  # the two runs at one position had the same seed
    is_identical: bool


@dataclass(frozen=True)
class _Statistic:
    value: float
    first: Floats
    second: Floats

    def plus(self, other: "_Statistic", times: float) -> "_Statistic":
        return _Statistic(
            self.value + times * other.value,
            self.first + times * other.first,
            self.second + times * other.second,
        )

    def error(self, is_paired: bool) -> tuple[float, float]:
        """The standard error and its degrees of freedom, as in the paired t test or in Welch's.

        The smaller of two skewed samples tends to understate its variance, so the error is at least that of
        the pooled variance. With equal numbers of runs the two are the same.
        """
        parts = [self.first + self.second] if is_paired else [self.first, self.second]
        variances = np.array([each.var(ddof=1) / len(each) for each in parts])
        if not variances.any():
            return 0, 1
        shares = variances / variances.sum()
        sizes = np.array([len(each) for each in parts])
        pooled = (variances * sizes) @ (sizes - 1) / (sizes - 1).sum() * (1 / sizes).sum()
        return math.sqrt(max(variances.sum(), pooled)), 1 / sum(shares**2 / (sizes - 1))

    def p_positive(self, is_paired: bool) -> float:
        se, df = self.error(is_paired)
        return float(scipy.stats.t.sf(self.value / se, df)) if se else float(self.value <= 0)

    def p_nonzero(self, is_paired: bool) -> float:
        return min(1, 2 * min(self.p_positive(is_paired), self.plus(self, -2).p_positive(is_paired)))


def _gap(first: Floats, second: Floats) -> _Statistic:
    return _Statistic(float(second.mean() - first.mean()), -first, second)


def _margin(first: Floats, second: Floats, margin: Margin, sd: float) -> _Statistic:
    if margin.unit == "%":
        share = math.copysign(margin.size / 100, first.mean())
        return _Statistic(share * float(first.mean()), share * first, 0 * second)
    if margin.unit == "sd" and sd:
        squares = (margin.size * (each - each.mean()) ** 2 / (4 * sd) for each in (first, second))
        return _Statistic(margin.size * sd, *squares)
    return _Statistic(margin.size * (margin.unit != "sd"), 0 * first, 0 * second)


def _measure(samples: Samples, level: float) -> dict[str, Any]:
    gone = np.isnan(samples.first), np.isnan(samples.second)
    is_paired = samples.is_paired and np.array_equal(*gone)
    first, second = samples.first[~gone[0]], samples.second[~gone[1]]
    row: dict[str, Any] = {}
    for name, values, missing in (("first", first, gone[0]), ("second", second, gone[1])):
        row |= {f"runs_{name}": len(values), f"missing_{name}": int(missing.sum())}
        row[f"mean_{name}"] = values.mean() if len(values) else math.nan
        row[f"sd_{name}"] = values.std(ddof=1) if len(values) > 1 else math.nan
    row["difference"] = row["mean_second"] - row["mean_first"]
    if (gone[0].any() or gone[1].any()) and not samples.is_identical:
        row["p_missing"] = scipy.stats.fisher_exact(
            np.array([[each.sum(), (~each).sum()] for each in gone])
        ).pvalue
    if min(len(first), len(second)) < 2:
        return row
    sd, gap = math.hypot(row["sd_first"], row["sd_second"]) / math.sqrt(2), _gap(first, second)
    noise = _ROUNDING * max(abs(first).max(), abs(second).max())
    sd = sd if sd > noise else 0
    gap = gap if abs(gap.value) > noise else _Statistic(0, gap.first, gap.second)
    margin, (se, df) = _margin(first, second, samples.margin, sd), gap.error(is_paired)
    reach = se * scipy.stats.t.isf(level / 2, df)
    row |= {"low": gap.value - reach, "high": gap.value + reach, "margin": margin.value, "se": se}
    row["effect_size"] = gap.value / sd if sd else math.nan
    if min(len(first), len(second)) < FEWEST or samples.is_identical:
        return row
    row["p_mean"] = gap.p_nonzero(is_paired)
    row["p_equivalent"] = max(margin.plus(gap, sign).p_positive(is_paired) for sign in (1, -1))
    if not sd and not gap.value:  # one constant on both sides
        row["p_equivalent"] = 0.0
    if min(len(first), len(second)) < _FEWEST_FOR_SPREAD:
        return row
    row["p_spread"] = 1.0
    if abs(row["sd_first"] - row["sd_second"]) > max(margin.value / 2, noise):  # Brown and Forsythe's test
        row["p_spread"] = _gap(*(abs(each - np.median(each)) for each in (first, second))).p_nonzero(
            is_paired
        )
    return row


def holm(p_values: Floats) -> Floats:
    """Holm's adjusted p values. NaN is a test that was not made."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def judge(pairs: Sequence[Samples], alpha: float) -> list[dict[str, Any]]:
    """With probability 1 - alpha, nothing that is the same is called different. With the same probability, no
    means that lie a margin or more apart are called equivalent.
    """
    rows = [_measure(each, alpha / len(pairs)) for each in pairs]
    grounds = ["mean", "spread", "missing"]
    raw = np.array([[row.pop(f"p_{ground}", np.nan) for ground in grounds] for row in rows])
    unlike = holm(raw.ravel()).reshape(raw.shape)
    alike = holm(np.array([row.get("p_equivalent", np.nan) for row in rows]))
    for samples, row, p_unlike, p_alike in zip(pairs, rows, unlike, alike, strict=True):
        found = [ground for ground, p in zip(grounds, p_unlike, strict=True) if p <= alpha]
        found = (
            found[1:] if p_alike <= alpha and found[:1] == ["mean"] else found
        )  # real, but within the margin
        verdict = DIFFERENT if found else EQUIVALENT if p_alike <= alpha else UNDECIDED
        row["verdict"], row["reason"] = IDENTICAL if samples.is_identical else verdict, ", ".join(found)
        row["p_different"], row["p_equivalent"] = np.fmin.reduce(p_unlike), p_alike
        row["runs_needed"] = _needed(row, alpha / len(pairs)) if row["verdict"] == UNDECIDED else math.nan
        row.pop("se", None)
    return rows


def _needed(row: dict[str, Any], level: float) -> float:
    """On each side, for the nearer of the two verdicts, if the difference is as it seems now."""
    have = min(row["runs_first"], row["runs_second"])
    if not row.get("se"):
        return max(FEWEST, have + 1)
    size, room = abs(row["difference"]), row["margin"] - abs(row["difference"])
    powers = scipy.stats.norm.ppf([_POWER, (1 + _POWER) / 2 if size < room / 2 else _POWER])
    reaches = (scipy.stats.norm.isf([level / 4, level]) + powers) * row["se"]
    ratio = min(
        (reach / each for reach, each in zip(reaches, (size, room), strict=True) if each > 0), default=2
    )
    needed = max(math.ceil(have * ratio**2) + 3, FEWEST, have * 5 // 4)
    return float(f"{needed:.2g}")
