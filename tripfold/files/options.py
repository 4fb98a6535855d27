"""What a user can tell the reader, and how much it may read."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, field_validator

from tripfold.model.schema import Count, Objective, Positive, Strict, validated

KEYED = ("columns", "fleet_columns", "units", "fleet_units", "read_as", "fleet_read_as", "rows", "limits")
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}


class ReadOptions(Strict):
    """How to read a table. An ordinary file needs only a vehicle."""

    size: float | str | None = Field(None, description="The one vehicle's size: m³, or text such as '800 l'")
    weight: float | str | None = Field(None, description="Its weight limit: kg, or text such as '3.5 t'")
    max_packages: Count | None = Field(None, description="The most packages on one of its trips")
    limits: dict[str, float | str] = Field(
        {}, description="Its further limits: NAME=AMOUNT, as in pallets=18"
    )
    count: Count | None = Field(None, description="How many identical units of it there are")
    objective: Objective | None = Field(None, description="What to minimise")
    columns: dict[str, str] = Field({}, description="FIELD=HEADER; FIELD=#3 is the third column, FIELD= none")
    fleet_columns: dict[str, str] = Field({}, description="The same for the fleet")
    units: dict[str, str] = Field({}, description="FIELD=UNIT, for numbers that state none")
    fleet_units: dict[str, str] = Field({}, description="The same for the fleet")
    read_as: dict[str, str] = Field({}, description="FIELD=WAY, such as weight=total or due=exact")
    fleet_read_as: dict[str, str] = Field({}, description="The same for the fleet")
    ignore: list[str] = Field([], description="Headers of columns that do not matter to the plan")
    fleet_ignore: list[str] = Field([], description="The same for the fleet")
    rows: dict[int, Literal["keep", "skip"]] = Field({}, description="NUMBER=keep or NUMBER=skip")
    strict: bool = Field(False, description="Refuse a file that leaves a doubt, instead of warning")
    sheet: str | None = Field(None, description="Name or number of the workbook's sheet of packages")
    fleet_sheet: str | None = Field(None, description="Name or number of the sheet of vehicles")
    header_row: Count | None = Field(None, description="The row of the packages' headers, counted from 1")
    encoding: str | None = Field(None, description="Encoding of text that is not Unicode, such as cp1250")
    delimiter: str | None = Field(None, description="comma, semicolon, tab, pipe, space or one character")
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="How to read 03/04/2027")
    day: datetime.date | None = Field(None, description="The date whose midnight is the plan's zero")
    days: Annotated[Count, Field(le=1000)] | None = Field(
        None, description="Repeat the shifts on this many days"
    )
    changeover_time: float | str | None = Field(
        None, description="For every change of group: minutes, or '1 h'"
    )
    changeover_cost: float | str | None = Field(None, description="For every change of group")
    fewest_vehicles: bool = Field(False, description="Use as few vehicles as can be, before all else")
    allow_late: bool = Field(False, description="Carry an order late rather than leave it behind")
    split_oversize: bool = Field(False, description="Cut an order that fits no vehicle into loads that do")
    depot: str | None = Field(None, description="LAT,LON, or a name in the matrix. It turns routes on")
    routes: bool = Field(False, description="Plan routes from the fleet's own coordinates")
    speed: Positive | None = Field(None, description="km/h, for legs that are estimated")
    detour: Positive | None = Field(None, description="An estimated leg's km over the straight line's")
    osrm: bool = Field(False, description="Take the legs from the operator's OSRM server")

    @field_validator("depot", mode="before")
    @classmethod
    def _point(cls, value: object) -> object:
        return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value

    @field_validator("ignore", "fleet_ignore", mode="before")
    @classmethod
    def _headers(cls, value: object) -> object:
        """A form sends each answer as KEY=VALUE, so HEADER=yes is taken too."""
        names = [value] if isinstance(value, str) else value
        return [str(name).removesuffix("=yes") for name in names] if isinstance(names, Collection) else value

    @field_validator(*KEYED, mode="before")
    @classmethod
    def _pairs(cls, value: object) -> object:
        if isinstance(value, str):
            value = [value]
        if not isinstance(value, list | tuple):
            return value
        pairs: dict[str, str] = {}
        for pair in value:
            field, equals, meaning = (part.strip() for part in str(pair).partition("="))
            if not equals or pairs.setdefault(field, meaning) != meaning:
                raise ValueError("should give each field once, as FIELD=VALUE")
        return pairs

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark(cls, value: object) -> object:
        return (
            {".": "point", "dot": "point", ",": "comma"}.get(value, value)
            if isinstance(value, str)
            else value
        )

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str) -> str:
        value = _DELIMITERS.get(value.lower(), value)
        if len(value) != 1 or value in '"\r\n\0':
            raise ValueError("should be comma, semicolon, tab, pipe, space or one character")
        return value

    @field_validator("encoding")
    @classmethod
    def _text_encoding(cls, value: str) -> str:
        try:
            "a".encode(value)
        except (LookupError, ValueError):
            raise ValueError("should be an encoding such as utf-8, utf-16 or cp1252") from None
        return value


def read_options(**values: object) -> ReadOptions:
    """Options from flags or a form, where None and "" mean not given."""
    return validated(ReadOptions, {name: value for name, value in values.items() if value != ""})


@dataclass(frozen=True)
class ReadLimits:
    """Past one of these a file is refused with ReadTooLarge."""

    unpacked_bytes: int = 256 * 2**20
    text_length: int = 32_767  # as much as a spreadsheet's cell holds
    rows: int = 10_000_000
    nesting: int = 20
    cells: int = 60_000_000
    parts: int = 10_000  # the problems that one table is split into
