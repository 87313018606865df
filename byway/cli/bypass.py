from pathlib import Path
from typing import Annotated, Any

import typer

from byway.api.engineering import BYPASS_OPTIONS, bypass
from byway.cli._flags import with_flags
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.files import write_text
from byway.formats.writers import WRITERS, format_for
from byway.messages import note
from byway.report.terminal import print_json
from byway.schemes.rein.options import BypassOptions


@with_flags(BypassOptions, only=BYPASS_OPTIONS)
def command(
    context: typer.Context,
    source: NetworkArgument,
    connectivity: Annotated[
        int, typer.Option(metavar="C", help=BypassOptions.model_fields["connectivity"].description)
    ] = 3,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the network with what was chosen."),
    ] = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
    **options: Any,
) -> None:
    """Choose the cheapest bypasses and capacity upgrades that cure the weak spots.

    Exits 1 where a target cannot be met, and names the links and the best that can.
    """
    from byway.report.plan.bypasses import show_choice

    kind = format_for(output)
    typed = getattr(context.get_parameter_source("connectivity"), "name", "") != "DEFAULT"
    choice = bypass(source, format=format, connectivity=connectivity if typed else None, **options)
    (print_json if as_json else show_choice)(choice.facts())
    if output:
        write_text(output, WRITERS[kind](choice.network))
        upgrades = " and the upgrades" * bool(choice.upgrades)
        note(
            f"Wrote {output}: the network with {len(choice.selected)} bypasses{upgrades}. "
            "Any scheme of `byway plan` takes it."
        )
    if not choice.holds:
        raise typer.Exit(1)
