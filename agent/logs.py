"""Logs go to standard error: readable on a terminal, and a JSON object a line anywhere else."""

import logging
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from structlog.typing import Processor

# These narrate every connection; we report what matters of it ourselves.
_QUIET = ("amqtt", "transitions", "mqtt", "aiohttp.access", "filelock")


class _StandardError(logging.Handler):
    def __init__(self, style: str) -> None:
        super().__init__()
        self._on_terminal = sys.stderr.isatty()
        self._readable = style == "text" or (style == "auto" and self._on_terminal)

    def emit(self, record: logging.LogRecord) -> None:
        if self.formatter is None:
            self.take_over_structlog()
        try:
            # Looked up each time: a progress bar replaces the stream, to print above itself.
            sys.stderr.write(self.format(record) + "\n")
            sys.stderr.flush()
        except (OSError, ValueError):
            pass  # a full disk or a closed pipe under the log must not stop a run

    def take_over_structlog(self) -> None:
        import structlog  # slow to import, and most evaluations log nothing

        stamping: list[Processor] = [
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper("%H:%M:%S" if self._readable else "iso", utc=not self._readable),
            structlog.processors.format_exc_info,
        ]
        structlog.configure(
            processors=[
                structlog.stdlib.filter_by_level,
                *stamping,
                structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
            ],
            logger_factory=structlog.stdlib.LoggerFactory(),
            wrapper_class=structlog.stdlib.BoundLogger,
        )
        renderer: Processor = structlog.processors.JSONRenderer()
        if self._readable:
            renderer = structlog.dev.ConsoleRenderer(
                colors=self._on_terminal and sys.platform != "win32",
                exception_formatter=structlog.dev.plain_traceback,
                sort_keys=False,
            )
        self.setFormatter(structlog.stdlib.ProcessorFormatter(renderer, foreign_pre_chain=stamping))


def configure_logs(level: str = "info", style: str = "auto", *, structured: bool = True) -> None:
    """Unless `structured`, structlog is not imported until there is a line to write."""
    handler = _StandardError(style)
    if structured:
        handler.take_over_structlog()
    root = logging.getLogger()
    root.handlers = [*(h for h in root.handlers if not isinstance(h, _StandardError)), handler]
    root.setLevel(level.upper())
    for name in _QUIET:
        logging.getLogger(name).setLevel(logging.CRITICAL)
