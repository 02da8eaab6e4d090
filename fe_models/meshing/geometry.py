"""Loading a parametric geometry, a .geo script or a Python function, into gmsh."""

import re
import runpy
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from fe_models.meshing.gmsh_session import gmsh_session, signals_kept
from fe_models.meshing.mesh import MeshError
from fe_models.meshing.sources import decoded, without_comments

_NUMBER = r"[-+]?\s*(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# What a script that runs by itself ends with. Here they would cost time, write files or exit.
_COMMANDS = re.compile(r'\b(?:Mesh\s+\d|(?:Save|Print)\s+(?:"[^"\n]*"|Str|Sprintf)[^;]*|Exit)\s*;')
_STRING = re.compile(r'"([^"\n]{1,250})"')


@contextmanager
def loaded_geometry(
    source: str, parameters: Mapping[str, float], options: Mapping[str, float] | None = None
) -> Iterator[Any]:
    """Gmsh, holding the geometry. `options` are defaults, which the geometry may override."""
    with gmsh_session() as gmsh:
        for name, value in (options or {}).items():
            gmsh.option.setNumber(name, value)
        if is_script(source):
            _run_script(gmsh, Path(source), parameters)
        else:
            _run_function(gmsh, source, parameters)
        gmsh.option.setNumber("General.Terminal", 0)
        yield gmsh


def is_script(source: str) -> bool:
    """Whether `source` is a .geo file."""
    return source.lower().endswith(".geo")


def is_geometry(source: str) -> bool:
    """Whether `source` is a .geo file or `file.py:function`, and so not a mesh file."""
    return is_script(source) or re.search(r"\.py(:\w*)?$", source) is not None


def assignments(text: str, name: str) -> list[re.Match[str]]:
    """The statements `name = ...;` in a script without comments."""
    start = r"(?:\A|(?<=[;)])|(?<=Else)|(?<=EndIf)|(?<=EndFor))"
    return list(re.finditer(rf"{start}\s*({re.escape(name)}\s*=(?!=)([^;]*);)", text))


def _run_script(gmsh: Any, path: Path, parameters: Mapping[str, float]) -> None:
    try:
        contents = path.read_bytes()
    except OSError as error:
        raise MeshError(f"cannot read it: {error.strerror}") from None
    for name, value in parameters.items():
        gmsh.parser.setNumber(name, [float(value)])
    script = _adapted_script(contents, path.parent, tuple(parameters))
    if script is None:
        _merge(gmsh, path, path)
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_text(script, encoding="utf-8")
        _merge(gmsh, copy, path)


@lru_cache(maxsize=16)
def _adapted_script(contents: bytes, folder: Path, names: tuple[str, ...]) -> str | None:
    """The script without its own meshing commands and plain defaults, or None if it has none.

    Gmsh lets `radius = 5;` overwrite a value that is set from outside. Lines keep their numbers.
    """
    text = decoded(contents)
    script = original = without_comments(text)
    for name in names:
        found = assignments(script, name)
        if len(found) == 1 and re.fullmatch(rf"\s*({_NUMBER}|DefineNumber\[.*)\s*", found[0][2]):
            start, stop = found[0].span(1)
            script = script[:start] + re.sub(r"[^\n]", " ", script[start:stop]) + script[stop:]
    script = _COMMANDS.sub(lambda match: "\n" * match[0].count("\n"), script)
    # Gmsh reads plain UTF-8 only, and skips a last line that has no end.
    if script == original and text.encode() == contents and text.endswith("\n"):
        return None

    def absolute(match: re.Match[str]) -> str:
        file = folder / match[1]
        return f'"{file.as_posix()}"' if file.suffix and file.is_file() else match[0]

    return _STRING.sub(absolute, script) + "\n"


def _merge(gmsh: Any, file: Path, shown: Path) -> None:
    # An exception would leave gmsh's parser in the middle of the file, so read its log instead.
    gmsh.option.setNumber("General.AbortOnError", 0)
    gmsh.logger.start()
    try:
        gmsh.merge(str(file))
    except Exception as error:
        failures = [str(error)]
    else:
        failures = []
    finally:
        try:
            log = gmsh.logger.get()
        except UnicodeDecodeError as error:  # a syntax error quotes half of a letter such as é
            log = [error.object.decode(errors="replace")]
        gmsh.logger.stop()
        gmsh.option.setNumber("General.AbortOnError", 2)
    fatal = ("Error", "Warning: Unable to open")
    failures = [line.partition(": ")[2] for line in log if line.startswith(fatal)] or failures
    if failures:
        cause = "; ".join(failures[:2]).replace(f"'{file}', ", "").replace(str(file), str(shown))
        raise MeshError(f"gmsh says: {cause}")


def _run_function(gmsh: Any, source: str, parameters: Mapping[str, float]) -> None:
    file, _, name = source.rpartition(":")
    if not file.endswith(".py") or not name:
        raise MeshError("name the function that builds the geometry, as in part.py:build")
    try:
        with signals_kept():
            _function(file, name, Path(file).stat().st_mtime_ns)(**parameters)
    except MeshError:
        raise
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        line = f"line {frames[-1].lineno}: " if frames else ""
        raise MeshError(f"{line}{type(error).__name__}: {error}") from None
    if not gmsh.isInitialized():
        raise MeshError(f"{name}() discards its geometry. Take gmsh.finalize() out of it")
    if not gmsh.model.getEntities():
        gmsh.model.geo.synchronize()
        gmsh.model.occ.synchronize()


@lru_cache(maxsize=16)
def _function(file: str, name: str, _modified: int) -> Callable[..., object]:
    if (folder := str(Path(file).parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it
    namespace = runpy.run_path(file)
    if not callable(namespace.get(name)):
        raise MeshError(f"the file has no function '{name}'")
    return namespace[name]
