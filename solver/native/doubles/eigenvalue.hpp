// The least eigenvalue of L^-1 * direction * L^-T, to the three digits that a step's length needs.
#pragma once

#include "doubles/doubles.hpp"

namespace clusdp::doubles {

struct LeastEigenvalue {
    double value;
    double size;  // roughly that of the largest
};

LeastEigenvalue least_relative_eigenvalue(Matrix inverse, Matrix direction);

}  // namespace clusdp::doubles
