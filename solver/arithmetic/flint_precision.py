"""The one place that sets python-flint's precision, which all threads of a process share."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from flint import ctx

_DISTURBED = (
    "another thread set python-flint's precision while clusdp was using it, so the result may be "
    "wrong and is dropped (flint.ctx belongs to the whole process: keep the two uses apart)"
)
_LOCK = RLock()
# A child has no thread left that would release the lock and put the precision back.
os.register_at_fork(
    before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
)


@contextmanager
def flint_precision(bits: int) -> Iterator[None]:
    """Compute with balls of this precision, one thread at a time. Calls may nest.

    A user's thread does not know of the lock. If one sets the precision meanwhile, even just for
    a while, this raises RuntimeError, and a precision that it left behind stays.
    """
    with _LOCK:
        before = ctx.prec, ctx.dps
        try:
            ctx.prec = bits
            # Setting `prec` or `dps` sets the other to match, so a mismatch survives neither.
            # `dps` only says how many digits a ball prints.
            mark = bits, ctx.dps + 2
            _set(*mark)
        except BaseException:
            _set(*before)
            raise
        try:
            yield
        except Exception:
            if (ctx.prec, ctx.dps) == mark:  # or else the disturbance may be its cause
                raise
        finally:
            after = ctx.prec, ctx.dps
            if after[0] == bits:
                _set(*before)
        if after != mark:
            raise RuntimeError(_DISTURBED)


def _set(bits: int, digits: int) -> None:
    ctx.prec = bits
    ctx._dps = digits  # type: ignore[attr-defined]
