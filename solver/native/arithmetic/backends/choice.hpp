// Which back end runs.
#pragma once

#include <string>
#include <vector>

#include "arithmetic/backends/backend.hpp"

namespace clusdp {

// Those that this processor can run, fastest first.
std::vector<std::string> backend_names();
void use_backend(const std::string& name);
std::string backend_name();
const Backend& backend();

}  // namespace clusdp
