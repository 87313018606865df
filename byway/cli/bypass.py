from pathlib import Path
from typing import Annotated

import typer

from byway.cli import _rein
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.cli._rein import option
from byway.errors import BywayError
from byway.files import write_text
from byway.formats.writers import WRITERS
from byway.messages import note
from byway.report.terminal import print_json


def command(
    source: NetworkArgument,
    offer_files: Annotated[
        list[Path] | None, option("--offers", "FILE", "Bypasses on offer, as an edge list. Repeatable.")
    ] = None,
    neighbours: Annotated[
        list[str] | None,
        option("--neighbour", "NETWORK", "Offers between the cities shared with it. Repeatable."),
    ] = None,
    connectivity: Annotated[
        int, option("--connectivity", "C", "No fewer failures may part the ends of a link. Default: 3.")
    ] = 3,
    min_capacity: Annotated[str | None, option("--min-capacity", "RATE", "Leave out smaller offers.")] = None,
    max_delay: Annotated[str | None, option("--max-delay", "TIME", "Leave out slower offers.")] = None,
    max_bypasses: Annotated[int | None, option("--max-bypasses", "N", "Choose at most N.", min=0)] = None,
    max_neighbours: Annotated[int | None, option("--max-neighbours", "N", "Use at most N.", min=0)] = None,
    load: Annotated[
        float | None,
        option("--load", "L", "Then add bypasses until no failure loads a link above this fraction."),
    ] = None,
    demands: _rein.DemandsOption = None,
    protect: _rein.ProtectOption = None,
    algorithm: _rein.AlgorithmOption = None,
    hose: _rein.HoseOption = None,
    paths: _rein.PathsOption = None,
    peer: _rein.PeerOption = None,
    gap: _rein.GapOption = None,
    time_limit: _rein.TimeLimitOption = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the network with the chosen bypasses."),
    ] = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Choose the cheapest bypasses through neighbouring networks that cure the weak spots.

    Exits 1 where a target cannot be met, and names the links and the best that can.
    """
    from byway.api.engineering import bypass
    from byway.report.plan.bypasses import show_choice

    kind = _kind(output)
    choice = bypass(
        source,
        format=format,
        offers=offer_files,
        neighbour=neighbours,
        connectivity=connectivity,
        min_capacity=min_capacity,
        max_delay=max_delay,
        max_bypasses=max_bypasses,
        max_neighbours=max_neighbours,
        load=load,
        demands=demands,
        protect=protect,
        algorithm=algorithm,
        hose=hose,
        paths=paths,
        peer=peer,
        gap=gap,
        time_limit=time_limit,
    )
    (print_json if as_json else show_choice)(choice.facts())
    if output:
        write_text(output, WRITERS[kind](choice.network))
        note(
            f"Wrote {output}: the network and {len(choice.selected)} bypasses. "
            "Any scheme of `byway plan` takes it."
        )
    if not choice.holds:
        raise typer.Exit(1)


def _kind(output: Path | None) -> str:
    kind = (output.suffix[1:].lower().replace("yml", "yaml") if output else "") or "yaml"
    if kind not in WRITERS:
        raise BywayError(
            f"{output}: byway does not write this format. End the name in .yaml, .csv or .graphml."
        )
    return kind
