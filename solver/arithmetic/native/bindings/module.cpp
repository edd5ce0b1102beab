#include "bindings/bindings.hpp"

NB_MODULE(_native, module) {
    clusdp::bind_blocks(module);
    clusdp::bind_algebra(module);
    clusdp::bind_coordinates(module);
    clusdp::bind_text(module);
    clusdp::bind_factors(module);
}
