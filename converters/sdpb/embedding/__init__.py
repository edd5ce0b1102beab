"""SDPA data in SDPB's form."""

from .choice import Embedding, sdpa_to_sdp

__all__ = ["Embedding", "sdpa_to_sdp"]
