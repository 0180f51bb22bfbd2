import os
import signal
import subprocess
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import bridge
from bridge import BridgeError
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("own_netlogo")
posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def is_gone(pid):
    for _ in range(300):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.1)
    return False


def test_timeout_halts_an_endless_loop_and_the_model_stays_usable(home, pasture_file):
    with bridge.NetLogo(pasture_file, home=home) as model:
        model.command("setup")
        for endless in (
            lambda: model.command("loop [ ]"),
            lambda: model.command("ask wolves [ while [ true ] [ carefully [ rt 1 ] [ ] ] ]"),
            lambda: model.command("wait 1000"),
            lambda: model.run(10**12, go="tick", every=10**6),
        ):
            model._timeout = 0.3
            with pytest.raises(BridgeError, match=r"timeout of 0.3 s\. Halted .* still open"):
                endless()
            model._timeout = None
            assert model.report("count wolves") == 10


@pytest.mark.netlogo
@posix
def test_a_worker_that_does_not_halt_is_killed(pasture_file):
    with bridge.NetLogo(pasture_file, timeout=0.2) as model:
        os.kill(model._worker.pid, signal.SIGSTOP)
        with pytest.raises(BridgeError, match=r"timeout of 0\.2 s.*was ended"):
            model.report("1")
        assert is_gone(model._worker.pid)


@posix
def test_ctrl_c_halts_the_model(model):
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        model.command("set stock 5 loop [ ]")
    assert model.report("stock") == 5


@pytest.mark.netlogo
@posix
def test_a_killed_worker_raises(pasture_file):
    with bridge.NetLogo(pasture_file) as model:
        threading.Timer(0.3, os.kill, (model._worker.pid, signal.SIGKILL)).start()
        with pytest.raises(BridgeError, match="killed by signal 9"):
            model.command("loop [ ]")
        with pytest.raises(BridgeError, match="Open the model again"):
            model.report("1")


@pytest.mark.netlogo
@pytest.mark.long
def test_running_out_of_memory_raises(pasture_file):
    with (
        bridge.NetLogo(pasture_file, memory="96m") as model,
        pytest.raises(BridgeError, match="out of memory"),
    ):
        model.command("create-wolves 1e8")


SCRIPT = """
import os, sys, time, bridge
model = bridge.NetLogo(sys.argv[1])
child = os.fork()
if not child:  # holds the worker's pipes open
    time.sleep(120)
    os._exit(0)
print(model._worker.pid, child, flush=True)
model.command("loop [ ]")
"""


@pytest.mark.netlogo
@posix
def test_no_worker_outlives_a_killed_script_that_has_no_main_guard(pasture_file, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py", pasture_file], stdout=subprocess.PIPE
    ) as script:
        worker, child = map(int, script.stdout.readline().split())
        script.kill()
    try:
        assert is_gone(worker)
    finally:
        os.kill(child, signal.SIGKILL)


@pytest.mark.netlogo
def test_a_forgotten_model_ends_its_worker(pasture_file):
    pid = bridge.NetLogo(pasture_file)._worker.pid
    assert is_gone(pid)


def test_threads_and_several_models(model, home, pasture_file):
    with ThreadPoolExecutor(4) as pool:
        other = pool.submit(bridge.NetLogo, pasture_file, home=home).result()
        other.set({"rate": 1000})
        answers = list(pool.map(lambda at: (model, other)[at % 2].report(f"rate + {at}"), range(60)))
        assert answers == [at + (2, 1000)[at % 2] for at in range(60)]
        endless = pool.submit(other.command, "loop [ ]")
        other.close()
        with pytest.raises(BridgeError, match="closed"):
            endless.result()


def test_the_helper_jar_was_made_from_the_present_source():
    folder = ROOT / "bridge/netlogo/java"
    with zipfile.ZipFile(folder / "helper.jar") as jar:
        packed = {name: jar.read(name) for name in jar.namelist() if name.endswith(".java")}
    assert packed == {f"abmbridge/{file.name}": file.read_bytes() for file in folder.rglob("*.java")}, (
        "make helper"
    )


@pytest.mark.netlogo
@pytest.mark.long
def test_repeated_calls_do_not_exhaust_the_class_space(pasture_file, monkeypatch):
    # Keeping a class for each call would pass this limit.
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-XX:MaxMetaspaceSize=64m")
    with bridge.NetLogo(pasture_file) as model:
        assert sum(model.report("rate + 1") for _ in range(30_000)) == 90_000
