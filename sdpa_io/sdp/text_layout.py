"""The folder of SDPB 2.0 to 2.4, which qboot writes too: numbers between white space.

Each process of the converter wrote the sizes and the bases of its blocks, under its rank.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ...solver.arithmetic.numerals import Numerals
from ..errors import InputError, InputWarning
from ..limits import MAX_BLOCK_SIZE, MAX_BLOCKS, MAX_VARIABLES
from ..scanner import Scanner
from ..spellings import integer_of
from ..text_input import as_chunks, narrowed
from .container import Container
from .records import Sdp, SdpBlock

_ROLE = "SDP file"


def has_text_layout(container: Container) -> bool:
    return "blocks.0" in container.names or "objectives" in container.names


def read_text_layout(
    container: Container, warnings: list[InputWarning], wanted: Collection[int] | None
) -> Sdp:
    """Blocks that are not `wanted` have only sizes."""
    file = _File(container, "objectives", warnings)
    constant = file.numbers(1, "the constant")
    objective = file.numbers(file.integer("the length of b", 0, MAX_VARIABLES), "b")
    file.finish()
    by_rank = _read_sizes(container, warnings)
    blocks = {index: block for own in by_rank for index, block in own.items()}
    if missing := {*range(max(len(blocks), 1))} - blocks.keys():
        raise InputError(container.place("blocks.0"), None, f"no rank lists block {min(missing)}")
    for rank, own in enumerate(by_rank):
        if wanted is None or not own.keys().isdisjoint(wanted):
            file = _File(container, f"bilinear_bases.{rank}", warnings)
            file.expect("the number of blocks", len(own), f"as blocks.{rank} says")
            for index, block in own.items():
                with_bases = _with_bases(file, index, block)
                if wanted is None or index in wanted:
                    blocks[index] = _with_constraints(
                        container, warnings, index, with_bases, len(objective)
                    )
            file.finish()
    return Sdp(constant, objective, tuple(blocks[index] for index in range(len(blocks))))


def _read_sizes(container: Container, warnings: list[InputWarning]) -> list[dict[int, SdpBlock]]:
    """The three lists after the degrees follow from the others, and are checked in the data."""
    by_rank: list[dict[int, SdpBlock]] = []
    ranks, seen = 1, set[int]()
    while len(by_rank) < ranks:
        file = _File(container, f"blocks.{len(by_rank)}", warnings)
        if by_rank:
            file.expect("the number of ranks", ranks, "as blocks.0 says")
        else:
            ranks = file.integer("the number of ranks", 1, MAX_BLOCKS)
        indices = []
        for _ in range(file.integer("the number of blocks", 0, MAX_BLOCKS)):
            indices.append(file.integer("a block's index", 0, MAX_BLOCKS))
            if indices[-1] in seen:
                raise file.error(f"block {indices[-1]} is listed twice")
            seen.add(indices[-1])
        dims = file.integers("dimension", len(indices), 1)
        degrees = file.integers("degree", len(indices), 0)
        own = [SdpBlock.of_sizes(dim, d + 1) for dim, d in zip(dims, degrees, strict=True)]
        file.expect("the number of Schur sizes", len(own), "one for each block")
        for index, block in zip(indices, own, strict=True):
            file.expect(f"the Schur size of block {index}", block.constraint_count, _sizes(block))
        for name in ("matrix size", "pairing size"):
            file.integers(name, 2 * len(own), 0)
        file.finish()
        by_rank.append(dict(zip(indices, own, strict=True)))
    return by_rank


def _with_bases(file: _File, index: int, block: SdpBlock) -> SdpBlock:
    bases = []
    for parity, height in zip(("even", "odd"), block.basis_heights, strict=True):
        name = f"the {parity} basis of block {index}"
        if height:
            file.expect(f"the height of {name}", height, _sizes(block))
        else:
            height = file.integer(f"the height of {name}", 0, 1)
        file.expect(f"the width of {name}", block.points, _sizes(block))
        bases.append(file.numbers(height * block.points, name))
    even, odd = bases
    if block.points == 1:
        # qboot gives a constant block an odd part too. Either part alone fills the same cone.
        even, odd = odd if odd and not even.nonzero() else even, Numerals.of(())
    return block._replace(even_basis=even, odd_basis=odd)


def _with_constraints(
    container: Container, warnings: list[InputWarning], index: int, block: SdpBlock, free_count: int
) -> SdpBlock:
    count = block.constraint_count
    file = _File(container, f"primal_objective_c.{index}", warnings)
    file.expect("the length of c", count, _sizes(block))
    c = file.numbers(count, "c")
    file.finish()
    file = _File(container, f"free_var_matrix.{index}", warnings)
    file.expect("the height of B", count, _sizes(block))
    file.expect("the width of B", free_count, "the length of b")
    free = file.numbers(count * free_count, "B")
    file.finish()
    return block._replace(c=c, B=free)


def _sizes(block: SdpBlock) -> str:
    return f"the dimension is {block.dim}, and the degree {block.points - 1}"


class _File:
    def __init__(self, container: Container, name: str, warnings: list[InputWarning]) -> None:
        if name not in container.names:
            hint = "it has the layout of SDPB 2.4 and earlier"
            raise InputError(container.path, None, f"the SDP has no {name}", hint)
        self._place, self._warnings = container.place(name), warnings
        self._line: int | None = None
        self._last_byte = b"\n"
        pieces = self._watched(narrowed(container.pieces(name)))
        self._scanner = Scanner(self._place, as_chunks(pieces, self._place, _ROLE))

    def error(self, message: str, hint: str | None = None) -> InputError:
        return InputError(self._place, self._line, message, hint)

    def numbers(self, count: int, name: str) -> Numerals:
        values, lines = self._scanner.numbers(count)
        if len(values) < count:
            raise self._scanner.early_end(
                f"before {name}"
                if count == 1
                else f"after {len(values)} of {count} numbers of {name}"
            )
        self._line = lines[-1] if count else self._line
        return values

    def integer(self, name: str, least: int, most: int) -> int:
        if not least <= (value := self._integer(name)) <= most:
            raise self.error(f"{name} is {value}, expected {least} to {most}")
        return value

    def expect(self, name: str, expected: int, hint: str) -> None:
        if (value := self._integer(name)) != expected:
            raise self.error(f"{name} is {value}, expected {expected}", hint)

    def integers(self, name: str, count: int, least: int) -> Sequence[int]:
        """A list, which starts with its length."""
        self.expect(f"the number of {name}s", count, "as the list of indices says")
        return [self.integer(f"a {name}", least, MAX_BLOCK_SIZE) for _ in range(count)]

    def finish(self) -> None:
        if lines := self._scanner.numbers(1).lines:
            raise self._scanner.error(lines[0], "found more numbers, expected the end of the file")
        self._warnings += self._scanner.warnings
        if not self._last_byte.isspace():
            message = "No line end follows the last number, so the file may be cut short"
            self._warnings.append(InputWarning(self._place, self._line, message))

    def _integer(self, name: str) -> int:
        text = self.numbers(1, name).text(0)
        try:
            return integer_of(text, name)
        except ValueError as error:
            raise self.error(str(error)) from None

    def _watched(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        for piece in pieces:
            self._last_byte = piece[-1:] or self._last_byte
            yield piece
