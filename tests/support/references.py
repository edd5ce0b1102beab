"""Published optima of the reference problems."""

import csv
from fractions import Fraction

# c·x from SDPA-GMP, to 30 digits, and its number of iterations.
THREE_POINT = {
    "sampled-4": (Fraction(-25), 46),
    "sampled-5": (Fraction("-24.5584290975702497078000601847"), 50),
    "coefficients-5": (Fraction("-24.5584290975702497078000601847"), 53),
    "sampled-6": (Fraction("-24.3230693956370675881545978122"), 53),
    "coefficients-7": (Fraction("-23.7711258788447616057505614569"), 58),
}


def sdplib_row(shared_data, name):
    with open(shared_data / "sdplib" / "reference.tsv") as table:
        return next(row for row in csv.DictReader(table, delimiter="\t") if row["name"] == name)


def assert_digits(found, expected, digits):
    assert abs(found - expected) <= abs(expected) / 10**digits, float(found / expected - 1)
