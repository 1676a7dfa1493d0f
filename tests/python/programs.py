"""Finding the programs that not every machine has."""

import glob
import os
import shutil

import pytest


def missing(name):
    """Skips the test. CI allows no skip."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name}")


def program(name):
    """Debian keeps PostgreSQL's programs off the path."""
    folders = [*glob.glob("/usr/lib/postgresql/*/bin"), os.environ["PATH"], "/usr/sbin"]
    return shutil.which(name, path=os.pathsep.join(folders)) or missing(name)
