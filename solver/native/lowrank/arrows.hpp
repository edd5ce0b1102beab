// A matrix whose entries lie mostly in a few rows and their columns, as terms sym(e[i] * w^T).
#pragma once

#include "lowrank/form.hpp"

namespace clusdp::factors {

// Where the rows of the cover cross, an entry is a sum of two terms, and its writer has rounded
// it. So vectors are compared outside the cover, and plain entries make up the difference.
Form arrow_form(const Pattern& pattern, const Values& values, const Dictionary& dictionary);

}  // namespace clusdp::factors
