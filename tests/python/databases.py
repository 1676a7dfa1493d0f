"""Real databases for the tests, each on a scratch folder and a Unix socket."""

import contextlib
import glob
import os
import shutil
import sqlite3
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg
import pymysql
import pytest

DIALECTS = ["sqlite", "postgresql", "mysql"]


def program(name):
    """Debian keeps PostgreSQL's programs off the path."""
    folders = [*glob.glob("/usr/lib/postgresql/*/bin"), os.environ["PATH"], "/usr/sbin"]
    found = shutil.which(name, path=os.pathsep.join(folders))
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name}")
    return found


@contextlib.contextmanager
def server(set_up, serve, connect):
    """The commands are functions of the folder. Neither server runs as root."""
    user = {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if user:
            shutil.chown(folder, user["user"])
        log = Path(folder, "log")
        with log.open("w") as output:
            options = {"cwd": folder, "stdout": output, "stderr": output, **user}
            assert subprocess.run(set_up(folder), check=False, **options).returncode == 0, (
                log.read_text()
            )
            process = subprocess.Popen(serve(folder), **options)
        try:
            deadline = time.monotonic() + 120
            while True:
                try:
                    connection = connect(folder)
                    break
                except (psycopg.OperationalError, pymysql.OperationalError):
                    assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                    time.sleep(0.05)
            with connection:
                yield connection
        finally:
            process.terminate()
            process.wait()


def postgresql():
    initdb, postgres = program("initdb"), program("postgres")
    return server(
        lambda folder: [
            initdb,
            "-D",
            f"{folder}/data",
            "-U",
            "test",
            "-E",
            "UTF8",
            "--locale=C.UTF-8",
            "--no-sync",
        ],
        lambda folder: [
            postgres,
            "-D",
            f"{folder}/data",
            "-k",
            folder,
            "-h",
            "",
            "-F",
            "--jit=off",
        ],
        lambda folder: psycopg.connect(
            host=folder, user="test", dbname="postgres", autocommit=True
        ),
    )


def mysql():
    install, mariadbd = program("mariadb-install-db"), program("mariadbd")

    def flags(folder):
        return ["--no-defaults", f"--datadir={folder}/data", "--innodb-flush-log-at-trx-commit=0"]

    return server(
        lambda folder: [install, *flags(folder), "--auth-root-authentication-method=normal"],
        lambda folder: [mariadbd, *flags(folder), "--skip-networking", f"--socket={folder}/socket"],
        lambda folder: pymysql.connect(
            unix_socket=f"{folder}/socket", user="root", database="test", autocommit=True
        ),
    )


def sqlite():
    return contextlib.closing(sqlite3.connect(":memory:", isolation_level=None))


class Database:
    def __init__(self, dialect, connection):
        self.dialect, self.connection = dialect, connection
        self.mark = "?" if dialect == "sqlite" else "%s"

    def run(self, sql, parameters=None):
        """The first column of each row of the result."""
        cursor = self.connection.cursor()
        cursor.execute(*([sql] if parameters is None else [sql, parameters]))
        return [row[0] for row in cursor.fetchall()] if cursor.description else []

    def insert(self, table, rows):
        marks = ", ".join([self.mark] * len(rows[0]))
        self.connection.cursor().executemany(f"INSERT INTO {table} VALUES ({marks})", rows)

    @property
    def url(self):
        """For SQLAlchemy. For SQLite, that is another database."""
        if self.dialect == "postgresql":
            return f"postgresql+psycopg://test@/postgres?host={self.connection.info.host}"
        if self.dialect == "mysql":
            return f"mysql+pymysql://root@/test?unix_socket={self.connection.unix_socket}"
        return "sqlite://"

    @property
    def options(self):
        """The `sql` field of a request for a plan."""
        placeholder = "UNSPECIFIED" if self.dialect == "sqlite" else "FORMAT"
        return {
            "dialect": f"DIALECT_{self.dialect.upper()}",
            "placeholder": f"PLACEHOLDER_{placeholder}",
        }
