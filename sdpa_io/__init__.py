"""File formats: text to and from plain records that keep each number exactly as written."""
