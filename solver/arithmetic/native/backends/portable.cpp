// Vectors of 128 bits: NEON on ARM, SSE2 on x86-64, or what the compiler has.

#define CLUSDP_LANES 2
#if defined(__aarch64__)
#define CLUSDP_REGISTERS 32
#else
#define CLUSDP_REGISTERS 16
#endif
#include "backends/double_digits.hpp"

namespace clusdp {

constexpr VectorKernels kernels = double_kernels(0.25);
const Backend portable_backend = {scalar_kernels<9>, &kernels};

}  // namespace clusdp
