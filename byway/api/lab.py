"""Lab runs and comparisons. They need Linux and root, as the commands do."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator

from byway.api.options import DemandOptions, Texts, checked, listed
from byway.emulation import ATTEMPTS, USUAL_SCHEMES, Datapath
from byway.errors import BywayError
from byway.files import File, hand_over, name_of
from byway.formats.loading import load_network
from byway.inputs import reading
from byway.schemes.options import option

if TYPE_CHECKING:
    from byway.emulation.comparison import Comparison
    from byway.emulation.experiment import Experiment
    from byway.emulation.loading import Overrides
    from byway.emulation.results import Results

_DELAYS = {None: (None,), "none": (False,), "real": (True,), "both": (False, True)}


class LabOptions(DemandOptions):
    """What a run and a comparison both take in place of the scenario's own."""

    network: Any = option(None, "NETWORK", "A file, or a name as for `byway info`.")
    format: str | None = None
    fail: Texts = option((), "A:B", "A link to cut, by its ends or its number.")
    fail_node: Texts = option((), "NODE", "A node to fail.")
    fail_srlg: Texts = option((), "SRLG", "An SRLG to fail.")
    silent: bool = option(False, "", "Fail without carrier loss, for BFD to find.")
    flow: Texts = option((), "A:B", "A flow to measure.")
    datapath: Datapath | None = option(
        None, "user|kernel|linux", "Open vSwitch's user or kernel datapath, or Linux routers. Default: user."
    )
    replan: bool | None = option(
        None, "", "After each recovery, move to a plan for the network that is left."
    )
    capacities: bool | None = option(None, "", "Hold each link to its capacity, scaled down to fit.")
    demands: Any = option(None, "FILE", "Send this traffic, scaled with the capacities.")
    interval: str | None = option(None, "NAME", "Of a series of demands. Default: the busiest.")
    probe_interval: str | float | None = option(None, "TIME", "Such as 10ms. Default: as in the scenario.")
    attempts: int = option(
        ATTEMPTS, "N", "How often to try a run that a busy machine disturbs.", ge=1, le=100
    )
    out: Any = option(None, "DIR", "Default: a new folder under results/.")

    def overrides(self, **more: Any) -> "Overrides":
        from byway.emulation.loading import Overrides
        from byway.emulation.scenario.model import Elements

        network = None if self.network is None else name_of(self.network) or load_network(self.network)
        fail = Elements(links=[*self.fail], nodes=[*self.fail_node], srlgs=[*self.fail_srlg])
        more |= {
            "fail": fail,
            "silent": self.silent,
            "flows": self.flow,
            "probe_interval": self.probe_interval,
        }
        return Overrides(network, self.format, **more)

    def settings(self, **more: Any) -> dict[str, Any]:
        """The options that are fields of a scenario."""
        if (demands := name_of(self.demands)) is None and self.demands is not None:
            raise BywayError("the lab reads its demands from a file. Write them to one, and give its name.")
        named = self.model_dump(include={"datapath", "replan", "capacities", "interval"})
        return more | named | {"demands": demands} | self.shaping()


class LabRunOptions(LabOptions):
    scheme: str | None = option(None, "NAME", "Or NAME:KEY=VALUE. Default: proven.")
    plan: Any = option(None, "PLAN", "Install this plan, on its own network.")
    delays: bool | None = option(None, "", "Give each link the delay that the network states.")
    bypasses: bool | None = option(None, "", "Whether REIN may use its neighbours.")

    def experiment(self, scenario: File | None, **settings: Any) -> "Experiment":
        """The scenario under these options, and with any further `settings` of its fields."""
        from byway.emulation.loading import load_experiment

        settings = self.settings(scheme=self.scheme, delays=self.delays, **settings)
        return load_experiment(
            scenario, self.overrides(plan=self.plan, settings=settings, bypasses=self.bypasses)
        )


class LabComparisonOptions(LabOptions):
    scheme: Annotated[tuple[Any, ...], BeforeValidator(listed)] = option(
        (),
        "NAME",
        f"Or NAME:KEY=VALUE, or a plan. Repeat it. Default: the scenario's, or {', '.join(USUAL_SCHEMES)}.",
    )
    link_delay: Literal["none", "real", "both"] | None = option(
        None, "none|real|both", "Default: as in the scenario."
    )
    repeats: int = option(5, "N", "Runs of each scheme.", ge=1, le=1000)


@reading()
def lab_run(scenario: File | None = None, **options: Any) -> "Results":
    """Run a scenario on real switches, as `byway lab run` does, and hold each flow against its prediction.

    The results, the report and the captures are left in `out`, which is the result's `folder`.
    """
    from byway.emulation.run_folder import REPORT
    from byway.emulation.running import run_experiment
    from byway.report.run.page import write_run_page

    asked = checked("lab run", LabRunOptions, options)
    folder = _folder(asked.out)
    results = run_experiment(asked.experiment(scenario), folder, asked.attempts)
    write_run_page(results, folder / REPORT)
    hand_over(folder / REPORT)
    return results


@reading()
def lab_compare(scenario: File | None = None, **options: Any) -> "Comparison":
    """Run one scenario under several schemes, plans or plan files, as `byway lab compare` does.

    A run that breaks off after the first is listed in its scheme's `errors`, and raises nothing.
    """
    from byway.emulation.comparison import compare
    from byway.emulation.contestants import load_contestants
    from byway.emulation.loading import compared_schemes
    from byway.report.run.comparison_page import write_comparison_files

    asked = checked("lab compare", LabComparisonOptions, options)
    variants = [asked.settings(delays=delays) for delays in _DELAYS[asked.link_delay]]
    schemes = asked.scheme or tuple(compared_schemes(scenario)) or USUAL_SCHEMES
    if asked.datapath == "linux" and schemes == USUAL_SCHEMES:  # The controller's baseline needs OpenFlow.
        schemes = tuple("reactive@user" if each == "reactive" else each for each in schemes)
    experiments = load_contestants(scenario, asked.overrides(), schemes, variants)
    folder = _folder(asked.out)
    comparison = compare(experiments, asked.repeats, folder, asked.attempts)
    write_comparison_files(comparison, folder)
    return comparison


def _folder(out: File | None) -> Path:
    """By default a new folder, even for the second run within a second."""
    if out is not None:
        return Path(out)
    stamp, number = datetime.now().strftime("%Y%m%d-%H%M%S"), 1
    while (folder := Path("results", stamp if number == 1 else f"{stamp}-{number}")).exists():
        number += 1
    return folder
