"""The present values of a Mesa model's DataCollector."""

import copy
import dis
import inspect
import itertools
from typing import Any


def collects_first(kind: type) -> bool:
    """Whether `step` opens by collecting. Its rows then describe the step before."""
    step = inspect.unwrap(inspect.getattr_static(kind, "step", None))
    instructions = dis.get_instructions(step) if inspect.isfunction(step) else ()
    return "collect" in (
        each.argval for each in itertools.takewhile(lambda each: "CALL" not in each.opname, instructions)
    )


class Collected:
    """A value is the one that the model has just collected. Where there is none, its reporter is run.

    The model's own comes first, because a model may reset a tally straight after collecting it.
    """

    def __init__(self, model: Any, is_early: bool) -> None:
        from mesa import DataCollector

        self._model, self._is_early = model, is_early
        self._collectors = [each for each in vars(model).values() if isinstance(each, DataCollector)]
        self.owners = {name: each for each in self._collectors for name in each.model_reporters}
        self._stale = dict.fromkeys(self.owners, 0)  # how many rows of each are out of date

    @property
    def of_agents(self) -> dict[str, Any]:
        return {name: how for each in self._collectors for name, how in each.agent_reporters.items()}

    def outdate(self) -> None:
        self._stale = {name: len(each.model_vars[name]) for name, each in self.owners.items()}

    def stepped(self) -> None:
        if self._is_early:
            self.outdate()

    def value(self, name: str) -> Any:
        collector, model = self.owners[name], self._model
        if len(rows := collector.model_vars[name]) > self._stale[name]:
            return rows[-1]
        trial = copy.copy(collector)
        trial.model_reporters, trial.model_vars = {name: collector.model_reporters[name]}, {name: []}
        trial.agent_reporters, trial.agenttype_reporters, trial._validated = {}, {}, True
        states = model.random.getstate(), model.rng.bit_generator.state
        try:  # a run is the same whether or not it is watched
            trial.collect(model)
        finally:
            model.random.setstate(states[0])
            model.rng.bit_generator.state = states[1]
        return trial.model_vars[name][-1]
