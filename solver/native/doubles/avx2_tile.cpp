#if defined(__x86_64__)
#define CLUSDP_LANES 4
#include "doubles/tile.hpp"

namespace clusdp::doubles {
const Tile avx2_tile = {2 * CLUSDP_LANES, multiply_tile};
}
#endif
