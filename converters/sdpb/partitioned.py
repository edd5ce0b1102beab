"""An SDP whose blocks are dealt to ranks, and the files of its points, which rank 0 handles."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...sdpa_io.errors import InputWarning
from ...sdpa_io.sdp.reader import read_sdp_part
from ...sdpa_io.sdp.records import Sdp, SdpBlock
from ...sdpa_io.sdp.solution import TextFile, part_files, part_texts
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.printing import NumberFormat
from ...solver.parallel.communicator import Team
from ...solver.parallel.partition import Share, deal
from ...solver.presolve.prepared import Structure
from .problem import sdp_to_problem, slacks

# In multiply-adds of a large product: the products with a semidefinite block in an iteration, and
# the passes over an entry of a matrix.
_PRODUCTS, _ENTRY_COST = 8, 60


class SharedSdp(NamedTuple):
    """`sizes` has all blocks, of which only the sizes count. `own` has this rank's."""

    sizes: Sdp
    own: Sdp
    share: Share

    def structure(
        self, precision: int, threads: int | None, *, presolve: bool | None, detect: bool | None
    ) -> Structure:
        problem = sdp_to_problem(self.own)
        return Structure(
            problem, precision, threads, presolve=presolve, detect=detect, share=self.share
        )

    def write_parts(
        self,
        parts: Mapping[str, BlockMatrix],
        form: NumberFormat,
        write: Callable[[Iterable[TextFile]], None],
    ) -> None:
        """Rank 0 writes the files of these parts of a point, as their lines come from the ranks."""
        team, owners = self.share.team, dict[str, int]()
        for part in parts:
            for block, owner in enumerate(self.share.owners):
                for name in part_files(self.sizes, part, [block]):
                    owners[name] = 0 if part in ("y", "z") else owner
        own = (
            lines
            for part, values in parts.items()
            for name, lines in part_texts(self.sizes, part, values, form, self.share.own)
            if owners[name] == team.rank
        )
        team.collect(own, owners.values(), lambda texts: write(zip(owners, texts, strict=True)))

    def write_slacks(self, y: BlockMatrix, write: Callable[[Iterator[BlockMatrix]], None]) -> None:
        own = ([block] for block in slacks(self.own, y))
        self.share.team.collect(
            own, self.share.owners, lambda groups: write(block for (block,) in groups)
        )

    def whole_x(self, x: BlockMatrix) -> BlockMatrix:
        """As one column."""
        pieces = self.share.joined(x.raw(x.positions(at)) for at in range(len(self.share.own)))
        whole = BlockMatrix.zeros([Shape(self.sizes.constraint_count, 1)], x.bits)
        whole.fill(0, b"".join(pieces))
        return whole


def read_in_parts(path: str, team: Team, warnings: list[InputWarning]) -> SharedSdp:
    """Rank 0 reads the sizes, and then each rank its own blocks."""
    sizes = team.by_first(lambda: read_sdp_part(path, warnings, ()))
    share, found = _share(sizes, team), list[InputWarning]()
    sdp = read_sdp_part(path, found, {*share.own}, sizes)
    warnings[:] = {str(one): one for one in warnings + team.total(found)}.values()
    return SharedSdp(sizes, _with_blocks(sdp, share.own), share)


def dealt_out(whole: Sdp | None, team: Team) -> SharedSdp:
    """Only rank 0 has the whole."""

    def held() -> Sdp:
        assert whole is not None
        return whole

    if team.size == 1:
        return SharedSdp(held(), held(), Share.with_first(len(held().blocks)))
    sizes = team.by_first(lambda: held()._replace(blocks=tuple(map(_bare, held().blocks))))
    share = _share(sizes, team)
    return SharedSdp(sizes, team.dealt(lambda to: _with_blocks(held(), share.by_rank[to])), share)


def _share(sizes: Sdp, team: Team) -> Share:
    return Share(team, deal([_cost(one, sizes.free_count) for one in sizes.blocks], team.size))


def _cost(block: SdpBlock, free: int) -> int:
    """Of the factor of S, of L⁻¹B, of the block's part of Q, and of X and Y."""
    count, samples = block.constraint_count, block.dim * block.points
    cost = count * (count * count // 3 + count * free + free * free) // 2
    cost += sum(size * (_PRODUCTS * size * size + samples * samples) for size in block.psd_sizes)
    entries = count * (count + free) + _PRODUCTS * sum(size * size for size in block.psd_sizes)
    return cost + _ENTRY_COST * entries


def _bare(block: SdpBlock) -> SdpBlock:
    return SdpBlock.of_sizes(block.dim, block.points)


def _with_blocks(sdp: Sdp, blocks: Sequence[int]) -> Sdp:
    return sdp._replace(blocks=tuple(sdp.blocks[block] for block in blocks))
