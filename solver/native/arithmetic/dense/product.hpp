// Matrix products. The error of an entry is about inner size * 2^-p * (|A| |B|) at that entry,
// where p is the length of the result's mantissas less `guard_bits`.
#pragma once

#include "arithmetic/backends/backend.hpp"
#include "arithmetic/core/blocks.hpp"

namespace clusdp {

enum class Part { whole, lower, upper };

// c = ab, c += ab or c -= ab, on a part of c. The operands have at least c's precision and do not
// overlap it.
void multiply(View c, View a, View b, Update update = Update::assign, Part part = Part::whole);

// Copies the lower triangle into the upper one.
void mirror(View matrix);

// Nanoseconds, roughly, for dense operands.
double product_cost(Index rows, Index inner, Index columns, int words);

}  // namespace clusdp
