"""One part whose points an operator takes, with an arm or a joystick, feature by feature."""

import asyncio
from collections.abc import AsyncGenerator, Awaitable, Callable, Iterator
from dataclasses import replace
from typing import Any

from agent.probing import events
from agent.probing.errors import ProbingError
from agent.probing.operator import Operator
from agent.probing.planning.rehearsal import rehearse_by_hand
from agent.probing.qualification import Radii
from drivers import Machine, Points
from metrology.features import nominal_of
from metrology.plan import Plan
from metrology.solid import point_count, solid_of


class Guide:
    def __init__(self, plan: Plan, machine: Machine, radii: Radii) -> None:
        self._machine, self._radii, self._features = machine, radii, plan.measured_features
        self.counts = {name: point_count(feature) for name, feature in solid_of(plan).features.items()}
        self._plan = plan
        self._names = list(self.counts)
        self._taken = dict.fromkeys(self._names, 0)
        self._at = 0

    @property
    def finished(self) -> bool:
        return self._at == len(self._names)

    def prompt(self) -> events.Prompt:
        name = self._names[self._at]
        feature, taken, count = self._features[name], self._taken[name], self.counts[name]
        text = f"Touch {name} ({feature.type}): point {taken + 1} of {count}"
        if places := feature.probe_points or getattr(feature, "points", None):
            text += ", near {:g}, {:g}, {:g}".format(*places[taken])
        return events.Prompt(name, taken, count, text)

    def take(self, points: Points) -> Iterator[events.Event]:
        if points.rejected:
            raise ProbingError("a point was lost, so later ones could go to the wrong feature")
        for index in range(len(points)):
            if self.finished:
                return
            name, one = self._names[self._at], slice(index, index + 1)
            normals = None if points.normals is None else points.normals[one]
            point = replace(points, centres=points.centres[one], normals=normals)
            yield self._radii.taken(name, point, self._machine.info)
            self._taken[name] += 1
            if self._taken[name] == self.counts[name]:
                self._at += 1
                yield events.FeatureDone(name)

    def undo(self) -> Iterator[events.Event]:
        if not self._taken[self._names[self._at]] and self._at:
            self._at -= 1
        if self._taken[name := self._names[self._at]]:
            self._taken[name] -= 1
            yield events.PointsUndone(name)

    def next(self) -> Iterator[events.Event]:
        name = self._names[self._at]
        # With no more points than unknowns, any feature has perfect form.
        if self._taken[name] > nominal_of(self._features[name]).unknowns:
            self._at += 1
            yield events.Notice(
                f"the operator ended {name!r} at {self._taken[name]} of {self.counts[name]} points"
            )
            yield events.FeatureDone(name)

    async def run(
        self, read: Callable[[], Awaitable[Points | None]], operator: Operator
    ) -> AsyncGenerator[events.Event]:
        await asyncio.to_thread(rehearse_by_hand, self._plan)
        yield events.Planned(self.counts)
        reading: asyncio.Future[Points | None] = asyncio.ensure_future(read())
        key = asyncio.ensure_future(operator.keys.get())
        try:
            while not self.finished:
                yield self.prompt()
                waiting: list[asyncio.Future[Any]] = [reading, key]
                await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
                if reading.done():
                    if (points := reading.result()) is None:
                        raise ProbingError(
                            f"the arm ended before {self._names[self._at]!r} had all its points"
                        )
                    happened = list(self.take(points))
                    reading = reading if self.finished else asyncio.ensure_future(read())
                else:
                    happened = list(self.undo() if key.result() == "undo" else self.next())
                    key = asyncio.ensure_future(operator.keys.get())
                for event in happened:
                    yield event
        finally:
            reading.cancel()
            key.cancel()
            await asyncio.gather(reading, key, return_exceptions=True)
