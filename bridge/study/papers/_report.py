"""The papers' findings, in one report."""

from collections.abc import Callable, Sequence
from pathlib import Path

from bridge._checks import check_choice
from bridge._files import atomic
from bridge._names import essence, match
from bridge._notes import collected
from bridge._plotting import styled
from bridge._tabular import write_csv
from bridge.study import _folder
from bridge.study._pages import page
from bridge.study.papers import _duggan, _hu, _kubera, _nissen_saft
from bridge.study.papers._finding import Setting

PAPERS = {
    "nissen-saft-2011": ("Nissen & Saft (2011): correlated initialisation", _nissen_saft.of_2011),
    "nissen-saft-2014": ("Nissen & Saft (2014): the painters", _nissen_saft.of_2014),
    "duggan": ("Duggan: continuous agent-based modelling", _duggan.findings),
    "hu-2016": ("Hu et al. (2016): emergent equilibria", _hu.findings),
    "kubera-2009": ("Kubera et al. (2009): biases in reactive simulations", _kubera.findings),
}
_IDENTITY = "papers"


def _chosen(asked: str) -> list[str]:
    """An author's name is enough, and so is a year."""
    found = [name for name in PAPERS if len(asked) > 1 and essence(asked) in essence(name)]
    return found or [match(asked, list(PAPERS), "There is no paper")]


def reproduce(
    papers: Sequence[str], output: Path, setting: Setting, overwrite: bool, say: Callable[[str], object]
) -> Path:
    check_choice("The engine", setting.engine, ["auto", "netlogo", "python"])
    names = list(dict.fromkeys(name for each in papers for name in _chosen(each))) or list(PAPERS)
    _folder.check_free(output, "reproduction", _IDENTITY, [], overwrite)
    found = {}
    with collected() as notes, styled():
        for name in names:
            say(PAPERS[name][0])
            for finding in PAPERS[name][1](setting):
                say(f"  {finding.title}, on {finding.engine}")
                found[f"{name}-{finding.key}"] = PAPERS[name][0], finding
    manifest = {"format": _folder.FORMAT, "kind": "reproduction", "identity": _IDENTITY, "full": setting.full}
    manifest |= _folder.stamp("The papers, remade") | {"papers": names, "notes": list(dict.fromkeys(notes))}
    manifest["engines"] = {key: finding.engine for key, (_, finding) in found.items()}
    figures = {key: finding.figure for key, (_, finding) in found.items()}
    text = page("reproduction", figures, manifest=manifest, found=found)
    for key, (_, finding) in found.items():
        if len(finding.table):
            with atomic(output / f"{key}.csv") as draft:
                write_csv([finding.table], draft)
    _folder.save(output, manifest, {}, {_folder.REPORT: text.encode()})
    return output / _folder.REPORT
