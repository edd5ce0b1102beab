"""NPA relaxations of Bell problems, with their equalities as modelling tools write them.

A word is a string of Hermitian operators, Alice's in capitals, and a polynomial is
{word: coefficient}. Every relaxation is a `Problem` that minimises the negative Bell value.
"""

from fractions import Fraction
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from disguises import plain_problem


class Scenario(NamedTuple):
    """`rules` rewrite two letters, or with None make the word 0. The parties always commute.

    `equalities` hold between operators, and `expectations` vanish only in the state. The quantum
    maximum is a + b√c, for `maximum` = (a, b, c).
    """

    letters: str
    rules: dict
    objective: dict
    maximum: tuple
    equalities: tuple = ()
    expectations: tuple = ()

    def reduced(self, word):
        word = "".join(sorted(word, key=str.islower))
        for pair, rest in self.rules.items():
            if pair in word:
                return None if rest is None else self.reduced(word.replace(pair, rest))
        return word

    def words(self, level):
        written = (word for n in range(level + 1) for word in product(self.letters, repeat=n))
        return [word for word in dict.fromkeys(map(self.reduced, written)) if word is not None]

    def moments(self, polynomial, left="", right=""):
        """Of left† · polynomial · right. A word and its reverse have the same real part."""
        total = {}
        for word, value in polynomial.items():
            if (word := self.reduced(left[::-1] + word + right)) is not None:
                word = min(word, self.reduced(word[::-1]))
                total[word] = total.get(word, 0) + value
        return total

    def matrix(self, polynomial, level):
        """The upper triangle of the localising matrix, counted from 1."""
        words = self.words(level - (max(map(len, polynomial)) + 1) // 2)
        pairs = combinations_with_replacement(enumerate(words, 1), 2)
        return {(i, j): self.moments(polynomial, u, v) for (i, u), (j, v) in pairs}

    def vanishing(self, level):
        entries = [one for g in self.equalities for one in self.matrix(g, level).values()]
        return entries + [self.moments(one) for one in self.expectations]


_CHSH, _TSIRELSON = {"Aa": 1, "Ab": 1, "Ba": 1, "Bb": -1}, (0, 1, 8)
_SIGNS = {x + x: "" for x in "ABab"}
_PROJECTORS = {x + x: x for x in "ABCDabcd"}
# A and C project on the two outcomes of one measurement, and so do B and D.
_OUTCOMES = {"A": "C", "B": "D", "a": "c", "b": "d"}

SCENARIOS = {
    "substituted": Scenario("ABab", _SIGNS, _CHSH, _TSIRELSON),
    "squares": Scenario("ABab", {}, _CHSH, _TSIRELSON, tuple({x + x: 1, "": -1} for x in "ABab")),
    "all_outcomes": Scenario(
        "ABCDabcd",
        _PROJECTORS | {pair: None for x, y in _OUTCOMES.items() for pair in (x + y, y + x)},
        {
            u + v: sign * s * t
            for (x, y), sign in _CHSH.items()
            for (u, s), (v, t) in product(*([(z, 1), (_OUTCOMES[z], -1)] for z in (x, y)))
        },
        _TSIRELSON,
        tuple({x: 1, y: 1, "": -1} for x, y in _OUTCOMES.items()),
    ),
    # With A = a on the state, three unit vectors are left, at best 60° apart.
    "perfect_correlation": Scenario(
        "ABab", _SIGNS, _CHSH, (Fraction(5, 2), 0, 0), expectations=({"Aa": 1, "": -1},)
    ),
    # The probability of Hardy's paradox. Only this one needs the second level to be exact.
    "hardy": Scenario(
        "ABab",
        _PROJECTORS,
        {"Bb": 1},
        (Fraction(-11, 2), Fraction(5, 2), 5),
        expectations=({"Aa": 1}, {"B": 1, "Ba": -1}, {"b": 1, "Ab": -1}),
    ),
}


def scalar_pairs(scenario, level):
    """As ncpol2sdpa: a variable for each moment, and two blocks of size 1 for each equality."""
    pairs = [{(1, 1): _times(sign, one)} for one in scenario.vanishing(level) for sign in (1, -1)]
    return _problem([scenario.matrix({"": 1}, level), *pairs], scenario.moments(scenario.objective))


def matrix_pairs(scenario, level):
    """As ncpol2sdpa, given g ⪰ 0 and −g ⪰ 0: two opposite localising matrices."""
    blocks = [scenario.matrix({"": 1}, level)]
    for sign in (1, -1):
        blocks += [scenario.matrix(_times(sign, g), level) for g in scenario.equalities]
        blocks += [{(1, 1): scenario.moments(_times(sign, g))} for g in scenario.expectations]
    return _problem(blocks, scenario.moments(scenario.objective))


def matrix_variable(scenario, level):
    """As YALMIP: a variable for each entry, and a diagonal block of ± all the equalities."""
    matrix, homes, equalities = scenario.matrix({"": 1}, level), {}, [{(1, 1): 1, "": -1}]
    for place, entry in matrix.items():
        if not entry:
            equalities.append({place: 1})
        elif (home := homes.setdefault(*entry, place)) != place:
            equalities.append({place: 1, home: -1})

    def in_entries(moments):
        return {homes[word]: value for word, value in moments.items()}

    equalities += map(in_entries, scenario.vanishing(level))
    signed = [_times(sign, one) for sign in (1, -1) for one in equalities]
    blocks = [{(k, k): one for k, one in enumerate(signed, 1)}, {at: {at: 1} for at in matrix}]
    return _problem(blocks, in_entries(scenario.moments(scenario.objective)))


FORMS = {form.__name__: form for form in (scalar_pairs, matrix_pairs, matrix_variable)}


def _times(factor, polynomial):
    return {word: factor * value for word, value in polynomial.items()}


def _problem(blocks, objective):
    """Entries are affine forms, whose constant has the key ""."""
    numbers, entries, sizes = {"": 0}, {}, []
    for number, block in enumerate(blocks, 1):
        size = max(block)[0]
        sizes.append(-size if 1 < size == len(block) else size)
        for place, form in block.items():
            for name, value in form.items():
                variable = numbers.setdefault(name, len(numbers))
                entries[variable, number, *place] = value if variable else -value
    return plain_problem(sizes, [-objective.get(name, 0) for name in numbers][1:], entries)
