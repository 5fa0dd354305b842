"""An FMU's file: its checks, its description, and its library for this machine."""

import functools
import re
import shlex
import zipfile
from pathlib import Path, PureWindowsPath
from types import ModuleType
from typing import Any

from sunwire.blocks.firmware.library import compile_library
from sunwire.engine.access import version_of
from sunwire.engine.errors import InputError, ParameterError

Description = Any  # FMPy's `ModelDescription`

_DESCRIPTION = "modelDescription.xml"
_LARGEST_DESCRIPTION = 200e6  # bytes
_LARGEST_CONTENTS = 4e9


def fmpy() -> ModuleType:
    try:
        import fmpy
    except ImportError:
        raise InputError("it needs FMPy. Install that with: pip install 'sunwire[fmu]'") from None
    return fmpy


def description_of(file: Path) -> Description:
    """Reading it runs no code."""
    return _read(file.absolute(), version_of(file))


def check_platform(file: Path, description: Description, build: bool) -> None:
    if build:
        if not description.buildConfigurations:
            raise ParameterError("build", f"'{file.name}' lists no C sources to build.")
        return
    with zipfile.ZipFile(file) as archive:
        names = archive.namelist()
    if (wanted := _library(description)) not in names:
        found = sorted({match[1] for name in names if (match := re.fullmatch(r"binaries/([^/]+)/.+", name))})
        others = f", only for {', '.join(found)}" if found else ""
        advice = "Give 'build: true' to compile its C sources" if description.buildConfigurations else "Export it again"
        raise ParameterError("file", f"'{file.name}' has no '{wanted}'{others}. {advice} for this platform.")


def unpack(file: Path, description: Description, folder: Path, build: bool) -> None:
    try:
        with zipfile.ZipFile(file) as archive:
            archive.extractall(folder)
    except Exception as error:  # each kind of compression has its own
        raise _damaged(file, error) from None
    if build:
        _build(description, folder)


@functools.lru_cache(maxsize=16)
def _read(file: Path, version: object) -> Description:
    reader = fmpy().read_model_description
    try:
        with zipfile.ZipFile(file) as archive:
            _check_members(file, archive)
        description = reader(file, validate=False)  # many FMUs that run well break some rule of the schema
        _check_numbers(description)
    except ParameterError:
        raise
    except Exception as error:  # FMPy has no error type of its own
        raise _damaged(file, error) from None
    if description.fmiVersion == "1.0":
        raise ParameterError("file", f"'{file.name}' is for FMI 1.0. Export it for FMI 2.0 or 3.0.")
    if description.coSimulation is None:
        raise ParameterError("file", f"'{file.name}' holds no solver. Export it for co-simulation.")
    for path in (_library(description), *(f"sources/{name}" for name in _sources(description))):
        _check_inside(file, path)
    return description


def _check_members(file: Path, archive: zipfile.ZipFile) -> None:
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    for name in sizes:
        _check_inside(file, name)
    if _DESCRIPTION not in sizes:
        raise ParameterError("file", f"'{file.name}' is not an FMU: it has no {_DESCRIPTION} at its top level.")
    if sizes[_DESCRIPTION] > _LARGEST_DESCRIPTION or sum(sizes.values()) > _LARGEST_CONTENTS:
        raise ParameterError("file", f"'{file.name}' is too large: it unpacks to {sum(sizes.values()) / 1e9:.1f} GB.")
    if broken := archive.testzip():
        raise ParameterError("file", f"'{file.name}' is damaged: '{broken}' fails its checksum.")


def _check_numbers(description: Description) -> None:
    """FMPy keeps them as text."""
    texts = [getattr(description.defaultExperiment, name, None) for name in ("startTime", "stepSize")]
    for each in description.modelVariables:
        if each.type not in ("String", "Binary", "Boolean"):
            texts += [*(each.start or "").split(), each.min, each.max]
    for text in filter(None, texts):
        float(text)


def _check_inside(file: Path, name: str) -> None:
    path = PureWindowsPath(name)  # it knows both kinds of slash, and drives
    if path.anchor or ".." in path.parts:
        raise ParameterError("file", f"'{file.name}' has a path that leaves the archive: {name!r:.100}.")


def _damaged(file: Path, error: Exception) -> ParameterError:
    return ParameterError("file", f"'{file.name}' is damaged, or is not an FMU: {str(error).rstrip('.'):.300}.")


def _library(description: Description) -> str:
    platform = fmpy().platform if description.fmiVersion == "2.0" else fmpy().platform_tuple
    return f"binaries/{platform}/{description.coSimulation.modelIdentifier}{fmpy().sharedLibraryExtension}"


def _source_sets(description: Description) -> list[Any]:
    return [each for configuration in description.buildConfigurations[:1] for each in configuration.sourceFileSets]


def _sources(description: Description) -> list[str]:
    return [name for each in _source_sets(description) for name in each.sourceFiles]


def _build(description: Description, folder: Path) -> None:
    sources, library = folder / "sources", folder / _library(description)
    first, *others = (sources / name for name in _sources(description))
    headers = [sources, Path(fmpy().__path__[0], "c-code")]  # an FMU leaves the standard's headers to its host
    options = ["-DFMI2_OVERRIDE_FUNCTION_PREFIX", "-DFMI3_OVERRIDE_FUNCTION_PREFIX", *map(str, others)]
    for each in _source_sets(description):
        headers += [sources / name for name in each.includeDirectories]
        options += [f"-D{word.name}={word.value or 1}" for word in each.preprocessorDefinitions if not word.optional]
    library.parent.mkdir(parents=True, exist_ok=True)
    compile_library(first, shlex.join([*options, *(f"-I{path}" for path in headers)]), library)
