"""Our own method, which needs nothing but the digits. docs/internals/auto.md explains it."""

from .parameters import AutoRules

__all__ = ["AutoRules"]
