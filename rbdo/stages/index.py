"""Lists every study in a folder of results: python -m rbdo.stages.index RESULTS/index.html"""

import sys
from contextlib import suppress
from pathlib import Path

from rbdo.errors import RunError
from rbdo.report.page import index_page
from rbdo.storage.files import read_json, write_bytes


def index(output: Path) -> None:
    summaries = {}
    for path in sorted(output.parent.glob("*/summary.json")):
        with suppress(RunError):
            summaries[path.parent.name] = read_json(path)
    write_bytes(output, index_page(summaries).encode())


if __name__ == "__main__":
    index(Path(sys.argv[1]))
