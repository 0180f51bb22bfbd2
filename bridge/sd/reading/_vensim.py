"""Vensim's .mdl files. PySD's translator splits them into definitions.

The equations go to our own parser: PySD's passes parts of them to `eval`.
"""

import re
from pathlib import Path
from typing import Any

from parsimonious.exceptions import ParseError, VisitationError
from pysd.translators.vensim import vensim_element
from pysd.translators.vensim.vensim_section import Section

from bridge.errors import InputError
from bridge.sd._expressions import Call, key
from bridge.sd._model import Model
from bridge.sd._structure import CONTROLS, Source, Variable

_METHODS = {"0": "euler", "2": "euler", "1": "rk4", "5": "rk4", "3": "rk2", "4": "rk2"}
# A definition ends at a bar. Quotes protect one only in its equation, not in its units or comment.
_DEFINITION = re.compile(r'((?:"(?:[^"\\]|\\.)*+"|[^~|])*+)([^|]*)\|', re.DOTALL)


def read_vensim(text: str, file: Path) -> Model:
    body, sketch = [*re.split(r"\\+---///", text, maxsplit=1), ""][:2]
    model = Model()
    setting = re.search(r"(?m)^15:\d+,\d+,\d+,(\d)", sketch)
    model.method = _METHODS.get(setting[1], "euler") if setting else "euler"
    controls: set[str] = set()
    end, line = 0, 1
    while found := _DEFINITION.match(body, end):
        equation = re.sub(
            r'("(?:[^"\\]|\\.)*")|\{[^{}]*\}', lambda m: m[1] or "\n" * m[0].count("\n"), found[1]
        )
        place = f"{file}, line {line + equation[: len(equation) - len(equation.lstrip())].count(chr(10))}"
        end, line = found.end(), line + found[0].count("\n")
        equation = " ".join(re.sub(r"\\\n\s*", " ", equation).split())
        if not equation or equation.startswith("***"):  # a group's heading
            continue
        if variable := _variable(equation, place):
            if key(variable.name) in CONTROLS.keys() - controls:
                controls.add(key(variable.name))
                del model._variables[key(variable.name)]
            model._add(variable)
    if rest := body[end:].strip():
        what = "macros are not supported" if ":MACRO:" in rest.upper() else f"{rest[:60]!r} does not end in |"
        raise InputError(f"{file}, line {line}: {what}.")
    if missing := [name for each, name in CONTROLS.items() if each not in {*controls, "saveper"}]:
        raise InputError(f"{file}: it does not define {missing[0]}. Is the file complete?")
    return model


def _variable(equation: str, place: str) -> Variable | None:
    if equation.upper().startswith((":MACRO:", ":END OF MACRO:")):
        raise InputError(f"{place}: macros are not supported.\n    {equation[:200]}")
    component = _component(equation, place)
    if isinstance(component, vensim_element.Constraint | vensim_element.TestInput):
        return None  # Reality Checks take no part in a run
    name = component.name
    is_quoted = name.startswith('"')
    source = Source(
        name[1:-1] if is_quoted else name, getattr(component, "expression", None) or "", place, "vensim"
    )
    with source.blamed():
        if isinstance(component, vensim_element.SubscriptRange) or any(component.subscripts):
            raise InputError("subscripts are not supported.")
        if isinstance(component, vensim_element.Data) or re.match(r"(?i)\(?\s*get ", source.text):
            raise InputError("external data is not supported.")
    expression = source.parse(source.text)
    if isinstance(expression, Call) and expression.function == "integ" and len(expression.arguments) == 2:
        return Variable(source, expression.arguments[1], is_stock=True, net_flow=expression.arguments[0])
    return Variable(source, expression)


def _component(equation: str, place: str) -> Any:
    section = Section("__main__", Path(), "main", [], [], f"{equation} ~ ~ |", False, None)
    try:
        section.parse(parse_all=False)
        return section.elements[0].parse()
    except (ParseError, VisitationError, IndexError):
        problem = (
            "it has no equation, as a variable of external data has"
            if "=" not in equation
            else "it is not understood"
        )
        raise InputError(f"{place}: {problem}.\n    {equation[:200]}") from None
