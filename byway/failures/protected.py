"""The earlier names of what the grammar offers."""

from byway.failures.grammar import KINDS
from byway.failures.grammar import MAX_NAMED as MAX_SCENARIOS
from byway.failures.grammar import NamedFailures as Scenarios
from byway.failures.grammar import named_failures as scenarios_of
from byway.failures.naming import failure_name, link_label

__all__ = ["KINDS", "MAX_SCENARIOS", "Scenarios", "failure_name", "link_label", "scenarios_of"]
