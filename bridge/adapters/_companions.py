"""The user's further files of code that a model's own names. They count as the model, and travel with it."""

import ast
import contextlib
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from bridge._base.files import decode, naming, read_bytes
from bridge.errors import InputError

_MAX_BYTES = 2**24
_MOST_FILES = 2000  # that are looked at in a folder
_QUOTED = re.compile(r"""["']([^"'\n]{1,200})["']""")


def text_of(file: Path) -> str:
    data = read_bytes(file, _MAX_BYTES)
    with naming(file):
        return decode(data)[0]


def words_in(texts: Iterable[str]) -> frozenset[str]:
    """The names and the short quoted texts of code."""
    return frozenset(
        word
        for text in texts
        for word in (*re.findall(r"\w+", text), *re.findall(r"[\w.]+", text), *_QUOTED.findall(text))
    )


def roles(files: Iterable[Path]) -> dict[str, Path]:
    return {f"include {at}" if at else "model": each for at, each in enumerate(files)}


def parsed(file: Path) -> ast.Module:
    try:
        return ast.parse(read_bytes(file, _MAX_BYTES), str(file))
    except (SyntaxError, ValueError, RecursionError) as error:
        raise InputError(f"{file}: Python cannot read this ({error}).") from None


def imported_by(file: Path, tree: ast.Module, roots: list[Path]) -> Iterator[Path]:
    """The files under those folders that its import statements name."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, prefix = (node.level, node.module or "") if isinstance(node, ast.ImportFrom) else (0, "")
            for root in list(file.parents)[level - 1 : level] if level else roots:
                for parts in (f"{prefix}.{each.name}".strip(".").split(".") for each in node.names):
                    for path in (root.joinpath(*parts[:count]) for count in range(1, len(parts) + 1)):
                        yield from filter(Path.is_file, (path / "__init__.py", Path(f"{path}.py")))


def with_imports(first: list[Path], roots: list[Path]) -> list[Path]:
    files = list(first)
    for each in files:
        with contextlib.suppress(InputError):  # Python will say so, if it gets there
            files += [
                other for other in dict.fromkeys(imported_by(each, parsed(each), roots)) if other not in files
            ]
    return files


def _under(folder: Path, suffix: str) -> list[Path]:
    """Up to two folders down."""
    found = (each for depth in range(3) for each in folder.glob("*/" * depth + f"*{suffix}"))
    return sorted(itertools.islice(found, _MOST_FILES))


def sourced_by(code: str, folder: Path) -> list[Path]:
    """A path for `source` may be built from parts, so any text that names an R file or its folder counts."""
    files, texts = list[Path](), [code]
    for text in texts:
        text = re.sub(r"^\s*#.*", "", text, flags=re.MULTILINE)
        quoted = dict.fromkeys(_QUOTED.findall(text) if re.search(r"\bsource\b", text) else ())
        found = list(filter(Path.is_file, (folder / each for each in quoted if each.lower().endswith(".r"))))
        direct, named = {each.name for each in found}, {Path(each).name for each in quoted}
        lists = re.search(r"\b(list\.files|dir|dir_ls|Sys\.glob)\(", text)
        folders = {part for each in quoted for part in Path(each).parts} if lists else set()
        for each in _under(folder, ".[Rr]") if quoted else ():
            found += [each] * (
                each.name in named - direct or (each.parent != folder and each.parent.name in folders)
            )
        for each in (each for each in dict.fromkeys(found) if each not in files):
            files.append(each)
            texts.append(text_of(each))
    return files


def used_by(command: Sequence[str], named: list[Path], folder: Path) -> list[Path]:
    """What the scripts among a program's arguments bring in, and Java's class path."""
    found = []
    for each in named:
        if each.suffix.lower() == ".py":
            found += with_imports([each], [each.parent])
        elif each.suffix.lower() == ".r":
            found += sourced_by(text_of(each), folder)
    if (
        Path(command[0]).stem == "java"
        and not any(each.suffix == ".java" for each in named)
        and "-jar" not in command
    ):
        given = [
            value
            for flag, value in itertools.pairwise(command)
            if flag in ("-cp", "-classpath", "--class-path")
        ]
        for path in (folder / part for each in given or ["."] for part in each.split(os.pathsep)):
            jars = sorted(path.parent.glob("*.jar")) if path.name == "*" else [path] * path.is_file()
            found += jars or _under(path, ".class")
    return found
