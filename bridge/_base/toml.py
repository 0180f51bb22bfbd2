"""Reading a versioned TOML file into pydantic models, with errors in the file's own terms."""

import copy
import functools
import operator
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from bridge._base.files import decode, naming, read_bytes
from bridge._base.names import suggest
from bridge.errors import InputError

_MAX_BYTES = 2**20


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


Whole = TypeVar("Whole", bound=Section)


def read_toml(path: Path, what: str, newest: int) -> dict[str, Any]:
    data = read_bytes(path, _MAX_BYTES)
    with naming(path):
        try:
            content = tomllib.loads(decode(data)[0])
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"this is not {what} in TOML: {error}.") from None
        found = content.get("format")
        if found is None:
            raise InputError(f"{what} starts with the line: format = {newest}")
        if isinstance(found, int) and found > newest:
            raise InputError(
                f"it is in format {found}, and this abm-bridge reads format {newest}. Upgrade it."
            )
    return content


def validated(kind: type[Whole], content: dict[str, Any]) -> Whole:
    """A keyword may have any letter case."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        for problem in error.errors():
            word = problem["input"]
            if problem["type"] == "literal_error" and isinstance(word, str) and word != word.lower():
                content = copy.deepcopy(content)
                *outer, key = problem["loc"]
                section: Any = functools.reduce(operator.getitem, outer, content)  # type: ignore[arg-type]
                section[key] = word.lower()
                return validated(kind, content)
        raise InputError("\n".join(dict.fromkeys(_explain(kind, each) for each in error.errors()))) from None


def _section_in(annotation: Any) -> Any:
    """A section may be optional, or one of a list or table."""
    inner = filter(None, map(_section_in, get_args(annotation)))
    return annotation if hasattr(annotation, "model_fields") else next(inner, None)


def _explain(kind: type[Section], problem: ErrorDetails) -> str:
    *outer, key = [str(each + 1 if isinstance(each, int) else each) for each in problem["loc"]] or [""]
    where = ".".join([*outer, key])
    if problem["type"] == "missing":
        return f"{where} is missing."
    if problem["type"] == "extra_forbidden":
        section: Any = kind
        for name in outer:
            if name in section.model_fields:
                section = _section_in(section.model_fields[name].annotation)
        if outer and key in kind.model_fields:
            return f"{key} stands under [{outer[0]}]. Move it above the first [section]."
        return f"{where} is not a setting. {suggest(key, section.model_fields)}"
    if problem["type"] == "value_error":
        return f"{where}{': ' * bool(where)}{problem['msg'].removeprefix('Value error, ')}."
    return f"{where} is {problem['input']!r}, but it {problem['msg'].removeprefix('Input ')}."


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Section by section. A change of None is no change."""
    whole = dict(base)
    for key, value in changes.items():
        value = (merged(base.get(key) or {}, value) or None) if isinstance(value, dict) else value
        if value is not None:
            whole[key] = value
    return whole
