"""The twins' inner loops. Each draws its random numbers and adds its sums in NetLogo's order."""

import math

import numpy as np

from bridge._base.arrays import Floats
from bridge._base.jit import compiled


@compiled
def _uniform(random: np.random.Generator) -> float:
    high = np.int64(random.integers(0, 2**32, dtype=np.uint32)) >> 6
    low = np.int64(random.integers(0, 2**32, dtype=np.uint32)) >> 5
    return float(((high << 27) + low) / 2**53)


@compiled
def exchange_opinions(
    random: np.random.Generator, age: Floats, opinion: Floats, lifetime: float, bound: float, steps: float
) -> None:
    count = len(age)
    doomed = math.floor(-lifetime * math.log(1 - _uniform(random)))
    for step in range(1, int(steps) + 1):
        one = int(_uniform(random) * count)
        other = (one + 1 + int(_uniform(random) * (count - 1))) % count
        if abs(opinion[one] - opinion[other]) <= bound:
            opinion[one] = opinion[other] = (opinion[one] + opinion[other]) / 2
        while doomed < count:
            age[doomed], opinion[doomed] = -step, _uniform(random)
            doomed += 1 + math.floor(-lifetime * math.log(1 - _uniform(random)))
        doomed -= count
    fresh = _uniform(random)
    for person in range(count):
        age[person] += int(steps)
        if age[person] >= 5 * lifetime:
            fresh = (fresh + 0.6180339887498949) % 1
            age[person], opinion[person] = 0, fresh


@compiled
def _shock(random: np.random.Generator, sd: float) -> float:
    radius = math.sqrt(-2 * math.log(1 - _uniform(random)))
    return min(sd * radius * math.cos(math.radians(90 * _uniform(random))), 0.9)


@compiled
def trade_labour(
    random: np.random.Generator,
    firms: tuple[Floats, ...],
    workers: tuple[Floats, ...],
    price: float,
    rho: float,
    beta: float,
    sd: float,
    fewest: float,
) -> float:
    """One step. Returns the new price."""
    offer, wage, production, vacancies, strictness = firms
    demand, reservation, earnings = workers
    vacancies[:] = np.minimum(np.maximum(np.ceil(price * production / wage), fewest), len(demand))
    odds = np.cumsum(wage)
    queue_of, queued, demanded = np.full(len(demand), -1), np.zeros(len(wage)), np.zeros(len(wage))
    first = int(_uniform(random) * len(demand))
    for turn in range(len(demand)):
        worker = (first + turn) % len(demand)
        firm = min(int(np.searchsorted(odds, _uniform(random) * odds[-1], "right")), len(wage) - 1)
        if queued[firm] < vacancies[firm]:
            queue_of[worker] = firm
            queued[firm] += 1
            demanded[firm] += demand[worker]
    for firm in range(len(wage)):
        asked = demanded[firm] / queued[firm] if queued[firm] else offer[firm]
        wage[firm] = beta * offer[firm] + (1 - beta) * asked
    production[:], earnings[:] = 0, 0
    for worker, firm in enumerate(queue_of):
        if firm >= 0 and wage[firm] >= reservation[worker]:
            earnings[worker] = demand[worker] = offer[firm] = wage[firm]
            production[firm] += 1
    if production.sum() > 0:
        price = np.cumsum(wage * production)[-1] / production.sum()
    for firm in range(len(wage)):
        offer[firm] *= 1 + _shock(random, sd) * (
            1 if production[firm] / vacancies[firm] < min(rho + strictness[firm], 1) else -1
        )
    for worker in range(len(demand)):
        change = _shock(random, sd) * (1 if earnings[worker] > 0 else -1)
        demand[worker] = max(demand[worker] * (1 + change), reservation[worker])
    failed = (production > 0) & (wage > price * (1 + 1e-9))
    for trait in (offer, wage, production):
        trait[failed] = np.cumsum(trait[~failed])[-1] / (~failed).sum()
    return price
