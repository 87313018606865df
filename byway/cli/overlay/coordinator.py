from typing import Annotated

import typer

from byway.cli.overlay._config import AllowOldOption, ConfigArgument, KeyLogOption


def command(
    path: ConfigArgument,
    listen: Annotated[
        str | None, typer.Option(metavar="HOST[:PORT]", help="Default: the file's `coordinator`.")
    ] = None,
    allow_old: AllowOldOption = False,
    key_log: KeyLogOption = None,
) -> None:
    """Tell the nodes of an overlay who has joined and left. Routing goes on without it."""
    from byway.overlay.daemon.config import COORDINATOR_PORT, parse_endpoint, read_config
    from byway.overlay.daemon.serving import run_coordinator

    endpoint = parse_endpoint(listen, COORDINATOR_PORT) if listen else None
    run_coordinator(read_config(path), endpoint, allow_old, key_log)
