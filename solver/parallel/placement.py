"""Joining the other ranks that a launcher started, and sharing a node's cores with them."""

from __future__ import annotations

import os
import signal
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from .. import environment
from ..arithmetic.backend import backend_name, backend_names
from ..records import NamedTuple
from .communicator import SERIAL, Communicator
from .control_groups import cpu_quota
from .cores import affinity
from .launchers import Launch, mpi_launch

if TYPE_CHECKING:
    from .mpi import MpiCommunicator


_Outputs = Callable[[], Iterable[str]]


class Placement(NamedTuple):
    """`cores` are a rank's own. The job was given `ranks`, also if one does all their work."""

    comm: Communicator = SERIAL
    nodes: int = 1
    cores: int = 0
    ranks: int = 0


def together(
    command: object,
    work: Callable[[Placement], int],
    warn: Callable[[str], None],
    outputs: _Outputs | None = None,
    is_serial: bool = False,
) -> int:
    """Ranks with one `command` share the work, and only rank 0 prints, raises and has an exit code.

    If the work `is_serial`, rank 0 does it all. If the commands differ, each rank does its own,
    unless a lower one has the same command or one of its `outputs`. Ranks that cannot compare
    their commands leave all to rank 0 if there are `outputs`, and else each works by itself.
    """
    launch = mpi_launch()
    if launch.size <= 1 and not launch.rank:
        return work(Placement(ranks=launch.size if outputs else 0))
    if environment.mpi() == "separate":
        return work(Placement())
    if isinstance(comm := _world(launch, is_serial), str):
        if outputs and launch.rank:
            warn(
                f"rank {launch.rank} skips its command, as it cannot tell whether rank 0 has the "
                f"same: {comm}. If each rank has its own, set CLUSDP_MPI=separate"
            )
            return 0
        if launch.rank == 0 and not is_serial and environment.mpi() != "off":
            who = "rank 0 works alone" if outputs else "each rank solves by itself"
            warn(f"{who}, as the {launch.size} ranks cannot share the work: {comm}")
        return work(Placement(ranks=launch.size if outputs else 0))
    own = repr((os.getcwd(), command))
    if len(comm.allreduce({own}, set.union)) > 1:
        if comm.rank == 0 and not is_serial:
            warn("each rank solves by itself, as their arguments or working directories differ")
        return _apart(comm, own, outputs, work, warn)
    if is_serial:
        comm.finalize()
        return 0 if comm.rank else work(Placement())

    # An exception in the middle of a collective would leave the others waiting.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *details: comm.interrupt())
    if comm.rank == 0:
        return comm.run(lambda: work(_settled(comm, warn)))
    with open(os.devnull, "w", errors="ignore") as void, redirect_stdout(void):  # noqa: SIM117
        with redirect_stderr(void):
            return comm.run(lambda: work(_settled(comm, warn)))


def idle_ranks(comm: Communicator, clusters: int) -> list[str]:
    """A warning, if there is cause."""
    if comm.size <= max(clusters, 1):
        return []
    return [f"Only {clusters} of the {comm.size} ranks got a cluster: use fewer, with more threads"]


def own_cores(own: set[int], on_node: Sequence[set[int]], quota: int | None) -> int:
    """A core counts in equal parts for all ranks that may run on it. 0 means less than one."""
    users = Counter(core for cores in on_node for core in cores)
    cores = int(sum(Fraction(1, users[core]) for core in own))
    return min(cores, quota // len(on_node)) if quota else cores


def _world(launch: Launch, is_serial: bool) -> MpiCommunicator | str:
    """The communicator of all ranks, or why there is none."""
    if environment.mpi() == "off":
        return "CLUSDP_MPI is off"
    if launch.rank >= launch.size:
        return "the launcher does not give the number of ranks"
    if is_serial and not launch.is_direct():
        return "MPI starts only once in a rank, and a script may need it for another command"
    try:
        from .mpi import MpiCommunicator, is_open_mpi
    except (ImportError, RuntimeError) as error:
        return str(error).partition("\n")[0] + "; clusdp[mpi] and an MPI library are needed"
    # MPI_Init would abort. Other libraries start as single processes, or link to Slurm's PMI-1.
    if not launch.has_pmi and is_open_mpi() and environment.mpi() != "on":
        return "Open MPI needs mpirun, or srun --mpi=pmix"
    if (comm := MpiCommunicator()).size == launch.size:
        return comm
    if launch.has_pmi:
        return "mpi4py uses another MPI than the launcher's"
    return "srun needs an --mpi option that suits the MPI of mpi4py"


def _apart(
    comm: MpiCommunicator,
    command: str,
    outputs: _Outputs | None,
    work: Callable[[Placement], int],
    warn: Callable[[str], None],
) -> int:
    own = [command]
    with suppress(OSError, ValueError):  # the work reports bad options
        own += map(os.path.realpath, outputs() if outputs else [])
    owners: dict[str, int] = {}
    places = []
    for rank, (claims, place) in enumerate(comm.total([(own, (comm.node, affinity()))])):
        if owners.keys().isdisjoint(claims):
            owners |= dict.fromkeys(claims, rank)
            places.append(place)
    comm.finalize()
    if taken := [claim for claim in own if owners.get(claim, comm.rank) < comm.rank]:
        what = "command" if taken[0] == command else f"output, {taken[0]}"
        warn(f"rank {comm.rank} skips its command, as rank {owners[taken[0]]} has the same {what}")
        return 0
    if len(places) == 1:
        return work(Placement(ranks=comm.size))
    return work(Placement(cores=max(_cores_among(places, comm.node), 1)))


def _settled(comm: MpiCommunicator, warn: Callable[[str], None]) -> Placement:
    _agree_on_settings(comm, warn)
    places = comm.total([(comm.node, affinity())])
    cores = _cores_among(places, comm.node)
    comm.has_own_core = cores > 0
    return Placement(comm, len(dict(places)), max(cores, 1), comm.size)


def _cores_among(places: Iterable[tuple[str, set[int]]], own_node: str) -> int:
    return own_cores(affinity(), [cores for node, cores in places if node == own_node], cpu_quota())


def _agree_on_settings(comm: Communicator, warn: Callable[[str], None]) -> None:
    """Not every launcher passes the environment on, and back ends differ in the last bits."""
    own = {name: text for name, text in os.environ.items() if name.startswith("CLUSDP_")}
    for name in own:
        del os.environ[name]
    os.environ.update(comm.first(own))
    if "CLUSDP_THREADS" in own:
        os.environ["CLUSDP_THREADS"] = own["CLUSDP_THREADS"]
    faults: list[str] = []
    sound = backend_names(lambda fault: faults.append(f"rank {comm.rank}: {fault}"))
    for fault in comm.total(faults):  # only rank 0 is heard
        warn(fault)
    common = comm.allreduce(sound, lambda left, right: [n for n in left if n in right])
    asked = os.environ.get("CLUSDP_BACKEND", "").strip()
    os.environ["CLUSDP_BACKEND"] = backend_name() if asked else common[0]
