"""The compiled kernels. Only this package calls them."""

from array import array
from collections.abc import Sequence

MAX_WORDS: int
GUARD_BITS: int
SEPARATORS: bytes
MAX_BINARY_EXPONENT: int

def complaint_about(text: str, /) -> str:
    """Why this is no numeral; empty if it is one."""

class Texts:
    def __len__(self) -> int: ...
    def text(self, place: int, /) -> str: ...
    def append(self, numeral: str, /) -> None: ...
    def extend(self, more: Texts, /) -> None: ...
    def take(self, places: array[int], /) -> Texts: ...
    def nonzero(self) -> array[int]: ...
    def spelled_otherwise(self, others: Texts, /) -> array[int]: ...
    def significant_digits(self) -> array[int]: ...
    def rounded(self, words: int, /) -> Blocks: ...

class Formatter:
    def __init__(
        self, flags: str, width: int, precision: int, conversion: str, max_digits: int, /
    ) -> None: ...
    def join(self, numbers: Blocks | Texts, start: int, stop: int, separator: str, /) -> str: ...

class Table:
    """Rows of `index_count` integers and a numeral, filled from text."""

    def __init__(self, index_count: int, /) -> None: ...
    def __len__(self) -> int: ...
    @property
    def field(self) -> int:
        """How many fields the unfinished row has."""

    @property
    def last_line(self) -> int: ...
    def scan(self, text: bytes, position: int, line: int, rows: int, /) -> tuple[int, int]:
        """Take plain fields until there are `rows` rows. Returns the position and line reached."""

    def release(self) -> tuple[list[array[int]], Texts, array[int]]:
        """Hand over the integer columns, the numerals and the line of each whole row."""

def gather(values: array[int], places: array[int], /) -> array[int]: ...

# `columns` are the matrix, block, row and column of each entry, counted as in an SDPA file.
def first_misplaced(
    columns: Sequence[array[int]], first: int, last: int, block_sizes: array[int], /
) -> int:
    """The first entry outside matrices `first` to `last` or outside its block; -1 if none is."""

def find_repeats(columns: Sequence[array[int]], /) -> tuple[array[int], array[int], array[int]]:
    """The first entry at each place; and for each repeat, that first entry and the repeat."""

def split_by_block(
    columns: Sequence[array[int]], chosen: array[int], block_count: int, /
) -> list[array[int]]:
    """For each block, the chosen entries of matrix 0 and then those of the other matrices."""

def upper_triangle(
    columns: Sequence[array[int]], chosen: array[int], /
) -> tuple[array[int], array[int], array[int]]:
    """The matrix, row and column of the chosen entries, each less 1, with row ≤ column."""

class Blocks:
    def __init__(self, shapes: Sequence[tuple[int, int, bool]], words: int, /) -> None: ...
    @property
    def words(self) -> int: ...
    @property
    def entries(self) -> int: ...
    @property
    def shapes(self) -> list[tuple[int, int, bool]]: ...
    def start(self, block: int, /) -> int: ...
    def reshaped(self, shapes: Sequence[tuple[int, int, bool]], /) -> Blocks: ...
    def get(self, position: int, /) -> tuple[bool, bytes, int]:
        """The sign, the big-endian integer mantissa, and its power of two."""

    def set(self, position: int, negative: bool, mantissa: bytes, exponent: int, /) -> None: ...
