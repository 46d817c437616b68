"""Runs the trial of paths, and exits with 1 unless every part passes with no strike."""

import argparse
import sys
from collections import Counter
from pathlib import Path

import structlog

from benchmarks.solids.trial import try_solid


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solids", description=__doc__)
    parser.add_argument("--solids", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--without-model", action="store_true", help="plan from the features alone")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave each seed's files in a folder there")
    given = parser.parse_args()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("warning"))
    outcomes = []
    for seed in range(given.first, given.first + given.solids):
        if folder := given.keep and given.keep / str(seed):
            folder.mkdir(parents=True, exist_ok=True)
        outcomes.append(outcome := try_solid(seed, with_model=not given.without_model, keep_in=folder))
        figures = f"{seed}: {outcome.verdict}, {outcome.moves} moves, {outcome.seconds:.1f} s"
        print(figures, *outcome.strikes, outcome.message, flush=True)
    print("verdicts:", dict(Counter(outcome.verdict for outcome in outcomes)))
    print("solids with:", dict(sorted(Counter(trait for each in outcomes for trait in each.traits).items())))
    print(f"moves checked: {sum(outcome.moves for outcome in outcomes):,}")
    print("solids struck, by the checker:", sum(bool(outcome.strikes) for outcome in outcomes))
    print("solids struck, by the simulator:", sum(bool(outcome.collisions) for outcome in outcomes))
    return 0 if all(outcome.is_good for outcome in outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
