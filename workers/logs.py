"""Logs as one JSON object a line, on standard error. Pass fields as `extra={"job": id}`."""

import json
import logging
import re
from datetime import UTC, datetime

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message", "data"}
# Libraries quote URLs in their errors, so passwords and keys are masked here, where every line passes.
_PASSWORD = re.compile(r"(://[^\s:/@]*:)[^\s\"]*@")
_TOKEN = re.compile(r"\b(tf_(?=[\w-]{43})|whsec_|token=|password=)[^\s\"\\&]+")


class JsonFormatter(logging.Formatter):
    """Formats a record and its extra fields, without secrets."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD},
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return _TOKEN.sub(r"\1***", _PASSWORD.sub(r"\1***@", json.dumps(entry, default=str)))


def configure_logging() -> None:
    """Send all logging of this process to standard error as JSON."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # These log each message or request, and know nothing of jobs.
    for name in ("alembic", "celery", "httpx", "kombu"):
        logging.getLogger(name).setLevel(logging.WARNING)
