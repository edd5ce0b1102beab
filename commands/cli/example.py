"""`clusdp example NAME`: build one of the applications, and solve it or write it out."""

from __future__ import annotations

import sys
from argparse import ArgumentError, ArgumentParser, Namespace
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from importlib import import_module
from time import perf_counter

from ...converters.polynomial.modelling.model import Model
from ...converters.polynomial.modelling.threads import building
from ...converters.solving import locked_checkpoint
from ...sdpa_io.output import OutputFile
from ...solver.records import NamedTuple
from ...solver.settings import Settings, chosen_method
from .exit_codes import ExitCode
from .running import add_run_options, solve_with_progress
from .solver_options import (
    add_solver_options,
    chosen_settings,
    given_options,
    integer,
    number,
    positive,
    require_one_method,
)
from .summary import as_text

_LARGEST = 10**4
_TOLERANCES = {"tolerance", "feasibility"}


class Example(NamedTuple):
    """`module`, in converters.polynomial.applications, has two functions of the `arguments`:

    `model(**arguments, precision)` gives the Model, and `defaults(**arguments)` gives the
    precision and the rules for `--method sdpa`, which needs them set by hand. One that
    `is_irrational` rounds numbers such as π, so it is built anew for a higher precision, and
    keeps them exact if it is `provable`.
    """

    module: str
    summary: str
    arguments: Callable[[ArgumentParser], list[str]]
    is_irrational: bool = False


def _dimension_and_degree(parser: ArgumentParser, least_dimension: int) -> list[str]:
    for name, least, metavar, text in [
        ("--dimension", least_dimension, "N", "of the space"),
        ("--degree", 1, "D", "of the bound: a higher one is better, and costs more"),
    ]:
        kind = integer(least, _LARGEST)
        parser.add_argument(name, required=True, type=kind, metavar=metavar, help=text)
    return ["dimension", "degree"]


def _three_point(parser: ArgumentParser) -> list[str]:
    common = _dimension_and_degree(parser, 3)
    parser.add_argument(
        "--cos",
        type=number,
        default=Fraction(1, 2),
        metavar="Q",
        help="the largest inner product of two points (default: 1/2, for the kissing number)",
    )
    parser.add_argument(
        "--formulation",
        choices=["factors", "free"],
        default="factors",
        help="nonsymmetric factors (the default), or free variables",
    )
    return [*common, "cos", "formulation"]


def _binary_packing(parser: ArgumentParser) -> list[str]:
    common = _dimension_and_degree(parser, 1)
    add = parser.add_argument
    add("--ratio", required=True, type=positive, metavar="R", help="of the two radii")
    add("--scale", type=positive, default=Fraction(1), metavar="S", help="of both (default: 1)")
    return [*common, "ratio", "scale"]


EXAMPLES = {
    "three-point": Example("three_point", "bound the size of a spherical code", _three_point),
    "binary-packing": Example(
        "binary_packing",
        "bound the density of a packing of spheres of two sizes",
        _binary_packing,
        is_irrational=True,
    ),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = "Compute a bound from discrete geometry."
    subparsers = parser.add_subparsers(dest="example", metavar="NAME", required=True)
    for name, example in EXAMPLES.items():
        own = subparsers.add_parser(name, help=example.summary, allow_abbrev=False)
        own.epilog = "The exit codes are those of clusdp solve."
        own.set_defaults(own_arguments=example.arguments(own))
        add_solver_options(own, "Under SDPA's rules, each example has its own precision and start.")
        add_run_options(own)
        add = (output := own.add_argument_group("output")).add_argument
        either = output.add_mutually_exclusive_group().add_argument
        either(
            "--write", metavar="FILE", help="write the problem as an SDPA file, and do not solve"
        )
        either("--prove", metavar="CERTIFICATE", help="prove the bound, and write the proof")
        add("--exact", action="store_true", help="with --prove, look for the exact optimum first")
        add("-q", "--quiet", action="store_true", help="print no table of iterations")


def run(options: Namespace) -> int:
    require_one_method(options)
    started = perf_counter()
    example = EXAMPLES[options.example]
    name = f"...converters.polynomial.applications.{example.module}"
    application = import_module(name, __package__)
    arguments = {name: getattr(options, name) for name in options.own_arguments}
    if options.prove is not None:
        exactly = {"provable": True} if example.is_irrational else {}
        return _prove(options, partial(application.model, **arguments, **exactly))
    if options.exact:
        raise ArgumentError(None, "--exact needs --prove")
    # Our method takes only the bits of the first samples from these, so that any checkpoint fits.
    precision, rules = application.defaults(**arguments)
    settings, _ = chosen_settings(options, Settings(rules.in_doubles(), precision))
    build: Callable[..., Model] = partial(
        application.model, **arguments, precision=settings.precision
    )
    if options.write is not None:
        # Opening refuses a file that cannot be written, or is an input, before the work is done.
        with (
            OutputFile(options.write, "problem", filter(None, [options.parameters])),
            building(options.threads),
        ):
            relation = build().write(options.write)
        print(f"Wrote {options.write}\n{relation}")
        return ExitCode.SUCCESS
    with locked_checkpoint(options.checkpoint) as lock:
        with building(options.threads):
            model = build()
        prepared = model._prepared(settings, build if example.is_irrational else None)
        for message in prepared.warnings():
            print(f"warning: {message}", file=sys.stderr)
        answer, code = solve_with_progress(prepared, options, lock, sign=model.sign)
    print(as_text(answer, prepared.settings, perf_counter() - started))
    if answer.objective is not None:
        print(f"bound = {answer.objective or 0:g}")
    return code


def _prove(options: Namespace, build: Callable[[], Model]) -> int:
    from ...proofs.translations.models import ModelTranslation
    from .prove import prove_and_report

    given = given_options(options)
    if options.parameters or chosen_method(given) != "auto" or given.keys() & _TOLERANCES:
        raise ArgumentError(None, "--prove goes with our own method, and with --digits")

    def translation() -> ModelTranslation:
        with building(options.threads):
            return ModelTranslation(build())

    # Both examples minimise.
    return prove_and_report(translation, options, options.prove, [], sign=-1)
