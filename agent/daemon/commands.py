"""Answering commands, in their order. Whatever takes time goes on in a task, so an abort never waits."""

import asyncio
import contextlib
from collections.abc import Iterator
from typing import NoReturn

import structlog

from agent.daemon.command_reading import NamelessAbortError, RefusalError, read_command
from agent.daemon.plans import PlanFolder
from agent.daemon.station import Station
from agent.errors import AgentError
from agent.journal import JournalError
from agent.journal.writer import CommandRecord
from agent.mqtt.messages import Command, Reply
from drivers import MachineError
from metrology.errors import MetrologyError

log = structlog.get_logger()

_MOST_MESSAGE_CHARACTERS = 4_000
# How long a stalled disk may keep an abort waiting: for its own id, and behind each earlier command's.
_ABORT_PATIENCE_SECONDS = 0.2
_RUN_PATIENCE_SECONDS = 1.0


class Commands:
    def __init__(self, station: Station, plans: PlanFolder | None) -> None:
        """With no plans the station is a single run's, and takes no other."""
        self._station, self._plans = station, plans
        self._arrived: asyncio.Queue[Command] = asyncio.Queue()
        self._lengthy: Command | None = None

    def receive(self, payload: bytes, retained: bool) -> None:
        if not payload:
            return  # this is how a retained command is cleared
        try:
            self._arrived.put_nowait(read_command(payload, retained=retained))
        except NamelessAbortError:
            self._station.abort("aborted by a command")
            self._station.announce("reply", Reply(id=None, accepted=True))
        except RefusalError as refusal:
            self._refuse(refusal.command_id, refusal)

    async def serve(self) -> NoReturn:
        async with asyncio.TaskGroup() as self._tasks:
            while True:
                command = await self._arrived.get()
                with self._refusing(command):
                    if not await self._answered_before(command):
                        self._carry_out(command)
        raise AssertionError

    async def _answered_before(self, command: Command) -> bool:
        if command.action == "status":
            return False
        aborting = command.action == "abort"
        patience = _RUN_PATIENCE_SECONDS if self._station.run else None
        record: CommandRecord | None = None
        # An id that cannot be looked up is no hindrance: the journal takes a run only under a new one.
        with contextlib.suppress(JournalError, TimeoutError):
            async with asyncio.timeout(_ABORT_PATIENCE_SECONDS if aborting else patience):
                record = await self._station.store.call(lambda journal: journal.recall(command.id))
        if record is None:
            return command == self._lengthy  # its one reply answers both
        if record[1] == command.request():
            reply = Reply.model_validate_json(record[2]).model_copy(update={"repeat": True})
            self._station.announce("reply", reply)
            return True
        if aborting:
            return False
        raise AgentError(f"the id {command.id!r} was used for another command; give each its own")

    def _carry_out(self, command: Command) -> None:
        station, run = self._station, self._station.run
        run_id = run.start.run_id if run else None
        if command.action == "status":
            station.announce(
                "reply", Reply(id=command.id, accepted=True, run_id=run_id, status=station.status)
            )
        elif command.action == "resend":
            self._accept(command, message=f"messages to try again: {station.status.set_aside}")
            station.announce("resend", command)
        elif command.action in ("measure", "reset"):
            if self._plans is None:
                raise AgentError("busy: this agent measures one part, and then exits")
            station.claim()
            self._lengthy = command
            self._tasks.create_task(self._see_through(command, self._plans))
        elif command.run_id not in (None, run_id):
            raise AgentError(f"run {command.run_id} is not under way")
        elif command.action == "abort":
            stopped = station.abort("aborted by a command")
            self._accept(command, run_id if stopped else None, None if stopped else "no run was under way")
        elif run is None or station.status.prompt is None:
            raise AgentError(f"`{command.action}` answers a prompt, and none is open")
        else:
            run.operator.undo() if command.action == "undo" else run.operator.next()
            self._accept(command, run_id)

    async def _see_through(self, command: Command, plans: PlanFolder) -> None:
        with self._refusing(command):
            try:
                if command.action == "reset":
                    await self._station.reset()
                    self._accept(command)
                else:
                    name = str(command.plan)
                    await self._station.measure(
                        name, asyncio.to_thread(plans.load, name), command.serial, command
                    )
            finally:
                self._lengthy = None

    def _accept(self, command: Command, run_id: str | None = None, message: str | None = None) -> None:
        log.info("command accepted", id=command.id, action=command.action)
        reply = Reply(id=command.id, accepted=True, run_id=run_id, message=message)
        record = (command.id, command.request(), reply.model_dump_json())
        self._station.store.submit(lambda journal: journal.remember(record))
        self._station.announce("reply", reply)

    @contextlib.contextmanager
    def _refusing(self, command: Command) -> Iterator[None]:
        try:
            yield
        except (AgentError, MachineError, MetrologyError, OSError) as error:
            self._refuse(command.id, error)
        except Exception as error:  # a bug that one command meets must not end the daemon
            log.exception("unexpected failure in a command")
            self._refuse(command.id, AgentError(f"{type(error).__name__}: this is a bug in cmm-agent"))

    def _refuse(self, command_id: str | None, error: Exception) -> None:
        message = str(error)[:_MOST_MESSAGE_CHARACTERS].encode(errors="replace").decode()
        log.warning("command refused", id=command_id, reason=message)
        self._station.announce("reply", Reply(id=command_id, accepted=False, message=message))
