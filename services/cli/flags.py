"""Arguments and flags that several commands take."""

import os
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from services.cli.moments import parse_window
from tripfold.model.errors import Fault, InputError


def _in(panel: str) -> Any:
    def option(help: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
        return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, **more)

    return option


vehicles = _in("Vehicles")
rules = _in("Rules")
routing = _in("Routes")
reading = _in("Reading tables")
revising = _in("The day")
solving = _in("Solving")
timing = _in("When")
output = _in("Output")


def _use_data_folder(folder: Path | None) -> Path | None:
    """Through the environment, which the client and child processes read. A named folder beats a URL."""
    if folder is not None:
        os.environ["TRIPFOLD_DATA"] = str(folder.expanduser().absolute())
        if os.environ.pop("TRIPFOLD_URL", None):
            os.environ.pop("TRIPFOLD_API_KEY", None)
    return folder


Data = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="The data folder of the local service. Default: TRIPFOLD_DATA, or your own.",
        callback=_use_data_folder,
    ),
]
File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="Packages as CSV or a workbook, problem JSON, or - for stdin."),
]
Subject = Annotated[str, typer.Argument(metavar="JOB", help="The id of a job or run, or a unique prefix.")]
AsJson = Annotated[bool, output("Print JSON alone on standard output.", "", "--json")]
Wait = Annotated[bool, typer.Option("--wait", "-w", metavar="", help="Show progress until it ends.")]
Name = Annotated[str | None, typer.Option(metavar="TEXT", help="Default: the file's, or the earlier job's.")]
IdempotencyKey = Annotated[
    str | None, typer.Option(metavar="TEXT", help="Sending the same again under this key adds no job.")
]
Profile = Annotated[
    str | None, typer.Option(metavar="NAME", help="Take what no flag gives from this saved profile.")
]
SplitBy = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="Make a run with a job for each value of this column.")
]
Priority = Annotated[int | None, timing("Higher goes first. Default: 0.", "N", min=-100, max=100)]
WarmStart = Annotated[Path | None, solving("An earlier plan to begin from.", "PLAN")]


@dataclass(frozen=True)
class VehicleFlags:
    size: Annotated[str | None, vehicles("What one vehicle holds, in m³ or with a unit.", "AMOUNT")] = None
    weight: Annotated[str | None, vehicles("What it carries, in kg or with a unit.", "AMOUNT")] = None
    max_packages: Annotated[int | None, vehicles("The most packages on one of its trips.", "N")] = None
    limits: Annotated[
        list[str] | None, vehicles("A further limit: pallets=18.", "NAME=AMOUNT", "--limit")
    ] = None
    count: Annotated[int | None, vehicles("How many such vehicles there are.", "N")] = None
    fleet: Annotated[Path | None, vehicles("A table of vehicles, instead of the above.", "FILE")] = None
    fleet_sheet: Annotated[str | None, vehicles("The fleet's sheet in a workbook.", "NAME")] = None
    fleet_columns: Annotated[
        list[str] | None, vehicles("As --column, for the fleet.", "FIELD=HEADER", "--fleet-column")
    ] = None
    fleet_units: Annotated[
        list[str] | None, vehicles("As --unit, for the fleet.", "FIELD=UNIT", "--fleet-unit")
    ] = None
    fleet_read_as: Annotated[list[str] | None, vehicles("As --read-as, for the fleet.", "FIELD=WAY")] = None
    fleet_ignore: Annotated[list[str] | None, vehicles("As --ignore, for the fleet.", "HEADER")] = None
    objective: Annotated[
        Literal["total_time", "makespan", "cost"] | None,
        solving("total_time, makespan or cost. Default: cost if any is given, else total_time.", "NAME"),
    ] = None
    days: Annotated[int | None, vehicles("Repeat the shifts on this many days.", "N")] = None
    fewest_vehicles: Annotated[bool, vehicles("Use as few as can be.", "", "--fewest-vehicles")] = False
    depot: Annotated[str | None, routing("Where trips start and end. It turns routes on.", "LAT,LON")] = None
    routes: Annotated[bool, routing("Start from the fleet's own coordinates.", "", "--routes")] = False
    speed: Annotated[float | None, routing("For estimated legs. Default: 55.", "KM/H")] = None
    detour: Annotated[float | None, routing("Road over straight line. Default: 1.4.", "FACTOR")] = None
    osrm: Annotated[bool, routing("Take the legs from TRIPFOLD_OSRM_URL.", "", "--osrm")] = False


