"""The samples of release 0.1.0."""

from pathlib import Path

RELEASE = Path(__file__).resolve().parents[1] / "samples" / "release-0.1.0"
