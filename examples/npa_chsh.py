"""Tsirelson's bound 2√2 on the CHSH inequality, from the level 1 + AB of the NPA hierarchy."""

from itertools import groupby, product
from typing import Any

from clusdp import Model, matrix

model = Model()
moments = {("", ""): 1}


def reduced(word: str) -> str:
    """Each observable squares to 1."""
    shorter = "".join(letter for letter, run in groupby(word) if len(list(run)) % 2)
    return word if shorter == word else reduced(shorter)


def moment(alice: str, bob: str) -> Any:
    """Alice's observables commute with Bob's, and a word has the real moment of its reverse."""
    alice, bob = reduced(alice), reduced(bob)
    word = min((alice, bob), (alice[::-1], bob[::-1]))
    if word not in moments:
        moments[word] = model.free("".join(word))
    return moments[word]


words = list(product(["", "a", "A"], ["", "b", "B"]))
gram = matrix([[moment(a[::-1] + c, b[::-1] + d) for c, d in words] for a, b in words])
model.constrain(gram >> 0)
model.maximise(moment("a", "b") + moment("a", "B") + moment("A", "b") - moment("A", "B"))

solution = model.solve()
print("CHSH <=", solution.objective)
