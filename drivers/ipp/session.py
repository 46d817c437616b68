"""I++ DME transactions over a link: the waiting, the time limits and the clearing of errors."""

import asyncio
import time
from contextlib import suppress

from drivers.errors import MachineAlarmError, MachineTimeoutError, ProtocolError, UnsupportedError
from drivers.ipp.error_codes import MACHINE_FAULTS, NOT_CLEARED, NOT_OFFERED, TOOL_NOT_FOUND, as_exception
from drivers.ipp.protocol import Client, Transaction
from drivers.ipp.syntax import Call, Value, call
from drivers.links import Link

_GRACE = 3.0  # seconds for a server to finish an abort, a refusal or a goodbye


class Session:
    def __init__(self, link: Link, timeout: float) -> None:
        self.client = Client()
        self.timeout = timeout
        self.grace = min(timeout, _GRACE)
        self._link = link
        self.refusal: int | None = None  # the error with which the last attempt was refused
        self._refused: dict[Call, int] = {}

    async def start(self) -> None:
        if (await self.exchange(call("StartSession"))).fault:
            # The last client left its session open, perhaps in error.
            await self.exchange(call("ClearAllErrors"))
            await self.exchange(call("EndSession"))
            await self.run(call("StartSession"))

    async def end(self, *, aborted: bool) -> None:
        self.timeout = self.grace
        if aborted:
            await self.exchange(call("ClearAllErrors"))
        await self.exchange(call("EndSession"))

    def send(self, method: Call) -> Transaction:
        self._link.write(self.client.start(method))
        return self.client.transaction

    async def receive(self, deadline: float | None) -> None:
        """Take in what comes next."""
        data = await self._link.read(deadline)
        transaction = self.client.transaction
        before = len(transaction.data)
        self.client.receive(data)
        progressed = transaction.done or len(transaction.data) > before
        if deadline is not None and time.monotonic() >= deadline and not progressed:
            state = "finish" if transaction.acknowledged else "answer"
            raise MachineTimeoutError(
                f"timeout: the machine at {self._link.name} did not {state} {transaction.method} in time. "
                f"If it is only slow, raise timeout={self.timeout:g} in its URL"
            )

    def check(self) -> None:
        """Raise what the machine has reported, of its own accord or for the open transaction."""
        self.client.receive(self._link.take())
        transaction = self.client.transaction
        if report := self.client.alarm or transaction.fault:
            raise as_exception(report, transaction.method)

    async def exchange(self, method: Call, duration: float = 0.0) -> Transaction:
        """One transaction, whatever its outcome. `duration` is how long its motion may take."""
        transaction = self.send(method)
        began = time.monotonic()
        while not transaction.done:
            await self.receive(began + self.timeout + (duration if transaction.acknowledged else 0.0))
            if duration and (self.client.alarm or transaction.fault):
                break  # something is moving: react now, and do not count on the rest coming
            if transaction.fault:
                with suppress(MachineTimeoutError):  # not every server completes what it has refused
                    await self.finish()
                break
        return transaction

    async def run(self, method: Call, duration: float = 0.0) -> Transaction:
        """A transaction that must succeed."""
        self.check_alarm()
        transaction = await self.exchange(method, duration)
        self.check()
        return transaction

    def check_alarm(self) -> None:
        self.client.receive(self._link.take())
        if self.client.alarm:
            raise as_exception(self.client.alarm, self.client.transaction.method)

    async def run_if_offered(self, method: Call, duration: float, refusals: frozenset[int]) -> Transaction:
        """A motion that not every machine has. `refusals` are the errors by which it says so."""
        self.check_alarm()
        transaction = await self.exchange(method, duration)
        await self.check_offered(refusals)
        self.check()
        return transaction

    async def check_offered(self, refusals: frozenset[int] = NOT_OFFERED) -> None:
        transaction = self.client.transaction
        refusal = transaction.fault or next(iter(transaction.reports), None)
        if not self.client.alarm and refusal and refusal.code in refusals:
            await self.finish()
            await self.run(call("ClearAllErrors"))
            raise UnsupportedError(f"the machine does not offer {transaction.method}: {refusal.text}")

    async def attempt(self, method: Call) -> Transaction | None:
        """A setting or a question that the server is free to refuse; None if it does."""
        self.refusal = self._refused.get(method)
        if self.refusal is not None:
            return None
        self.check_alarm()
        transaction = await self.exchange(method)
        fault = transaction.fault
        if self.client.alarm or (fault and fault.code in MACHINE_FAULTS | NOT_CLEARED):
            self.check()
        if fault:
            await self.run(call("ClearAllErrors"))
        refusals = [
            report.code for report in transaction.reports if report.code in NOT_OFFERED | {TOOL_NOT_FOUND}
        ]
        self.refusal = refusals[0] if refusals else fault.code if fault else None
        if self.refusal in NOT_OFFERED and method.name != "SetProp":  # its values vary without end
            self._refused[method] = refusals[0]
        return transaction if self.refusal is None else None

    def forget_refusals(self) -> None:
        """What one tool does not tell, another may."""
        self._refused.clear()

    async def ask(self, method: Call) -> tuple[Value, ...]:
        """The arguments of the one property that answers an optional question; none if there is no answer."""
        if transaction := await self.attempt(method):
            with suppress(ProtocolError):
                match transaction.values():
                    case (Call(arguments=arguments),):
                        return arguments
        return ()

    async def property(self, name: str) -> tuple[Value, ...]:
        return await self.ask(call("GetProp", call(name)))

    async def finish(self) -> None:
        """Wait a little for the open transaction to end, past any lines that make no sense."""
        deadline = time.monotonic() + self.grace
        while not self.client.transaction.done:
            with suppress(ProtocolError):
                self.client.receive(b"")
                if not self.client.transaction.done:
                    await self.receive(deadline)
            if time.monotonic() > deadline + self.grace:
                raise MachineTimeoutError("the machine does not stop sending")

    async def clear_errors(self) -> None:
        """Some servers report an abort as done before they can be cleared, so try until it has taken."""
        if self.client.transaction.method == "AbortE":
            self.send(call("ClearAllErrors"))
            with suppress(MachineTimeoutError):  # one that is still braking may not even answer
                await self.finish()
        deadline = time.monotonic() + self.grace
        while True:
            with suppress(ProtocolError):  # the remains of whatever went wrong
                self.client.receive(self._link.take())
            try:
                cleared = await self.exchange(call("ClearAllErrors"))
                self.client.alarm = None
                self.client.events.clear()
                if cleared.fault:
                    raise as_exception(cleared.fault, cleared.method)
                await self.attempt(call("IsHomed"))
            except (MachineAlarmError, ProtocolError):
                if time.monotonic() >= deadline:
                    raise
                await asyncio.sleep(0.05)
            else:
                return
