"""The state of one machine, and the life of each run on it. Every accepted run ends in one stored result."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable

import structlog
from pydantic import BaseModel

from agent.daemon.machine_link import MachineLink
from agent.errors import AgentError
from agent.files.plans import LoadedPlan
from agent.identity import SOFTWARE, new_run_id, timestamp
from agent.journal import Journal, JournalError, RunStart
from agent.journal.store import Store
from agent.journal.writer import Messages
from agent.measuring.pipeline import AbortedError, Pipeline
from agent.measuring.run import Run
from agent.mqtt.messages import Command, Frame, Progress, Prompt, Reply, State, Status
from agent.probing import ProbingError, Setup
from agent.settings import Settings
from agent.simulation import is_simulated
from drivers import LinkLostError, MachineError
from metrology.result import Result

log = structlog.get_logger()

_INTERRUPTED = "the run was interrupted, as the agent or its journal stopped; the points taken are kept"

Listener = Callable[[str, BaseModel], None]
"""Hears each message as it comes about, under its topic's name. Four more kinds: `accepted` is a reply that
is in the outbox, as `drf` and `verdict` are; `unstored` is a result that the journal could not take; `prompt`
is for an arm's operator; `resend` is that command."""


class BusyError(AgentError):
    """The station cannot take a run now."""


