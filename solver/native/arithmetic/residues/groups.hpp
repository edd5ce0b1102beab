// The two ends of every product by residues: entering the operands, and dividing the result.
#pragma once

#include "arithmetic/dense/grading.hpp"
#include "arithmetic/residues/residue_panels.hpp"

namespace clusdp {

// Of an operand whose scales are set.
ResiduePanels residues_of(const Operand& operand, const Moduli& moduli, int words);

// Runs task(panels of a, panels of b, its share of `cost`) for the square groups of tiles whose
// first tile is wanted.
void for_each_group(const ResiduePanels& a, const ResiduePanels& b, Index inner, double cost,
                    const ResidueSums::Wanted& wanted,
                    const std::function<void(Range, Range, double)>& task);

}  // namespace clusdp
