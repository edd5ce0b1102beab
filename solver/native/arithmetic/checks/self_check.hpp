// Holds a back end against the plain twin, on fixed numbers, in less than a millisecond.
#pragma once

#include <string>

#include "arithmetic/backends/backend.hpp"

namespace clusdp {

// The first kind of work that comes out wrong, such as "products"; empty if none does.
// It calls every kernel in the back end's tables, and depends on no choice or cutoff.
std::string find_fault(const Backend& backend);

}  // namespace clusdp
