"""Which of the user's files a command names or copies."""

import os
import re
import shlex
from pathlib import Path

from rbdo.errors import InputError, suggest
from rbdo.study.external import CommandSettings

PARAMETERS_FILE = "params.in"
RESULTS_FILE = "results.out"
_TEMPLATE_ENDINGS = (".template", ".tmpl", ".tpl")
_SCRIPT_ENDINGS = (".sh", ".bash", ".py", ".awk", ".pl", ".rb", ".m", ".r", ".jl", ".tcl")
_LARGEST_SCRIPT = 1_000_000


def command_files(settings: CommandSettings) -> list[Path]:
    """Every file whose change changes the model, with the scripts that its scripts mention."""
    found = [word for word in command_words(settings) if isinstance(word, Path)]
    found = [file for file in found if file.suffix != ".log"]  # written, not read
    found += templates(settings).values()
    for source in copies(settings).values():
        found += sorted(source.rglob("*")) if source.is_dir() else [source]
    found = [file for file in found if file.is_file() and "__pycache__" not in file.parts]
    for file in found:  # grows as it is walked
        found += [script for script in _mentioned_scripts(file) if script not in found]
    return list(dict.fromkeys(found))


def command_words(settings: CommandSettings) -> list[str | Path]:
    """The command, with a path for each word that names a file beside the study.

    A word that names one of an evaluation's own files stays as it is.
    """
    own = {PARAMETERS_FILE, RESULTS_FILE, *templates(settings), *copies(settings)}
    if isinstance(settings.responses, dict):
        own |= {os.path.normpath(pick.file) for pick in settings.responses.values() if pick.file}
    words: list[str | Path] = []
    for word in shlex.split(settings.command):
        path = _located(settings, word)
        is_file = os.path.isfile(path) and (not words or os.path.normpath(word) not in own)
        is_script = path.suffix.lower() in _SCRIPT_ENDINGS and not re.search(r"[\s=]", word)
        # A program may lie on the PATH, but the script that it is to run may not.
        must_exist = (len(words) == 1 and is_script) or (not words and word.startswith("./"))
        if must_exist and not is_file and os.path.normpath(word) not in own:
            raise _no_file(path, "command")
        words.append(path if is_file else word)
    return words


def templates(settings: CommandSettings) -> dict[str, Path]:
    """The templates, by the name that each has once it is filled in."""
    return _by_name(settings, "template")


def copies(settings: CommandSettings) -> dict[str, Path]:
    """The files and folders to copy, by their name in the evaluation's folder."""
    return _by_name(settings, "files")


def _by_name(settings: CommandSettings, key: str) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for given in getattr(settings, key):
        path = _located(settings, given.replace("\\", "/"))
        if not (os.path.isfile(path) if key == "template" else os.path.exists(path)):
            raise _no_file(path, key)
        if Path(settings.folder).resolve().is_relative_to(path.resolve()):
            raise InputError(
                "this folder holds the study and its results. Name the files in it.", ("model", key)
            )
        name = path.stem if key == "template" and path.suffix in _TEMPLATE_ENDINGS else path.name
        if found.setdefault(name, path) != path:
            raise InputError(f"two of these are called {name}. Rename one.", ("model", key))
    return found


def _located(settings: CommandSettings, name: str) -> Path:
    return Path(os.path.abspath(os.path.join(settings.folder, os.path.expanduser(name))))


def _no_file(path: Path, key: str) -> InputError:
    beside = [file.name for file in path.parent.glob("*") if file.suffix == path.suffix]
    hint = suggest(path.name, beside) if beside else "Paths start at the study file."
    return InputError(f"there is no file {path}. {hint}", ("model", key))


def _mentioned_scripts(file: Path) -> list[Path]:
    """Only scripts count, because any other file that a driver mentions may be its output."""
    if file.stat().st_size > _LARGEST_SCRIPT or not _is_script(file):
        return []
    text = file.read_text(errors="replace")
    names = {word.lstrip("/") for word in re.findall(r"[\w./-]{1,200}", text)}
    names |= {name.rpartition("/")[2] for name in names}
    if file.suffix == ".py":
        imports = re.findall(r"^\s*(?:from|import)\s.*", text, re.M)
        modules = {m.strip(".").replace(".", "/") for m in re.findall(r"[\w.]+", " ".join(imports))}
        # It may put a folder that it names on its search path.
        folders = [".", *(name for name in names if os.path.isdir(file.parent / name))]
        files = {f"{module}{end}" for module in modules for end in (".py", "/__init__.py")}
        names |= {f"{folder}/{name}" for folder in folders if folder for name in files}
    paths = (Path(os.path.normpath(file.parent / name.lstrip("/"))) for name in sorted(names))
    return list(dict.fromkeys(p for p in paths if os.path.isfile(p) and _is_script(p)))


def _is_script(file: Path) -> bool:
    if file.suffix.lower() in _SCRIPT_ENDINGS:
        return True
    try:
        with file.open("rb") as opened:
            return opened.read(2) == b"#!"
    except OSError:
        return False
