#include "bindings/bindings.hpp"

NB_MODULE(_native, module) {
    // Objects that outlive the interpreter are no fault, and clients take any word on stderr as
    // one.
    nanobind::set_leak_warnings(false);
    clusdp::bind_blocks(module);
    clusdp::bind_algebra(module);
    clusdp::bind_coordinates(module);
    clusdp::bind_text(module);
    clusdp::bind_factors(module);
}
