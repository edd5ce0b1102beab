// x86-64 with AVX2 and FMA.
#if defined(__x86_64__)

#define CLUSDP_LANES 4
#define CLUSDP_REGISTERS 16
#include "backends/double_digits.hpp"

namespace clusdp {

constexpr VectorKernels kernels = double_kernels(0.23);
const Backend avx2_backend = {scalar_kernels<9>, &kernels};

}  // namespace clusdp

#endif
