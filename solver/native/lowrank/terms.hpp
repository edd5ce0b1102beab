// A matrix of low rank as few terms.
#pragma once

#include "lowrank/elimination.hpp"
#include "lowrank/form.hpp"

namespace clusdp::factors {

// `known` are independent vectors in the matrix's range. The form has these and as few others as
// it can.
Form low_rank_form(const LowRank& matrix, const std::vector<Member>& known, Index size);

}  // namespace clusdp::factors
