"""Joining the other ranks that a launcher started, and sharing a node's cores with them."""

from __future__ import annotations

import os
import signal
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from ..arithmetic.backend import backend_name, backend_names
from ..environment import is_on
from .communicator import SERIAL, Communicator
from .control_groups import cpu_quota
from .cores import affinity
from .launchers import mpi_launch

if TYPE_CHECKING:
    from .mpi import MpiCommunicator


class Placement(NamedTuple):
    """`obstacle` says why several ranks cannot share the work. `cores` are a rank's own."""

    comm: Communicator = SERIAL
    nodes: int = 1
    cores: int = 0
    obstacle: str | None = None


def together(command: object, work: Callable[[Placement], int]) -> int:
    """Only rank 0 prints, raises, and has an exit code. All must have the same `command`."""
    size = mpi_launch().size
    if size <= 1 or not is_on("CLUSDP_MPI", None):
        return work(Placement())
    try:
        from .mpi import MpiCommunicator
    except (ImportError, RuntimeError) as error:
        found = str(error).partition("\n")[0]
        return work(Placement(obstacle=f"{found}; clusdp[mpi] and an MPI library are needed"))
    comm = MpiCommunicator()
    if comm.size != size:
        return work(Placement(obstacle="mpi4py uses another MPI than the launcher's"))
    if len(comm.allreduce({(os.getcwd(), repr(command))}, set.union)) > 1:
        return work(Placement(obstacle="their arguments or working directories differ"))

    # An exception in the middle of a collective would leave the others waiting.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *details: comm.interrupt())
    if comm.rank == 0:
        return comm.run(lambda: work(_settled(comm)))
    with open(os.devnull, "w", errors="ignore") as void, redirect_stdout(void):  # noqa: SIM117
        with redirect_stderr(void):
            return comm.run(lambda: work(_settled(comm)))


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


def _settled(comm: MpiCommunicator) -> Placement:
    _agree_on_settings(comm)
    places = comm.total([(comm.node, affinity())])
    on_node = [cores for node, cores in places if node == comm.node]
    cores = own_cores(affinity(), on_node, cpu_quota())
    comm.has_own_core = cores > 0
    return Placement(comm, len(dict(places)), max(cores, 1))


def _agree_on_settings(comm: Communicator) -> None:
    """Not every launcher passes the environment on, and back ends differ in the last bits."""
    own = {name: text for name, text in os.environ.items() if name.startswith("CLUSDP_")}
    for name in own:
        del os.environ[name]
    os.environ.update(comm.first(own))
    if "CLUSDP_THREADS" in own:
        os.environ["CLUSDP_THREADS"] = own["CLUSDP_THREADS"]
    common = comm.allreduce(backend_names(), lambda left, right: [n for n in left if n in right])
    asked = os.environ.get("CLUSDP_BACKEND", "").strip()
    os.environ["CLUSDP_BACKEND"] = backend_name() if asked else common[0]
