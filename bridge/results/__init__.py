"""Folders of results: writing, resuming and reading them, and other tools' outputs."""

from bridge.results._folder import (
    FORMAT as FORMAT,
    REPORT as REPORT,
    TABLES as TABLES,
    check_free as check_free,
    check_writable as check_writable,
    clear as clear,
    locked as locked,
    read_manifest as read_manifest,
    save as save,
    stamp as stamp,
    write_manifest as write_manifest,
)
from bridge.results._merging import Merger as Merger
from bridge.results._parts import Parts as Parts, row_of as row_of
from bridge.results._reading import Results as Results, notes_of as notes_of, read_results as read_results
from bridge.results._sides import (
    Side as Side,
    from_behaviorspace as from_behaviorspace,
    from_results as from_results,
)
