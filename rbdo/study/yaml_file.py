"""Reads one YAML 1.2 file into plain data, and remembers the line of every key."""

import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError, events
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from rbdo.errors import InputError, Key
from rbdo.study import limits
from rbdo.study.text import read_text

Lines = dict[Key, str]  # key -> "file:line"

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?\d{1,30}")
_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def read_yaml(path: Path) -> tuple[dict[str, Any], Lines]:
    text = read_text(path, limits.FILE_BYTES)
    try:
        _refuse_deep_nesting(text, path)
        root = YAML(typ="safe", pure=True).compose(text)
    except YAMLError as error:
        raise _syntax_error(error, text, path) from None
    if not isinstance(root, MappingNode):
        raise InputError(
            "expected a study: keys such as `design:` and `limit_states:`.", where=f"{path}:1"
        )
    lines: Lines = {(): f"{path}:1"}
    return _plain(root, (), path, lines), lines


def _refuse_deep_nesting(text: str, path: Path) -> None:
    """Before composing, which recurses."""
    depth = 0
    for count, event in enumerate(YAML(typ="safe", pure=True).parse(text)):
        depth += isinstance(event, events.CollectionStartEvent)
        depth -= isinstance(event, events.CollectionEndEvent)
        if depth > limits.NESTING or count > limits.NODES:
            raise _too_big(f"{path}:{event.start_mark.line + 1}")


def _too_big(where: str) -> InputError:
    return InputError(
        f"the file nests deeper than {limits.NESTING} levels or holds more than "
        f"{limits.NODES:,} values, aliases expanded.",
        where=where,
    )


def _syntax_error(error: YAMLError, text: str, path: Path) -> InputError:
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    mark = getattr(error, "problem_mark", None)
    context, opened = getattr(error, "context", None), getattr(error, "context_mark", None)
    number = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
    line = ([*text.split("\n")[number:], ""])[0]
    if "\t" in line:
        cure = "A tab is not allowed here: use spaces."
    elif opened and context and ("flow" in context or "quoted" in context):
        number = opened.line
        cure = "Close each [, { and quote; put an expression with commas or colons in quotes."
    elif "alias" in problem:
        cure = "Text that starts with * must be in quotes."
    else:
        cure = "Check the indentation, and put text that holds ': ' in quotes."
    return InputError(f"not valid YAML: {problem}. {cure}", where=f"{path}:{number + 1}")


def _plain(node: Node, key: Key, path: Path, lines: Lines) -> Any:
    if len(key) > limits.NESTING or len(lines) > limits.NODES:
        raise _too_big(f"{path}:{node.start_mark.line + 1}")
    if isinstance(node, MappingNode):
        return _mapping(node, key, path, lines)
    if isinstance(node, SequenceNode):
        items = []
        for index, item in enumerate(node.value):
            lines[(*key, index)] = f"{path}:{item.start_mark.line + 1}"
            items.append(_plain(item, (*key, index), path, lines))
        return items
    if getattr(node, "style", None):
        return node.value
    if _INTEGER.fullmatch(node.value):
        return int(node.value)
    if _REAL.fullmatch(node.value):
        return float(node.value)
    return _WORDS.get(node.value.lower(), node.value)


def _mapping(node: MappingNode, key: Key, path: Path, lines: Lines) -> dict[str, Any]:
    """Keys stay text, so variables may be called `Y`, `no`, `on` or `null`."""
    own: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for name_node, value_node in node.value:
        name, where = name_node.value, f"{path}:{name_node.start_mark.line + 1}"
        if not isinstance(name, str):
            raise InputError("a key must be plain text.", key, where)
        if name in own:
            raise InputError(
                f"'{name}' is given twice, first at {lines[(*key, name)]}. Keep one.", key, where
            )
        lines[(*key, name)] = where
        value = _plain(value_node, (*key, name), path, lines)
        if name != "<<":
            own[name] = value
            continue
        for base in value if isinstance(value, list) else [value]:
            if not isinstance(base, dict):
                raise InputError("`<<` merges mappings only.", key, where)
            merged = base | merged
    return merged | own
