// x86-64 with AVX2 and FMA.
#if defined(__x86_64__)

#define CLUSDP_LANES 4
#define CLUSDP_REGISTERS 16
#include "arithmetic/backends/residue_kernels.hpp"

namespace clusdp {

constexpr VectorKernels kernels = double_kernels(0.23);
const ResidueKernels avx2_residues = residue_kernels(kernels);
const Backend avx2_backend = {bmi2_scalars, &kernels, &avx2_residues};

}  // namespace clusdp

#endif
