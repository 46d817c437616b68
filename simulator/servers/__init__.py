"""Serves a simulated machine over the real protocols."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from drivers.errors import MachineUrlError
from drivers.url import TcpAddress, parse_address, parse_settings
from simulator.faults import Fault
from simulator.machine import SimulatedMachine
from simulator.servers.grbl.controller import GrblController
from simulator.servers.grbl.reports import GrblOptions
from simulator.servers.ipp.server import IppServer
from simulator.servers.stream import StreamOptions, StreamServer
from simulator.servers.tcp import listen_on_tcp
from simulator.servers.wire import Server


@asynccontextmanager
async def serve(
    machine: SimulatedMachine, listen: str, *, unprompted: bool = False, standalone: bool = False
) -> AsyncIterator[str]:
    """Serve `machine`, and give the URL at which a driver reaches it.

    `listen` is `ipp://`, `grbl://` or `stream://`, then HOST:PORT (port 0 takes a free one). Without an
    address, I++ takes a free port on loopback and the other two a pseudo-terminal.

    An arm or scanner sends its points when the driver starts a run, or, if `unprompted`, when it connects.
    A `standalone` one may be reached by its bare path, so it also sends to a client that says nothing.
    """
    scheme, _, rest = listen.partition("://")
    for condition in sorted(machine.conditions, reverse=True):
        if scheme.lower() not in condition.schemes:
            raise MachineUrlError(
                f"the fault {condition} needs the protocol {' or '.join(condition.schemes)}"
            )
    server = _make_server(machine, scheme.lower(), listen, 0.0 if unprompted else 1.0 if standalone else None)
    query = "&".join(f"{name}={value}" for name, value in server.client_settings().items())
    if rest.partition("?")[0].strip("/") or isinstance(server, IppServer):
        address = parse_address(listen, 1294) if rest.partition("?")[0] else TcpAddress("127.0.0.1", 0)
        if not isinstance(address, TcpAddress):
            raise MachineUrlError(f"the simulator makes its own serial port: listen on plain {scheme}://")
        async with listen_on_tcp(server, address) as bound:
            yield f"{scheme}://{bound}?{query}"
    else:
        try:
            from simulator.servers.terminal import listen_on_terminal
        except ImportError:
            raise MachineUrlError(
                f"this system has no pseudo-terminals: use {scheme}://127.0.0.1:0"
            ) from None
        replaceable = not (unprompted or standalone) or machine.faults.is_pending(Fault.LOST_LINK)
        async with listen_on_terminal(server, replaceable=replaceable) as path:
            flow = "&flow=rtscts" if "mode=scanner" in query else ""  # a full terminal makes the sender wait
            yield f"{scheme}://{path}?baud=115200{flow}&{query}"


def _make_server(machine: SimulatedMachine, scheme: str, listen: str, patience: float | None) -> Server:
    if scheme == "ipp":
        return IppServer(machine)
    if scheme == "grbl":
        return GrblController(machine, parse_settings(listen, GrblOptions))
    if scheme == "stream":
        return StreamServer(machine, parse_settings(listen, StreamOptions), patience=patience)
    raise MachineUrlError(f"the simulator cannot listen on {listen!r}: use ipp://, grbl:// or stream://")
