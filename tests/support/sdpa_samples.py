"""Small SDPA inputs, and helpers that look at records without the code under test."""

# Minimise x1 + 2 x2 with [[x1 - 1, 1], [1, x2]] PSD. The optimum is 1 + 2 sqrt(2).
HEADER = "2\n1\n2\n1 2\n"
SPARSE = HEADER + "0 1 1 1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n"
DENSE = HEADER + "1 -1\n-1 0\n1 0\n0 0\n0 0\n0 1\n"
ENTRIES = {(0, 1, 1, 1): 1, (0, 1, 1, 2): -1, (1, 1, 1, 1): 1, (2, 1, 2, 2): 1}

TEN_PARAMETERS = ["50", "1e-20", "1e3", "2", "-1e5", "1e5", "0.1", "0.3", "0.9", "1e-25"]


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def nonzero_entries(data):
    places = zip(*data.entries.indices, data.entries.values, strict=True)
    return {(k, b, min(i, j), max(i, j)): value for k, b, i, j, value in places if value}
