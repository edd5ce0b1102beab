"""From a file to a certificate. Whether its parts fit each other is for the checker to say."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from math import prod
from typing import Any, TypeVar

from flint import fmpq, fmpz

from ...sdpa_io.errors import Path
from ...sdpa_io.json_input import JsonReader
from ...sdpa_io.limits import (
    MAX_BLOCK_SIZE,
    MAX_CONSTANT_POWER,
    MAX_CONSTANTS,
    MAX_DEGREE,
    MAX_FIELD_DEGREE,
    MAX_PRECISION,
    MAX_RING_VARIABLES,
)
from ...sdpa_io.text_input import read_pieces
from ...solver.arithmetic.numerals import quoted
from ..checker.certificate import (
    Certificate,
    Claims,
    Constraint,
    Kernels,
    Squares,
    Statement,
    Term,
    Unknown,
    Variable,
    Witness,
)
from ..checker.numbers import Constant, Exact, Ring, monomial_of
from . import FORMAT, VERSION
from .polynomials import PolynomialReader

_Item = TypeVar("_Item")
_HEAD = ("format", "version", "variables", "constants")
_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]{1,6})?")
_SENSES = {"maximise": 1, "minimise": -1}
_SIDES = ("dual", "primal")


def is_certificate(path: Path) -> bool:
    """No solver's result is a JSON object. A pipe is not looked at, since it can be read once."""
    if not os.path.isfile(path):
        return False
    start = next(iter(read_pieces(path, "result file")), b"")
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', start))


def read_certificate(path: Path) -> Certificate:
    """Raises InputError."""
    return parse_certificate(list(read_pieces(path, "certificate")), path)


def parse_certificate(pieces: Collection[bytes], path: Path) -> Certificate:
    """The names come first, wherever they stand."""
    ring, highest = _Parts(JsonReader(pieces, path)).head()
    return _Parts(JsonReader(pieces, path), ring, highest).certificate()


