"""The Jinja environment that the dashboard and the report share. Everything is escaped."""

from collections.abc import Callable
from pathlib import Path

import jinja2

from agent import figures
from agent.reports import control_frames

ASSETS = Path(__file__).with_name("assets")


def renderer(*packages: str) -> Callable[..., str]:
    """Fills a template, by its name, from the report's own or from those of these packages."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, "agent.reports")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(figures=figures, control_frames=control_frames)
    return lambda template, **values: environment.get_template(template).render(values)


render = renderer()
