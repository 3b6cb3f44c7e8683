"""The ledger of published numbers.

Each topic is a module with a TITLE, FIGURES and rows(), and perhaps slow_rows().
"""

from importlib import import_module
from types import ModuleType

from dsgelab.errors import DSGEError
from dsgelab.replication import accuracy, iteration, race, welfare, zlb
from dsgelab.replication.ledger import Row
from dsgelab.replication.report import Report

__all__ = ["accuracy", "iteration", "race", "replicate", "welfare", "zlb"]

# In the order of the chapters.
TOPICS: dict[str, ModuleType] = {
    name: import_module(f"{__name__}.{name}")
    for name in (
        "perturbation",
        "linear",
        "higher_order",
        "transitions",
        "discretization",
        "chebyshev",
        "welfare",
        "approximation",
        "elements",
        "iteration",
        "many_states",
        "zlb",
        "accuracy",
        "new_keynesian",
        "us_data",
        "linear_likelihood",
        "identification",
        "nonlinear_filters",
        "maximum_likelihood",
        "matching",
        "bayesian",
        "smc",
        "gradients",
        "nonlinear_estimation",
        "model_checks",
        "limited_information",
        "medium_scale",
    )
}


def select(topics: tuple[str, ...]) -> list[ModuleType]:
    """The named topics, or all of them."""
    for topic in topics:
        if topic not in TOPICS:
            raise DSGEError(f"There is no topic '{topic}'. Choose from {', '.join(TOPICS)}.")
    return [TOPICS[topic] for topic in topics or TOPICS]


def topic_rows(topic: ModuleType, full: bool) -> list[Row]:
    """A topic's rows, with its slow ones if `full`."""
    return [*topic.rows(), *(topic.slow_rows() if full and hasattr(topic, "slow_rows") else [])]


def replicate(*topics: str, full: bool = False) -> Report:
    """Compute the ledger, for some topics or for all. The result's `rows` holds every row.

    `full` adds the rows that take minutes.
    """
    return Report({module.TITLE: topic_rows(module, full) for module in select(topics)})
