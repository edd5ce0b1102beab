// x86-64 with AVX-512.
#if defined(__x86_64__)

#define CLUSDP_LANES 8
#define CLUSDP_REGISTERS 32
#include "arithmetic/backends/residue_kernels.hpp"

namespace clusdp {

constexpr VectorKernels kernels = double_kernels(0.23);
const ResidueKernels avx512_residues = residue_kernels(kernels);
const Backend avx512_backend = {bmi2_scalars, &kernels, &avx512_residues};

}  // namespace clusdp

#endif
