"""The files that a geometry or a mesh file reads. Standard library only."""

import re
from pathlib import Path

_GEO_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/', re.DOTALL)
_GEO_STRING = re.compile(r'"([^"\n]+)"')
_INP_INCLUDE = re.compile(r'^\s*\*[^*\n][^\n]*?,\s*input\s*=\s*"?([^",\r\n]+)', re.I | re.M)
_BULK_INCLUDE = re.compile(r"""^\s*include\s+['"]?([^'"\r\n]+)""", re.I | re.M)
BULK_DATA_SUFFIXES = (".bdf", ".nas", ".dat", ".fem", ".blk", ".bulk")


def included_files(path: Path) -> list[Path]:
    """The existing files that `path` includes or merges, at any depth, without `path` itself.

    In a .geo file every string that names an existing file counts, since a name may
    reach `Merge` or `ShapeFromFile` through a variable.
    """
    found = [path.resolve()]
    for parent in found:  # grows as it is walked
        for name in _named_files(parent):
            child = (parent.parent / name.strip()).resolve()
            if len(name) < 250 and child not in found and child.is_file():
                found.append(child)
    return found[1:]


def without_comments(geo_text: str) -> str:
    """A .geo file's text with its comments blanked, so that lines keep their numbers."""
    return _GEO_COMMENT.sub(lambda m: m[1] or re.sub(r"[^\n]", " ", m[0]), geo_text)


def _named_files(path: Path) -> list[str]:
    suffix = path.suffix.lower()
    if suffix not in (".geo", ".inp", ".inc", *BULK_DATA_SUFFIXES) or not path.is_file():
        return []
    text = path.read_text(errors="replace")
    if suffix == ".geo":
        return _GEO_STRING.findall(without_comments(text))
    return _INP_INCLUDE.findall(text) + _BULK_INCLUDE.findall(text)
