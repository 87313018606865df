"""A network as the plain data that plans and results embed."""

from typing import Any

from pydantic import TypeAdapter, ValidationError

from byway.errors import BywayError
from byway.topology.draft import MAX_LINKS, MAX_NODES
from byway.topology.network import Link, Network, Node

_NETWORK = TypeAdapter(Network)


def stored_version(*networks: Network) -> int:
    """The least version of a file that holds these networks. Version 1 has no values for the way back."""
    return 1 if all(network.symmetric for network in networks) else 2


def network_to_data(network: Network) -> dict[str, Any]:
    """The network as JSON values, without the fields that are not set."""
    parts = {"nodes": tuple(map(_set_fields, network.nodes)), "links": tuple(map(_set_fields, network.links))}
    return _set_fields(network) | parts


def _set_fields(record: Network | Node | Link) -> dict[str, Any]:
    values = ((name, getattr(record, name)) for name in record.__dataclass_fields__)
    return {name: value for name, value in values if value is not None and value not in ((), {})}


def network_from_data(data: object, place: str) -> Network:
    """The inverse of `network_to_data`. `place` names the file in errors."""
    for part, most in (("nodes", MAX_NODES), ("links", MAX_LINKS), ("notes", MAX_NODES)):
        entries = data.get(part) if isinstance(data, dict) else None
        kind = str if part == "notes" else dict
        if isinstance(entries, list) and (
            len(entries) > most or not all(e and isinstance(e, kind) for e in entries if e != "")
        ):
            raise BywayError(f"{place}: network.{part} is damaged. Make the file anew.")
    try:
        return _NETWORK.validate_python(data)
    except ValidationError as error:
        where = ".".join(map(str, ("network", *error.errors()[0]["loc"])))
        raise BywayError(f"{place}: {where} is damaged. Make the file anew.") from error
    except BywayError as error:
        raise BywayError(f"{place}: {error}") from error
