"""Several small writes in one round trip to PostgreSQL. Round trips are most of what a small job costs."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Connection, Delete, Executable, Insert, Update, bindparam

Statement = Insert | Update | Delete


class Write(NamedTuple):
    """A constant statement, and its parameters for each time that it is to run."""

    statement: Statement
    rows: Sequence[Mapping[str, Any]]


def write(connection: Connection, *writes: Write) -> None:
    """Run writes to different tables, in any order.

    A parameter that is no column must be equal in all. Columns' defaults do not reach into a WITH clause.
    """
    due = [each for each in writes if each.rows]
    if connection.dialect.name == "postgresql" and len(due) > 1 and all(len(each.rows) == 1 for each in due):
        values = {_name(statement, key): row[key] for statement, [row] in due for key in row}
        connection.execute(_joined(tuple((statement, tuple(row)) for statement, [row] in due)), values)
    else:
        for statement, rows in due:
            connection.execute(statement, rows)


def _name(statement: Statement, key: str) -> str:
    return f"{statement.table.description}_{key}" if key in statement.table.c else key


@lru_cache(100)
def _joined(shapes: tuple[tuple[Statement, tuple[str, ...]], ...]) -> Executable:
    """The first statement, with the others in its WITH clause."""
    first, *others = (_with_own_names(statement, keys) for statement, keys in shapes)
    return first.add_cte(*(other.cte() for other in others))


def _with_own_names(statement: Statement, keys: Sequence[str]) -> Statement:
    columns = [statement.table.c[key] for key in keys if key in statement.table.c]
    if isinstance(statement, Delete) or not columns:
        return statement
    return statement.values({c: bindparam(_name(statement, c.key), type_=c.type) for c in columns})
