// Back ends that are wrong on purpose, for the tests of the check.
#pragma once

#include <string>

#include "arithmetic/backends/backend.hpp"

namespace clusdp {

// A copy in which the kernel of this name, as in backend.hpp, gets a bit of its result wrong.
// There is one such copy at a time.
const Backend& with_fault(const Backend& sound, const std::string& kernel);

}  // namespace clusdp
