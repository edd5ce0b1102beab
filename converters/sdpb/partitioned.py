"""An SDP whose blocks are spread over ranks, and the files of its points, which rank 0 handles."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from ...sdpa_io.errors import InputWarning
from ...sdpa_io.sdp.reader import read_sdp_part
from ...sdpa_io.sdp.records import Sdp, SdpBlock
from ...sdpa_io.sdp.solution import TextFile, part_files, part_texts
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.printing import NumberFormat
from ...solver.parallel.communicator import Communicator
from ...solver.parallel.partition import Partition, assign_ranks
from ...solver.presolve.free_columns import WrittenColumns
from ...solver.presolve.prepared import PreparedProblem
from ...solver.records import NamedTuple
from ...solver.settings import Settings
from .problem import sdp_to_problem, slacks

# In multiply-adds of a large product: the products with a semidefinite block in an iteration, and
# the passes over an entry of a matrix.
_PRODUCTS, _ENTRY_COST = 8, 60


class PartitionedSdp(NamedTuple):
    """`sizes` has all blocks, of which only the sizes count. `own` has this rank's.

    `data_bits` and `resample` are those of a `PreparedProblem`, and `written` makes its argument.
    """

    sizes: Sdp
    own: Sdp
    partition: Partition
    data_bits: int | None = None
    resample: Callable[[Settings], PreparedProblem] | None = None
    written: Callable[[], WrittenColumns | None] | None = None

    def prepared(self, settings: Settings) -> PreparedProblem:
        return PreparedProblem(
            sdp_to_problem(self.own),
            settings,
            sampled=True,
            data_bits=self.data_bits,
            resample=self.resample,
            partition=self.partition,
            written=self.written() if self.written else None,
        )

    def write_parts(
        self,
        parts: Mapping[str, BlockMatrix],
        form: NumberFormat,
        write: Callable[[Iterable[TextFile]], None],
    ) -> None:
        """Rank 0 writes the files of these parts of a point, as their lines come from the ranks."""
        comm, owners = self.partition.comm, dict[str, int]()
        for part in parts:
            for block, owner in enumerate(self.partition.owners):
                for name in part_files(self.sizes, part, [block]):
                    owners[name] = 0 if part in ("y", "z") else owner
        own = (
            lines
            for part, values in parts.items()
            for name, lines in part_texts(self.sizes, part, values, form, self.partition.own)
            if owners[name] == comm.rank
        )
        comm.gather(own, owners.values(), lambda texts: write(zip(owners, texts, strict=True)))

    def write_slacks(self, y: BlockMatrix, write: Callable[[Iterator[BlockMatrix]], None]) -> None:
        own = ([block] for block in slacks(self.own, y))
        self.partition.comm.gather(
            own, self.partition.owners, lambda groups: write(block for (block,) in groups)
        )

    def whole_x(self, x: BlockMatrix) -> BlockMatrix:
        """As one column."""
        pieces = self.partition.joined(
            x.raw(x.positions(at)) for at in range(len(self.partition.own))
        )
        whole = BlockMatrix.zeros([Shape(self.sizes.constraint_count, 1)], x.bits)
        whole.fill(0, b"".join(pieces))
        return whole


def read_in_parts(path: str, comm: Communicator, warnings: list[InputWarning]) -> PartitionedSdp:
    """Rank 0 reads the sizes, and then each rank its own blocks."""
    sizes = comm.by_first(lambda: read_sdp_part(path, warnings, ()))
    partition, found = _partition(sizes, comm), list[InputWarning]()
    sdp = read_sdp_part(path, found, {*partition.own}, sizes)
    warnings[:] = {str(one): one for one in warnings + comm.total(found)}.values()
    return PartitionedSdp(sizes, _with_blocks(sdp, partition.own), partition)


def scattered(whole: Sdp | None, comm: Communicator) -> PartitionedSdp:
    """Only rank 0 has the whole."""

    def held() -> Sdp:
        assert whole is not None
        return whole

    if comm.size == 1:
        return PartitionedSdp(held(), held(), Partition.with_first(len(held().blocks)))
    sizes = comm.by_first(lambda: held()._replace(blocks=tuple(map(_bare, held().blocks))))
    partition = _partition(sizes, comm)
    return PartitionedSdp(
        sizes, comm.scatter(lambda to: _with_blocks(held(), partition.by_rank[to])), partition
    )


def _partition(sizes: Sdp, comm: Communicator) -> Partition:
    return Partition(
        comm, assign_ranks([_cost(one, sizes.free_count) for one in sizes.blocks], comm.size)
    )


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
