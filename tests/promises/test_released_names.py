"""Every name, argument and attribute that the manual of release 0.1.0 gives is still there."""

from functools import reduce
from importlib import import_module
from inspect import Parameter, signature

import pytest
from release import RELEASE

from clusdp import converters, sdpa_io, solver
from clusdp.commands import sdpa_gmp
from clusdp.compat_suite.verify import verify
from clusdp.converters import polynomial
from clusdp.sdpa_io.pmp import read_pmp

STATE = (
    "iteration precision primal_objective dual_objective gap primal_error dual_error mu x y X Y "
    "point"
)
PLACE = "path line message hint"


def released_lines():
    for line in filter(None, (RELEASE / "signatures.txt").read_text("utf-8").splitlines()):
        if line.startswith("["):
            module = line.strip("[]")
        else:
            yield pytest.param(module, line, id=f"{module}.{line.partition('(')[0]}")


def assert_takes_every_call(function, released):
    """Arguments may be added, with defaults, but none may move, go, or come to be required."""
    now, then = signature(function), signature(released).parameters.values()
    positional = [one.name for one in then if one.kind is Parameter.POSITIONAL_OR_KEYWORD]
    named = {one.name: None for one in then if one.kind is not Parameter.VAR_POSITIONAL}
    assert list(now.parameters)[: len(positional)] == positional
    now.bind(**named)
    now.bind(**{one.name: None for one in then if one.name in named and one.default is one.empty})
    is_variadic = len(named) < len(then)
    bound = now.bind(*positional, *["more"] * is_variadic)
    assert (("more",) in bound.arguments.values()) == is_variadic


def assert_has(thing, names):
    assert [name for name in names.split() if not hasattr(thing, name)] == []


@pytest.mark.parametrize(("module", "line"), list(released_lines()))
def test_name_takes_the_released_arguments(module, line):
    name, bracket, arguments = line.partition("(")
    found = reduce(getattr, name.split("."), import_module(module))
    assert found is not None
    if bracket:
        assert_takes_every_call(found, eval(f"lambda {arguments.removesuffix(')')}: None"))


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1, *, c=2: None,
        lambda a, new=0, b=1, *, c=2: None,
        lambda a, *, b=1, c=2: None,
        lambda a, /, b=1, *, c=2: None,
        lambda a, b, *, c=2: None,
        lambda a, b=1: None,
        lambda a, b=1, *, c=2, new: None,
    ],
)
def test_a_change_that_breaks_a_call_is_noticed(changed):
    with pytest.raises((AssertionError, TypeError)):
        assert_takes_every_call(changed, lambda a, b=1, *, c=2: None)


@pytest.mark.parametrize("solve", [solver.solve, converters.solve])
def test_problems_states_and_results_have_their_attributes(solve):
    problem, states = converters.read_problem("pentagon.dat-s"), []
    result = solve(problem, callback=states.append)
    assert_has(problem, "constraint_count free_count blocks")
    assert_has(problem.blocks[0], "size diagonal")
    assert_has(states[0], STATE)
    assert_has(result, f"{STATE} status seconds failed_pivot")
    assert isinstance(result, solver.Result)
    assert isinstance(result, solver.State)
    assert isinstance(result.point, solver.Point)
    builder = solver.ProblemBuilder()
    assert (builder.psd_block(2).size, builder.diagonal_block(3).size) == (2, 3)


def test_models_have_their_attributes():
    [x] = polynomial.variables("x")
    model = polynomial.Model()
    Y = model.psd("Y", 1)
    model.constrain(Y[0, 0], 2)
    model.minimise(Y[0, 0])
    solution = model.solve()
    assert (model.sign, Y.size, list(solution)) == (-1, 1, ["Y"])
    assert_has(solution, "objective status result keys values items get")
    assert_has(solution.result, f"{STATE} status seconds failed_pivot")
    assert_has(x, "names degree flint")
    assert_has(polynomial.sign_group(x), "order")
    fekete = polynomial.FeketePoints(polynomial.SampleSet([x], [0, 1, 2]), [x**0, x])
    assert len(fekete.samples) == len(list(fekete.samples)) == 2
    assert_has(fekete.basis()[0], "values samples degree")


def test_sdpa_records_have_their_attributes():
    assert sdpa_gmp.main(["pentagon.dat-s", "out"]) == 0
    data = sdpa_io.read_data("presolved.dat-s")
    assert_has(data, "block_sizes objective entries comments warnings")
    assert_has(data.entries, "matrices blocks rows columns values")
    assert_has(
        sdpa_io.read_result("out"),
        "phase iterations mu relative_gap gap digits primal_objective dual_objective "
        "primal_error dual_error epsilon block_sizes x X Y",
    )
    assert_has(
        sdpa_io.SdpaParameters(),
        "max_iteration epsilon_star lambda_star omega_star lower_bound upper_bound beta_star "
        "beta_bar gamma_star epsilon_dash precision x_print X_print Y_print inf_print",
    )
    with pytest.raises(sdpa_io.InputError) as raised:
        sdpa_io.read_data("absent")
    assert_has(raised.value, PLACE)
    assert_has(sdpa_io.InputWarning("file", 1, "message"), PLACE)


def test_sdpb_records_have_their_attributes():
    pmp = read_pmp("cubic.json")
    sdp = polynomial.pmp_to_sdp(pmp, 128)
    assert_has(pmp, "objective normalization blocks warnings files")
    assert_has(
        pmp.blocks[0],
        "dim entries prefactor reduced_prefactor max_num_poles sample_points sample_scalings "
        "reduced_sample_scalings bases",
    )
    assert_has(pmp.blocks[0].entries[0], "coefficients lengths")
    assert_has(sdp, "constant objective blocks normalization")
    assert_has(sdp.blocks[0], "dim points even_basis odd_basis c B pmp_info")


def test_verification_has_its_attributes():
    assert sdpa_gmp.main(["pentagon.dat-s", "out"]) == 0
    verification = verify("pentagon.dat-s", "out")
    assert_has(
        verification,
        "holds proved conclusive holds_to reasons notes gap_tolerance feasibility_tolerance "
        "tolerance_source primal_objective primal_uncertainty dual_objective dual_uncertainty "
        "primal_residual dual_residual gap dimacs X_definite Y_definite bound",
    )
    assert_has(verification.gap, "low high")
