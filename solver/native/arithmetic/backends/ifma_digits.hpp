// Unsigned digits of 52 bits, for processors that multiply and add those in one instruction.
// The digits are those of x + 1/2, which is positive.
//
// `Multiplier` has add_low(sum, a, b) and add_high(sum, a, b), for the halves of the product.
#pragma once

#include "arithmetic/backends/convolution.hpp"

namespace clusdp {
namespace {

constexpr Word ifma_bits = 52, ifma_mask = (Word(1) << ifma_bits) - 1;

template <class Multiplier, bool Lanewise>
struct IfmaUnit {
    using Digit = Words;
    struct Sum {
        Words high, low;
    };
    static constexpr int most_diagonals = Multiplier::most_diagonals;
    static constexpr int most_without_spares = most_diagonals;
    static constexpr bool saves_on_lowest = true;

    CLUSDP_INLINE Digit load_left(const Word* digits) {
        return Lanewise ? *vectors(digits) : Words{} + *digits;
    }
    CLUSDP_INLINE Digit load(const Word* digits) { return *vectors(digits); }
    CLUSDP_INLINE void multiply_add(Sum& sum, Digit a, Digit b, bool, bool lowest) {
        sum.high = Multiplier::add_high(sum.high, a, b);
        if (!lowest) sum.low = Multiplier::add_low(sum.low, a, b);
    }
    template <int Size>
    CLUSDP_INLINE void flush(Words* totals, const Sum* sums, bool) {
        Words carried{};
        CLUSDP_UNROLL
        for (int d = Size; d >= 0; --d) {
            const Words sum =
                (d < Size ? sums[d].high : Words{}) + (d > 0 ? sums[d - 1].low : Words{});
            totals[d + 1] += (sum & ifma_mask) + carried;
            carried = sum >> ifma_bits;
        }
        totals[0] += carried;
    }
};

// With A = a + 1/2 and B = b + 1/2, ab = AB - (A + B) / 2 + 1/4. The last bits of A and B are left
// out, as they are from AB, so that a product with zero is exactly zero.
template <class Unit>
CLUSDP_INLINE void remove_offsets(Words* totals, const DigitTerm* terms, int term_count,
                                  int count) {
    Words half = Words{} - (Word(term_count) << (ifma_bits - 2));
    for (int d = 0; d < count; ++d) {
        const Word kept = d == count - 1 ? ~Word(1) : ~Word(0);
        Words sum{};
        for (const DigitTerm* term = terms; term != terms + term_count; ++term)
            sum += (Unit::load_left(term->a + d * lanes) & kept) +
                   (Unit::load(term->b + d * lanes) & kept);
        totals[d + 1] -= (sum >> 1) + half;
        half = (sum & 1) << (ifma_bits - 1);
    }
}

template <class Unit>
void accumulate(Word* totals, const DigitTerm* terms, int term_count, int count) {
    // A register holds 2^12 halves of products.
    if (2 * chunk * count < 1 << 12) {
        convolve<Unit>(totals, terms, term_count, count);
    } else {
        for (int t = 0; t < term_count; ++t) convolve<Unit>(totals, terms + t, 1, count);
    }
    remove_offsets<Unit>(vectors(totals), terms, term_count, count);
}

void to_digits(Word* digits, const Word* totals, Digits format) {
    Words carried{};
    for (int s = format.count + 1; s >= 1; --s) {
        const Words sum = vectors(totals)[s] + carried;
        carried = Words(Integers(sum) >> ifma_bits);
        if (s <= format.count) vectors(digits)[s - 1] = sum & ifma_mask;
    }
    vectors(digits)[0] ^= Word(1) << (ifma_bits - 1);
}

int digit_bits(int) { return int(ifma_bits); }
int lost_bits(int count) { return bits_to_count(2 * count + 1); }

void cut(Word* digits, const Word* fixed, Index skipped, Digits format) {
    for (int d = 0; d < format.count; ++d, skipped += ifma_bits)
        vectors(digits)[d] = (window(fixed, skipped) ^ (d == 0 ? top_bit : 0)) >> (64 - ifma_bits);
}

void cut_magnitudes(Word* digits, Words* magnitudes, int length, Words signs, Digits format) {
    negate_lanes(magnitudes, length, signs);
    cut(digits, reinterpret_cast<const Word*>(magnitudes), 0, format);
}

template <class Multiplier>
constexpr VectorKernels ifma_kernels(double digit_product_cost) {
    return {lanes,
            digit_product_cost,
            digit_bits,
            lost_bits,
            to_fixed,
            cut,
            pack<cut_magnitudes>,
            accumulate<IfmaUnit<Multiplier, false>>,
            accumulate<IfmaUnit<Multiplier, true>>,
            interleave,
            to_digits,
            carry,
            join,
            subtract,
            to_numbers,
            add_numbers,
            shallowest_terms};
}

}  // namespace
}  // namespace clusdp
