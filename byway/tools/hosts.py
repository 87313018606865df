"""The hosts of a lab, and the names that people call them by."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from byway.errors import BywayError
from byway.failures.naming import split_pair
from byway.messages import counted
from byway.topology.network import Network, Node


class Host(NamedTuple):
    """One of a node's hosts, which are numbered from 1."""

    node: int
    number: int = 1

    @property
    def device(self) -> str:
        """Its name in Mininet: `h3` for the first host of the switch `s3`, and `h2s3` for the second."""
        return f"h{self.node + 1}" if self.number == 1 else f"h{self.number}s{self.node + 1}"

    def name(self, network: Network) -> str:
        return host_name(network.names[self.node], self.number)


def host_name(node: str, number: int) -> str:
    """The node's name for its first host, and `Denver.2` for the second."""
    return f"{node}.{number}" if number > 1 else node


def list_hosts(counts: Sequence[int]) -> tuple[Host, ...]:
    """The hosts of nodes that have these many. First hosts come first, so they have their nodes' numbers."""
    further = (Host(node, number) for node, count in enumerate(counts) for number in range(2, count + 1))
    return (*map(Host, range(len(counts))), *further)


def host_named(network: Network, hosts: Sequence[Host], name: str) -> Host:
    """The host that a user named as `Denver` or `Denver.2`."""
    numbered = re.fullmatch(r"(.+)\.(\d{1,9})", name, re.DOTALL)
    if name in network.index or not numbered or numbered[1] not in network.index:
        return Host(network.number_of(name))
    if (host := Host(network.index[numbered[1]], int(numbered[2]))) not in hosts:
        count = counted(sum(each.node == host.node for each in hosts), "host")
        raise BywayError(f"there is no host {name}: {numbered[1]} has {count}. Give it more with `hosts`.")
    return host


def split_hosts(network: Network, hosts: Sequence[Host], text: str) -> tuple[str, str]:
    """The names of the two hosts in `"A:B"` or `"A.2:B"`."""
    return split_pair(Network(network.name, tuple(Node(host.name(network)) for host in hosts), ()), text)


def host_words(network: Network, hosts: Sequence[Host], reserved: Collection[str] = ()) -> list[str]:
    """Each host's name as one word of a command, with `_` for spaces and signs."""
    words: dict[str, None] = {}
    for host in hosts:
        word = re.sub(r"^(?=[\d.-])", "n", re.sub(r"[^\w.-]+", "_", host.name(network)))
        while word in words or word in reserved or re.fullmatch(r"s\d+", word):
            word += "_"
        words[word] = None
    return list(words)
