"""`byway lab compare`."""

from typing import Annotated, Literal

import typer

from byway.cli._network import FormatOption, JsonOption
from byway.cli.lab import _options as lab
from byway.emulation import ATTEMPTS
from byway.errors import BywayError

_USUAL_SCHEMES = ("proven", "reactive", "ospf", "ospf-tuned")
_DELAYS: dict[str | None, list[bool | None]] = {
    None: [None],
    "none": [False],
    "real": [True],
    "both": [False, True],
}


def command(
    scenario: lab.ScenarioArgument = None,
    network: lab.NetworkOption = None,
    format: FormatOption = None,
    scheme: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"Repeat it. Default: {', '.join(_USUAL_SCHEMES)}."),
    ] = None,
    fail: lab.FailOption = None,
    fail_node: lab.FailNodeOption = None,
    fail_srlg: lab.FailSrlgOption = None,
    silent: lab.SilentOption = False,
    flow: lab.FlowOption = None,
    link_delay: Annotated[
        Literal["none", "real", "both"] | None, typer.Option(help="Default: as in the scenario.")
    ] = None,
    datapath: lab.DatapathOption = None,
    repeats: Annotated[int, typer.Option(min=1, max=1000, help="Runs of each scheme.")] = 5,
    probe_interval: lab.ProbeIntervalOption = None,
    attempts: lab.AttemptsOption = ATTEMPTS,
    out: lab.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run one scenario under several schemes, and give the median and 95th percentile of outage and loss."""
    from byway.emulation.comparison import COMPARISON, compare
    from byway.emulation.loading import Overrides, load_experiment
    from byway.messages import note
    from byway.report.run.comparison import print_comparison
    from byway.report.run.comparison_files import write_comparison_files

    failing = lab.failing(fail, fail_node, fail_srlg)
    settings = [
        {"scheme": name, "delays": delays, "datapath": datapath}
        for delays in _DELAYS[link_delay]
        for name in dict.fromkeys(scheme or _USUAL_SCHEMES)
    ]
    overrides = [
        Overrides(network, format, None, failing, silent, flow or (), each, probe_interval=probe_interval)
        for each in settings
    ]
    folder = lab.out_folder(out)
    comparison = compare([load_experiment(scenario, each) for each in overrides], repeats, folder, attempts)
    write_comparison_files(comparison, folder)
    if as_json:
        lab.print_stored(folder / COMPARISON)
    else:
        print_comparison(comparison)
    note(f"The report, the figures and the plot are in {folder}")
    for each in comparison.contestants:
        if each.errors:
            raise BywayError(f"a run of {each.scheme} broke off: {each.errors[-1]}")
    differs = any(trial.differences for each in comparison.contestants for trial in each.measured)
    raise typer.Exit(1 if differs else 130 if comparison.interrupted else 0)
