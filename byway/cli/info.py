from typing import Annotated

import typer

from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.cli._reading import only_guesses
from byway.formats.loading import load_network
from byway.report.network import show_network
from byway.report.terminal import print_json
from byway.topology.summary import summary


def command(
    source: NetworkArgument,
    format: FormatOption = None,
    links: Annotated[bool, typer.Option("--links", help="List every link, with its number.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a network's size, its weak spots, and what was assumed in reading it."""
    with only_guesses():
        network = load_network(source, format=format)
    facts = summary(network)
    if as_json:
        print_json(facts)
    else:
        show_network(network, facts, links=links)
