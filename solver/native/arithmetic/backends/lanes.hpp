// Fixed point in whole words, on `lanes` numbers at a time.
#pragma once

#include "arithmetic/backends/lane_numbers.hpp"

namespace clusdp {
namespace {

// The 64 bits of the fraction that follow the first `skipped`.
CLUSDP_INLINE Words window(const Word* fixed, Word skipped) {
    const Words* rows = vectors(fixed) + 1 + skipped / word_bits;
    const Word bits = skipped % word_bits;
    return rows[0] << bits | rows[1] >> 1 >> (63 - bits);
}

void carry(Word* totals, Digits format) {
    Words* sums = vectors(totals);
    for (int s = format.count + 1; s >= 1; --s) {
        sums[s - 1] += Words(Integers(sums[s]) >> format.bits);
        sums[s] &= (Word(1) << format.bits) - 1;
    }
}

// Joins digits of `Bits` bits, with all shifts known to the compiler.
template <int Bits, int Most>
CLUSDP_INLINE void join_unrolled(Words* rows, int length, const Words* sums, int count) {
    for (int i = (count + 1) * Bits / word_bits + 1; i <= length; ++i) rows[i] = Words{};
    Words word{}, carried{};
    const auto take = CLUSDP_LAMBDA(int s) {
        const Words sum = sums[s] + carried, digit = sum & ((Word(1) << Bits) - 1);
        carried = Words(Integers(sum) >> Bits);
        const int row = (s * Bits + word_bits - 1) / word_bits, below = row * word_bits - s * Bits;
        word |= digit << below;
        if (below + Bits < word_bits) return;
        rows[row] = word;
        word = digit >> (word_bits - below);
    };
    constexpr int group = 8;  // of digits, which short formats skip at once
    CLUSDP_UNROLL
    for (int last = Most + 1; last >= 1; last -= group) {
        if (last - group >= count + 1) continue;
        CLUSDP_UNROLL
        for (int s = last; s > last - group; --s)
            if (s >= 1 && s <= count + 1) take(s);
    }
    rows[0] = sums[0] + carried;
}

void join(Word* fixed, int length, const Word* totals, Digits format) {
    const Words* sums = vectors(totals);
    Words* rows = vectors(fixed);
    const int fraction_bits = (format.count + 1) * format.bits;
    int row = (fraction_bits + word_bits - 1) / word_bits;
    for (int i = row + 1; i <= length; ++i) rows[i] = Words{};
    Word filled = Word(row * word_bits - fraction_bits);
    const Word bits = Word(format.bits);
    Words word{}, carried{};
    for (int s = format.count + 1; s >= 1; --s) {
        const Words sum = sums[s] + carried, digit = sum & ((Word(1) << bits) - 1);
        carried = Words(Integers(sum) >> Index(bits));
        word |= digit << filled;
        filled += bits;
        if (filled < word_bits) continue;
        filled -= word_bits;
        rows[row--] = word;
        word = digit >> (bits - filled);
    }
    rows[0] = sums[0] + carried;
}

void subtract(Word* fixed, int length, const Word* other) {
    Words borrow{};
    for (int i = length; i >= 0; --i) {
        const Words a = vectors(fixed)[i], b = vectors(other)[i];
        vectors(fixed)[i] = a - b + borrow;
        borrow = Words(a < b) | (Words(a == b) & borrow);
    }
}

void interleave(Word* out, const Word* const* sources, int count) {
    gather_words(vectors(out), sources, count);
}

void shallowest_terms(Depth* out, Index width, const Depth* a, const Depth* b, Index step,
                      Index inner) {
    typedef Depth Depths __attribute__((vector_size(8 * lanes), may_alias, aligned(2)));
    for (Index j = 0; j < width; j += 4 * lanes) {
        Depths best = Depths{} + no_depth;
        for (Index k = 0; k < inner; ++k) {
            const Depths term = *reinterpret_cast<const Depths*>(b + k * step + j) + a[k];
            best = term > best ? term : best;
        }
        *reinterpret_cast<Depths*>(out + j) = best;
    }
}

CLUSDP_INLINE int bits_to_count(int count) { return word_bits - __builtin_clzll(Word(count) | 1); }

}  // namespace
}  // namespace clusdp
