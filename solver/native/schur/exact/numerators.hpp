// A block's coefficients over a common denominator. Data is mostly short in decimal, or fractions
// of small integers; rounded to binary it fills the mantissa, and this makes it short again.
#pragma once

#include <optional>

#include "schur/constraint_block.hpp"

namespace clusdp {

class Numerators {
public:
    explicit Numerators(const ConstraintBlock& block);

    // The coefficient times a factor from 1 to 2, within a few units in the last place.
    const Word* at(Index entry) const {
        return values_ ? values_->entry(entry) : block_->coefficient(entry);
    }
    // The factor's inverse square. Null if that is 1.
    const Word* compensation() const {
        return values_ ? values_->entry(values_->entries() - 1) : nullptr;
    }

    // All are multiples of 2^(low + 1), and below 2^high in size.
    Index low, high;

private:
    const ConstraintBlock* block_;
    std::optional<Blocks> values_;
};

}  // namespace clusdp
