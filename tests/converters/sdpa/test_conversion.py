import random
from fractions import Fraction

import pytest
from sdpa_samples import SPARSE, saved

from clusdp.converters import read_problem
from clusdp.converters.sdpa.runs import to_settings
from clusdp.converters.sdpa.sparsity import has_sparse_schur_matrix
from clusdp.converters.sdpa.start import to_point
from clusdp.sdpa_io import InputError, InputWarning, SdpaParameters, read_data
from clusdp.sdpa_io.initial_point import InitialPointFile

MIXED = "2\n3\n1 2 -2\n3 4\n2 3 2 2 5\n0 2 2 1 6\n1 2 1 1 0.0\n2 2 2 1 7\n1 1 1 1 8\n"


def listed(entries):
    return list(zip(entries.rows, entries.columns, entries.values, strict=True))


def test_blocks_keep_their_order_and_lose_their_zeros(tmp_path):
    [cluster] = read_problem(saved(tmp_path / "a.dat-s", MIXED)).clusters
    assert list(cluster.rhs) == [3, 4]
    assert [
        (block.size, block.diagonal, listed(block.objective), *block.owners, listed(block.terms))
        for block in cluster.blocks
    ] == [
        (1, True, [], 0, [(0, 0, 8)]),
        (2, False, [(0, 1, 6)], 1, [(0, 1, 7)]),
        (2, True, [], 1, [(1, 1, 5)]),
    ]


def test_warnings_reach_the_caller(tmp_path):
    with pytest.warns(InputWarning, match=":9: .*INTEGER"):
        read_problem(saved(tmp_path / "a.dat-s", SPARSE + "*INTEGER\n*1\n"))


def start(tmp_path, name, text):
    data = read_data(saved(tmp_path / "a.dat-s", MIXED))
    return to_point(InitialPointFile(saved(tmp_path / name, text), data), data, Fraction(9), 64)


@pytest.mark.parametrize(
    ("name", "text", "warnings"),
    [
        ("a.ini", "1 2  3  4 -1 -1 0  5 6  0 0 0 0 0 0 7", 0),
        ("a.ini", "1 2  4 -1 -1 0  3  5 6  0 0 0 0 0 0 7", 1),
        ("a.ini-s", "1 2\n1 1 1 1 3\n1 2 1 1 4\n1 2 2 1 -1\n1 3 1 1 5\n1 3 2 2 6\n2 3 2 2 7", 0),
        ("a.ini-s", "1 2\n1 2 1 1 3\n1 1 1 1 4\n1 1 2 1 -1\n1 2 2 2 5\n1 7 3 3 6\n2 2 3 3 7", 1),
    ],
)
def test_initial_points_are_read_in_either_order(tmp_path, name, text, warnings):
    point, said = start(tmp_path, name, text)
    assert point.x.fractions() == [1, 2]
    assert point.X.fractions() == [3, 4, -1, -1, 9, 5, 6]
    assert point.Y.fractions() == [9, 9, 0, 0, 9, 9, 7]
    assert len(said) == warnings


def test_an_initial_point_must_be_definite(tmp_path):
    with pytest.raises(InputError, match="block 3 of the initial Y is not positive definite"):
        start(tmp_path, "a.ini-s", "1 2\n2 3 1 1 0")


def test_only_what_shapes_the_path_becomes_a_double():
    near_one = 1 - Fraction(1, 10**30)
    rules = to_settings(SdpaParameters(lambda_star=Fraction(10**400), gamma_star=near_one)).rules
    assert (rules.feasible_centring, rules.gap) == (Fraction(0.1), Fraction(1, 10**30))
    assert (rules.start_scale, rules.step_fraction) == (10**400, near_one)


def random_pairs(count):
    rng = random.Random(1)
    return [rng.sample(range(1, 201), 2) for _ in range(count)]


@pytest.mark.parametrize(
    ("cliques", "sparse"),
    [
        ([(k, k + 1) for k in range(1, 200)], True),
        ([(1, k) for k in range(2, 201)], True),  # fills unless the hub goes last
        ([range(1, 102), *((k,) for k in range(102, 201))], False),
        ([range(k, k + 100) for k in (1, 21, 41, 61, 81, 101)], False),
        (random_pairs(3500), False),  # sparse itself, but its factor is not
    ],
)
def test_the_schur_matrix_gets_the_label_of_sdpa(tmp_path, cliques, sparse):
    body = "".join(f"{k} 1 {i} {i} 1\n" for i, clique in enumerate(cliques, 1) for k in clique)
    text = f"200\n1\n{-len(cliques)}\n{'1 ' * 200}\n{body}"
    assert has_sparse_schur_matrix(read_data(saved(tmp_path / "a.dat-s", text))) is sparse
