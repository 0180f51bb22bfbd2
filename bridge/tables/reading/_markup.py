"""The cells of tables in HTML, LaTeX, RTF and Markdown."""

import re
from html import unescape
from html.parser import HTMLParser

from bridge.tables.reading._cells import BLANK, Row, parse

_WIDEST_SPAN = 1000


def _raised(text: str) -> str:
    """What stands in for a superscript, so that a footnote's 1 does not become a digit of its number."""
    return "\u2020" if text.strip() else ""


class _Html(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._cells: list[str] = []
        self._text: list[str] = []
        self._span: tuple[int, int] | None = None  # of the open cell
        self._covered: dict[int, int] = {}  # columns that a cell above reaches into, and for how many rows
        self._inside: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_text()
            given = dict(attrs)
            columns, rows = (given.get(name) or "" for name in ("colspan", "rowspan"))
            self._span = (_extent(columns), _extent(rows))
        elif tag in ("tr", "table"):
            self.end_row()
        elif tag in ("sup", "script", "style"):
            self._inside.append(tag)
        elif tag in ("br", "p", "div"):
            self._text.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_text()
        elif tag in ("tr", "table", "caption"):
            self.end_row()
        elif self._inside and self._inside[-1] == tag:
            self._inside.pop()

    def handle_data(self, data: str) -> None:
        if not self._inside:
            self._text.append(data)
        elif self._inside == ["sup"]:
            self._text.append(_raised(data))

    def _end_text(self) -> None:
        text, self._text = "".join(self._text), []
        if self._span is None:
            self.rows.append(Row(f"line {self.getpos()[0]}", [parse(text)]))
            return
        while self._covered.get(len(self._cells)):
            self._cells.append("")
        (columns, rows), self._span = self._span, None
        for offset in range(columns):
            self._covered[len(self._cells)] = rows
            self._cells.append("" if offset else text)

    def end_row(self) -> None:
        self._end_text()
        if self._cells:
            self.rows.append(Row(f"line {self.getpos()[0]}", [parse(text) for text in self._cells]))
            self._cells = []
            self._covered = {column: rows - 1 for column, rows in self._covered.items() if rows > 1}


def _extent(span: str) -> int:
    return min(max(int(span), 1), _WIDEST_SPAN) if re.fullmatch(r"[0-9]{1,9}", span) else 1


def html_rows(text: str) -> list[Row]:
    reader = _Html()
    reader.feed(text)
    reader.close()
    reader.end_row()
    return reader.rows


_BRACES = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_LATEX_FRAME = re.compile(
    rf"\\begin\{{(?:tabular[*xy]|tabulary)\}}{_BRACES}(?:\[\w\])?{_BRACES}"
    rf"|\\begin\{{(?:tabular|longtable|array|tblr)\}}(?:\[\w\])?\s*{_BRACES}|\\end\{{\w+\*?\}}"
)
_LATEX_LAYOUT = re.compile(
    rf"\\(?:[hv]?phantom|label|cline|cmidrule(?:\(\w*\))?|[hv]space\*?|rowcolor|cellcolor|noalign)(?:\[[^]]*\])?{_BRACES}"
    r"|\\(?:toprule|midrule|bottomrule|hline|addlinespace|end(?:first)?head|end(?:last)?foot)(?:\[[^]]*\])?"
    rf"|\\multirow(?:\[\w\])?{_BRACES}{_BRACES}|\\rotatebox(?:\[[^]]*\])?{_BRACES}|\\[!,;]"
)
_LATEX_RAISED = re.compile(rf"(?:\^|\\textsuperscript|\\tnote|\\sym|\\footnote)(?:{_BRACES}|\\\w+|\S)")


def latex_rows(text: str) -> list[Row]:
    from pylatexenc.latex2text import LatexNodes2Text

    to_text = LatexNodes2Text().latex_to_text
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = _LATEX_FRAME.sub(lambda found: "\\\\" + "\n" * found[0].count("\n"), text)
    rows, line = [], 1
    for source in re.split(r"(?:\\\\|\\tabularnewline)\*?(?:\[[-\d. ]+[a-z]{2}\])?", text):
        line += source.count("\n")
        cells = []
        for cell in re.split(r"(?<!\\)&", _LATEX_RAISED.sub(_raised("*"), _LATEX_LAYOUT.sub("", source))):
            wide = re.search(rf"\\multicolumn\s*\{{(\d+)\}}\s*{_BRACES}", cell)
            cell = re.sub(
                r"\\(?:caption|num|mathit|mathbf|mbox|makecell)\b",
                "",
                cell.replace(wide[0], "") if wide else cell,
            )
            cells += [parse(to_text(cell) if re.search(r"[\\${}~]|--", cell) else cell)]
            cells += [BLANK] * (_extent(wide[1]) - 1 if wide else 0)
        rows.append(Row(f"line {line}", cells))
    return rows


def rtf_rows(text: str) -> list[Row]:
    from striprtf.striprtf import rtf_to_text

    text = re.sub(r"\\super(?![a-z]) ?(?:\\(?!nosupersub|cell)[a-z]+-?\d* ?|\s)*[^\\{}]*", r"\\u8224?", text)
    # Our own marks for the ends of cells and rows: a paragraph may end inside a cell.
    text = re.sub(r"\\cell(?![a-z]) ?", r"\\u9247?", text)
    text = re.sub(r"\\(?:row|trowd)(?![a-z]) ?", r"\\u9246?", text)
    plain: str = rtf_to_text(text, errors="replace")
    parts = [part.split("\u241f") for part in plain.split("\u241e") if part.strip()]
    return [Row(f"row {number}", [parse(cell) for cell in part]) for number, part in enumerate(parts, 1)]


def markdown_rows(text: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if not re.fullmatch(r"[\s|:+=-]*[-=][\s|:+=-]*", line):
            line = re.sub(r"<sup>(.*?)</sup>", lambda found: _raised(found[1]), line.strip())
            line = re.sub(r"</?(?:b|i|em|strong|br|span)\b[^<>]*>", " ", line)
            cells = re.split(r"(?<!\\)\|", line.removeprefix("|"))
            rows.append(Row(f"line {number}", [parse(unescape(cell.replace("\\|", "|"))) for cell in cells]))
    return rows
