"""What mpirun or srun tells a process of its place."""

import os

from ..records import NamedTuple

# Rank and size as Open MPI, MPICH and Intel MPI, MVAPICH, PMIx launchers and Slurm set them.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)


class Launch(NamedTuple):
    """This process among those that an MPI launcher started. `size` is 0 without one."""

    rank: int = 0
    size: int = 0
    variable: str = ""

    @property
    def has_pmi(self) -> bool:
        """Whether the launcher shows a process manager's interface, through which ranks meet."""
        return self.variable != "SLURM_PROCID"

    def is_direct(self) -> bool:
        """Whether the launcher is our parent. A script between us has the rank's variable too."""
        try:
            with open(f"/proc/{os.getppid()}/environ", "rb") as file:
                return f"\0{self.variable}=".encode() not in b"\0" + file.read()
        except OSError as error:
            return isinstance(error, PermissionError)  # Slurm's daemon belongs to root


def mpi_launch() -> Launch:
    for rank_name, size_name in _LAUNCHERS:
        rank, size = os.environ.get(rank_name, ""), os.environ.get(size_name, "")
        # Slurm also sets its rank in a batch script, which is no parallel step.
        if rank.isdecimal() and (size.isdecimal() or rank_name != "SLURM_PROCID"):
            return Launch(int(rank), int(size) if size.isdecimal() else 1, rank_name)
    return Launch()
