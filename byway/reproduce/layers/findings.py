"""What an experiment found: its curves, and each published statement beside ours."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from pydantic import BaseModel

from byway.analysis.delivery.results import METRICS, SHARES, Evaluation, Result
from byway.analysis.estimates import Estimate, ratio
from byway.records import Document


class Curve(BaseModel):
    """One line of a figure."""

    label: str
    x: list[int]
    y: list[Estimate | None]


class Panel(BaseModel):
    """One figure of a paper, drawn again. Where `shares` is set, y runs from 0 to 1."""

    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    shares: bool = False
    log_x: bool = False


class PublishedClaim(BaseModel):
    """A statement in a paper's text, and what we measure in its place."""

    figure: str
    subject: str
    published: str
    ours: str


class Finding(BaseModel):
    """The outcome of one experiment."""

    name: str
    paper: str
    setting: str
    comparisons: list[PublishedClaim]
    panels: list[Panel]


class Reproduction(Document):
    """The findings of one run, and what it had to leave out."""

    FORMAT, COMMAND = "byway-layer-experiments", "byway reproduce layers"

    seed: int
    samples: int
    repeats: int
    findings: list[Finding]
    skipped: list[str]


class Runs:
    """One evaluation on each of several random networks. With more than one, intervals span the networks."""

    def __init__(self, evaluations: Iterable[Evaluation]) -> None:
        self.evaluations = list(evaluations)
        self.schemes = [scheme.name for scheme in self.evaluations[0].schemes]

    def sizes(self, model: str) -> list[int]:
        """The sizes that `model` was run at."""
        return [result.size for result in self.evaluations[0].curve(self.schemes[0], model)]

    def results(self, scheme: str, model: str, size: int) -> list[Result]:
        """The result on each network."""
        return [r for run in self.evaluations for r in run.curve(scheme, model) if r.size == size]

    def estimate(self, metric: str, scheme: str, model: str, size: int) -> Estimate | None:
        """The mean over the networks."""
        found = [one for result in self.results(scheme, model, size) if (one := result.estimate(metric))]
        if len(found) == 1:
            return found[0]
        means = np.array([one.mean for one in found])
        return ratio(means, np.ones(len(means)), exact=False, most=1 if metric in SHARES else np.inf)

    def mean(self, metric: str, scheme: str, model: str, size: int) -> float:
        """The mean alone, or NaN where it is not defined."""
        found = self.estimate(metric, scheme, model, size)
        return found.mean if found else np.nan

    def layers(self, scheme: str) -> float:
        """The mean number of layers, without layer 0, as the papers count them."""
        place = self.schemes.index(scheme)
        return float(np.mean([(run.schemes[place].layers or 1) - 1 for run in self.evaluations]))

    def by_size(self, title: str, metric: str, model: str, schemes: Sequence[str] = ()) -> Panel:
        """The panel of `metric` against the size of the failure."""
        sizes = self.sizes(model)
        lines = {
            s: [self.estimate(metric, s, model, size) for size in sizes] for s in schemes or self.schemes
        }
        unit = self.results(self.schemes[0], model, sizes[0])[0].unit
        return panel(title, f"Failed {unit}", metric, sizes, lines)

    def lengths(self, title: str, model: str, size: int, schemes: Sequence[str] = ()) -> Panel:
        """The panel of the distribution of path lengths."""
        curves = []
        for scheme in schemes or self.schemes:
            counts = [result.path_lengths for result in self.results(scheme, model, size)]
            sums = [sum(c[hops] for c in counts if hops < len(c)) for hops in range(1, max(map(len, counts)))]
            curves.append(plain_curve(scheme, [pairs / sum(sums) for pairs in sums]))
        return Panel(title=title, x_label="Hops", y_label="Delivered pairs", curves=curves, shares=True)


def panel(
    title: str, x_label: str, metric: str, x: Sequence[int], lines: Mapping[str, Sequence[Estimate | None]]
) -> Panel:
    """The panel of those `lines` that hold any figure."""
    curves = [Curve(label=label, x=list(x), y=list(y)) for label, y in lines.items() if any(y)]
    return Panel(
        title=title, x_label=x_label, y_label=METRICS[metric], curves=curves, shares=metric in SHARES
    )


def plain_curve(label: str, values: Sequence[float]) -> Curve:
    """The curve of `values` at x = 1, 2 and so on, without intervals."""
    points: list[Estimate | None] = [Estimate(mean=value, low=None, high=None) for value in values]
    return Curve(label=label, x=list(range(1, len(values) + 1)), y=points)


def compared(*rows: tuple[str, str, str, str]) -> list[PublishedClaim]:
    """Comparisons from rows of figure, subject, published and ours."""
    return [PublishedClaim(figure=f, subject=s, published=p, ours=o) for f, s, p, o in rows]
