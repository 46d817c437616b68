"""An ordinary evaluation is mostly imports, so what it may not import is held here."""

import subprocess
import sys

# To keep one off the path, import it inside the function that needs it.
SLOW = (
    *("rich", "scipy", "engeom", "jinja2", "lxml", "structlog", "asyncio", "sqlite3", "ssl", "tomli_w"),
    *("metrology.solid", "metrology.registration", "metrology.fitting.batch", "agent.files.models"),
    *("agent.journal", "agent.mqtt", "agent.dashboard", "agent.probing", "agent.importing", "simulator"),
)
EVALUATE = """
import sys
from agent.cli.main import main
try:
    main()
finally:
    print(*sys.modules, file=sys.stderr)
"""


def test_an_ordinary_evaluation_imports_nothing_slow(shared):
    case = shared / "cases" / "bracket"
    command = [sys.executable, "-c", EVALUATE, "evaluate", case / "plan.toml", case / "points.csv"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = done.stderr.split()
    assert "metrology.solver" in loaded
    assert [name for name in SLOW if name in loaded] == []
