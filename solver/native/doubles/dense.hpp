// Products and factorisations of single matrices of doubles. NumPy has them too, but takes longer
// to import than these steps take, and its results depend on its threads.
#pragma once

#include "doubles/doubles.hpp"

namespace clusdp::doubles {

constexpr double term_cost = 0.15;  // nanoseconds, roughly, for a multiply-add of a product

// c += sign * a * b. With `lower`, entries above the diagonal may or may not change.
void add_product(Matrix c, double sign, Matrix a, Matrix b, bool lower = false);
void mirror_lower(Matrix square);
// In place, in the lower triangle, with zeros above it. Returns the pivot that failed, or -1.
Index cholesky(Matrix square);
// right = L^-1 * right, or L^-T * right.
void solve_triangular(Matrix factor, Matrix right, bool transpose);

}  // namespace clusdp::doubles
