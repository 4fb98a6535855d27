"""The fields that a table can hold, and the terms of their headers.

The model's table says which fields there are and of what kind. Here they get their names, and are joined
by the columns that only a table has, such as the sides of a box or a time window.
"""

from collections.abc import Mapping
from dataclasses import replace

from tripfold.files.vocabulary.matching import Field, Holds
from tripfold.files.vocabulary.units import Dimension
from tripfold.model import fields as model

SIDES = ("length", "width", "height")
BOX = (*SIDES, "dimensions")
PLACE = ("lat", "lon", "coordinates", "x", "y")
LOAD = "load."  # before the name of a further load, as in `--column load.crates=Kisten`

_HOLDS: dict[model.Kind, tuple[Holds, Dimension | None]] = {
    "load": ("amount", None),
    "duration": ("amount", "duration"),
    "moment": ("moment", "duration"),
    "whole": ("amount", "count"),
    "cost": ("amount", "money"),
    "label": ("text", None),
    "labels": ("text", None),
}


def _table(modelled: Mapping[str, model.Field], *fields: Field) -> dict[str, Field]:
    """A field of the model holds what its kind says. They choose their columns in this order."""
    table = {field.name: field for field in fields}
    for name, kind, *_ in modelled.values():
        # Named loads and shifts are put together from several columns.
        if kind in _HOLDS and table[name].holds == "text":
            holds, dimension = _HOLDS[kind]
            table[name] = replace(table[name], holds=holds, dimension=table[name].dimension or dimension)
    return table


def _moment(name: str, label: str, patterns: str, may: str) -> Field:
    return Field(name, label, patterns, may, "moment", "duration")


def load_field(name: str) -> Field:
    return Field(LOAD + name, name, "", holds="amount", dimension="load")


_GOODS = "order package shipment delivery item line load job"
_AMOUNT = f"{_GOODS} total each per unit pieces gross net trip wanted"
_INSIDE = "vehicle load space max capacity total per trip"
_TIME = "time clock"
_DUE = f"{_TIME} delivery by to end wanted customer order max"
_READY = f"{_TIME} from start delivery order customer"
_OPENS = (
    "window from, window start, window earliest, window opens, opens,"
    " delivery from, delivery start, from, ?start"
)
_PLACE = "customer delivery location stop depot coordinates start"
_COST = "per currency vehicle work drive"
_IDS = (
    "package id, package no > order no > order id, order ref > shipment id, shipment no > job id, job no"
    " > delivery no, delivery id > package > order > shipment > job > tracking no, tracking id"
    " > waybill, waybill no, waybill id > ref, ref no, ref id,"
    " package ref, shipment ref, job ref, delivery ref"
)


def _sides(may: str) -> tuple[Field, ...]:
    return (
        Field("length", "Length", "length > l", f"{may} dimensions", "amount", "length"),
        Field("width", "Width", "width > depth", f"{may} dimensions", "amount", "length"),
        Field("height", "Height", "height > h", f"{may} dimensions", "amount", "length"),
        Field(
            "dimensions",
            "Length x width x height",
            "dimensions, length width height >> size",
            may,
            "sides",
            "length",
        ),
    )


_COORDINATES = (
    Field("lat", "Latitude", ">> lat", _PLACE, "coordinate"),
    Field("lon", "Longitude", ">> lon", _PLACE, "coordinate"),
    Field("coordinates", "Latitude, longitude", ">> coordinates, lat lon, location", _PLACE, "coordinate"),
    Field("x", "X (km)", ">> x", f"{_PLACE} unit:km", "coordinate"),
    Field("y", "Y (km)", ">> y", f"{_PLACE} unit:km", "coordinate"),
)

PACKAGE = _table(
    model.PACKAGE_FIELDS,
    Field(
        "id",
        "Id",
        f"id > {_IDS} >> item id, item no > no > tracking, delivery, line id, stop id, stop no"
        " > load id, load no, load ref > customer id, customer no",
        "delivery",
    ),
    Field(
        "size",
        "Size",
        "size, volume, # >> # space, # vehicle space, # capacity, # max, # max capacity, # quantity",
        f"{_AMOUNT} volume",
        dimension="volume",
    ),
    Field(
        "weight",
        "Weight",
        "weight, # >> # capacity, # max, # max capacity, # quantity, payload",
        _AMOUNT,
        dimension="mass",
    ),
    Field(
        "time",
        "Time",
        "time, duration, # >> order duration, job time, job duration, work time, work duration",
        "time duration trip drive process delivery total per unit",
    ),
    Field(
        "quantity",
        "Quantity",
        "quantity, pieces > count >> packages, boxes, no each, no unit",
        f"{_GOODS} no count quantity pieces packages total wanted per unit",
    ),
    Field(
        "service",
        "Service",
        "service, unload, stop time, stop duration >> # stop",
        "time duration per each unit stop customer total order",
    ),
    Field("release", "Ready from", f"ready, available from, earliest >> available, {_OPENS}", _READY),
    Field(
        "due",
        "Due",
        "due, latest, delivery by >> window to, window end, window closes, closes,"
        " wanted by, delivery end, by, to, wanted time, wanted clock, ?end"
        " > ?delivery clock",
        f"{_DUE} due latest",
    ),
    Field("group", "Group", "group", "load trip"),
    Field("together", "Together", "together", "delivery load", never="total"),
    Field("vehicles", "Allowed vehicles", "vehicles, allowed vehicle", "allowed"),
    Field("priority", "Priority", ">> priority > urgent", "order delivery customer job type", "priority"),
    Field("max_time", "Longest trip", ">> max time, max duration, # max", "trip drive process delivery"),
    Field(
        "late_cost_per_minute",
        "Late cost per minute",
        ">> # late cost, # penalty",
        f"{_COST} late cost",
        dimension="per time",
    ),
    Field(
        "late_cost", "Late cost", ">> late cost, penalty", "late cost currency per each unit delivery fixed"
    ),
    Field("opens", "Opens", f">> earliest, {_OPENS}", _READY),
    *_COORDINATES,
    Field("location", "Location", "location > location id > location name", "delivery"),
    *_sides(f"{_GOODS} each unit"),
    _moment("release_date", "Ready date", "ready date, available date >> earliest date", _READY),
    _moment("due_date", "Due date", "due date >> latest date, wanted date, by date, to date", f"{_DUE} due"),
    _moment("date", "Day of delivery", ">> delivery date", _TIME),
    Field(
        "window",
        "Ready from - due",
        "window >> time, clock, opens, work time, work unit:h, delivery, from to",
        f"{_TIME} delivery wanted customer unit:h",
        "span",
    ),
)

