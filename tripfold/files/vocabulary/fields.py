"""The fields a table can hold, and the headers they usually go by."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from tripfold.files.vocabulary.units import CLOCK_DIGITS, Dimension, Unit, find_unit, is_unit, unit_names

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SYNONYMS = {
    **dict.fromkeys(("number", "nr", "num", "nbr", "#"), "no"),
    "wt": "weight",
    "wgt": "weight",
    "vol": "volume",
    "qty": "quantity",
    "qnty": "quantity",
    "maximum": "max",
    "cap": "capacity",
    "est": "estimated",
}
# Words that say which weight or time is meant without changing what it is.
_QUALIFIERS = re.compile(
    r"\b(?:gross|net|brutto|netto|total|line|estimated|approx|actual|planned|optional|required|each"
    r"|per (?:unit|item|piece|package|trip)|unit|item|piece|order|package|parcel|shipment|shipping|cargo)\b"
)
_TIME_QUALIFIERS = re.compile(r"\b(?:total|estimated|approx|planned)\b")  # an order time is no duration
_LOAD = "capacity,max capacity,max,limit,load"
_MAX_HEADER = 200


class Header(NamedTuple):
    """A header taken apart: `Gross wt. (lb)` has the words `gross weight` and the note `lb`."""

    words: str
    notes: tuple[str, ...]


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    text = unicodedata.normalize("NFKC", text[:_MAX_HEADER].replace("º", "o").replace("°", "o"))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    notes = tuple(filter(None, (note.strip().removeprefix("in ") for note in _BRACKETS.findall(text))))
    bare = unicodedata.normalize("NFD", _BRACKETS.sub(" ", text).replace("^", ""))
    words = re.findall(r"#|[^\W_]+(?::\w+)*", re.sub(r"[\u0300-\u036f]", "", bare))
    return Header(" ".join(_SYNONYMS.get(word, word) for word in words), notes)


class Match(NamedTuple):
    rank: int  # the lowest wins; a tie is ambiguous
    unit: Unit | None = None


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    usual: str  # headers, separated by commas
    doubtful: str = ""  # headers that count only when no usual one is there, best first
    dimension: Dimension | None = None
    with_unit: str | None = None  # headers that mean this field once a unit follows; so does the unit alone
    moment: bool = False  # a time of day, not a duration

    @cached_property
    def _ranks(self) -> dict[str, int]:
        doubtful = filter(None, self.doubtful.split(","))
        ranks = {_key(name): rank for rank, name in enumerate(doubtful, 1)}
        return ranks | {_key(name): 0 for name in (self.name, *filter(None, self.usual.split(",")))}

    def match(self, text: str) -> Match | None:
        """How well a header names this field, if it does."""
        header = parse_header(text)
        stem, unit, _ = self.split_unit(header)
        names = [header.words, stem]
        if self.dimension and not self.moment:
            names.append((_TIME_QUALIFIERS if self.dimension == "duration" else _QUALIFIERS).sub("", stem))
        for name in names:
            if (rank := self._ranks.get(name.replace(" ", ""))) is not None:
                return Match(rank, unit)
        if not unit or self.with_unit is None or unit.name == "d":  # `Delivery day` is no number of days
            return None
        if stem and stem in self.with_unit.split(","):
            return Match(0, unit)
        if not names[-1].strip():
            # One letter is more often short for length, height or time than a unit.
            return Match(0, unit) if len(header.words) != 1 else None
        foreign = self.dimension != "duration" and not {"per", "max", "limit"} & set(stem.split())
        return Match(len(self._ranks), unit) if foreign and header.notes else None

    def split_unit(self, header: Header) -> tuple[str, Unit | None, str]:
        """Return a header's words without its unit, the unit, and any note that should have been one."""
        if not self.dimension:
            return header.words, None, ""
        unknown = ""
        for note in header.notes:
            if unit := find_unit(_QUALIFIERS.sub("", note).strip(" ,/"), self.dimension):
                return header.words, unit, ""
            if _QUALIFIERS.sub("", note).strip(" .,") and self.dimension != "count" and not self.moment:
                unknown = note
        words = header.words.split()
        for start in range(max(len(words) - 2, 0), len(words)):
            if unit := find_unit("".join(words[start:]), self.dimension):
                return " ".join(words[:start]).removesuffix(" in"), unit, ""
        if words and words[-1] in ("ton", "tons") and self.dimension == "mass":
            return " ".join(words[:-1]), None, words[-1]
        return header.words, None, unknown

    @property
    def unit_choices(self) -> list[str]:
        if self.dimension in (None, "count"):
            return []
        return unit_names(self.dimension) + ([CLOCK_DIGITS.name] if self.moment else [])


def _key(name: str) -> str:
    return parse_header(name).words.replace(" ", "")


def _by_name(*fields: Field) -> dict[str, Field]:
    return {field.name: field for field in fields}


def _moment(name: str, label: str, usual: str, doubtful: str = "") -> Field:
    return Field(name, label, usual, doubtful, "duration", moment=True)


