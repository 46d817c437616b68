"""A progress bar for each run, drawn only on a terminal."""

from types import TracebackType
from typing import Self

import rich.progress
from pydantic import BaseModel
from rich.console import Console

from agent.mqtt.messages import Frame, Progress, Status
from agent.terminal.result_table import plain
from metrology.result import Result


class ProgressBar:
    """Listens to a station. Leaving the `with` block gives the terminal its cursor back."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: type[BaseException] | BaseException | TracebackType | None) -> None:
        self.hide()

    def __call__(self, kind: str, message: BaseModel) -> None:
        if isinstance(message, Status) and message.state == "measuring" and not message.prompt:
            self._show()
        elif isinstance(message, Result) or kind == "prompt":  # a bar would paint over what is typed
            self.hide()
        elif isinstance(message, Frame) and self._bar:
            self._console.print(plain(f"Frame {'|'.join(message.datums)} is established."))
        elif isinstance(message, Progress) and self._bar:
            # Until the verdict the bar must not look finished, as a scan's count is approximate.
            total = message.planned and max(message.planned, message.taken + 1)
            task = self._bar.task_ids[0]
            self._bar.update(task, description=_describe(message), completed=message.taken, total=total)

    def hide(self) -> None:
        bar, self._bar = self._bar, None
        if bar:
            bar.stop()

    def _show(self) -> None:
        if self._bar is None and self._console.is_interactive:
            self._bar = rich.progress.Progress(
                rich.progress.SpinnerColumn(),
                rich.progress.BarColumn(24),
                rich.progress.TimeElapsedColumn(),
                rich.progress.TextColumn("{task.description}", markup=False),
                console=self._console,
                transient=True,
                redirect_stdout=False,
            )
            self._bar.add_task("finding the part", total=None)
            self._bar.start()


def _describe(progress: Progress) -> str:
    count = f"{progress.taken:,}" + (f" of {progress.planned:,}" if progress.planned else "")
    added = f" ({progress.added:,} added)" if progress.added else ""
    words = [f"{count} points{added}", plain(progress.feature or "").plain]
    digits = 5 if progress.units == "in" else 4
    for name in ("diameter", "width", "form"):
        if (value := getattr(progress.estimate, name, None)) is not None:
            words.append(f"{name} {value:.{digits}f}")
    return "  ".join(words)
