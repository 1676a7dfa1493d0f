"""Refusing a query in which the filter would not hold for the rows that are selected."""

import re
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper
from sqlalchemy.sql import visitors
from sqlalchemy.sql.util import ClauseAdapter

QUOTED_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*\n|/\*.*?\*/""", re.DOTALL)
INNERMOST = re.compile(r"\([^()]*\)|\bCASE\b(?:(?!\bCASE\b)[^()])*?\bEND\b", re.IGNORECASE)
ESCAPE = re.compile(r"\bX?OR\b|--", re.IGNORECASE)
MYSQL_BACKSLASHED = re.compile(r"\\.")
MYSQL_ESCAPE = re.compile(r"\|\||#")


def moved(part: Any, alias: sa.FromClause) -> Any:
    """The expression, reading an alias of the model in place of its tables."""
    result = ClauseAdapter(alias).traverse(part)
    if isinstance(part, sa.Column) and not alias.c.contains_column(result):
        raise ValueError(f"the alias lacks the column {part}, which the filter reads")
    return result


def owned(part: Any, mapper: Mapper[Any]) -> Any:
    """The expression, with the mark by which a join along a relationship moves it to its target."""

    def marked(element: Any, **_: Any) -> Any:
        is_own = isinstance(element, sa.Column) and element.table in mapper.tables
        return element._annotate({"parentmapper": mapper}) if is_own else None

    return visitors.replacement_traverse(part, {}, marked)


def refuse_json_in_subquery(predicate: str, alias: sa.FromClause) -> None:
    """MySQL would answer "Incorrect arguments to JSON_TABLE"."""
    if isinstance(alias, sa.Subquery) and "JSON_TABLE(" in predicate:
        raise ValueError(
            "MySQL cannot read a JSON array through a subquery: "
            "write aliased(Model, flat=True), or put the filter inside the subquery"
        )


def refuse_other_row(query: Any, row_key: Any) -> None:
    """`query` is the compiler's entry for the statement that the filter is in."""
    table, statement = row_key.table, query["selectable"]
    if not isinstance(table, sa.Table) or not isinstance(statement, sa.Select):
        return

    # Eager loading adds columns to the statement that the app wrote.
    written = getattr(query.get("compile_state"), "select_statement", statement)
    selected = [it for column in written.selected_columns for it in _tables(column)]
    entities = [it._annotations.get("parententity") for it in written._raw_columns]
    aliases = [it.selectable for it in entities if it is not None and it.is_aliased_class]

    def has_rows(source: Any) -> bool:
        """A subquery of a few columns, such as a total for each key, is no alias of the model."""
        needed = [row_key] if source in aliases else table.columns
        return all(source.corresponding_column(it) is not None for it in needed)

    joined = [it for source in query["compile_state"].froms for it in _unjoined(source)]
    joined = [it for it in joined if it in query["asfrom_froms"]]
    present = [it for it in joined if has_rows(it)]
    # If no column of the model is selected, as in a count, the query is about the first in FROM.
    about = [it for it in present if it in selected] or [it for it in joined[:1] if it in present]
    # An alias that has the table's name takes its place in the SQL.
    names = [getattr(it, "name", None) for it in about or present]
    if names and table.name not in names:
        raise ValueError(
            f"the query selects an alias of {table.name}, and the filter tests the table itself: "
            "pass the alias to `where`, as in `on=alias`, or `on=Model` if you do mean the table"
        )


def _tables(column: Any) -> list[Any]:
    return [it for source in sa.select(column).columns_clause_froms for it in _unjoined(source)]


def _unjoined(source: Any) -> Iterator[Any]:
    if isinstance(source, sa.FromGrouping):
        yield from _unjoined(source.element)
    elif isinstance(source, sa.Join):
        yield from _unjoined(source.left)
        yield from _unjoined(source.right)
    else:
        yield source


def refuse_escape(where: Any, dialect: sa.Dialect) -> None:
    """SQLAlchemy puts no brackets around `text()`, `literal_column()` or an `op()`."""
    sql, is_mysql = str(where.compile(dialect=dialect)), dialect.name in ("mysql", "mariadb")
    outermost = _outermost(MYSQL_BACKSLASHED.sub("", sql) if is_mysql else sql)
    if ESCAPE.search(outermost) or (is_mysql and MYSQL_ESCAPE.search(outermost)):
        raise ValueError(
            "an OR or a comment in text() or literal_column() would escape the filter: "
            "put the OR in brackets, or use or_()"
        )


def _outermost(sql: str) -> str:
    """Without what is in quotes, in brackets, in a CASE or in a comment that ends."""
    sql = QUOTED_OR_COMMENT.sub(" ", sql)
    while INNERMOST.search(sql):
        sql = INNERMOST.sub(" ", sql)
    return sql
