// Products on the vector kernels: pack into fixed point, sum exactly, round once.
#pragma once

#include "dense/grading.hpp"
#include "dense/product.hpp"

namespace clusdp {

// Nanoseconds, roughly. `vector_terms` counts products of one entry with `lanes` entries.
double fixed_product_cost(const VectorKernels& kernels, double packed_entries, double vector_terms,
                          double results, int words);

// Zeros of `a` are skipped one by one, those of `b` a panel at a time. They may be one object.
void fixed_product(const VectorKernels& kernels, View c, Operand& a, Operand& b, Update update,
                   Part part);

}  // namespace clusdp
