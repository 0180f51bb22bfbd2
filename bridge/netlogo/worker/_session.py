"""The requests that the worker answers. Values stay packed: only Java and the parent look inside."""

import gc
from pathlib import Path
from typing import Any

import jpype

from bridge.netlogo._locate import Installation
from bridge.netlogo._messages import Pulled, Push, Pushed
from bridge.netlogo._schema import Group
from bridge.netlogo.worker import _jvm, _pull, _push
from bridge.netlogo.worker._model import Model


class Session:
    _model: Model

    def __init__(self) -> None:
        self._printed: Any = None
        self._workspace: Any = None
        self._runner: Any = None
        self.is_eager = True

    def start(self, installation: Installation, java: Path | None, memory: str | None) -> dict[str, str]:
        self._printed = _jvm.start_java(installation, java, memory)
        return self.new_workspace(installation)

    def new_workspace(self, installation: Installation) -> dict[str, str]:
        self._workspace = _jvm.new_workspace(installation)
        gc.freeze()  # JPype collects Python's garbage whenever Java collects its own
        return _jvm.versions()

    def try_java(self) -> str:
        _jvm.start_jvm(None, [], [])
        return _jvm.java_version()

    def open(self, path: Path, code: str) -> dict[str, Group]:
        self._model = Model(self._workspace, path, code)
        self._runner = self._model.runner
        self._globals_at_first = list(self._model.world.observer().variables())
        self._size_at_first = self._size()
        return self._model.groups

    def _size(self) -> str:
        world = self._model.world
        return f"{world.minPxcor()} {world.maxPxcor()} {world.minPycor()} {world.maxPycor()}"

    def check(self, kind: str, code: str) -> None:
        self._model.compile(kind, code)

    def join_pool(self, code: str) -> None:
        self.is_eager = False
        self._model.spare_plots(code)

    def number_run(self, number: int) -> None:
        self._workspace.behaviorSpaceRunNumber(number)

    def reset(self) -> None:
        self.command("file-close-all clear-all")
        if self._size() != self._size_at_first:
            self.command(f"resize-world {self._size_at_first}")
        observer = self._model.world.observer()
        for slot, (first, now) in enumerate(zip(self._globals_at_first, observer.variables(), strict=True)):
            if first != now:
                observer.setVariable(slot, first)

    def close(self) -> None:
        """Flush the files that the model left open, and let extensions clean up."""
        self._workspace.fileManager().closeAllFiles()
        self._workspace.getExtensionManager().reset()

    def halt(self) -> None:
        if self._runner is not None:
            self._runner.halt()

    def resume(self) -> None:
        if self._runner is not None:
            self._runner.resume()

    def take_output(self) -> str:
        if self._printed is None or not self._printed.size():
            return ""
        with jpype.synchronized(self._printed):
            data = bytes(self._printed.toByteArray())
            self._printed.reset()
        return data.decode(errors="replace")

    def seed(self, seed: int) -> None:
        self._workspace.seedRNGs(seed)

    def command(self, code: str) -> None:
        self._model.execute(self._runner.command, "command", code)

    def report(self, code: str) -> bytes:
        return bytes(self._model.execute(self._runner.report, "reporter", code))

    def run(
        self, steps: int, reporters: list[str], go: str, every: int, until: str | None
    ) -> tuple[list[bytes], str]:
        model = self._model
        step = model.compile("go", go)
        condition = None if until is None else model.compile("reporter", until)
        procedures = _jvm.java_class("java.lang.Object")[:]([model.compile("reporter", r) for r in reporters])
        recorder = _jvm.java_class("abmbridge.Recorder")(self._runner, procedures)
        try:
            recorder.run(step, steps, every, condition)
        except model.failure as failure:
            error = model.run_error([*reporters, until or "", go][recorder.running], failure)
            error.series = [bytes(column) for column in recorder.columns()]  # the parent unpacks them
            raise error from None
        return [bytes(column) for column in recorder.columns()], str(recorder.ended)

    def push(self, request: Push) -> Pushed:
        return _push.push(self._model, request)

    def push_graph(self, nodes: Push, edges: Push) -> tuple[Pushed, Pushed]:
        return _push.push_graph(self._model, nodes, edges)

    def is_directed(self, links: str) -> bool:
        return bool(self._model.agentsets[links]().isDirected())

    def pull(self, agents: str, columns: dict[str, str] | None) -> dict[str, Pulled]:
        return _pull.pull(self._model, agents, columns)

    def view(self) -> bytes:
        png = _jvm.java_class("java.io.ByteArrayOutputStream")()
        images = _jvm.java_class("javax.imageio.ImageIO")
        images.setUseCache(False)
        images.write(self._workspace.exportView(), "png", png)
        return bytes(png.toByteArray())
