"""The questions about index arrays, beside their plain statements."""

import random
from array import array
from collections import Counter

import pytest

from clusdp.solver.arithmetic import incidence
from clusdp.solver.arithmetic.numerals import Numerals
from clusdp.solver.components import Components


@pytest.mark.parametrize("seed", range(40))
def test_random_patterns(seed):
    rng = random.Random(seed)
    count, size = rng.choice([0, 1, 5, 30, 300]), rng.choice([1, 3, 20, 10**6])
    owners, rows, columns, signs = (
        array("q", rng.choices(choices, k=count))
        for choices in (range(40), range(size), range(size), [-1, 0, 1, 1])
    )
    entries = list(zip(owners, rows, columns, signs, strict=True))
    assert list(incidence.distinct(rows)) == list(dict.fromkeys(rows))
    numbers = {old: new for new, old in enumerate(rng.sample(range(40), 20))}
    found = list(zip(*incidence.look_up(owners, numbers), strict=True))
    assert found == [(at, numbers[one]) for at, one in enumerate(owners) if one in numbers]
    diagonal = [at for at in range(count) if rows[at] == columns[at]]
    assert list(incidence.on_diagonal(rows, columns)) == diagonal

    places = incidence.upper_positions(rows, columns, size)
    assert list(places) == [min(i, j) * size + max(i, j) for _, i, j, _ in entries]
    uses = Counter(places)
    alone = {owners[at] for at in range(count) if uses[places[at]] == 1}
    assert set(incidence.sole_owners(owners, places)) == alone

    expected = {}
    for owner in {owner for owner, _, _, sign in entries if sign}:
        own = [entry[1:] for entry in entries if entry[0] == owner and entry[3]]
        kinds = {sign for i, j, sign in own if i == j}
        covered = {i for i, j, _ in own if i == j} >= {k for i, j, _ in own for k in (i, j)}
        expected[owner] = kinds.pop() if covered and len(kinds) == 1 else 0
    assert incidence.apparent_signs(owners, rows, columns, signs) == expected

    components = Components(40)
    for owner, row, _, _ in entries:
        components.join(owners[rows.index(row)], owner)
    components.join(39, 7)
    groups = [(owners, rows), (array("q", [39, 7]), None)]
    assert list(incidence.component_labels(40, groups)) == components.labels()


def test_signs_of_every_spelling():
    texts = ["0", "-0.00e5", "0e1", "+.01", "-0x0.ep1", "0X0p1", "0/7", "-0x0/0xe", "-3/4", "0xE"]
    numerals = Numerals.of(texts)
    assert list(numerals.signs()) == [(value > 0) - (value < 0) for value in numerals]
