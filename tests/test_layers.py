import ast

import pytest

from tests.support import ROOT

LAYERS = {
    "cli": 4,
    "study": 3,
    "models": 2,
    "population": 1,
    "netlogo": 1,
    "sd": 1,
    "interactions": 1,
    "equilibrium": 1,
}


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    for file in (ROOT / "bridge" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bridge."):
                assert LAYERS.get(node.module.split(".")[1], 0) <= LAYERS[package], f"{file}: {node.module}"
