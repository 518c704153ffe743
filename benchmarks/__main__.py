"""Runs the named benchmarks, or all. The exit status is 1 if a target is missed."""

import argparse
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

PREFIX = "bench_"


def main() -> int:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [m.name.removeprefix(PREFIX) for m in modules if m.name.startswith(PREFIX)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(known))
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    all_met = True
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            figures = importlib.import_module(f"benchmarks.{PREFIX}{name}").measure(Path(scratch))
        for figure in figures:
            limits = {"at least": figure.at_least, "at most": figure.at_most}
            target = ", ".join(f"{k} {v:g}" for k, v in limits.items() if v is not None)
            value = float(f"{figure.value:.3g}")
            verdict = f" ({target}: {'met' if figure.met else 'MISSED'})" if target else ""
            print(f"{name}: {figure.name}: {value:g}{verdict}. {figure.detail}", flush=True)
            all_met &= figure.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
