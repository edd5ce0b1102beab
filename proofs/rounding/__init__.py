"""From approximate points to witnesses. None of this is trusted: the checker has the last word."""
