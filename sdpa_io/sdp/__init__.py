"""The files of SDPB's solver: the problem, the results and the checkpoints."""

from .reader import read_sdp
from .records import Sdp, SdpBlock
from .writer import write_sdp

__all__ = ["Sdp", "SdpBlock", "read_sdp", "write_sdp"]