class _Parts:
    def __init__(
        self, reader: JsonReader, ring: Ring | None = None, highest: Mapping[str, int] | None = None
    ) -> None:
        self._json, self._polynomials = reader, PolynomialReader(reader)
        self._ring, self._in_numbers = ring or Ring(), highest or {}
        self._in_monomials = dict.fromkeys(self._ring.variables, MAX_DEGREE)
        self._in_polynomials = {**self._in_numbers, **self._in_monomials}

    def head(self) -> tuple[Ring, dict[str, int]]:
        """Also the highest power that each constant may have."""
        found: dict[str, Any] = {}
        readers: dict[str, Callable[[], object]] = {
            "format": lambda: self._word([FORMAT]),
            "version": self._version,
            "variables": lambda: self._list(self._name, MAX_RING_VARIABLES),
            "constants": lambda: self._list(self._constant, MAX_CONSTANTS),
        }
        for key in self._json.keys(None, _HEAD):
            found[key] = readers.get(key, self._json.skip)()
            if found.keys() >= readers.keys():
                break
        names = [*found["variables"], *(one.name for one in found["constants"])]
        if len(set(names)) < len(names):
            raise self._json.error("a variable or a constant has the name of another")
        highest = self._highest_powers(found["constants"])
        return Ring(found["variables"], found["constants"]), highest

    def certificate(self) -> Certificate:
        readers = {
            **dict.fromkeys(_HEAD, self._json.skip),
            "bits": lambda: self._integer(2, MAX_PRECISION),
            "claims": self._claims,
            "statement": self._statement,
            "dual": lambda: self._witness("matrices", self._matrices, self._dual_pivot),
            "primal": lambda: self._witness("multipliers", self._multipliers, self._primal_pivot),
        }
        found = self._object(readers, ["bits", "claims"])
        self._json.finish()
        witnesses = {side: found[side] for side in _SIDES if side in found}
        statement = found.get("statement")
        return Certificate(self._ring, found["bits"], statement, found["claims"], witnesses)

    def _version(self) -> int:
        if (version := self._json.integer()) != VERSION:
            hint = "a later release of clusdp wrote it" if version > VERSION else None
            raise self._json.error(f"found version {version}, expected {VERSION}", hint)
        return version

    def _constant(self) -> Constant:
        found = self._object(
            {
                "name": self._name,
                "is": lambda: self._word(["pi"]),
                "root_of": lambda: self._polynomials.terms(None),
                "between": lambda: self._pair(self._polynomials.rational),
            },
            ["name"],
        )
        if found.keys() == {"name", "is"}:
            return Constant(found["name"])
        if found.keys() != {"name", "root_of", "between"}:
            raise self._json.error("expected either 'is', or 'root_of' and 'between'")
        relation = {powers: value for powers, value in found["root_of"].items() if value}
        return Constant(found["name"], relation, found["between"])

    def _highest_powers(self, constants: Iterable[Constant]) -> dict[str, int]:
        highest: dict[str, int] = {}
        degrees = []
        for name, relation, _ in constants:
            used = [power for powers in relation or () for power in powers]
            degrees.append(degree := max((k for own, k in used if own == name), default=0))
            if relation is not None and not degree:
                raise self._json.error(f"the constant {name} is not in its own polynomial")
            if any(own != name and k > highest.get(own, 0) for own, k in used):
                raise self._json.error(f"the polynomial of {name} has too high a power of another")
            # Only a relation with a rational leading coefficient removes its leading power.
            is_monic = ((name, degree),) in (relation or ()) and used.count((name, degree)) == 1
            highest[name] = degree - 1 if is_monic else MAX_CONSTANT_POWER
        if (total := prod(filter(None, degrees))) > MAX_FIELD_DEGREE:
            raise self._json.error(f"the constants have degree {total}, above {MAX_FIELD_DEGREE}")
        return highest

    def _claims(self) -> Claims:
        found = self._object(
            {
                "lower": self._decimal,
                "upper": self._decimal,
                "infeasible": lambda: self._word(_SIDES),
                "optimum": lambda: self._word(["exact"]),
                "minimal_polynomial": lambda: tuple(self._list(self._whole, MAX_FIELD_DEGREE + 1)),
            }
        )
        return Claims(is_exact=bool(found.pop("optimum", None)), **found)

    def _statement(self) -> Statement:
        def variable() -> Variable:
            readers: dict[str, Callable[[], object]] = {
                "name": self._json.string,
                "size": lambda: self._integer(1, MAX_BLOCK_SIZE),
                "kind": lambda: self._word(["semidefinite", "free"]),
            }
            found = self._object(readers, readers)
            return Variable(found["name"], found["size"], found["kind"] == "free")

        readers: dict[str, Callable[[], object]] = {
            "sense": lambda: _SENSES[self._word(_SENSES)],
            "unknowns": lambda: self._list(variable),
            "objective": self._terms,
            "constraints": lambda: self._list(self._constraint),
        }
        found = self._object(readers, readers)
        return Statement(found.pop("sense"), **found)

    def _constraint(self) -> Constraint:
        found = self._object(
            {
                "zero": self._terms,
                "size": lambda: self._integer(1, MAX_BLOCK_SIZE),
                "semidefinite": lambda: self._list(self._terms),
                "on": self._vector,
                "squares": lambda: self._list(self._squares),
            }
        )
        if found.keys() == {"zero"}:
            return Constraint([found["zero"]])
        if found.keys() != {"size", "semidefinite", "on", "squares"}:
            raise self._json.error("expected 'zero', or 'size', 'semidefinite', 'on' and 'squares'")
        return Constraint(found.pop("semidefinite"), **found)

    def _squares(self) -> Squares:
        def part() -> tuple[fmpq, list[list[Exact]]]:
            readers: dict[str, Callable[[], object]] = {
                "factor": self._polynomials.rational,
                "bases": lambda: self._list(self._vector),
            }
            found = self._object(readers, readers)
            return found["factor"], found["bases"]

        found = self._object({"on": self._index, "parts": lambda: self._list(part)}, ["parts"])
        return Squares(found.get("on"), found["parts"])

    def _terms(self) -> list[Term]:
        def term() -> Term:
            found = self._object(
                {
                    "weight": self._polynomial,
                    "unknown": self._index,
                    "entry": lambda: self._pair(self._index),
                    "left": self._vector,
                    "right": self._vector,
                },
                ["weight"],
            )
            if found.keys() - {"weight"} not in (
                set(),
                {"unknown", "entry"},
                {"unknown", "left", "right"},
            ):
                raise self._json.error("expected an unknown with an entry, or with left and right")
            return Term(**found)

        return self._list(term)

    def _witness(
        self, key: str, values: Callable[[], dict[Unknown, Exact]], pivot: Callable[[], Unknown]
    ) -> Witness:
        readers: dict[str, Callable[[], object]] = {
            key: values,
            "kernels": self._kernels,
            "pivots": lambda: self._list(pivot),
        }
        found = self._object(readers, [key])
        return Witness(found[key], found.get("kernels", {}), found.get("pivots", ()))

    def _matrices(self) -> dict[Unknown, Exact]:
        values: dict[Unknown, Exact] = {}
        for block in self._json.items():
            rows = self._list(lambda: self._list(self._number))
            if any(len(row) != len(rows) - i for i, row in enumerate(rows)):
                raise self._json.error("expected an upper triangle, each row from its diagonal on")
            for i, row in enumerate(rows):
                values.update(((block, i, j), value) for j, value in enumerate(row, i))
        return values

    def _multipliers(self) -> dict[Unknown, Exact]:
        values: dict[Unknown, Exact] = {}
        for form in self._json.items():
            moments = self._ring.coefficients(self._polynomial())
            values.update(((form, monomial), value) for monomial, value in moments.items())
        return values

    def _kernels(self) -> Kernels:
        kernels: Kernels = {}
        readers: dict[str, Callable[[], object]] = {
            "block": self._index,
            "row": self._index,
            "of": lambda: self._list(self._index),
            "weights": lambda: self._list(self._number),
        }
        for _ in self._json.items():
            found = self._object(readers, readers)
            kernel = kernels.setdefault(found["block"], {})
            if found["row"] in kernel or len(found["of"]) != len(found["weights"]):
                raise self._json.error("expected each row once, and a weight for each other row")
            kernel[found["row"]] = dict(zip(found["of"], found["weights"], strict=True))
        return kernels

    def _dual_pivot(self) -> Unknown:
        if len(pivot := self._list(self._index, 3)) != 3:
            raise self._json.error("expected a block, a row and a column")
        return tuple(pivot)

    def _primal_pivot(self) -> Unknown:
        readers: dict[str, Callable[[], object]] = {
            "equation": self._index,
            "monomial": lambda: self._polynomials.powers(self._json.string(), self._in_monomials),
        }
        found = self._object(readers, ["equation"])
        powers = dict(found.get("monomial", ()))
        return found["equation"], monomial_of([powers.get(one, 0) for one in self._ring.variables])

    def _object(
        self, readers: Mapping[str, Callable[[], object]], required: Iterable[str] = ()
    ) -> dict[str, Any]:
        return {key: readers[key]() for key in self._json.keys(readers, required)}

    def _list(self, item: Callable[[], _Item], most: int | None = None) -> list[_Item]:
        found = []
        for at in self._json.items():
            if at == most:
                raise self._json.error(f"expected at most {most} items")
            found.append(item())
        return found

    def _pair(self, item: Callable[[], _Item]) -> tuple[_Item, _Item]:
        if len(found := self._list(item, 2)) != 2:
            raise self._json.error("expected two items")
        return found[0], found[1]

    def _polynomial(self) -> Exact:
        return self._ring.of(self._polynomials.terms(self._in_polynomials))

    def _vector(self) -> list[Exact]:
        return self._list(self._polynomial)

    def _number(self) -> Exact:
        return self._ring.of(self._polynomials.terms(self._in_numbers))

    def _whole(self) -> int:
        return int(fmpz(self._matching(r"-?[0-9]+", "an integer")))

    def _decimal(self) -> Decimal:
        return Decimal(self._matching(_DECIMAL.pattern, "a decimal"))

    def _name(self) -> str:
        return self._matching(r"[A-Za-z_][A-Za-z0-9_]*", "a name of letters and digits")

    def _word(self, choices: Collection[str]) -> str:
        return self._matching("|".join(choices), " or ".join(map(repr, choices)))

    def _matching(self, pattern: str, expected: str) -> str:
        if not re.fullmatch(pattern, text := self._json.string()):
            raise self._json.error(f"found {quoted(text)}, expected {expected}")
        return text

    def _index(self) -> int:
        return self._integer(0, 10**9)

    def _integer(self, least: int, most: int) -> int:
        if not least <= (value := self._json.integer()) <= most:
            raise self._json.error(f"found {value}, expected an integer from {least} to {most}")
        return value
