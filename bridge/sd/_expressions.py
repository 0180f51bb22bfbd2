"""Equations as trees. One grammar serves Vensim, XMILE and our own files; only their words differ."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import lark

from bridge.errors import InputError

MAX_LENGTH = 100_000  # characters of one equation
MAX_DEPTH = 200
MISSING = -(2.0**110)  # Vensim's :NA: is this number


@dataclass(frozen=True)
class Name:
    text: str


@dataclass(frozen=True)
class Call:
    function: str  # a name as `key` gives it, or an operator
    arguments: tuple["Expression", ...]
    depth: int = 1


@dataclass(frozen=True)
class Lookup:
    points: tuple[tuple[float, float], ...]
    kind: str = "continuous"  # or "discrete", or "extrapolate"


Expression = float | Name | Call | Lookup


def key(name: str) -> str:
    """What two spellings of one name share: case, quotes, and spaces or underscores do not count."""
    name = name.strip()
    name = name[1:-1] if len(name) > 1 and name[0] == name[-1] == '"' else name
    return " ".join(name.replace("\\n", " ").replace("_", " ").casefold().split())


def call(function: str, *arguments: Expression) -> Call:
    depth = 1 + max((each.depth for each in arguments if isinstance(each, Call)), default=0)
    if depth > MAX_DEPTH:
        raise InputError(f"it is nested or chained deeper than the limit of {MAX_DEPTH}. Split it up.")
    return Call(function, arguments, depth)


def names_in(expression: Expression) -> Iterator[str]:
    if isinstance(expression, Name):
        yield expression.text
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from names_in(argument)


_GRAMMAR = """
?start: expression
?expression: either | _IF expression _THEN expression _ELSE expression -> choice
?either: both | either OR both -> binary
?both: negation | both AND negation -> binary
?negation: comparison | NOT negation -> unary
?comparison: sum | comparison COMPARE sum -> binary
?sum: product | sum SIGN product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | SIGN signed -> unary
?power: atom | atom POWER signed -> binary
?atom: NUMBER -> number
     | NAME -> name
     | LOOKUP -> lookup
     | NAME _OPEN (expression (_COMMA expression)*)? _CLOSE -> function
     | _OPEN expression _CLOSE
%declare _IF _THEN _ELSE OR AND NOT COMPARE SIGN TIMES POWER NUMBER NAME LOOKUP _OPEN _CLOSE _COMMA
"""

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POINT = rf"\(\s*([-+]?\s*{_NUMBER})\s*,\s*([-+]?\s*{_NUMBER})\s*\)"
_WORD = r"[^\W\d][\w$'&%#@]*"
_NAMES = {
    "vensim": rf"{_WORD}(?:\s+[\w$'&%#@]+)*",
    "xmile": r"[^\W\d](?:[\w$'.&%#@]|\\n)*",
    # Ours has the names of XMILE, and also takes the spaces in the names of Vensim's functions.
    "ours": r"(?i:if then else|delay (?:fixed|n)|smooth n|pulse train|random (?:0 1|\w+)|active initial"
    rf"|sample if true|with lookup)(?=\s*\()|(?:{_WORD}\.)?\"(?:[^\"\\]|\\.)*\"|[^\W\d][\w.]*",
}
_KEYWORDS = {
    "if": "_IF",
    "then": "_THEN",
    "else": "_ELSE",
    "and": "AND",
    "or": "OR",
    "not": "NOT",
    "mod": "TIMES",
}


@functools.cache
def _scanner(dialect: str) -> re.Pattern[str]:
    patterns = {
        "skip": r"\s+|\{[^{}]*\}",
        "LOOKUP": rf"\(\s*(?:\[[^\]]*\]\s*,?\s*)?(?:{_POINT}\s*,?\s*)+\)",
        "NUMBER": f"{_NUMBER}|:NA:",
        "NAME": rf'"(?:[^"\\]|\\.)*"|{_NAMES[dialect.split()[0]]}',
        "word": r"(?i::(?:and|or|not):)",
        "COMPARE": r"<=|>=|<>|!=|==|[<>=]",
        "SIGN": r"[-+]",
        "POWER": r"\^",
        "TIMES": r"[*/]",
        "_OPEN": r"\(",
        "_CLOSE": r"\)",
        "_COMMA": ",",
        "other": r":\w+:|.",
    }
    return re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in patterns.items()))


def _tokens(text: str, dialect: str) -> Iterator[lark.Token]:
    depth = 0
    for found in _scanner(dialect).finditer(text):
        kind, value = str(found.lastgroup), found[0]
        depth += {"_OPEN": 1, "_CLOSE": -1}.get(kind, 0)
        if depth > MAX_DEPTH:
            raise InputError(f"its brackets are nested deeper than the limit of {MAX_DEPTH}.")
        if kind == "other":
            what = {"[": "subscripts (arrays)", ";": "subscripts (arrays)", "'": "external data"}.get(value)
            raise InputError(f"{what} are not supported." if what else f"{value!r} is not understood here.")
        if kind == "word" or (kind == "NAME" and dialect != "vensim" and value.lower() in _KEYWORDS):
            value = value.strip(":").lower()
            kind = _KEYWORDS[value]
        if kind != "skip":
            yield lark.Token(kind, value)


@lark.v_args(inline=True)
class _Builder(lark.Transformer[lark.Token, Expression]):
    def number(self, token: str) -> Expression:
        return MISSING if token == ":NA:" else float(token)

    def name(self, token: str) -> Expression:
        return Name(str(token))

    def lookup(self, token: str) -> Expression:
        points = re.findall(_POINT, "".join(token.rpartition("]")[2].split()))
        return Lookup(tuple((float(x), float(y)) for x, y in points))

    def function(self, name: str, *arguments: Expression) -> Expression:
        return call(key(name), *arguments)

    def choice(self, *arguments: Expression) -> Expression:
        return call("?", *arguments)

    def unary(self, operator: str, operand: Expression) -> Expression:
        if operator == "+":
            return operand
        if operator == "-" and isinstance(operand, float):
            return -operand
        return call({"-": "negative", "not": "!"}[operator], operand)

    def binary(self, left: Expression, operator: str, right: Expression) -> Expression:
        spelled = {"==": "=", "!=": "<>", "and": "&", "or": "|"}.get(operator, str(operator))
        return call(spelled, left, right)


class _Given(lark.lexer.Lexer):
    """Our own scanner makes the tokens, which are fed to the parser one by one."""

    def __init__(self, settings: Any) -> None:
        pass

    def lex(self, *arguments: Any) -> Any:
        return iter(())


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_Given, transformer=_Builder())


def parse(text: str, dialect: str = "ours") -> Expression:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is longer than the limit of {MAX_LENGTH:,} characters.")
    state = _parser().parse_interactive("")
    try:
        for token in _tokens(text, dialect):
            state.feed_token(token)
        expression: Expression = state.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise InputError("it ends too early. Is a bracket or a value missing?") from None
        raise InputError(
            f"{str(error.token)!r} is out of place. Is an operator or a bracket missing?"
        ) from None
    return expression
