"""What a plan promises to survive, and the evidence where it does not."""

from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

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

    @classmethod
    def given(cls, **sizes: int | None) -> "Guarantee | None":
        """The guarantee that a user's options ask for, or None where none of them is set."""
        given = {kind: most for kind, most in sizes.items() if most is not None}
        return cls(**given) if given else None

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

    guarantee: Guarantee | None
    """None where the plan's own list of failures was checked."""
    witness: Witness | None
    false_claims: tuple[str, ...] = ()
    """A sentence for each stored figure that does not hold."""
    account: str = ""
    """What was found, where the usual words would mislead."""

    @property
    def holds(self) -> bool:
        """Whether there is no witness and no false claim."""
        return self.witness is None and not self.false_claims

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        if self.account or self.false_claims:
            return "\n".join(filter(None, (*self.false_claims, self.account)))
        if self.witness:
            return f"The plan does not survive {self.guarantee or 'its own failures'}."
        return f"Holds: with {self.guarantee}, every packet that has a path left arrives, and none loops."

    def figures(self) -> dict[str, Any]:
        """The JSON values that a verdict on more than delivery adds."""
        return {}

    def rows(self) -> list[dict[str, Any]]:
        """One flat row: the sizes checked, `holds`, and the witness's fields, or None for each."""
        sizes = {kind: getattr(self.guarantee, kind, None) for kind in ("links", "nodes", "srlgs")}
        found = {field.name: getattr(self.witness, field.name, None) for field in fields(Witness)}
        return [sizes | {"holds": self.holds} | found]
