"""python -m benchmarks NAME [OPTIONS]: run one benchmark, with its baselines, and print Markdown."""

import importlib
import pkgutil
import sys
from pathlib import Path

names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent / "suites")])]
if len(sys.argv) < 2 or sys.argv[1] not in names:
    sys.exit(f"Usage: python -m benchmarks {{{','.join(names)}}} [OPTIONS]")
importlib.import_module(f"benchmarks.suites.{sys.argv[1]}").main(sys.argv[2:])
