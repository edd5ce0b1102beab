// x86-64 with AVX-512.
#if defined(__x86_64__)

#define CLUSDP_LANES 8
#define CLUSDP_REGISTERS 32
#include "backends/double_digits.hpp"

namespace clusdp {

constexpr VectorKernels kernels = double_kernels(0.23);
const Backend avx512_backend = {scalar_kernels<9>, &kernels};

}  // namespace clusdp

#endif
