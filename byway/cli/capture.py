from pathlib import Path
from typing import Annotated

import typer

from byway.cli._network import JsonOption
from byway.errors import BywayError
from byway.report.terminal import print_json, say


def command(
    source: Annotated[
        Path | None,
        typer.Argument(metavar="RUN", help="A run's folder, or a .pcapng file of one.", show_default=False),
    ] = None,
    flow: Annotated[
        str | None,
        typer.Option(
            metavar="A:B", help="The flow to follow, or its number. Default: the one that lost most."
        ),
    ] = None,
    probe: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="A probe to follow. Default: those around the flow's longest loss."),
    ] = None,
    dissector: Annotated[
        bool, typer.Option("--dissector", help="Print the path of the Wireshark dissector, and no more.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Follow probes hop by hop through a capture, and recompute the outage from the packets alone.

    Given a run's folder, exits 1 if the outage differs from that in its results.json.
    """
    if dissector:
        from byway.messages import note
        from byway.tools.dissector import advice_for_root, dissector_path

        say(dissector_path())
        if advice := advice_for_root():
            note(advice)
        return
    if source is None:
        raise BywayError("name a run's folder or a .pcapng file, as in `byway capture results/first`.")
    from byway.report.run.capture_findings import examine, findings_data
    from byway.report.run.capture_tables import print_findings

    found = findings_data(examine(source), flow, probe or [])
    (print_json if as_json else print_findings)(found)
    if found["agrees"] is False:
        raise typer.Exit(1)
