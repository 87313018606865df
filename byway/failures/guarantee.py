"""What a plan promises to survive, and the evidence where it does not."""

from dataclasses import dataclass
from numbers import Integral

from byway.errors import BywayError
from byway.messages import counted


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """A packet arrives if a path is left, with up to this many links, nodes and SRLGs all down at once."""

    links: int = 0
    nodes: int = 0
    srlgs: int = 0

    def __post_init__(self) -> None:
        for kind, count in vars(self).items():
            if not isinstance(count, Integral) or int(count) < 0:
                raise BywayError(f"The number of failed {kind} is {count!r}. Give a whole number from 0.")
            object.__setattr__(self, kind, int(count))

    def __str__(self) -> str:
        counts = {"link": self.links, "node": self.nodes, "SRLG": self.srlgs}
        parts = [counted(count, kind) for kind, count in counts.items() if count]
        return f"any {' plus '.join(parts)} down" if parts else "nothing down"


@dataclass(frozen=True, kw_only=True)
class Witness:
    """A failure under which a packet is lost although a path is left, or loops."""

    source: str
    destination: str
    failed_links: tuple[int, ...]
    """Every link that is down, those of `failed_nodes` and `failed_srlgs` included."""
    failed_nodes: tuple[str, ...] = ()
    failed_srlgs: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether a plan holds a guarantee. It is true where it does."""

    guarantee: Guarantee
    witness: Witness | None

    @property
    def holds(self) -> bool:
        """Whether no witness exists."""
        return self.witness is None

    def __bool__(self) -> bool:
        return self.holds
