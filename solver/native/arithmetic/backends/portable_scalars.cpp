#include "arithmetic/backends/scalar_kernels.hpp"

namespace clusdp {

ScalarKernels portable_scalars(int words) {
#if defined(__x86_64__)
    return scalar_kernels<5>(words);  // few of these processors are left
#else
    return scalar_kernels<CLUSDP_USUAL_LENGTHS>(words);
#endif
}

}  // namespace clusdp
