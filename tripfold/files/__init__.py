"""Reads orders, fleets and plans from files as people save them, and writes plans out.

Imports go one way: reading and edited, assembly, tables, cells, formats, vocabulary, then options and report.
export/ stands apart. Names load on first use, so that a command which only prints pays for no reader.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {
    "files.edited": ("check_plan",),
    "files.export.edition": ("Earlier", "Edition"),
    "files.export.formats": (
        "FORMATS",
        "MEDIA_TYPES",
        "export_plan",
        "export_run",
        "format_of",
        "save",
        "stream_plan",
        "stream_run",
        "write_plan",
    ),
    "files.vocabulary.fields": ("PACKAGE_FIELDS", "UNIT_CHOICES", "VEHICLE_FIELDS"),
    "files.export.load_sheets": ("SHEET_CSP",),
    "files.options": ("ReadLimits", "ReadOptions", "read_options"),
    "files.export.plan_rows": ("NamedPlan",),
    "files.reading": ("FileWarning", "Reading", "read", "read_new_orders", "read_problem"),
    "files.report": ("Answer", "ColumnUse", "Question", "ReadError", "ReadTooLarge", "Report", "TableReport"),
    "planning.scoring": ("Score",),
    "files.formats.sources": ("Source", "Upload"),
    "files.cells.stamps": ("parse_minutes",),
    "display": ("clock",),
    "display.text": ("content_disposition", "download_name", "printable"),
}

if TYPE_CHECKING:
    from tripfold.display import clock as clock
    from tripfold.display.text import content_disposition as content_disposition
    from tripfold.display.text import download_name as download_name
    from tripfold.display.text import printable as printable
    from tripfold.files.cells.stamps import parse_minutes as parse_minutes
    from tripfold.files.edited import check_plan as check_plan
    from tripfold.files.export.edition import Earlier as Earlier
    from tripfold.files.export.edition import Edition as Edition
    from tripfold.files.export.formats import FORMATS as FORMATS
    from tripfold.files.export.formats import MEDIA_TYPES as MEDIA_TYPES
    from tripfold.files.export.formats import export_plan as export_plan
    from tripfold.files.export.formats import export_run as export_run
    from tripfold.files.export.formats import format_of as format_of
    from tripfold.files.export.formats import save as save
    from tripfold.files.export.formats import stream_plan as stream_plan
    from tripfold.files.export.formats import stream_run as stream_run
    from tripfold.files.export.formats import write_plan as write_plan
    from tripfold.files.export.load_sheets import SHEET_CSP as SHEET_CSP
    from tripfold.files.export.plan_rows import NamedPlan as NamedPlan
    from tripfold.files.formats.sources import Source as Source
    from tripfold.files.formats.sources import Upload as Upload
    from tripfold.files.options import ReadLimits as ReadLimits
    from tripfold.files.options import ReadOptions as ReadOptions
    from tripfold.files.options import read_options as read_options
    from tripfold.files.reading import FileWarning as FileWarning
    from tripfold.files.reading import Reading as Reading
    from tripfold.files.reading import read as read
    from tripfold.files.reading import read_new_orders as read_new_orders
    from tripfold.files.reading import read_problem as read_problem
    from tripfold.files.report import Answer as Answer
    from tripfold.files.report import ColumnUse as ColumnUse
    from tripfold.files.report import Question as Question
    from tripfold.files.report import ReadError as ReadError
    from tripfold.files.report import ReadTooLarge as ReadTooLarge
    from tripfold.files.report import Report as Report
    from tripfold.files.report import TableReport as TableReport
    from tripfold.files.vocabulary.fields import PACKAGE_FIELDS as PACKAGE_FIELDS
    from tripfold.files.vocabulary.fields import UNIT_CHOICES as UNIT_CHOICES
    from tripfold.files.vocabulary.fields import VEHICLE_FIELDS as VEHICLE_FIELDS
    from tripfold.planning.scoring import Score as Score
else:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"tripfold.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
