"""Real databases for the tests, each on a scratch folder and a Unix socket."""

import contextlib
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg
import pymysql
from programs import missing, program

# The dialect of each database.
DIALECTS = {"sqlite": "sqlite", "postgresql": "postgresql", "mariadb": "mysql", "mysql": "mysql"}


@contextlib.contextmanager
def server(set_up, serve, connect, *, refuses_root):
    """The commands are functions of the folder."""
    user = {"user": "nobody"} if refuses_root and os.geteuid() == 0 else {}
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
                except (OSError, psycopg.OperationalError, pymysql.OperationalError):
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
        refuses_root=True,
    )


def mysql_or_mariadb(set_up, serve):
    def command(words, folder):
        # The program may be in a home folder that no other user can enter.
        as_root = ["--user=root"] if os.geteuid() == 0 else []
        flags = [f"--datadir={folder}/data", "--innodb-flush-log-at-trx-commit=0", *as_root]
        return [words[0], "--no-defaults", *flags, *words[1:]]

    def connect(folder):
        # PyMySQL leaves its socket open if it cannot connect, and Python then warns of it.
        with socket.socket(socket.AF_UNIX) as probe:
            probe.connect(f"{folder}/socket")
        connection = pymysql.connect(unix_socket=f"{folder}/socket", user="root", autocommit=True)
        connection.query("CREATE DATABASE IF NOT EXISTS test")
        connection.select_db("test")
        return connection

    return server(
        lambda folder: command(set_up, folder),
        lambda folder: [*command(serve, folder), "--skip-networking", f"--socket={folder}/socket"],
        connect,
        refuses_root=False,
    )


def mariadb():
    set_up = [program("mariadb-install-db"), "--auth-root-authentication-method=normal"]
    return mysql_or_mariadb(set_up, [program("mariadbd")])


def mysql():
    mysqld = program("mysqld")
    # MariaDB installs itself under this name too.
    if "MariaDB" in subprocess.check_output([mysqld, "--version"], text=True):
        missing("MySQL's mysqld")
    return mysql_or_mariadb(
        [mysqld, "--initialize-insecure"], [mysqld, "--mysqlx=OFF", "--skip-log-bin"]
    )


def sqlite():
    return contextlib.closing(sqlite3.connect(":memory:", isolation_level=None))


class Database:
    def __init__(self, name, connection):
        self.dialect, self.connection = DIALECTS[name], connection
        self.mark = "?" if name == "sqlite" else "%s"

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
