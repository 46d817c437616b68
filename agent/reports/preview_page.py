"""The page of `check --report`: the part and the probe's path, before anything moves."""

from agent.reports.preview import Preview
from agent.reports.templating import render
from metrology.plan import Plan


def render_preview(plan: Plan, preview: Preview) -> str:
    return render("preview.html", plan=plan, preview=preview)
