"""Taking a plan's points on any machine.

    async with aclosing(probe_part(plan, machine, Setup(part_at), operator)) as events:
        async for event in events:
            ...

`probe_part` calls `machine.begin()`, homes if need be, and ends with `machine.end_run()`. A path that cannot
be probed is a `PlanError`, raised before anything is measured; a fault is a `MachineError` or a
`ProbingError`. On any error, on cancelling and on closing early, it stops the machine. `check_path` plans the
path without a machine.
"""

from agent.probing.checking import check_path, preview_path
from agent.probing.errors import ProbingError
from agent.probing.operator import Operator
from agent.probing.planning.reuse import routes_planned
from agent.probing.sequence import probe_part
from agent.probing.setup import Setup

__all__ = ["Operator", "ProbingError", "Setup", "check_path", "preview_path", "probe_part", "routes_planned"]
