import shutil

import pytest


def required_program(*names):
    """The first of these programs on PATH. Without any, the test is skipped, which in CI is a failure."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        pytest.skip(f"{names[0]} is not installed")
    return found
