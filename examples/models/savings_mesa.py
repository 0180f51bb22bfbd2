"""The model of savings.py, in Mesa."""

import mesa


class Saver(mesa.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.savings, self.thrift = 100.0, 0.5

    def step(self):
        self.savings *= 1 + self.model.percent / 100 * self.thrift


class Savings(mesa.Model):
    def __init__(self, savers=50, percent=5.0, rng=None):
        super().__init__(rng=rng)
        self.percent = percent
        Saver.create_agents(self, savers)
        self.datacollector = mesa.DataCollector({"wealth": lambda model: sum(model.agents.get("savings"))})
        self.datacollector.collect(self)

    def step(self):
        self.agents.shuffle_do("step")
        self.datacollector.collect(self)
