// The plain twin: floating-point sums of products only.
#include "arithmetic/backends/scalar_kernels.hpp"

namespace clusdp {

const Backend plain_backend = {scalar_kernels<>, nullptr, nullptr};

}  // namespace clusdp