@dataclass(frozen=True)
class TableFlags:
    columns: Annotated[
        list[str] | None, reading("Which column holds a field: size=Objem.", "FIELD=HEADER", "--column")
    ] = None
    units: Annotated[list[str] | None, reading("A column's unit: weight=lb.", "FIELD=UNIT", "--unit")] = None
    read_as: Annotated[list[str] | None, reading("How to read a column: weight=total.", "FIELD=WAY")] = None
    ignore: Annotated[list[str] | None, reading("A column that does not matter.", "HEADER")] = None
    rows: Annotated[list[str] | None, reading("Keep or skip a row: 12=skip.", "N=WHAT", "--row")] = None
    strict: Annotated[bool, reading("Refuse a file that leaves a doubt.", "", "--strict")] = False
    sheet: Annotated[str | None, reading("The sheet of a workbook.", "NAME")] = None
    header_row: Annotated[int | None, reading("The row of the headers.", "N")] = None
    encoding: Annotated[str | None, reading("Such as utf-8 or cp1250.", "NAME")] = None
    delimiter: Annotated[str | None, reading("What separates cells.", "CHAR")] = None
    decimal: Annotated[Literal["point", "comma"] | None, reading("point or comma.", "MARK")] = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, reading("dmy or mdy.", "ORDER")] = None
    day: Annotated[str | None, reading("The day whose midnight is the plan's zero.", "YYYY-MM-DD")] = None
    allow_late: Annotated[bool, rules("Carry an order late rather than leave it.", "", "--allow-late")] = (
        False
    )
    split_oversize: Annotated[bool, rules("Cut an order that fits no vehicle.", "", "--split-oversize")] = (
        False
    )
    changeovers: Annotated[Path | None, rules("Between groups: a list or a matrix.", "FILE")] = None
    changeover_time: Annotated[str | None, rules("For every change of group.", "MINUTES")] = None
    changeover_cost: Annotated[str | None, rules("For every change of group.", "AMOUNT")] = None
    matrix: Annotated[Path | None, routing("The minutes, and km, between locations.", "FILE")] = None


@dataclass(frozen=True)
class SearchFlags:
    time_limit: Annotated[
        float | None, solving("Default: 10, or until --finish-by.", "SECONDS", "--time-limit", "-t")
    ] = None
    seed: Annotated[int | None, solving("Seeds the search. Default: 0.", "N")] = None
    parallel: Annotated[int | None, solving("The most parts at once. Default: all cores or slots.", "N")] = (
        None
    )
    pfes_key: Annotated[
        Literal["size", "weight"] | None, solving("What PFES sorts by: size (default) or weight.", "KEY")
    ] = None

    def options(self) -> dict[str, Any]:
        """The options that were given. One that is out of range is refused under its flag's name."""
        from tripfold.model.options import Options
        from tripfold.model.schema import validated

        given = {name: value for name, value in asdict(self).items() if value is not None}
        try:
            validated(Options, given)
        except InputError as error:
            raise InputError(
                Fault(fault.message, field=f"--{fault.field}".replace("_", "-")) for fault in error.faults
            ) from None
        return given


@dataclass(frozen=True)
class SolverFlags(SearchFlags):
    algorithm: Annotated[
        Literal["auto", "fes", "pfes", "sa", "bdp"] | None,
        solving("auto (default), fes, pfes, sa or bdp.", "NAME", "--algorithm", "-a", case_sensitive=False),
    ] = None
    target_gap: Annotated[float | None, solving("Stop at this gap; 0.01 is 1%.", "SHARE")] = None
    stall_limit: Annotated[
        float | None, solving("Stop after so long without a gain (default 600, or more).", "SECONDS")
    ] = None
    max_iterations: Annotated[
        int | None, solving("The most rounds; with --seed and --parallel it fixes the plan.", "N")
    ] = None


@dataclass(frozen=True)
class JobFlags:
    name: Name = None
    idempotency_key: IdempotencyKey = None
    start_at: Annotated[
        str | None, timing("22:00 is the next such local time; or 2030-01-31T22:00, or +90m.", "TIME")
    ] = None
    finish_by: Annotated[
        str | None, timing("End with the best plan at the next such time after the start.", "TIME")
    ] = None
    priority: Priority = None

    def terms(self) -> dict[str, Any]:
        """Those that were given, as the client takes them."""
        start_at, finish_by = parse_window(self.start_at, self.finish_by, datetime.now(UTC))
        terms = asdict(self) | {"start_at": start_at, "finish_by": finish_by}
        return {name: value for name, value in terms.items() if value is not None}


@dataclass(frozen=True)
class OutputFlags:
    files: Annotated[
        list[Path] | None,
        output(
            "Write the plan as .csv, .xlsx, .html, .json or .geojson; may be repeated.",
            "FILE",
            "--output",
            "-o",
        ),
    ] = None
    as_json: AsJson = False
    every_trip: Annotated[bool, output("List every trip and package, however many.", "", "--all")] = False


@dataclass(frozen=True)
class SheetFlags:
    changed: Annotated[
        bool, output("Of the load sheets, only those that this revision changed.", "", "--changed")
    ] = False
    since: Annotated[int | None, output("As --changed, since this revision.", "N", min=1)] = None
    trip: Annotated[list[str] | None, output("Only this trip and its sheet; may be repeated.", "ID")] = None
    departed: Annotated[bool, output("Also the sheets of trips that have left.", "", "--departed")] = False
