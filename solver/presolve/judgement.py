"""Which relations are exact, and which hold only within the digits of the data as written.

The second question is asked of the numbers alone, so its answer is the same at any precision.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import Protocol

from ..arithmetic.numerals import Numerals
from ..parallel.communicator import Communicator
from ..records import NamedTuple
from .relations import Accuracy
from .removal import Dependence, Dependent
from .written_digits import LEAST_ROUNDED, OF_A_DOUBLE, Digits, bits_to_tell, longest_by_member

_SPARE_BITS = 128


class Family(Protocol):
    """The constraints, or the columns of B. Searches are collective."""

    comm: Communicator
    right: Numerals

    def numbers(self) -> Iterable[Numerals]:
        """This rank's part of the left sides."""

    def left(self) -> Iterable[tuple[Iterable[int], Numerals]]:
        """The same as they were written, each with its member, or with −1 if that is gone."""

    def search(self, accuracy: Accuracy) -> Dependence: ...


class RoundedRelation(NamedTuple):
    """It holds to the digits `written`, and `data_digits=remedy` makes it exact.

    If it `is_exact` on the left, its mismatch is the rounding. Else a mismatch is more than that.
    """

    dependent: Dependent
    is_exact: bool
    written: int
    remedy: int


class Judge:
    """Of one family, with each search made only once."""

    def __init__(self, family: Family, precision: int) -> None:
        self._family, self._usual = family, Accuracy.at(precision)
        self._search = cache(family.search)

    def to_precision(self) -> Dependence:
        return self._search(self._usual)

    def to_digits(self, digits: int) -> Dependence:
        accuracy = Accuracy.of_digits(digits)
        return self._search(accuracy._replace(bits=max(accuracy.bits, self._usual.bits)))

    @cached_property
    def exact(self) -> Dependence:
        """A relation counts if it holds to twice the length of the numbers, and their range.

        Ill-conditioning or a long recurrence can sink a member further. So it must also be far
        deeper than the members that stay, and than the range of its own weights.
        """
        if not (found := self.to_precision()).relations.dependent:
            return found
        family = self._family
        numbers = [family.right, *family.numbers()]
        length, top, bottom = family.comm.maxima(*bits_to_tell(numbers))
        accuracy = self._usual.sharpened(_SPARE_BITS + 2 * length + top + bottom)
        while (found := self._search(accuracy)).relations.dependent:
            _, top, bottom = bits_to_tell([found.relations.weights.values])
            finer = accuracy.sharpened(max(4 * int(found.depth), 2 * (top + bottom)))
            if finer == accuracy:
                break
            accuracy = finer.sharpened(2 * accuracy.negligible_bits)
        return found

    def rounded(self, data_digits: int | None) -> list[RoundedRelation]:
        """Those that `data_digits` does not make exact."""
        found: dict[int, RoundedRelation] = {}
        for one in self._rounded(self.exact):
            if data_digits is None or one.remedy < data_digits:
                found.setdefault(one.dependent.member, one)
        if found and data_digits:
            for member, _, mismatch, _ in self.to_digits(data_digits).removed:
                if member in found and (not mismatch or _is_far_off(found[member])):
                    del found[member]
        return list(found.values())

    def _rounded(self, exact: Dependence) -> Iterator[RoundedRelation]:
        family, mismatched = self._family, [one for one in exact.removed if one.mismatch]
        dependent, removed = exact.counts

        def may_find(digits: int) -> bool:
            is_deep = exact.depth >= Accuracy.of_digits(_trusted(digits)).suspect_bits
            return is_deep or bool(mismatched) or dependent > removed

        if not may_find(LEAST_ROUNDED):
            return
        counts = (max(values.significant_digits(), default=0) for _, values in family.left())
        if not may_find(min(family.comm.largest(max(counts, default=0)), OF_A_DOUBLE)):
            return
        left = family.comm.allreduce(longest_by_member(family.left()), _longer)
        named = sorted({at for one in mismatched for at in (one.member, *one.others)})
        right = longest_by_member([(named, family.right.take(named))])
        as_written = {one.member: one for one in exact.removed}
        for digits in filter(may_find, sorted(_formats(left) | _formats(right), reverse=True)):
            remedy = _trusted(digits)
            near = self._search(Accuracy.of_digits(remedy))
            for one in near.removed:
                members, same = (one.member, *one.others), as_written.get(one.member)
                if near.gradual.intersection(members):
                    continue
                if same and (one.mismatch or not same.mismatch):
                    continue  # it is exact, or a contradiction that no rounding explains
                sources = (left, right) if same else (left,)
                spelled = [source[at] for source in sources for at in members if at in source]
                if fitting := [own.written for own in spelled if remedy <= own.right <= digits]:
                    yield RoundedRelation(same or one, bool(same), max(fitting), remedy)


def _is_far_off(relation: RoundedRelation) -> bool:
    return bool(relation.dependent.mismatch) and not relation.is_exact


def _trusted(digits: int) -> int:
    """The last digits of computed numbers are wrong, unless fewer were written than computed."""
    return digits if digits < OF_A_DOUBLE else digits - digits // 8


def _formats(longest: dict[int, Digits]) -> set[int]:
    """A file has the digits of its longest numbers, but some of its members may be doubles."""
    right = {one.right for one in longest.values()}
    return {max(right)} | right & {OF_A_DOUBLE} if right else right


def _longer(first: dict[int, Digits], second: dict[int, Digits]) -> dict[int, Digits]:
    return first | {member: max(one, first.get(member, one)) for member, one in second.items()}