class Station:
    def __init__(self, settings: Settings, store: Store, *, publishing: bool, partial: bool = False) -> None:
        self._partial = partial
        self.settings, self.store, self._publishing = settings, store, publishing
        self.link = MachineLink(str(settings.machine))
        self.listeners: list[Listener] = []
        self.plan_names: list[str] = []
        self.run: Run | None = None
        self.vacant = asyncio.Event()
        """Cleared from a `measure` command's arrival to its refusal or its result."""
        self.vacant.set()
        self.status = Status(state="offline")
        self._early_abort: AbortedError | None = None
        self._prompt: Prompt | None = None
        self._fault: str | None = None
        self._no_room: str | None = None
        self._last_error: str | None = None
        self._set_aside = 0
        self._refusal: str | None = None
        self._closed = False
        self._mending = asyncio.Lock()

    def claim(self) -> None:
        """Reserve the machine for `measure` or `reset`, which must follow."""
        if self._closed:
            raise BusyError("the agent is shutting down")
        if not self.vacant.is_set():
            raise BusyError(f"busy with run {self.run.start.run_id}" if self.run else "busy with a command")
        self.vacant.clear()
        self._early_abort = None

    async def measure(
        self, name: str, loading: Awaitable[LoadedPlan], serial: str | None, command: Command | None = None
    ) -> tuple[Run, Result]:
        """Raises only if the run is refused, before anything is stored or moved."""
        try:
            run = await self._accept(name, await loading, serial, command)
            with structlog.contextvars.bound_contextvars(run_id=run.start.run_id):
                log.info("run started", plan=name, serial=serial)
                part_at, simulated = self.settings.part_pose(run.plan), is_simulated(self.link.url)
                setup = Setup(part_at, self.settings.data, self._partial, is_simulated=simulated)
                pipeline = Pipeline(run, self.store, self, setup, self.settings.max_points)
                connection = self.link.use(run.plan, setup.part_at)
                result = await self._conclude(run, await pipeline.measure(connection))
                log.info("run finished", verdict=result.verdict, message=result.message)
            return run, result
        finally:
            self.run = self._prompt = None
            self.vacant.set()
            self.refresh()

    def abort(self, reason: str) -> bool:
        """Whether there was anything to stop."""
        if self.run:
            return self.run.fail(AbortedError(reason))
        self._early_abort = AbortedError(f"{reason} before the run began")
        return not self.vacant.is_set()

    async def reset(self) -> None:
        """Clear a fault, without moving."""
        try:
            await self.mend_journal()
            await self.link.reset()
            self._fault = self._last_error = None
        finally:
            self.vacant.set()
            self.refresh()

    async def close(self, reason: str) -> None:
        self._closed = True
        self.abort(reason)
        if self.run:
            await self.vacant.wait()

    async def mend_journal(self) -> None:
        """Between runs, close any that was interrupted. Raises if no new run could be stored."""
        async with self._mending:
            if self.store.failure:
                await self.store.reopen()
            for stored in await self.store.call(Journal.unfinished):
                result = stored.start.stamp(stored.start.error(_INTERRUPTED), stored.tool)
                await self._store_result(result, publish=True)
                log.warning("closed an interrupted run", run_id=result.run_id)
            await self.check_room()

    async def check_room(self) -> None:
        self._no_room = await self.store.call(lambda journal: journal.lack_of_room(self.settings.min_free_mb))
        if self._no_room:
            raise JournalError(self._no_room)

    def refresh(self) -> None:
        """Announce the status, if it has changed."""
        problem = self.store.failure or self._no_room or self.link.problem or self._fault
        state: State = "measuring" if self.run else "fault" if problem else "idle"
        start = self.run and self.run.start
        status = Status(
            state=state,
            message=None if self.run else problem or self._last_error,
            since=self.status.since if state == self.status.state else timestamp(),
            agent=self.settings.id,
            machine=self.link.name,
            software=SOFTWARE,
            run_id=start.run_id if start else None,
            plan=start.plan_name if start else None,
            part=start.part if start else None,
            serial=start.serial if start else None,
            prompt=self._prompt,
            plans=self.plan_names,
            set_aside=self._set_aside,
            refusal=self._refusal,
        )
        if status != self.status:
            if state == "fault" and status.message not in (self.status.message, self.link.problem):
                log.error("fault", message=problem)
            self.status = status
            self.announce("status", status)

    def announce(self, kind: str, message: BaseModel) -> None:
        for listener in self.listeners:
            # A closed terminal must not cost a run.
            with contextlib.suppress(OSError):
                listener(kind, message)

    def show_progress(self, progress: Progress) -> None:
        self.announce("fit", progress)

    def show_prompt(self, prompt: Prompt) -> None:
        self._prompt = prompt
        self.announce("prompt", prompt)
        self.refresh()

    def show_refusals(self, set_aside: int, refusal: str | None) -> None:
        if (set_aside, refusal) != (self._set_aside, self._refusal):
            self._set_aside, self._refusal = set_aside, refusal
            self.refresh()

    async def send_frames(self, frames: list[Frame]) -> None:
        if self._publishing:
            messages = [("drf", frame.model_dump_json()) for frame in frames]
            await self.store.call(lambda journal: journal.post(frames[0].run_id, messages))
        for frame in frames:
            self.announce("drf", frame)

    async def _accept(
        self, name: str, loaded: LoadedPlan, serial: str | None, command: Command | None
    ) -> Run:
        await self.mend_journal()
        if self._early_abort:
            raise self._early_abort
        plan = loaded.plan
        start = RunStart(
            run_id=new_run_id(),
            plan_name=name,
            plan_text=loaded.text,
            part=plan.part,
            revision=plan.revision,
            units=plan.units,
            serial=serial,
            agent=self.settings.id,
            machine=self.link.name,
            software=SOFTWARE,
            probing_uncertainty=self.settings.probing_uncertainty,
            started=timestamp(),
        )
        reply = Reply(id=command and command.id, accepted=True, run_id=start.run_id)
        record = (command.id, command.request(), reply.model_dump_json()) if command else None
        self.run = run = Run(start, plan)
        await self.store.call(
            lambda journal: journal.begin(
                start, record, [("reply", record[2])] if record else [], loaded.models
            )
        )
        self._fault = self._last_error = None
        if command:
            self.announce("accepted", reply)
        self.refresh()
        return run

    async def _conclude(self, run: Run, result: Result) -> Result:
        # A lost link ends by itself, when the machine is back; the other faults want somebody to look.
        if isinstance(run.failure, MachineError | ProbingError) and not isinstance(
            run.failure, LinkLostError
        ):
            self._fault = result.message
        try:
            await self._store_result(result, publish=self._publishing)
        except JournalError as error:
            # A verdict that no auditor could find again must not release a part.
            result = run.start.stamp(run.start.error(f"the result could not be stored: {error}"), run.tool)
            self._last_error = result.message
            self.announce("unstored", result)
        return result

    async def _store_result(self, result: Result, *, publish: bool) -> None:
        payload = result.model_dump_json()
        messages: Messages = [("verdict", payload), ("latest", payload)] if publish else []
        to_export = self.settings.export_dir is not None
        await self.store.call(lambda journal: journal.finish(result, messages, to_export=to_export))
        self._last_error = result.message if result.verdict == "error" else None
        self.announce("verdict", result)
