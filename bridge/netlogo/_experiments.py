"""BehaviorSpace experiments. NetLogo 6 and 7 store the same settings, nested a little differently."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element

from bridge.errors import InputError
from bridge.netlogo._source import literals

_MOST_VALUES = 1_000_000


@dataclass(frozen=True)
class Experiment:
    repetitions: int
    setup: str
    go: str
    ticks: int | None
    until: str | None
    reporters: list[str]
    every_step: bool  # otherwise reporters are recorded at the end, and whenever `record_when` is true
    record_when: str | None
    values: dict[str, list[Any]]  # each combination of these is run
    subexperiments: list[dict[str, list[Any]]]  # if any: each one's combinations, laid over `values`
    other_commands: dict[str, str]  # preExperiment, postRun, postExperiment


def read_experiments(root: Element | None) -> dict[str, Experiment]:
    return {each.get("name", ""): _experiment(each) for each in ([] if root is None else root)}


def _experiment(element: Element) -> Experiment:
    def text(tag: str) -> str:
        return element.findtext(tag, "").strip()

    limit = element.find("timeLimit")
    others = {tag: text(tag) for tag in ("preExperiment", "postRun", "postExperiment")}
    others["postRun"] = others["postRun"] or text("final")
    constants = element.find("constants")
    return Experiment(
        repetitions=int(element.get("repetitions", 1)),
        setup=text("setup"),
        go=text("go"),
        ticks=int(element.get("timeLimit", 0) if limit is None else limit.attrib["steps"]) or None,
        until=text("exitCondition") or None,
        reporters=[metric.text or "" for metric in element.iter("metric")],
        every_step=element.get("runMetricsEveryStep", "true") == "true",
        record_when=text("runMetricsCondition") or None,
        values=_value_sets(element if constants is None else constants),
        subexperiments=[_value_sets(each) for each in element.iter("subExperiment")],
        other_commands={tag: code for tag, code in others.items() if code},
    )


def _value_sets(parent: Element) -> dict[str, list[Any]]:
    sets = {}
    for element in parent:
        name = element.get("variable", "").lower()
        if element.tag == "enumeratedValueSet":
            sets[name] = [literals(value.attrib["value"])[0] for value in element]
        elif element.tag == "steppedValueSet":
            # In decimal arithmetic, as BehaviorSpace counts: three steps of 0.1 reach 0.3.
            first, step, last = (Decimal(element.attrib[key]) for key in ("first", "step", "last"))
            count = int((last - first) / step) + 1
            if count > _MOST_VALUES:
                raise InputError(
                    f"an experiment gives {name} more values than the limit of {_MOST_VALUES:,}."
                )
            sets[name] = [float(first + at * step) for at in range(count)]
    return sets
