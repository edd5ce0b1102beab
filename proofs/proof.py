"""What was proved, in Python's terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..sdpa_io.errors import Path
from ..sdpa_io.output import OutputFile
from .checker.certificate import Certificate, Claims
from .format.writer import certificate_text

if TYPE_CHECKING:
    from .identities import Identity


class Proof:
    """lower ≤ optimum ≤ upper, where each is None unless it is proved. `notes` then say why."""

    def __init__(self, certificate: Certificate | None, notes: Sequence[str] = ()) -> None:
        self._certificate, self.notes = certificate, tuple(notes)
        claims = certificate.claims if certificate else Claims()
        self.lower: Decimal | None = claims.lower
        self.upper: Decimal | None = claims.upper
        self.infeasible: str | None = claims.infeasible
        """The side that has no feasible point. A model is the dual."""
        self.exact: bool = claims.is_exact or claims.minimal_polynomial is not None
        """Whether an exactly optimal pair was found."""
        self.minimal_polynomial: tuple[int, ...] | None = claims.minimal_polynomial
        """Of the exact optimum: coprime integers, constant first."""

    def __bool__(self) -> bool:
        return self._certificate is not None

    def __repr__(self) -> str:
        from .wording import conclusion

        return f"<Proof: {conclusion(self._certificate)}>"

    def write(self, path: Path) -> None:
        """Write the certificate, which `clusdp verify` checks."""
        if self._certificate is None:
            raise ValueError(" ".join(["Nothing was proved.", *self.notes]))
        with OutputFile(path, "certificate") as file:
            file.write(certificate_text(self._certificate))

    @cached_property
    def values(self) -> Mapping[str, Any]:
        """Of a model's unknowns, by name. Each number is a polynomial in the constants."""
        from .identities import values_of

        return values_of(self._feasible_model())

    @cached_property
    def identities(self) -> Sequence[Identity]:
        """One for each of a model's inequalities, with its sums of squares."""
        from .identities import identities_of

        return identities_of(self._feasible_model())

    def _feasible_model(self) -> Certificate:
        own = self._certificate
        if not (own and own.statement and "dual" in own.witnesses) or own.claims.infeasible:
            raise ValueError("only a proof about a feasible point of a model has its values")
        if own.witnesses["dual"].pivots:
            raise ValueError("the feasible point is only enclosed, as it needs a division by π")
        return own


@dataclass(frozen=True)
class Check:
    """If the certificate does not hold, `reason` names what fails, and `proof` is empty."""

    holds: bool
    reason: str | None
    proof: Proof
