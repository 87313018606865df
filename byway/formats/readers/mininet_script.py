"""A Mininet topology in Python, as `mn --custom` takes it. Reading it means running it."""

import runpy
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from byway.errors import BywayError, suggestion
from byway.messages import quoted


def run_script(path: Path, wanted: str | None) -> Any:
    """The `Topo` that the file's `topos`, or else its one class, makes. `wanted` is like `tree,depth=2`."""
    from mininet.topo import Topo
    from mininet.util import splitArgs

    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        with redirect_stdout(sys.stderr):
            names = runpy.run_path(str(path), run_name="custom_topology")
            makers = names.get("topos") or {
                name: value
                for name, value in names.items()
                if isinstance(value, type)
                and issubclass(value, Topo)
                and value.__module__ == "custom_topology"
            }
            if not makers:
                raise BywayError(f"{path}: defines no Topo. Add one, and topos = {{'name': YourTopo}}.")
            name, arguments, keywords = splitArgs(wanted or (next(iter(makers)) if len(makers) == 1 else ""))
            if name not in makers:
                lack = f"has no topology {quoted(name)}" if name else "has several topologies"
                raise BywayError(f"{path}: {lack}. Name one with --topo. {suggestion(name, makers)}")
            return makers[name](*arguments, **keywords)
    except BywayError:
        raise
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise BywayError(
            f"{place}: {type(error).__name__}: {error}. Mend it, or give its arguments as --topo NAME,ARGS."
        ) from error
    finally:
        sys.path.remove(folder)
