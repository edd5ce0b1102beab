// Vectors of 128 bits: NEON on ARM, SSE2 on x86-64, or what the compiler has.

#define CLUSDP_LANES 2
#if defined(__aarch64__)
#define CLUSDP_REGISTERS 32
#else
#define CLUSDP_REGISTERS 16
#endif
#include "arithmetic/backends/residue_kernels.hpp"

namespace clusdp {

constexpr VectorKernels kernels = double_kernels(0.25);
const ResidueKernels portable_residues = residue_kernels(kernels);
const Backend portable_backend = {portable_scalars, &kernels, &portable_residues};

}  // namespace clusdp
