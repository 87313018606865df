from typing import Annotated

import typer

from byway.cli.overlay._config import AllowOldOption, ConfigArgument, KeyLogOption


def command(
    path: ConfigArgument,
    name: Annotated[str, typer.Argument(metavar="NAME", help="This node's name.")],
    address: Annotated[
        str | None, typer.Option(metavar="IP", help="With a coordinator: this node's address in the overlay.")
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="HOST[:PORT]", help="Default: the member's endpoint, or else loopback, port 7651."
        ),
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME", help="The TUN device. Default: byway0, or the next free.")
    ] = None,
    tun: Annotated[
        bool, typer.Option(help="Without a device the node only relays, and needs no root.")
    ] = True,
    allow_old: AllowOldOption = False,
    key_log: KeyLogOption = None,
) -> None:
    """Join an overlay, and carry this host's traffic."""
    from byway.overlay.daemon.config import NODE_PORT, parse_endpoint, read_config
    from byway.overlay.daemon.serving import Daemon

    config = read_config(path)
    endpoint = parse_endpoint(listen, NODE_PORT) if listen else None
    me = config.member(name, address, endpoint)
    Daemon(
        config, me, endpoint or me.endpoint, (device or "byway%d") if tun else None, allow_old, key_log
    ).run()
