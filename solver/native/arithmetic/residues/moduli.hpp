// The moduli and tables for products by residues.
#pragma once

#include <memory>

#include "arithmetic/backends/backend.hpp"

namespace clusdp {

// Shorter numbers gain nothing, and the tables grow as the square of the length.
constexpr int fewest_residue_bits = 100, most_residue_bits = 9000;
constexpr Index most_residue_terms = 1 << 20;

// Stands for any number of terms, if each row of both operands is shorter than 0.9999 / 2.
constexpr Index short_rows = -1;

// The shortest digits that hold this many bits.
Digits residue_digits(int bits);
int modulus_count(Digits format, Index terms);
// For sums of up to `terms` products.
std::shared_ptr<const Moduli> moduli_for(Digits format, Index terms);

}  // namespace clusdp
