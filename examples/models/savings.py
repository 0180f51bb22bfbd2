"""Savings grow by a rate times each agent's thrift."""

import pandas as pd


def grow(parameters, agents, ticks):
    factors = 1 + parameters["rate"] * agents["Thrift"]
    return pd.DataFrame({"total": [(agents["Savings"] * factors**step).sum() for step in range(ticks + 1)]})
