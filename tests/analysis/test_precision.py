"""The coverage of the rule that stops replicates. With -s, it prints the figures of docs/experiments.md."""

import numpy as np
import pytest

from bridge.analysis import FEWEST_RUNS, Estimate, Margin, further

TRIALS = 2000
OUTPUTS = {  # each with its mean and SD
    "normal": (lambda random, n: random.normal(5, 1, n), 5, 1),
    "exponential": (lambda random, n: random.exponential(1, n), 1, 1),
    "lognormal": (lambda random, n: random.lognormal(0, 1, n), np.exp(0.5), np.sqrt(np.e * (np.e - 1))),
    "half": (lambda random, n: 1.0 * (random.random(n) < 0.5), 0.5, 0.5),
    "rare": (lambda random, n: 1.0 * (random.random(n) < 0.05), 0.05, np.sqrt(0.05 * 0.95)),
    "outbreak": (lambda random, n: 1 + 500.0 * (random.random(n) < 0.05), 26, 500 * np.sqrt(0.05 * 0.95)),
}


@pytest.mark.parametrize("ideal", [20, 100, 500])
@pytest.mark.parametrize("unit", ["", "%"])
@pytest.mark.parametrize("name", OUTPUTS)
@pytest.mark.long
def test_the_mean_is_within_its_precision_95_times_in_100(name, unit, ideal):
    """`ideal` is the number of runs that would do if the SD were known."""
    (draw, mean, sd), random = OUTPUTS[name], np.random.default_rng(ideal)
    width = 1.96 * sd / np.sqrt(ideal)
    precision, covered, used = Margin(100 * width / mean if unit else width, unit), 0, 0
    for _ in range(TRIALS):
        values, wanted = np.empty(0), FEWEST_RUNS
        while len(values) < wanted:
            values = np.append(values, draw(random, wanted - len(values)))
            wanted = further([estimate := Estimate.of(values, precision)], wanted, 100_000)
        covered, used = covered + (abs(estimate.mean - mean) <= max(width, estimate.wanted)), used + wanted
    print(f"\n{name} {unit} {ideal}: {covered / TRIALS:.3f} with {used / TRIALS / ideal:.2f} times the runs")
    assert covered / TRIALS > 0.92 and (ideal < 500 or used / TRIALS < 1.6 * ideal)
