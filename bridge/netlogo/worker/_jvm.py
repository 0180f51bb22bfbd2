"""Starting Java, and a headless NetLogo in it through pynetlogo."""

import functools
import importlib.metadata
import tempfile
import warnings
from pathlib import Path
from typing import Any

import jpype
import pynetlogo

from bridge.errors import UnavailableError
from bridge.netlogo._locate import Installation

HELPER = Path(__file__).parent.parent / "java" / "helper.jar"

_OPTIONS = [
    "-Dnetlogo.libraries.disabled=true",  # or NetLogo fetches its list of extensions from the network
    "-Djava.awt.headless=true",
    "-Dfile.encoding=UTF-8",
    "-Duser.language=en",  # names are matched in upper case, which differs in Turkish
    "-XX:+ExitOnOutOfMemoryError",
    "-XX:+UseParallelGC",  # as NetLogo's own launcher has it
    "-XX:-UsePerfData",  # or a killed JVM leaves a file behind
    "-XX:MaxRAMPercentage=50",
]


def start_jvm(library: Path | None, options: list[str], jars: list[Path]) -> None:
    """Without `library`, the system's Java is used."""
    try:
        path = str(library) if library else jpype.getDefaultJVMPath()
        jpype.startJVM(*options, jvmpath=path, classpath=[str(jar) for jar in jars], interrupt=False)
    except Exception as error:  # JPype raises OSError, ValueError, RuntimeError and errors of its own
        raise UnavailableError(
            f"Java does not start ({error}). Install Java 17 for the same processor as this Python, or set "
            "JAVA_HOME to its folder."
        ) from None


def start_java(installation: Installation, library: Path | None, memory: str | None) -> Any:
    """Returns the buffer that collects what Java prints."""
    jars = [*installation.class_path, Path(pynetlogo.__file__).parent / "java" / "netlogolink.jar", HELPER]
    options = [*_OPTIONS, f"-Dnetlogo.extensions.dir={installation.extensions}"]
    options += [f"-XX:ErrorFile={Path(tempfile.gettempdir(), 'netlogo-crash-%p.log')}"]
    options += [f"-Xmx{memory}"] if memory else []
    start_jvm(library, options, jars)
    printed = jpype.JClass("java.io.ByteArrayOutputStream")()
    jpype.JClass("java.lang.System").setOut(jpype.JClass("java.io.PrintStream")(printed, True, "UTF-8"))
    return printed


def new_workspace(installation: Installation) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # that there are no extensions
            link = pynetlogo.NetLogoLink(netlogo_home=str(installation.extensions.parent), jvm_path="started")
    except (jpype.JException, ImportError) as error:
        raise UnavailableError(
            f"The NetLogo in {installation.home} does not start ({error}). Install it again."
        ) from None
    return private_field(link.link, "workspace")


def member(owner: Any, name: str) -> Any:
    """What is a field in one version of NetLogo, and a method without arguments in another."""
    found = getattr(owner, name)
    return found() if callable(found) else found


def private_field(owner: Any, name: str) -> Any:
    field = owner.getClass().getDeclaredField(name)
    field.setAccessible(True)
    return field.get(owner)


@functools.cache
def java_class(name: str) -> Any:
    return jpype.JClass(name)


def java_version() -> str:
    return str(java_class("java.lang.System").getProperty("java.version"))


def versions() -> dict[str, str]:
    netlogo = getattr(java_class("org.nlogo.api.Version$"), "MODULE$")
    return {
        "NetLogo": str(netlogo.version()).removeprefix("NetLogo "),
        "Java": java_version(),
        "pynetlogo": importlib.metadata.version("pynetlogo"),
        "JPype": importlib.metadata.version("jpype1"),
    }


def items(collection: Any) -> list[Any]:
    """The items of a Scala collection."""
    iterator, found = collection.iterator(), []
    while iterator.hasNext():
        found.append(iterator.next())
    return found
