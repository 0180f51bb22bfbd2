"""Correlated agents, each a small stock-and-flow model, that share one resource."""

import bridge
from bridge import sd

model = sd.Model(stop=30, dt=0.25, save_every=10, method="rk4")
model.stock("Water", 5000, inflows=["Rain"], outflows=["Use"])
model.flow("Rain", 900)
model.flow("Use", "AGGREGATOR()")

farm = model.agent_type("Farm")
farm.stock("Crop", 1, inflows=["Growth"])
farm.flow("Use", "Thirst * Crop * Water / (Water + 2000)", adds_to="Use")
farm.flow("Growth", "Efficiency * Use - 0.1 * Crop")
model.auxiliary("Mean crop", "AGENT_MEAN(Crop)")

table = bridge.Table(mean={"Thirst": 1, "Efficiency": 0.2}, sd=[0.1, 0.02], corr=[[1, -0.5], [-0.5, 1]])
model.add_agents("Farm", bridge.sample(table, 1000, seed=1, backend="numpy"))
print(sd.run(model, seed=1).aggregates[["Water", "Use", "Mean crop"]].round(2))
