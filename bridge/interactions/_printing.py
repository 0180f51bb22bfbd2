"""A declaration as a table for a paper."""

from bridge.interactions._spec import Activation, Level, Row

_HEAD = ["Source", "Priority", "Interaction", "Target", "Distance", "Condition", "Selection"]
_ORDER = {"random": "in a new random order in each step", "fixed": "in the order of their birth"}
_PARTICIPATION = {
    "once": "An agent takes part in at most one interaction a step, as source or as target.",
    "many": "An agent starts at most one interaction a step, and may be the target of any number.",
}


def _text(value: float | str | None) -> str:
    return f"{value:.12g}" if isinstance(value, float) else value or "-"


def _cells(level: Level, row: Row) -> list[str]:
    stages = []
    for stage, nature in level.natures.items():
        value = _text(row.value(stage))
        words = {
            "random": "at random",
            "preference": f"by highest {value}",
            "weighted": f"with weight {value}",
        }
        stages += [f"{stage} {words[nature]}"] * bool(row.target or stage != "target")
    selection = ", then ".join(stages)
    if "weighted" in level.natures.values():
        selection += "; if none, " + ("the turn ends" if level.ends_turn else "the next priority")
    tests = [row.condition] * bool(row.condition) + [f"chance {_text(row.chance)}"] * (row.chance != 1)
    condition = " and ".join(map(str, tests)) + " for each target" * bool(row.target and row.chance != 1)
    return [
        *map(_text, (level.source, level.priority, row.name, row.target, row.distance, condition)),
        selection,
    ]


def table(levels: list[Level], activation: Activation, style: str) -> str:
    sources = list(dict.fromkeys(level.source for level in levels))
    ordered = sorted(levels, key=lambda level: sources.index(level.source))
    rows = [_HEAD, *(_cells(level, row) for level in ordered for row in level.rows)]
    rows = [[cell.replace("_", r"\_") for cell in row] for row in rows]  # names hold no other special sign
    note = (
        f"Agents take turns {_ORDER[str(activation.order)]}, and try higher priorities first. Ties are "
        f"broken at random. {_PARTICIPATION[str(activation.participation)]} A newborn agent takes part from "
        "the next step."
    )
    if style == "latex":
        head, *body = (" & ".join(row) + r" \\" for row in rows)
        lines = [
            r"\begin{tabular}{lrllrp{2.5cm}p{4.5cm}}",
            r"\hline",
            head,
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
        ]
    else:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
    return "\n".join([*lines, "", note])
