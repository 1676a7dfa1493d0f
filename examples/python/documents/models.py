"""The app's tables, and some rows to start with."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship


class Base(DeclarativeBase):
    pass


class Share(Base):
    __tablename__ = "shares"
    document_id: Mapped[int] = mapped_column(ForeignKey("documents.id"), primary_key=True)
    user: Mapped[str] = mapped_column(primary_key=True, index=True)


class Document(Base):
    __tablename__ = "documents"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    owner: Mapped[str] = mapped_column(index=True)
    archived: Mapped[bool] = mapped_column(default=False)
    on_hold: Mapped[bool] = mapped_column(default=False)
    shares: Mapped[list[Share]] = relationship(cascade="all, delete-orphan")


def samples() -> list[Document]:
    return [
        Document(title="Budget", owner="ann"),
        Document(title="Contract", owner="ann", on_hold=True, shares=[Share(user="bob")]),
        Document(title="Roadmap", owner="bob", shares=[Share(user="ann")]),
        Document(title="Salaries", owner="bob"),
        Document(title="Minutes", owner="ann"),
    ]
