"""The commands and their flags."""

import argparse
from collections.abc import Callable, Sequence
from typing import NoReturn

import dsgelab as dl
from dsgelab.cli.arguments import (
    add_data_options,
    add_model_options,
    whole_number,
)
from dsgelab.cli.commands import run_estimate, run_replicate, run_solve
from dsgelab.errors import DSGEError

_OWN = "the method's own"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise DSGEError(f"{message}. See '{self.prog} --help'.")


def make_parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """Samplers and the ledger are slow to import, so only their own commands load them."""
    parser = _Parser(prog="dsgelab", description="Solve and estimate DSGE models.")
    parser.add_argument("--version", action="version", version=f"dsgelab {dl.__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(name: str, run: Callable, text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        added.set_defaults(run=run)
        return added

    def counted(
        to: argparse.ArgumentParser, flag: str, default: int | None, text: str, *span: int
    ) -> None:
        text = f"{text} (default: {_OWN if default is None else default})"
        to.add_argument(flag, type=whole_number(*span), default=default, metavar="N", help=text)

    solve = command("solve", run_solve, "print a model's steady state, roots, rules and moments")
    add_model_options(solve)
    counted(solve, "--order", 1, "of the perturbation, whatever the file says", 1, 20)
    counted(solve, "--periods", 40, "of the impulse responses in the report", 1, 10_000)
    solve.add_argument("--variables", metavar="A,B", help="show only these")
    solve.add_argument("--hp", type=float, metavar="LAMBDA", help="filter the moments, as in 1600")

    fit = command("estimate", run_estimate, "print the posterior of a model's estimated_params")
    add_model_options(fit)
    add_data_options(fit)
    if "estimate" in words:
        from dsgelab.workflow.sampling.driver import METHODS

        fit.add_argument("--method", default="rwmh", help=f"{', '.join(METHODS)} (default: rwmh)")
    counted(fit, "--draws", None, "to keep from each chain", 10, 10_000_000)
    counted(fit, "--chains", None, "independent chains", 1, 1000)
    counted(fit, "--particles", None, "for smc and smc2", 2, 10_000_000)
    counted(fit, "--seed", 0, "for the random numbers", 0)
    counted(fit, "--jobs", 1, "processes, or -1 for one per core", -1)
    fit.add_argument("--checkpoint", metavar="FILE", help="keep progress here, and go on from it")
    fit.add_argument("--save", metavar="FILE.posterior", help="also write the draws")
    for each in (solve, fit):
        each.add_argument("--report", metavar="FILE.html", help="also write a page with figures")
        each.add_argument("--tables", metavar="FILE.xlsx", help="also write the tables as sheets")

    replicate = command("replicate", run_replicate, "print published numbers beside ours")
    if "replicate" in words:
        from dsgelab.replication import TOPICS

        text = f"any of {', '.join(TOPICS)} (default: all)"
        replicate.add_argument("topics", nargs="*", help=text)
    replicate.add_argument("--full", action="store_true", help="add the rows that take minutes")
    return parser
