// A matrix in fixed point, laid out for the vector kernels.
#pragma once

#include <cstring>
#include <vector>

#include "arithmetic/backends/choice.hpp"
#include "arithmetic/core/cutoffs.hpp"
#include "arithmetic/core/memory.hpp"

namespace clusdp {

// The bits of a fixed-point product that are right.
inline int accurate_bits(const VectorKernels& kernels, Digits format) {
    return format.count * format.bits - kernels.lost_bits(format.count);
}

inline Digits digits_for(const VectorKernels& kernels, int bits) {
    int count = bits / kernels.digit_bits(1) + 1;
    while (accurate_bits(kernels, {count, kernels.digit_bits(count)}) < bits) ++count;
    return {count, kernels.digit_bits(count)};
}

// Words of fraction that hold a product in this format, and one more, which cutting looks at.
inline int fixed_length(Digits format) {
    return ((format.count + 1) * format.bits + word_bits - 1) / word_bits + 1;
}

// Nanoseconds, roughly: to pack or unpack one entry, and for one term in all lanes.
inline double packing_cost(Digits format) {
    return 4 + cutoffs.packing_weight * format.count * format.bits;
}
inline double digit_term_cost(const VectorKernels& kernels, Digits format) {
    return kernels.digit_product_cost * (format.count * (format.count + 3) / 2);
}

// `multiple` is a power of two.
inline Index round_up_to(Index count, Index multiple) { return (count + multiple - 1) & -multiple; }

// A panel is `lanes` rows. It holds, column after column, the digits of its entries. Masks with
// one bit for each column tell which entries are not zero; the others' digits may be unwritten.
class Panels {
public:
    Panels(const VectorKernels& kernels, Index rows, Index columns, Digits format,
           bool lower = false)
        : kernels_(kernels),
          step_(format.count * kernels.lanes),
          chunks_(round_up_to(columns, chunk) / chunk),
          starts_(1, 0) {
        starts_.reserve(rows / 2 + 2);
        for (Index row = 0; row < rows; row += kernels.lanes)
            starts_.push_back(starts_.back() + (lower ? row + kernels.lanes : columns) * step_);
        digits_ = Memory(starts_.back());
        masks_.resize(count() * (kernels.lanes + 1) * chunks_);
    }

    Index count() const { return Index(starts_.size()) - 1; }
    Index chunks() const { return chunks_; }
    Word* digits(Index panel, Index column) const {
        return digits_.get() + starts_[panel] + column * step_;
    }

    // Records which lanes of a column are not zero.
    void mark(Index panel, unsigned lanes, Index column) {
        unsigned char* masks = masks_.data() + mask_position(panel, column / chunk);
        const int count = kernels_.lanes, bit = int(column % chunk);
        // Bit i of `lanes` goes to byte i.
        const Word spread = ((lanes & 127) * Word(0x0002040810204081) | Word(lanes & 128) << 49) &
                            0x0101010101010101;
        if (count == 8 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) {
            Word all;
            std::memcpy(&all, masks, 8);
            std::memcpy(masks, &(all |= spread << bit), 8);
        } else {
            for (int lane = 0; lane < count; ++lane) masks[lane] |= (lanes >> lane & 1) << bit;
        }
        masks[count] |= (lanes != 0) << bit;
    }

    // Adds to `totals` one row times the rows of a panel of `other`, over one chunk of columns.
    // Returns whether there was any term.
    bool accumulate(Word* totals, Index panel, int lane, const Panels& other, Index other_panel,
                    Index part, int digit_count) const {
        unsigned mask =
            masks_[mask_position(panel, part) + lane] & other.any_row(other_panel, part);
        if (!mask) return false;
        const Word *a = digits(panel, part * chunk) + lane,
                   *b = other.digits(other_panel, part * chunk);
        DigitTerm terms[chunk];
        int count = 0;
        if (mask == (1 << chunk) - 1) {
            CLUSDP_UNROLL
            for (; count < chunk; ++count) terms[count] = {a + count * step_, b + count * step_};
            mask = 0;
        }
        for (; mask; mask &= mask - 1) {
            const Index offset = __builtin_ctz(mask) * step_;
            terms[count++] = {a + offset, b + offset};
        }
        kernels_.accumulate(totals, terms, count, digit_count);
        return true;
    }

    unsigned any_row(Index panel, Index part) const {
        return masks_[mask_position(panel, part) + kernels_.lanes];
    }

private:
    Index mask_position(Index panel, Index part) const {
        return (panel * chunks_ + part) * (kernels_.lanes + 1);
    }

    const VectorKernels& kernels_;
    Index step_, chunks_;
    std::vector<Index> starts_;
    Memory digits_;
    std::vector<unsigned char> masks_;
};

}  // namespace clusdp
