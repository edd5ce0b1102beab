// The least eigenvalue of a symmetric matrix of doubles. NumPy has one too, but takes longer to
// import than a small problem takes to solve, and its results depend on its threads.
#pragma once

#include <vector>

#include "arithmetic/core/number.hpp"

namespace clusdp {

// `matrix` is row by row, its largest entry near 1; only its lower triangle is read.
double least_eigenvalue(std::vector<double> matrix, Index size);

// A vector for that eigenvalue, or none if the search for it fails.
std::vector<double> least_eigenvector(std::vector<double> matrix, Index size, double eigenvalue);

}  // namespace clusdp
