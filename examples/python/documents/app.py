"""Documents in SQLite. A plan filters the list, and the list of actions chooses the buttons.

docs/python.md says how to run it.
"""

from pathlib import Path

from flask import Flask, abort, redirect, render_template, request, url_for
from models import Base, Document, Share, samples
from sqlalchemy import create_engine, select
from sqlalchemy.orm import Session
from veto_client import Client, Denied, NoAnswer
from veto_client.sqlalchemy import Resources
from werkzeug import Response

PAGE_SIZE = 3
BUTTONS = ["archive", "restore", "delete"]

veto = Client()
documents = Resources(Document, "document", {"shared_with": Share.user})


def signed_in_user() -> str:
    # A stand-in for your own authentication. Never take the subject from the client's word.
    return request.args.get("user", "ann")


def create_app(database: Path = Path("documents.db")) -> Flask:
    app, engine = Flask(__name__), create_engine(f"sqlite:///{database}")
    if not database.exists():
        Base.metadata.create_all(engine)
        with Session(engine) as session, session.begin():
            session.add_all(samples())

    @app.get("/")
    def index() -> str:
        user, after = signed_in_user(), request.args.get("after", 0, type=int)
        with Session(engine) as session:
            readable = documents.where(veto, session, user, "read")
            query = select(Document).where(readable, Document.id > after).order_by(Document.id)
            page = session.scalars(query.limit(PAGE_SIZE)).all()
            buttons = [veto.actions(user, it, BUTTONS) for it in documents.of(session, page)]
        rows = list(zip(page, buttons, strict=True))
        return render_template("index.html", user=user, rows=rows, is_full=len(page) == PAGE_SIZE)

    @app.post("/documents/<int:id>/<any(archive, restore, delete):action>")
    def act(id: int, action: str) -> Response:
        with Session(engine) as session, session.begin():
            document = session.get(Document, id) or abort(404)
            # A hidden button stops nobody, so the action itself is checked.
            veto.require(signed_in_user(), action, documents.of(session, [document])[0])
            if action == "delete":
                session.delete(document)
            else:
                document.archived = action == "archive"
        return redirect(url_for("index", user=signed_in_user()))

    app.register_error_handler(Denied, lambda error: Response(str(error), 403))
    app.register_error_handler(NoAnswer, lambda _: Response("Authorization is unavailable.", 503))
    return app
