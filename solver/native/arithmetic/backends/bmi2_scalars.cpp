// The scalar kernels of the x86-64 back ends from AVX2 on.
#if defined(__x86_64__)

#include "arithmetic/backends/scalar_kernels.hpp"

namespace clusdp {

ScalarKernels bmi2_scalars(int words) { return scalar_kernels<CLUSDP_USUAL_LENGTHS>(words); }

}  // namespace clusdp

#endif