_SHIFT = f"{_TIME} shift work available vehicle date"
VEHICLE = _table(
    model.VEHICLE_FIELDS,
    Field(
        "id",
        "Id",
        "id > vehicle id > vehicle > vehicle no > vehicle name > name > plate, plate no, vehicle plate"
        " > vehicle type > type >> vehicles, fleet no, fleet id, no, ref > unit, unit id",
    ),
    Field(
        "size",
        "Size",
        "size, volume, load space, #",
        f"{_INSIDE} volume net gross each unit package allowed",
        dimension="volume",
    ),
    Field(
        "weight",
        "Weight",
        "payload, vehicle payload > weight, max load, load capacity, # >> vehicle max weight,"
        " vehicle capacity #, vehicle capacity weight, vehicle load weight"
        ", allowed payload, net payload, allowed load, available payload"
        " > ?total weight, ?vehicle total weight, ?net weight, ?load",
        "max capacity load per trip weight each unit",
        dimension="mass",
        never="gvw tare",
    ),
    Field(
        "max_packages",
        "Most packages",
        "max packages, max package, max order, max stops, max pieces >> capacity packages, capacity package,"
        " capacity pieces",
        "per trip no count quantity",
    ),
    Field(
        "count",
        "Count",
        "count, quantity, pieces, vehicles no >> available, vehicles, fleet size > no",
        "vehicle vehicles available",
    ),
    Field("break_start", "Break start", ">> break start, break from", _TIME, "moment", "duration"),
    Field("break_end", "Break end", ">> break end, break to", _TIME, "moment", "duration"),
    Field(
        "shift_start",
        "Shift start",
        "start, shift from, available from > from >> opens, earliest, leaves from",
        _SHIFT,
    ),
    Field(
        "shift_end",
        "Shift end",
        "end, shift to, available to > to >> closes, latest, latest returns, returns to, returns by",
        _SHIFT,
    ),
    Field(
        "turnaround",
        "Turnaround",
        "turnaround, changeover >> loading, load time, load duration",
        "time duration per trip total",
    ),
    Field("max_trips", "Most trips", ">> max trips > trips per date", "per date shift no count"),
    Field("cost_per_trip", "Cost per trip", ">> cost trip, currency trip, cost per load", f"{_COST} fixed"),
    Field(
        "cost_per_minute", "Cost per minute", ">> # cost, # currency", f"{_COST} time", dimension="per time"
    ),
    Field(
        "cost_per_km", "Cost per km", ">> # cost, # currency", f"{_COST} distance", dimension="per distance"
    ),
    Field(
        "fixed_cost",
        "Fixed cost",
        ">> fixed, cost date, currency date, cost shift, cost per vehicle",
        f"{_COST} cost date",
    ),
    Field("initial_group", "Set up for", "initial group, start group, initial changeover"),
    *_COORDINATES,
    *_sides(_INSIDE),
    Field("break", "Break", ">> break", f"{_TIME} unit:h", "span"),
    Field(
        "shift",
        "Shift start - end",
        "shift, work unit:h >> work time, available, window, time, unit:h, opens, from to",
        f"{_TIME} work available unit:h",
        "span",
    ),
    _moment("date", "Day of the shift", ">> date", "shift work"),
    Field("available", "Available (yes or no)", ">> available, active", "vehicle", "flag"),
)

PLAN = _table(
    {},
    Field("package", "Package", f"package > package id > id > {_IDS} > item id, item no"),
    Field("trip", "Trip", "trip > trip id, trip no > load, load no"),
    Field("vehicle", "Vehicle", "vehicle > vehicle id"),
    Field("unit", "Unit", "vehicle unit", "", "amount", "count"),
    _moment("start", "Start", "start > leaves", _TIME),
    _moment("end", "End", "end > returns", _TIME),
    Field("quantity", "Quantity", "quantity > pieces", "", "amount", "count"),
    Field("stop", "Stop", ">> stop, stop no, stop order", "", "amount", "count"),
)

PACKAGE_FIELDS = {name: field.label for name, field in PACKAGE.items()}
VEHICLE_FIELDS = {name: field.label for name, field in VEHICLE.items()}
UNIT_CHOICES = {name: field.unit_choices for name, field in (PACKAGE | VEHICLE).items() if field.unit_choices}
