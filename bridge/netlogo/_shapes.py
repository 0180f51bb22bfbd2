"""Tables of patches as grids, and tables of turtles and links as networkx graphs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bridge._base.names import essence
from bridge.errors import InputError, UnavailableError
from bridge.netlogo._schema import KEYS, Group

Graph = Any  # networkx is an extra


def to_grid(patches: pd.DataFrame) -> pd.DataFrame:
    return patches.pivot(index="pycor", columns="pxcor", values="value").iloc[::-1]


def from_grid(patches: pd.DataFrame, variable: str, grid: Any) -> pd.DataFrame:
    """`patches` has all coordinates in NetLogo's order: row by row from the top left."""
    rows, columns = patches["pycor"].unique(), patches["pxcor"].unique()
    if isinstance(grid, pd.DataFrame) and (grid.index.name, grid.columns.name) == ("pycor", "pxcor"):
        if sorted(grid.index) != sorted(rows) or sorted(grid.columns) != sorted(columns):
            raise InputError("The grid's pycor and pxcor are not those of the world's patches.")
        grid = grid.loc[rows, columns]
    values = np.asarray(grid, dtype=None if isinstance(grid, np.ndarray) else object)
    if values.shape != (len(rows), len(columns)):
        raise InputError(
            f"The world has {len(rows)} rows of {len(columns)} patches, but the grid's shape is "
            f"{values.shape}."
        )
    table = pd.DataFrame({variable: pd.Series(values.ravel(), dtype=values.dtype)})
    table.index = pd.MultiIndex.from_frame(patches)
    return table


def to_graph(turtles: pd.DataFrame, links: pd.DataFrame, directions: Mapping[str, bool]) -> Graph:
    try:
        import networkx
    except ImportError:
        raise UnavailableError("Graphs need networkx. Run: python -m pip install networkx") from None
    if "who" not in turtles or "end1" not in links:
        raise InputError("A graph is made of turtles and links, in that order.")
    if len(set(directions.values())) > 1 or links.duplicated(["end1", "end2"]).any():
        raise InputError(
            f"The links of {', '.join(directions)} do not fit in one graph. Pull one breed of them."
        )
    outside = links[~(links["end1"].isin(turtles["who"]) & links["end2"].isin(turtles["who"]))]
    if len(outside):
        raise InputError(
            f"{len(outside):,} of the links have an end outside these turtles. Select only the links between "
            "them, or pull all turtles."
        )
    graph = networkx.DiGraph() if any(directions.values()) else networkx.Graph()
    graph.add_nodes_from(turtles.set_index("who").to_dict("index").items())
    graph.add_edges_from((edge.pop("end1"), edge.pop("end2"), edge) for edge in links.to_dict("records"))
    return graph


def from_graph(graph: Graph, turtles: Group, links: Group) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables of nodes and of edges. An edge's ends are the positions of its nodes."""
    if not hasattr(graph, "is_multigraph") or graph.is_multigraph():
        raise InputError(f"push_graph takes a networkx Graph or DiGraph, not a {type(graph).__name__}.")
    if (turtles.kind, links.kind) != ("turtle", "link"):
        raise InputError(f"A graph is made of turtles and links, not of {turtles.name} and {links.name}.")
    position = {node: at for at, node in enumerate(graph.nodes)}
    edges = _attributes({(u, v): data for u, v, data in graph.edges(data=True)}, links)
    edges["end1"] = [position[u] for u, _ in graph.edges]
    edges["end2"] = [position[v] for _, v in graph.edges]
    return _attributes(dict(graph.nodes(data=True)), turtles), edges


def _attributes(owners: Mapping[Any, Mapping[Any, Any]], group: Group) -> pd.DataFrame:
    index = pd.Index([str(owner) for owner in owners], dtype=object)
    names = dict.fromkeys(name for data in owners.values() for name in data)
    for name in names:
        if essence(str(name)) in KEYS[group.kind]:
            raise InputError(f"The graph has an attribute {name!r}, which NetLogo assigns itself. Remove it.")
    columns = {name: [data.get(name, np.nan) for data in owners.values()] for name in names}
    return pd.DataFrame(columns, index=index, dtype=object)
