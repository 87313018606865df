"""`byway plan`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from byway.cli import _rein
from byway.cli._network import FormatOption, JsonOption, NetworkArgument
from byway.cli._plan import plan_facts, show_facts, show_witness, witness_data
from byway.errors import BywayError, suggestion
from byway.formats.loading import load_network
from byway.forwarding.layers.plan import Plan
from byway.report.terminal import print_json, progress_bar, say
from byway.schemes.options import flag
from byway.schemes.published.options import SELECTIONS
from byway.schemes.registry import SCHEMES, make_plan, missed_guarantee
from byway.topology.structure import largest_component

_SCHEMES = (*SCHEMES, "rein")


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def command(
    source: NetworkArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PLAN", help="The file to write.")],
    scheme: Annotated[str, _option("NAME", f"One of {', '.join(_SCHEMES)}.")] = "proven",
    survive_links: Annotated[
        int | None, _option("K", "Survive any K failed links. Default: 2 for proven. Others only check it.")
    ] = None,
    survive_nodes: Annotated[int | None, _option("K", "And K failed nodes at the same time.")] = None,
    survive_srlgs: Annotated[int | None, _option("K", "And K failed SRLGs at the same time.")] = None,
    layers: Annotated[
        int | None, _option("N", "A budget. proven spends what the guarantee leaves on larger failures.")
    ] = None,
    seed: Annotated[int, _option("S", "The same seed gives the same plan.")] = 0,
    largest: Annotated[
        bool, typer.Option("--largest-component", help="Plan only the largest connected part.")
    ] = False,
    overlay: Annotated[
        str | None,
        _option("SPEC", "Plan an overlay on NETWORK: a file, ba[:NODES,LINKS] or er[:NODES,LINKS]."),
    ] = None,
    selection: Annotated[
        str | None, _option("RULE", f"Published schemes: {', '.join(SELECTIONS)}. Default: dynamic.")
    ] = None,
    group: Annotated[
        bool, typer.Option("--group", help="Node builders: isolate leaves and chains with their neighbours.")
    ] = False,
    random_layers: Annotated[int | None, _option("N", "hub: how many layers are random. Default: 2.")] = None,
    attribute: Annotated[str | None, _option("NAME", "attribute: the node attribute in the file.")] = None,
    parts: Annotated[
        int | None, _option("N", "attribute: partition into N parts instead. Default: 4.")
    ] = None,
    cap: Annotated[
        int | None, _option("N", "uniform (default 20), random-overlap: the most nodes a layer isolates.")
    ] = None,
    alpha: Annotated[
        float | None, _option("A", "overlay: the worth of an isolated link. Default: 1.")
    ] = None,
    beta: Annotated[
        float | None, _option("B", "overlay: the cost of a longer mean path. Default: 1.")
    ] = None,
    allow_loops: Annotated[
        bool, typer.Option("--allow-loops", help="lfa: no tags, as routers run it. Packets can loop.")
    ] = False,
    bypasses: _rein.BypassesOption = None,
    algorithm: _rein.AlgorithmOption = None,
    demands: _rein.DemandsOption = None,
    hose: _rein.HoseOption = None,
    paths: _rein.PathsOption = None,
    coverage: _rein.CoverageOption = None,
    max_delay: _rein.MaxDelayOption = None,
    envelope: _rein.EnvelopeOption = None,
    heaviest: _rein.HeaviestOption = None,
    peer: _rein.PeerOption = None,
    gap: _rein.GapOption = None,
    time_limit: _rein.TimeLimitOption = None,
    protect: _rein.ProtectOption = None,
    format: FormatOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan backup routing, prove what it survives, and write it to a file.

    Where the guarantee asked for does not hold, writes the plan, shows a witness and exits 1.
    """
    if scheme not in _SCHEMES:
        raise BywayError(f'There is no scheme "{scheme}". {suggestion(scheme, _SCHEMES)}')
    survive = {"survive_links": survive_links, "survive_nodes": survive_nodes, "survive_srlgs": survive_srlgs}
    options = {
        "layers": layers,
        "overlay": overlay,
        "selection": selection,
        "group": group or None,
        "random_layers": random_layers,
        "attribute": attribute,
        "parts": parts,
        "cap": cap,
        "alpha": alpha,
        "beta": beta,
        "allow_loops": allow_loops or None,
    }
    rein = _rein.ReinOptions(
        algorithm,
        demands,
        hose,
        paths,
        coverage,
        max_delay,
        envelope,
        heaviest,
        peer,
        gap,
        time_limit,
        protect,
    )
    network = load_network(source, format=format)
    network = _rein.with_bypasses(largest_component(network) if largest else network, bypasses)
    if scheme == "rein":
        from byway.cli import _rein_plans

        if given := [flag(name) for name, value in options.items() if value is not None]:
            raise BywayError(f"The scheme rein has no layers, and does not take {given[0]}. Leave it out.")
        return _rein_plans.plan(network, source, rein.surviving(*survive.values()), output, as_json)
    rein.refuse(unless="--scheme rein")
    with progress_bar("Planning") as progress:
        plan = make_plan(network, scheme, **survive, **options, seed=seed, progress=progress)
    plan.save(output)
    _report(plan, output, as_json)


def _report(plan: Plan, output: Path, as_json: bool) -> None:
    missed = missed_guarantee(plan)
    witness = plan.verify(**asdict(missed)).witness if missed else None
    facts = plan_facts(plan)
    if as_json:
        holds = witness is None if missed or plan.guarantee else None
        print_json(facts | {"holds": holds, "witness": witness_data(plan, output, witness)})
    else:
        show_facts(plan, output, facts)
    if witness and not as_json:
        if plan.scheme == "proven":
            say(f"\nThe budget is too small to survive {missed}. Raise --layers, or leave it out.")
        else:
            say(f"\n{plan.scheme} does not survive {missed}. The scheme proven does.")
        show_witness(plan, output, witness)
    if witness:
        raise typer.Exit(1)
