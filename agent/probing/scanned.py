"""One part under a scanner, whose points come without names."""

import asyncio
from collections.abc import AsyncGenerator, Iterator, Mapping

from agent.probing import events
from agent.probing.errors import ProbingError
from drivers import MachineError, PointSource
from metrology.errors import InputError
from metrology.geometry import Array
from metrology.inspection import labeller_for
from metrology.plan import Plan
from metrology.registration import Review, centres_and_normals

_MOST_UNNAMED = 20_000_000


async def scan_events(
    plan: Plan, scanner: PointSource, part_at: Array, *, partial: bool
) -> AsyncGenerator[events.Event]:
    counts = dict.fromkeys(plan.measured_features, 0)
    yield events.Planned(dict(counts))
    labeller = await asyncio.to_thread(labeller_for, plan, part_at, partial=partial)
    radius, rejected, fault = 0.0, 0, None

    def taken(named: dict[str, Array]) -> Iterator[events.Event]:
        for name, points in named.items():
            counts[name] += len(points)
            yield events.PointsTaken(name, *centres_and_normals(points), radius)

    try:
        while (batch := await scanner.read()) is not None:
            radius, rejected = batch.probe_radius, rejected + batch.rejected
            for event in taken(await asyncio.to_thread(labeller.add, batch.centres, radius, batch.normals)):
                yield event
            if labeller.unplaced > _MOST_UNNAMED:
                raise ProbingError(
                    f"{_MOST_UNNAMED:,} points have not found the part; check --part-at, or scan coarser"
                )
    except MachineError as error:
        fault = error
    try:
        named = await asyncio.to_thread(labeller.flush)
    except InputError as error:  # another part, a mirrored one, or a feature that was not scanned
        raise fault or ProbingError(str(error)) from None
    for event in taken(named):
        yield event
    if fault:
        raise fault
    left_out = _left_out(counts, partial)
    for event in (*left_out, *_closing(await asyncio.to_thread(labeller.review), counts, radius, rejected)):
        yield event


def _left_out(counts: Mapping[str, int], partial: bool) -> list[events.LeftOut]:
    missing = [name for name, count in counts.items() if not count]
    if missing and (not partial or len(missing) == len(counts)):
        names = ", ".join(map(repr, missing[:5]))
        raise ProbingError(f"the scan has no point on {names}; check --part-at, and scan all of the part")
    return [events.LeftOut(name, "the scan has no point on it") for name in missing]


def _closing(
    review: Review, counts: Mapping[str, int], radius: float, rejected: int
) -> Iterator[events.Event]:
    for name, kept in review.revised.items():
        yield events.PointsUndone(name, counts[name])
        yield events.PointsTaken(name, *centres_and_normals(kept), radius)
    for label, points in review.set_aside.items():
        yield events.PointsTaken(label, *centres_and_normals(points), radius)
    yield from map(events.Notice, review.notices)
    if rejected:
        yield events.Notice(f"{rejected:,} of the scanner's lines were cut short, and were left out")
    yield from map(events.FeatureDone, counts)
