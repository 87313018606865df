import sys
from pathlib import Path
from typing import Annotated

import typer

from byway.cli._network import FormatOption, NetworkArgument
from byway.cli._reading import only_guesses
from byway.files import write_text
from byway.formats.loading import load_network
from byway.formats.writers import WRITERS, format_for, losses
from byway.messages import note


def command(
    source: NetworkArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write. Default: standard output.")
    ] = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="yaml|csv|graphml", help="Default: told from the output's name, or else yaml."),
    ] = None,
    format: FormatOption = None,
) -> None:
    """Write a network as YAML, CSV or GraphML."""
    kind = format_for(output, to)
    with only_guesses():
        network = load_network(source, format=format)
    text = WRITERS[kind](network)
    if output:
        write_text(output, text)
        note(f"Wrote {output}: {len(network.nodes):,} nodes, {len(network.links):,} links.")
    else:
        sys.stdout.buffer.write(text.encode())
    for remark in network.notes:
        note(f"- {remark}")
    if lost := losses(network, kind):
        note(f"- This format cannot hold the network's {', '.join(lost)}. YAML can.")
