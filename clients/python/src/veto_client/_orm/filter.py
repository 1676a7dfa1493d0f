"""The filter, as an expression that SQLAlchemy can negate, label, cache and move to an alias."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql import operators, visitors
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.visitors import InternalTraversal

from . import placement


class Filter(sa.ColumnElement[bool]):
    """Like `text()`, it adds no table to a query, where that table would be cross joined."""

    inherit_cache = True
    _is_implicitly_boolean = True
    _traverse_internals = [
        ("texts", InternalTraversal.dp_plain_obj),
        ("expressions", InternalTraversal.dp_clauseelement_tuple),
        ("row_key", InternalTraversal.dp_clauseelement),
        ("is_row_named", InternalTraversal.dp_boolean),
    ]

    def __init__(self, parts: Sequence[Any], row_key: Any, is_row_named: bool) -> None:
        """`row_key` is a key column of the rows that it tests."""
        self.type = sa.Boolean()
        # Each `None` stands for the next expression.
        self.texts = tuple(it if isinstance(it, str) else None for it in parts)
        self.expressions = tuple(it for it in parts if not isinstance(it, str))
        self.row_key, self.is_row_named = row_key, is_row_named

    def self_group(self, against: object = None) -> Filter:
        """It has its brackets. SQLAlchemy would add `= 1`, which hides it from SQLite's indexes."""
        return self

    def _negate(self) -> sa.ColumnElement[bool]:
        # For a row that is not allowed, the SQL may be NULL.
        return sa.Grouping(self.op("IS NOT", is_comparison=True)(sa.literal_column("TRUE")))


@compiles(Filter)
def _compile(element: Filter, compiler: SQLCompiler, **options: Any) -> str:
    if compiler.stack:
        query = compiler.stack[-1]
        if not element.is_row_named:
            placement.refuse_other_row(query, element.row_key)
        statement = query["selectable"]
        for clause in [getattr(statement, "whereclause", None), *visitors.iterate(statement)]:
            is_and = getattr(clause, "operator", None) is operators.and_
            if is_and and any(isinstance(it, Filter) for it in visitors.iterate(clause)):
                placement.refuse_escape(clause, compiler.dialect)

    is_selected = options.pop("within_columns_clause", False)
    # Only the filter as a whole is a column of the result.
    options.pop("add_to_result_map", None)
    expressions, sql = iter(element.expressions), ""
    for text in element.texts:
        if text is None:
            sql += compiler.process(next(expressions), **options)
        else:
            sql += compiler.post_process_text(text)  # type: ignore[no-untyped-call]
    return f"({sql} IS TRUE)" if is_selected else sql
