from byway.failures.grammar import named_failures
from byway.schemes.rein import planner
from byway.schemes.rein.te.engineering import TeOptions
from byway.topology.capacities import plannable


def plan_rein(network, options=None, failures=("links",)):
    network = plannable(network)[0]
    return planner.protect(network, options or TeOptions(), named_failures(network, failures))
