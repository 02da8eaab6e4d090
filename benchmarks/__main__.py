"""python -m benchmarks [NAME...] prints the tables of docs/performance.md. By default, all."""

import os
import sys
from importlib import import_module

NAMES = (
    *("studies", "verification", "analysis", "sampling"),
    *("evaluations", "active_learning", "coverage", "kills"),
)

if __name__ == "__main__":
    # One thread each, for rbdo and its peers alike.
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n", flush=True)
        import_module(f"benchmarks.{name}").main()
