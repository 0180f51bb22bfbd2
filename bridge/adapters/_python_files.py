"""A Python model in a file, as m.py:name, or in an installed module, as module:name.

Only workers import it, so two models may each have a model.py and an agents.py.
"""

import ast
import hashlib
import importlib
import importlib.machinery
import importlib.util
import os
import sys
from functools import partial
from pathlib import Path
from types import ModuleType

from bridge._base.names import suggest
from bridge.adapters._companions import imported_by, parsed, roles, with_imports, words_in
from bridge.adapters._protocol import Adapter
from bridge.adapters._python_objects import adapter_for
from bridge.adapters._reach import is_installed
from bridge.adapters._source import Place, Source, anchor
from bridge.adapters._user_code import failure
from bridge.errors import InputError


def _only_model(file: Path, tree: ast.Module) -> str:
    classes = [
        each.name
        for each in tree.body
        if isinstance(each, ast.ClassDef)
        and any(ast.unparse(base).partition("[")[0].endswith(("Model", "Simulation")) for base in each.bases)
    ]
    found = classes or [
        each.name for each in tree.body if isinstance(each, ast.FunctionDef) and each.name[0] != "_"
    ]
    if len(found) != 1:
        raise InputError(
            f"{file}: name the model's function or class, as in {file.name}:{[*found, 'name'][0]}. "
            + (f"It has {', '.join(found)}." if found else "It defines none; a script can run as a program.")
        )
    return found[0]


def python_source(path: Path, name: str | None) -> Source:
    file = Path(os.path.abspath(path))  # noqa: PTH100
    tree, root = parsed(path), file.parents[:2][-1]
    name = name or _only_model(path, tree)
    while (root / "__init__.py").is_file() and root != root.parent:
        root = root.parent
    top = root / file.relative_to(root).parts[0]
    is_relative = any(isinstance(node, ast.ImportFrom) and node.level for node in ast.walk(tree))
    if not is_relative and not any(
        each != file and top in each.parents for each in imported_by(file, tree, [root])
    ):
        root = file.parent  # it is no part of a package
    parts = file.relative_to(root).with_suffix("").parts
    if is_installed(file) and root != file.parent:
        return _installed(".".join(parts), name)
    files = [file, *filter(Path.is_file, (each / "__init__.py" for each in file.parents[: len(parts) - 1]))]
    files = with_imports(files, [file.parent, root])
    return Source(
        "python",
        name,
        partial(_open_file, anchor(root), anchor(file), name),
        roles([path, *files[1:]]),
        [root],
        words=words_in(each.read_text("utf-8", "replace") for each in files),
    )


def module_source(module: str, name: str, folder: Path) -> Source:
    own = folder.joinpath(*module.split("."))
    for file in filter(Path.is_file, (Path(f"{own}.py"), own / "__init__.py")):
        return python_source(file, name)
    return _installed(module, name)


def _installed(module: str, name: str) -> Source:
    top = module.partition(".")[0]
    if not top or not (spec := importlib.util.find_spec(top)):
        raise InputError(
            f"{module}:{name}: there is no file {module}.py, and no package {top} is installed in "
            f"{sys.executable}."
        )
    folders = spec.submodule_search_locations or []
    files = sorted(file for each in folders for file in Path(each).rglob("*.py")) or [Path(spec.origin or "")]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files if file.is_file())).hexdigest()
    return Source(
        "python", name, partial(_open, partial(importlib.import_module, module), module, name), digest=digest
    )


def _open(load: "partial[ModuleType]", label: str, name: str, place: Place) -> Adapter:
    try:
        module = load()
    except (Exception, SystemExit) as error:
        raise InputError(f"{label} cannot be imported: {failure(error)}") from None
    if not hasattr(module, name):
        known = [key for key, each in vars(module).items() if callable(each) and key[0] != "_"]
        raise InputError(f"{label} has no function or class {name!r}. {suggest(name, known)}")
    return adapter_for(getattr(module, name))


def _open_file(root: str, file: str, name: str, place: Place) -> Adapter:
    return _open(partial(_load, place(root), place(file)), Path(file).name, name, place)


def _load(root: Path, file: Path) -> ModuleType:
    """Under its own name, unless another module has that, as for a folder called mesa."""
    os.chdir(file.parent)
    sys.path[:] = [str(file.parent), *sys.path, str(root)]
    sys.dont_write_bytecode = True
    name, *inner = file.relative_to(root).with_suffix("").parts
    top, first = (root / name, root / name / "__init__.py") if inner else (file, file)
    other = importlib.util.find_spec(name) if name.isidentifier() else None
    if not other or str(top) not in (other.origin, *(other.submodule_search_locations or ())):
        name = "_model"
    loader = importlib.machinery.SourceFileLoader(name, str(first)) if first.exists() else None
    spec = importlib.machinery.ModuleSpec(name, loader, origin=str(first))
    spec.has_location, spec.submodule_search_locations = bool(loader), [str(top)] if inner else None
    sys.modules[name] = importlib.util.module_from_spec(spec)
    if loader:
        loader.exec_module(sys.modules[name])
    return importlib.import_module(".".join([name, *(each for each in inner if each != "__init__")]))
