"""Records behave as the frozen data classes that were released."""

import copy
import dataclasses
import inspect
import pickle

import pytest

from clusdp.solver.records import NamedTuple, field, record, replace


@record
class Base:
    size: int
    parts: list = field(default_factory=list)
    path: str = field(default="", compare=False)


@record
class Derived(Base):
    sign: int = 1


def test_arguments_defaults_and_comparison():
    one = Derived(2, sign=-1)
    assert vars(one) == {"size": 2, "parts": [], "path": "", "sign": -1}
    assert one.parts is not Derived(2).parts
    assert one == Derived(2, [], "elsewhere", -1) != Derived(2) != Base(2)
    assert hash(Base(2, (), "a")) == hash(Base(2, (), "b"))
    assert repr(one) == "Derived(size=2, parts=[], path='', sign=-1)"
    assert pickle.loads(pickle.dumps(one)) == copy.deepcopy(one) == one
    assert replace(one, size=3) == Derived(3, sign=-1)


@pytest.mark.parametrize(
    ("given", "named"), [((), {}), ((1, [], "", 4), {}), ((1,), {"size": 1}), ((1,), {"x": 1})]
)
def test_wrong_arguments_are_refused(given, named):
    with pytest.raises(TypeError):
        Base(*given, **named)


def test_the_standard_library_takes_them_for_its_own():
    one = Derived(2)
    assert dataclasses.asdict(one) == vars(one)
    assert dataclasses.replace(one, sign=0) == Derived(2, sign=0)
    assert list(inspect.signature(Derived).parameters) == ["size", "parts", "path", "sign"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        one.size = 3

    @dataclasses.dataclass(frozen=True)
    class Own(Base):
        name: str = "own"

    assert vars(replace(Own(2, name="x"), size=3)) == vars(Own(3, [], "", "x"))
    assert "name" in inspect.signature(Own).parameters


class Pair(NamedTuple):
    """Two numbers."""

    first: int
    second: int = 1

    @property
    def total(self):
        return self.first + self.second


def test_named_tuples_have_defaults_and_methods():
    assert Pair(2) == (2, 1) == pickle.loads(pickle.dumps(Pair(0)._replace(first=2)))
    assert (Pair(2, 3).total, Pair.__doc__) == (5, "Two numbers.")
    assert repr(Pair(2)) == "Pair(first=2, second=1)"
