"""Prints the tables of docs/performance.md. Exits 1 if a target is missed."""

import argparse
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks.speed import fits, growth, inspections, start_up, station, streams, uncertainty
from benchmarks.speed.timing import print_table

# Each takes the arguments, prints a table, and says whether its targets were met.
SECTIONS = {
    "fits": lambda asked: print_table("Fits", fits.targets()),
    "hard": lambda asked: print_table("Hard inputs", fits.hard_inputs(asked.quick)),
    "growth": lambda asked: growth.print_table(asked.quick),
    "streams": lambda asked: print_table("Streams", streams.rows()),
    "inspections": lambda asked: print_table("Inspections", inspections.rows()),
    "uncertainty": lambda asked: print_table("Uncertainty", uncertainty.rows()),
    "start-up": lambda asked: print_table("Start-up", start_up.rows(asked.release)),
    "daemon": lambda asked: print_table("The daemon", station.rows()),
}
PACKAGES = ("numpy", "scipy", "daqp", "engeom", "scikit-spatial")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="stop at 10^6 points, and shrink the dome's hull"
    )
    parser.add_argument("--only", action="append", choices=SECTIONS, help="one table; may be repeated")
    parser.add_argument("--release", type=Path, help="a checkout of the last release, to start beside ours")
    arguments = parser.parse_args()
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}")
    met = [SECTIONS[name](arguments) for name in arguments.only or SECTIONS]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
