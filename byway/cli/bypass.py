from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.engineering import BYPASS_OPTIONS, bypass
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.errors import BywayError
from byway.files import write_text
from byway.formats.writers import WRITERS
from byway.messages import note
from byway.report.terminal import print_json
from byway.schemes.rein.options import ReinOptions


def _flag(name: str, metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, **more)


@with_flags([ReinOptions], without=ReinOptions.model_fields.keys() - BYPASS_OPTIONS)
def command(
    source: NetworkArgument,
    offer_files: Annotated[
        list[Path] | None, _flag("--offers", "FILE", "Bypasses on offer, as an edge list. Repeatable.")
    ] = None,
    neighbours: Annotated[
        list[str] | None,
        _flag("--neighbour", "NETWORK", "Offers between the cities shared with it. Repeatable."),
    ] = None,
    connectivity: Annotated[
        int, _flag("--connectivity", "C", "No fewer failures may part the ends of a link. Default: 3.")
    ] = 3,
    min_capacity: Annotated[str | None, _flag("--min-capacity", "RATE", "Leave out smaller offers.")] = None,
    max_delay: Annotated[str | None, _flag("--max-delay", "TIME", "Leave out slower offers.")] = None,
    max_bypasses: Annotated[int | None, _flag("--max-bypasses", "N", "Choose at most N.", min=0)] = None,
    max_neighbours: Annotated[int | None, _flag("--max-neighbours", "N", "Use at most N.", min=0)] = None,
    load: Annotated[
        float | None,
        _flag("--load", "L", "Then add bypasses until no failure loads a link above this fraction."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the network with the chosen bypasses."),
    ] = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Choose the cheapest bypasses through neighbouring networks that cure the weak spots.

    Exits 1 where a target cannot be met, and names the links and the best that can.
    """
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
        **options,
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
