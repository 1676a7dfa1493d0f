"""Kinds of SQLAlchemy column, each with values and with what conditions should see of them."""

import enum
import uuid
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

NOON = datetime(2020, 6, 1, 12, tzinfo=timezone.utc)
TIMES = [NOON + timedelta(hours=it) for it in (-3, 0, 2, 7)]
TEXTS = ["ann", "Ann", "bob", "o'%s"]
Stage = enum.Enum("Stage", {"DRAFT": "d", "NEW": "d", "LIVE": "l", "GONE": "g"})
Colour = enum.Enum("Colour", {"RED": "red", "BLUE": "blue"})
Right = enum.Flag("Right", {"NONE": 0, "READ": 1, "BOTH": 3, "WRITE": 2})


def decorated(stored, read=None, write=None):
    """A `TypeDecorator` that leaves NULL alone."""

    def method(change):
        return lambda _, value, dialect: None if value is None else change(value)

    changes = {"process_result_value": read, "process_bind_param": write}
    methods = {name: method(change) for name, change in changes.items() if change}
    return type("Decorated", (sa.TypeDecorator,), {"impl": stored, "cache_ok": True, **methods})


@dataclass
class Kind:
    type: object
    values: list
    """Pairs of what the app stores and what conditions see."""
    declared: str | None = None
    """The type that the app has to give `Resources`."""
    is_plannable: bool = True


def same(values):
    return [(it, it) for it in values]


def kinds(dialect, prefix):
    """`prefix` starts the names of PostgreSQL's enum types."""

    def enum_type(members, name, **options):
        return sa.Enum(members, name=f"{prefix}_{name}", **options)

    stages = [(it, it.name) for it in Stage]
    naive = [(it.replace(tzinfo=None), it) for it in TIMES]
    # Only PostgreSQL keeps a time's zone.
    zone = timezone(timedelta(hours=-5 if dialect == "postgresql" else 0))
    in_utc = decorated(
        sa.DateTime,
        read=lambda it: it.replace(tzinfo=timezone.utc),
        write=lambda it: it.astimezone(timezone.utc).replace(tzinfo=None),
    )
    keys = [uuid.UUID(int=0xABC + it) for it in range(3)]
    rights = [(it, name) for name, it in Right.__members__.items()]
    text = sa.String(20)
    return {
        "text": Kind(text, same(TEXTS)),
        "number": Kind(sa.Integer, same([0, 7, -1])),
        "flag": Kind(sa.Boolean, same([True, False])),
        "key": Kind(sa.Uuid, [(it, str(it)) for it in keys]),
        "naive": Kind(sa.DateTime, naive),
        "aware": Kind(sa.DateTime(timezone=True), [(it.astimezone(zone), it) for it in TIMES]),
        "in_utc": Kind(in_utc, same(TIMES), "timestamp"),
        "stage": Kind(enum_type(Stage, "stage"), stages),
        "aliases": Kind(
            enum_type(Stage, "aliases", omit_aliases=False), [*stages, ("NEW", "DRAFT")]
        ),
        "by_value": Kind(
            enum_type(Colour, "colour", values_callable=lambda it: [member.value for member in it]),
            [(it, it.value) for it in Colour],
        ),
        "rights": Kind(enum_type(Right, "rights", native_enum=False), rights),
        "lowered": Kind(
            decorated(text, write=str.lower), [(it, it.lower()) for it in TEXTS], "string"
        ),
        "reversed": Kind(
            decorated(text, read=lambda it: it[::-1], write=lambda it: it[::-1]),
            same(TEXTS),
            "string",
            is_plannable=False,
        ),
        "cents": Kind(
            decorated(sa.Integer, read=lambda it: it // 100, write=lambda it: it * 100),
            same([0, 1, 100]),
            "number",
            is_plannable=False,
        ),
        "tags": Kind(
            sa.JSON().with_variant(JSONB, "postgresql"),
            same([[], ["ann"], ["Ann", "bob"]]),
            "string_list",
        ),
    }
