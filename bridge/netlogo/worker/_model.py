"""An open model inside the worker: its breeds, compiled code, and errors in NetLogo's words."""

import functools
import math
import re
from pathlib import Path
from typing import Any

from bridge._base.failures import HaltedError
from bridge._base.names import suggest
from bridge.errors import BridgeError, InputError, RunError
from bridge.netlogo._schema import Group
from bridge.netlogo.worker import _plots
from bridge.netlogo.worker._jvm import items, java_class, member, private_field

_KEPT_COMPILED = 512
_QUOTED = 200  # characters of code in a message
_TRACE = 12  # lines


class Model:
    def __init__(self, workspace: Any, path: Path, code: str) -> None:
        self.workspace, self._plots_are_read = workspace, False
        self.failure = java_class("java.lang.Throwable")
        self._compiler_error = java_class("org.nlogo.core.CompilerException")
        try:
            workspace.open(str(path), False)  # pynetlogo's load_model would download missing extensions
        except self.failure as error:
            raise self._load_error(path, code, error) from None
        self.world = workspace.world()
        self.groups, self.agentsets = self._read_groups()
        manager = member(workspace, "jobManager")
        thread = private_field(manager, "thread")
        thread.die()
        kind = self.world.observer().kind()
        owner = java_class("org.nlogo.api.SimpleJobOwner")("abm-bridge", self.world.mainRNG(), kind)
        self.runner = java_class("abmbridge.Runner")(
            workspace,
            self.world,
            manager,
            owner,
            self.world.observers(),
            self.world.mainRNG(),
            thread.primaryJobs(),
        )
        self.compile = functools.lru_cache(_KEPT_COMPILED)(self._compile)

    def _read_groups(self) -> tuple[dict[str, Group], dict[str, Any]]:
        """What each group declares, and what gets its agentset: a resized world has new patches."""
        world, program = self.world, self.world.program()

        def names(collection: Any) -> list[str]:
            return [str(each).lower() for each in items(collection)]

        groups = [
            Group("turtles", "turtle", names(program.turtlesOwn())),
            Group("patches", "patch", names(program.patchesOwn())),
            Group("links", "link", names(program.linksOwn())),
            Group("globals", "observer", names(program.globals())),
        ]
        getters = [world.turtles, world.patches, world.links, world.observers]
        for base, breeds, get in [
            (groups[0], program.breeds(), world.getBreed),
            (groups[2], program.linkBreeds(), world.getLinkBreed),
        ]:
            for breed in (pair.productElement(1) for pair in items(breeds)):
                groups.append(
                    Group(str(breed.name()).lower(), base.kind, base.variables + names(breed.owns()))
                )
                getters.append(functools.partial(get, breed.name()))
        by_name = {group.name: group for group in groups}
        return by_name, dict(zip(by_name, getters, strict=True))

    def spare_plots(self, code: str) -> None:
        """`code` is the model's, with all that it includes. NetLogo has had the switch since 6.4."""
        workspace = self.workspace
        if self._plots_are_read or not hasattr(workspace, "setShouldUpdatePlots"):
            return
        plots = items(member(workspace, "plotManager").plots())
        updates = [str(each.updateCode()) for plot in plots for each in (plot, *items(plot.pens()))]
        primitives = self.world.program().dialect().tokenMapper().allCommandNames()
        commands = {str(name).lower() for name in items(primitives)}
        variables = {name for group in self.groups.values() for name in group.variables}
        workspace.setShouldUpdatePlots(not _plots.are_idle(updates, code, commands, variables))

    def _compile(self, kind: str, code: str) -> Any:
        if _plots.reads_plots(code) and hasattr(self.workspace, "setShouldUpdatePlots"):
            self._plots_are_read = True
            self.workspace.setShouldUpdatePlots(True)
        try:
            if kind == "reporter":
                return self.workspace.compileReporter(code)
            # BehaviorSpace's own primitive: it passes the model's `stop` on to the job.
            return self.workspace.compileCommands(code + "\n__experimentstepend" * (kind == "go"))
        except self._compiler_error as error:
            message = str(error.getMessage())
            raise InputError(
                f"NetLogo cannot compile {quote(code)}: {message}{self._hint(message)}"
            ) from None

    def _hint(self, message: str) -> str:
        unknown = re.match(r"Nothing named (\S+) has been defined", message)
        procedures = (pair.productElement(1) for pair in items(self.workspace.procedures()))
        names = [str(member(each, "name")).lower() for each in procedures]
        names += [name for group in self.groups.values() for name in (group.name, *group.variables)]
        hint = suggest(unknown[1], [*names, "count", "mean", "ticks"]) if unknown else ""
        return f" {hint}" if hint.startswith("Did") else ""

    def _load_error(self, path: Path, code: str, error: Any) -> BridgeError:
        if not isinstance(error, self._compiler_error):
            return InputError(f"{path}: NetLogo cannot open it: {error.getMessage() or error}")
        where, message = str(path), str(error.getMessage())
        if included := str(error.filename() or ""):
            file = path.parent / included
            where, code = str(file), file.read_text("utf-8", "replace") if file.is_file() else ""
        units = code.encode("utf-16-le", "surrogatepass")  # Java counts these, not characters
        if 0 <= 2 * error.start() < 2 * error.end() <= len(units):
            line = units[: 2 * error.start()].decode("utf-16-le", "replace").count("\n")
            where += f", line {line + 1} of the code"
            message += "\n    " + code.split("\n")[line].strip()
        return InputError(f"{where}: {message}")

    def run_error(self, code: str, error: Any) -> RunError:
        ticks = float(self.runner.ticks())
        where = quote(code) + ("" if math.isnan(ticks) else f" at tick {ticks:.15g}")
        if isinstance(error, java_class("java.util.concurrent.CancellationException")):
            return HaltedError(f"Halted {where}.")
        text = str(error.getMessage() or error)
        if isinstance(error, java_class("org.nlogo.nvm.EngineException")):
            text = str(error.runtimeErrorMessage())
        elif not isinstance(
            error, (java_class("org.nlogo.api.LogoException"), java_class("abmbridge.Refusal"))
        ):
            text = str(error.toString())
        lines = [line for line in text.strip().splitlines() if not re.search(r"__EVALUATOR|abm-bridge", line)]
        return RunError(f"NetLogo failed in {where}: " + "\n".join(lines[:_TRACE]))

    def execute(self, how: Any, kind: str, code: str) -> Any:
        """`how` is a method of the runner."""
        procedure = self.compile(kind, code)
        try:
            return how(procedure)
        except self.failure as error:
            raise self.run_error(code, error) from None


def quote(code: str) -> str:
    line = " ".join(code.split())
    return f"`{line[:_QUOTED]}{'...' * (len(line) > _QUOTED)}`"
