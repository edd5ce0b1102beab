#include "bindings/bindings.hpp"

#include "arithmetic/backends/choice.hpp"

NB_MODULE(_native, module) {
    // Objects that outlive the interpreter are no fault, and clients take any word on stderr as
    // one.
    nanobind::set_leak_warnings(false);
    // Here, since arithmetic may come before Python has asked for any back end.
    clusdp::use_fastest_sound_backend();
    clusdp::bind_blocks(module);
    clusdp::bind_algebra(module);
    clusdp::bind_doubles(module);
    clusdp::bind_coordinates(module);
    clusdp::bind_incidence(module);
    clusdp::bind_text(module);
    clusdp::bind_factors(module);
    clusdp::bind_scaling(module);
}
