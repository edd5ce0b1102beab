// Which back end runs.
#pragma once

#include <string>
#include <vector>

#include "arithmetic/backends/backend.hpp"

namespace clusdp {

// Those that this processor can run, fastest first.
std::vector<std::string> backend_names();
// What `find_fault` says of one. It is asked once, and the caller must hold the GIL.
std::string backend_fault(const std::string& name);
void use_backend(const std::string& name);
void use_fastest_sound_backend();
// For the tests alone, and only while no kernel runs: starts anew, with a fault in this kernel of
// this back end, or with none if the kernel's name is empty.
void spoil_kernel(const std::string& name, const std::string& kernel);
std::string backend_name();
const Backend& backend();

}  // namespace clusdp
