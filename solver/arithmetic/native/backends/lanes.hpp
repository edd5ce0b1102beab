// Vector types, and fixed point in whole words. Define CLUSDP_LANES before including this.
#pragma once

#include <utility>

#include "backends/backend.hpp"

namespace clusdp {
namespace {

constexpr int lanes = CLUSDP_LANES;
typedef Word Words __attribute__((vector_size(8 * lanes), may_alias));
typedef Index Integers __attribute__((vector_size(8 * lanes), may_alias));

CLUSDP_INLINE Words* vectors(Word* words) { return reinterpret_cast<Words*>(words); }
CLUSDP_INLINE const Words* vectors(const Word* words) {
    return reinterpret_cast<const Words*>(words);
}

// Negates the lanes in which `sign` is all ones.
CLUSDP_INLINE void negate_lanes(Words* fixed, int length, Words sign) {
    Words carry = sign;
    for (int i = length; i >= 0; --i) {
        const Words word = (fixed[i] ^ sign) - carry;
        fixed[i] = word;
        carry &= Words(word == 0);
    }
}

void to_fixed(Word* fixed, int length, const Word* const* numbers, const Index* scales, int words) {
    Words* rows = vectors(fixed);
    for (int i = 0; i <= length; ++i) rows[i] = Words{};
    Words bits{}, sign{};
    CLUSDP_UNROLL
    for (int lane = 0; lane < lanes; ++lane) {
        const Word* x = numbers[lane];
        if (!x || is_zero(x)) continue;
        const Word depth = Word(scales[lane] - exponent_of(x));
        const Index skipped = Index(depth / word_bits);
        const Index kept = length - skipped < words ? length - skipped : words;
        for (Index i = 1; i <= kept; ++i) fixed[(skipped + i) * lanes + lane] = x[i];
        bits[lane] = depth % word_bits;
        sign[lane] = -(x[0] & 1);
    }
    for (int i = length; i >= 1; --i) rows[i] = rows[i] >> bits | rows[i - 1] << 1 << (63 - bits);
    negate_lanes(rows, length, sign);
}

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

void to_numbers(Word* const* numbers, const Index* scales, int words, Word* fixed, int length) {
    Words* rows = vectors(fixed);
    const Words sign = Words(Integers(rows[0]) < 0);
    negate_lanes(rows, length, sign);

    // Move each lane up by whole words and then by bits, until its top bit is set.
    Words dropped{};
    for (int round = 0; round < length; ++round) {
        const Words empty = Words(rows[0] == 0);
        Word any = 0;
        for (int lane = 0; lane < lanes; ++lane) any |= empty[lane];
        if (!any) break;
        Words rest{};
        for (int i = 0; i < length; ++i) {
            rest |= rows[i + 1];
            rows[i] = (rows[i + 1] & empty) | (rows[i] & ~empty);
        }
        rows[length] &= ~empty;
        dropped += empty & word_bits;
        const Words pending = Words(rows[0] == 0) & rest;
        any = 0;
        for (int lane = 0; lane < lanes; ++lane) any |= pending[lane];
        if (!any) break;
    }
    Words zeros{};
    for (int lane = 0; lane < lanes; ++lane) zeros[lane] = __builtin_clzll(rows[0][lane] | 1);
    const int kept = words < length ? words : length;
    for (int i = 0; i < kept; ++i) rows[i] = rows[i] << zeros | rows[i + 1] >> 1 >> (63 - zeros);
    rows[kept] <<= zeros;
    dropped += zeros;

    for (int lane = 0; lane < lanes; ++lane) {
        Word* x = numbers[lane];
        if (!x) continue;
        const Word* mantissa = fixed + lane;
        x[0] =
            mantissa[0] ? header(scales[lane] + word_bits - Index(dropped[lane]), sign[lane]) : 0;
        for (int i = 0; i < words; ++i) x[i + 1] = i <= kept ? mantissa[i * lanes] : 0;
        const Word half = kept == words ? mantissa[words * lanes] >> 63 : 0;
        if (__builtin_expect(x[words] == ~Word(0) && half, 0)) round_up(x, words);
        else x[words] += half;
    }
}

// The first or the second halves of a and b, lane by lane in turn.
template <int Half, std::size_t... Lane>
CLUSDP_INLINE Words zip(Words a, Words b, std::index_sequence<Lane...>) {
#if defined(__clang__)
    return __builtin_shufflevector(a, b, (Half * lanes / 2 + Lane / 2 + Lane % 2 * lanes)...);
#else
    return __builtin_shuffle(a, b, Words{(Half * lanes / 2 + Lane / 2 + Lane % 2 * lanes)...});
#endif
}

void interleave(Word* out, const Word* const* sources, int count) {
    constexpr auto all = std::make_index_sequence<lanes>();
    for (int first = 0; first < count; first += lanes) {
        Words rows[lanes], next[lanes];
        CLUSDP_UNROLL
        for (int lane = 0; lane < lanes; ++lane) rows[lane] = *vectors(sources[lane] + first);
        CLUSDP_UNROLL
        for (int width = 1; width < lanes; width *= 2) {
            CLUSDP_UNROLL
            for (int i = 0; i < lanes / 2; ++i) {
                next[2 * i] = zip<0>(rows[i], rows[i + lanes / 2], all);
                next[2 * i + 1] = zip<1>(rows[i], rows[i + lanes / 2], all);
            }
            CLUSDP_UNROLL
            for (int lane = 0; lane < lanes; ++lane) rows[lane] = next[lane];
        }
        CLUSDP_UNROLL
        for (int lane = 0; lane < lanes; ++lane)
            if (first + lane < count) vectors(out)[first + lane] = rows[lane];
    }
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
