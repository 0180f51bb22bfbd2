"""XMILE files, as Stella writes them. PySD's translator finds their variables, behaviours and lookups.

The equations go to our own parser: PySD's passes parts of them to `eval`.
"""

from pathlib import Path
from typing import Any

from pysd.translators.xmile import xmile_element
from pysd.translators.xmile.xmile_section import Section

from bridge.errors import InputError
from bridge.sd._expressions import Expression, Lookup, Name, call, key, names_in
from bridge.sd._model import Model
from bridge.sd._structure import CONTROLS, Source, Variable, net
from bridge.sd.reading._xml import Element, local_name

_UNSUPPORTED = {
    "dim": "subscripts (arrays)",
    "macro": "macros",
    "module": "modules",
    "conveyor": "conveyors",
    "queue": "queues",
    "oven": "ovens",
    "import": "external data",
    "include": "included files",
}
_KINDS = {"interpolate": "continuous", "hold_backward": "discrete", "extrapolate": "extrapolate"}
_RUNS_DRY = (
    "this non-negative stock runs dry{when}. Stella would then cut its outflows, which other variables use. "
    "We do not: limit the outflow in its equation, as in MIN(flow, stock / DT)."
)


def read_xmile(root: Element, file: Path) -> Model:
    for element in root.iter():
        parent = element.getparent()
        if local_name(element) in _UNSUPPORTED and local_name(parent) not in (
            "view",
            "views",
            "options",
            "style",
        ):
            raise InputError(
                f"{file}, line {element.sourceline}: {_UNSUPPORTED[local_name(element)]} are not supported."
            )
    namespace = root.nsmap.get(None, "")
    specs = root.findall("{*}sim_specs")
    if (
        len(root.findall("{*}model")) != 1
        or root.find("{*}model/{*}sim_specs") is not None
        or len(specs) != 1
    ):
        raise InputError(f"{file}: XMILE needs one <sim_specs> and one <model>. Modules are not supported.")
    if root.find("{*}model/{*}variables") is None:  # Stella 10 puts them straight into <model>
        holder = root.find("{*}model")
        variables = root.makeelement(f"{{{namespace}}}variables")
        variables.extend(list(holder))
        holder.append(variables)
    is_vensims = (root.findtext("{*}header/{*}product") or "").strip() == "Vensim"
    dialect = "xmile from vensim" if is_vensims else "xmile"
    section = Section("__main__", Path(), "main", [], [], root, namespace, False, None)
    try:
        section.parse(parse_all=False)
    except Exception as error:  # PySD lets through whatever a missing part raises
        raise InputError(f"{file}: a part that XMILE needs is missing or wrong ({error!r}).") from None
    model = Model()
    model.method = specs[0].get("method", "euler").lower()
    if is_vensims and model.method == "rk4":
        model.method = "euler"
        model._notes.append(
            "Euler's method is used: XMILE from Vensim says RK4 even for models that Vensim runs by Euler's. "
            "Choose with --method (model.method)."
        )
    for component in section.components:
        name = " ".join(component.name.replace("\\n", " ").split())
        if isinstance(component, xmile_element.ControlElement):
            source = Source(name, component.eqn, f"{file}, line {specs[0].sourceline}", "xmile")
            model._variables[key(name)] = Variable(source, source.parse(component.eqn))
        else:
            model._add(
                _variable(
                    component, name, f"{file}, line {component.node.sourceline}", section.behaviors, dialect
                )
            )
    if len(model._variables) == len(CONTROLS):
        raise InputError(f"{file}: no stocks, flows or auxiliaries were found in it.")
    _guard_against_running_dry(model)
    return model


def _variable(component: Any, name: str, place: str, behaviours: dict[str, bool], dialect: str) -> Variable:
    node = component.node
    source = Source(name, node.findtext("{*}eqn") or "", place, dialect)
    if isinstance(component, xmile_element.Gf):
        return Variable(source, _lookup(component, node, source))
    equation = source.parse(source.text)
    if isinstance(component, xmile_element.Stock):
        inflows, outflows = (
            tuple((each.text or "").strip() for each in node.findall(f"{{*}}{side}"))
            for side in ("inflow", "outflow")
        )
        return Variable(
            source,
            equation,
            True,
            inflows,
            outflows,
            non_negative=component._get_non_negative(behaviours["non_negative_stock"]),
        )
    if (graph := node.find("{*}gf")) is not None:
        equation = call("with lookup", equation, _lookup(component, graph, source))
    if isinstance(component, xmile_element.Flow) and component._get_non_negative(
        behaviours["non_negative_flow"]
    ):
        equation = call("max", equation, 0.0)
    if (initial := node.findtext("{*}init_eqn")) and initial.strip():
        equation = call("active initial", equation, source.parse(initial))
    return Variable(source, equation)


def _lookup(component: Any, node: Element, source: Source) -> Lookup:
    with source.blamed():
        if node.find("{*}xpts") is not None:  # PySD would let a scale overrule the points
            for scale in node.findall("{*}xscale"):
                node.remove(scale)
        try:
            found = component._parse_lookup_xml_node(node)
            counts = {
                len(each.text.strip().strip(each.get("sep", ",")).split(each.get("sep", ",")))
                for each in node
                if local_name(each).endswith("pts")
            }
        except Exception as error:  # as above
            raise InputError(f"its graphical function is incomplete ({error!r}).") from None
        if counts != {len(found.y)}:
            raise InputError("its graphical function needs one number of y for each x.")
    return Lookup(tuple(zip(map(float, found.x), map(float, found.y), strict=True)), _KINDS[found.type])


def _guard_against_running_dry(model: Model) -> None:
    """Holding a stock at 0 is right only while nothing else depends on how much really flowed out of it."""
    variables = list(model._variables.values())
    used = {key(name) for each in variables for name in (*names_in(each.equation), *each.inflows)}
    for stock in variables:
        if stock.non_negative and used & set(map(key, stock.outflows)):
            own = Name(stock.name)
            after = call("+", own, call("*", Name("time step"), net(stock.inflows, stock.outflows)))
            is_dry: Expression = call("<", after, call("*", -1e-9, call("max", own, 1.0)))
            source = Source(stock.name, "", stock.source.place, "xmile")
            model._variables[f"{key(stock.name)}\0"] = Variable(
                source, call("?", is_dry, float("nan"), 0.0), guard=_RUNS_DRY
            )
