// Products on the vector kernels: pack into fixed point, sum exactly, round once.
#pragma once

#include "arithmetic/dense/product_parts.hpp"

namespace clusdp {

// How much of each kind of work a product has.
struct Workload {
    Index inner;
    double entries, results;
    double terms;        // that are not zero
    double digit_terms;  // when zeros of A are skipped one by one, and those of B a panel at a time
    double dense_entries, dense_terms;  // when only the ends of rows are skipped, as with residues
};

// Nanoseconds, roughly, by the cheaper of the two ways below, if entries lose little.
double fixed_product_cost(const Workload& work, int words);

// `a` and `b` may be one object.
void fixed_product(View c, Operand& a, Operand& b, Update update, Part part, const Workload& work);

// Each strip of the result takes as many of the digits as it needs.
void digit_product(const ProductResult& result, Digits format, double cost);
void residue_product(const ProductResult& result, Digits format, double cost);

}  // namespace clusdp
