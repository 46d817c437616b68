"""The inspection report: one HTML file that needs no other, and reads without its script too."""

import base64
import hashlib
import re
from collections.abc import Mapping

from agent.reports.encoding import as_json
from agent.reports.plots.pictures import pictures_of
from agent.reports.templating import ASSETS, render
from metrology.inspection import FeaturePoints
from metrology.plan import Plan
from metrology.result import Result

_STYLES = ("theme", "result", "plots", "report")
# In the order of their imports.
_PLOTS = ("paper", "colours", "polar", "map", "strip", "target", "limits", "overview", "draw", "report")


def render_report(plan: Plan | None, result: Result, measured: Mapping[str, FeaturePoints]) -> str:
    """Figures and verdicts are those of `result`. The plan and the points only add the plots."""
    style = "".join(_asset(f"style/{name}.css") for name in _STYLES)
    library = f"/*\n{_asset('vendor/d3.LICENSE')}*/\n{_asset('vendor/d3.min.js')}"
    # The dashboard's own modules. Joined into one, they need no imports.
    script = re.sub(r"(?m)^import .*\n", "", "".join(_asset(f"plots/{name}.js") for name in _PLOTS))
    pictures = pictures_of(plan, result, measured, for_print=True)
    return render(
        "report.html",
        result=result,
        plan=plan,
        style=style,
        library=library,
        script=script,
        has_scene=pictures["scene"] is not None,
        # With no "<" in it, no name can end the element that holds it.
        pictures=as_json(pictures).replace("<", "\\u003c"),
        policy=(
            f"default-src 'none'; script-src {_hash(library)} {_hash(script)}; style-src {_hash(style)}; "
            "img-src data:; base-uri 'none'; form-action 'none'"
        ),
    )


def _asset(path: str) -> str:
    return (ASSETS / path).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