_SIDES = (
    Field("length", "Length", "len,länge,longueur", "l", "length"),
    Field("width", "Width", "breadth,breite,largeur", "w,b,depth", "length"),
    Field("height", "Height", "höhe,hauteur", "h", "length"),
    Field("dimensions", "Length x width x height", "dims,l x w x h,lwh", "", "length"),
)
SIDES = ("length", "width", "height")

# Rules (group, together, vehicles, due) have few names: a column wrongly taken for one changes the plan.
PACKAGE = _by_name(
    Field(
        "id",
        "Id",
        "",
        "package id,package no,parcel id,parcel no,order no,order id,order ref,order reference,order code,"
        "shipment id,shipment no,consignment no,consignment id,job id,job no,delivery no,delivery id,"
        "package,parcel,order,shipment,consignment,job,tracking no,tracking id,waybill,reference,ref,ref no,"
        "auftrag,auftragsnummer,auftrag nr,auftrags nr,bestellnummer,commande,pedido,item id,item no,no",
    ),
    Field("size", "Size", "volume,cube,cubage,cubic,volumen,volumetric size", "", "volume", _LOAD),
    Field("weight", "Weight", "mass,gewicht,bruttogewicht,poids,peso", "", "mass", _LOAD),
    Field(
        "time",
        "Time",
        "duration,delivery time,delivery duration,trip time,trip duration,travel time,"
        "drive time,driving time,transit time,round trip,round trip time,journey time,processing time,"
        "process time,bake time,baking time,cure time,curing time,cycle time,dauer,fahrzeit,durée,duración",
        "",
        "duration",
        "delivery,trip,travel,drive,driving,transit,journey,bake,cure",
    ),
    Field(
        "quantity",
        "Quantity",
        "units,pieces,pcs,no of units,no of pieces,menge,anzahl,quantité,cantidad",
        "count",
        "count",
    ),
    Field(
        "service",
        "Service",
        "service time,service duration,stop time,unload,unload time,unloading,unloading time,handling time",
        "",
        "duration",
    ),
    _moment(
        "release",
        "Ready from",
        "release time,released,ready,ready at,ready from,ready time,"
        "available from,available at,earliest,earliest start,not before",
    ),
    _moment("due", "Due", "deadline,due by,due at,due time,deliver by,latest,latest end,no later than"),
    Field("group", "Group", "load group,trip group"),
    Field("together", "Together", "keep together,ship together,same trip"),
    Field("vehicles", "Allowed vehicles", "allowed vehicles,permitted vehicles,vehicle ids,vehicles allowed"),
    *_SIDES,
    _moment("release_date", "Ready date", "ready date,available date"),
    _moment("due_date", "Due date", "deadline date"),
    Field("window", "Ready from - due", "time window"),
)

VEHICLE = _by_name(
    Field(
        "id",
        "Id",
        "",
        "vehicle id,vehicle,vehicle no,vehicle name,truck id,truck,truck no,van,oven,machine,name,"
        "registration,reg,reg no,plate,license plate,licence plate,fahrzeug,vehicle type,type",
    ),
    Field(
        "size",
        "Size",
        "volume,cube,max size,max volume,size capacity,volume capacity,size limit,volume limit,load volume,"
        "load space,volumen",
        "",
        "volume",
        with_unit=_LOAD,
    ),
    Field(
        "weight",
        "Weight",
        "payload,max payload,max weight,max load,weight capacity,weight limit,load capacity,nutzlast",
        "",
        "mass",
        with_unit=_LOAD,
    ),
    Field(
        "max_packages",
        "Most packages",
        "max parcels,max orders,max stops,max items,max units,max pieces,package limit",
        "",
        "count",
    ),
    Field("count", "Count", "quantity,units,no of vehicles,vehicle count,anzahl", "available,no", "count"),
    _moment("shift_start", "Shift start", "start,start time,shift from,available from,starts", "from"),
    _moment(
        "shift_end", "Shift end", "end,end time,shift to,available to,available until,ends,finish", "until,to"
    ),
    Field(
        "turnaround", "Turnaround", "turnaround time,reload,reload time,reloading,changeover", "", "duration"
    ),
    *_SIDES,
    Field("shift", "Shift start - end", "shift hours,working hours"),
)

PLAN = _by_name(
    Field("package", "Package", "", "package id,id," + PACKAGE["id"].doubtful.removesuffix(",no")),
    Field("trip", "Trip", "", "trip no,trip id,load,load no,batch,tour"),
    Field("vehicle", "Vehicle", "", "vehicle id,truck,van,oven"),
    Field("unit", "Unit", "", "vehicle unit", "count"),
    _moment("start", "Start", "", "start time,departure,departs,leaves"),
    _moment("end", "End", "", "end time,returns"),
    Field("quantity", "Quantity", "", "units", "count"),
)

PACKAGE_FIELDS = {name: field.label for name, field in PACKAGE.items()}
VEHICLE_FIELDS = {name: field.label for name, field in VEHICLE.items()}
UNIT_CHOICES = {name: field.unit_choices for name, field in (PACKAGE | VEHICLE).items() if field.unit_choices}


def is_unit_cell(text: str) -> bool:
    """Whether a cell holds only a unit, as in a row of units below the header."""
    return is_unit(text.strip("()[] "))
