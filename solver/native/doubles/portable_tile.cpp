#define CLUSDP_LANES 2
#include "doubles/tile.hpp"

namespace clusdp::doubles {
const Tile portable_tile = {2 * CLUSDP_LANES, multiply_tile};
}
