// x86-64 with AVX-512 IFMA.
#if defined(__x86_64__)

#include <immintrin.h>

#define CLUSDP_LANES 8
#include "arithmetic/backends/ifma_digits.hpp"

namespace clusdp {

namespace {

struct Multiplier {
    static constexpr int most_diagonals = 8;

    CLUSDP_INLINE Words add_low(Words sum, Words a, Words b) {
        return Words(_mm512_madd52lo_epu64(__m512i(sum), __m512i(a), __m512i(b)));
    }
    CLUSDP_INLINE Words add_high(Words sum, Words a, Words b) {
        return Words(_mm512_madd52hi_epu64(__m512i(sum), __m512i(a), __m512i(b)));
    }
};

constexpr VectorKernels kernels = ifma_kernels<Multiplier>(0.65);

}  // namespace

const Backend ifma_backend = {bmi2_scalars, &kernels, &avx512_residues};

}  // namespace clusdp

#endif
