// The IFMA back end with its two instructions spelled out, so that any machine can test it.
#define CLUSDP_LANES 2
#include "arithmetic/backends/ifma_digits.hpp"

namespace clusdp {

namespace {

struct Multiplier {
    static constexpr int most_diagonals = 3;

    CLUSDP_INLINE Words add_low(Words sum, Words a, Words b) { return sum + (a * b & ifma_mask); }
    CLUSDP_INLINE Words add_high(Words sum, Words a, Words b) {
        for (int lane = 0; lane < lanes; ++lane)
            sum[lane] += Word(DoubleWord(a[lane]) * b[lane] >> ifma_bits);
        return sum;
    }
};

// The real one's cost for each lane, so that the same products come this way.
constexpr VectorKernels kernels = ifma_kernels<Multiplier>(0.65 * lanes / 8);

}  // namespace

const Backend emulated_ifma_backend = {portable_scalars, &kernels, &portable_residues};

}  // namespace clusdp
