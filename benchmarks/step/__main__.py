"""Imports STEP files, holds the plans against stated.json, and runs them. Exits with 1 on a missed target."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.step.faces import ROOT
from benchmarks.step.trial import COLUMNS, PARTS, try_file

_FILES = ROOT.parent / "shared/data/step/pmi"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.step", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help=f"by default, all in {_FILES}")
    parser.add_argument("--only", action="append", choices=PARTS, help="run only this part; may be repeated")
    parser.add_argument("--seed", type=int, default=0, help="chooses the feature that is spoiled")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the plans and models there")
    parser.add_argument(
        "--details", action="store_true", help="name what is not carried over or does not pass"
    )
    given = parser.parse_args()
    if not (files := given.files or sorted(_FILES.glob("*.stp"))):
        parser.error(f"there are no STEP files in {_FILES}; name some")
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|", flush=True)
    is_met = True
    with TemporaryDirectory() as temporary:
        folder = (given.keep or Path(temporary)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            outcome = try_file(file, folder, given.only or PARTS, given.seed)
            print(f"| {' | '.join(outcome.cells.get(column, '') for column in COLUMNS)} |", flush=True)
            for line in [f"MISSED: {each}" for each in outcome.missed] + outcome.details * given.details:
                print(f"  {line}", file=sys.stderr, flush=True)
            is_met &= not outcome.missed
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
