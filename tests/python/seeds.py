"""The seeds of a law. They start at LAW_SEED, or at 0."""

import os


def seeds(count_variable, default_count):
    first = int(os.environ.get("LAW_SEED", "0"))
    return range(first, first + int(os.environ.get(count_variable, default_count)))
