// The layout of one floating-point number of `words` 64-bit words of mantissa:
//
//   number[0]           2 * exponent + sign, as a signed integer
//   number[1..words]    the mantissa in [1/2, 1), most significant word first
//
// The value is (-1)^sign * mantissa * 2^exponent. Zero is all zero bits. A prefix of a number is
// the same number at a lower precision.
#pragma once

#include <cstddef>
#include <cstdint>

#include "arithmetic/core/strict_doubles.hpp"

// Back ends are compiled for different processors, so the linker must never share their helpers.
#define CLUSDP_INLINE static inline __attribute__((always_inline))

namespace clusdp {

using Word = std::uint64_t;
using Index = std::int64_t;
__extension__ using DoubleWord = unsigned __int128;

constexpr int word_bits = 64;
constexpr int max_words = 1025;  // 65,536 bits and a guard word; a few numbers fit on the stack
constexpr int guard_bits = 16;   // of a mantissa, which products and factorisations may lose
constexpr Word top_bit = Word(1) << 63;

CLUSDP_INLINE bool is_zero(const Word* x) { return x[1] == 0; }
CLUSDP_INLINE bool is_negative(const Word* x) { return x[0] & 1; }
CLUSDP_INLINE bool is_positive(const Word* x) { return !is_zero(x) && !is_negative(x); }
CLUSDP_INLINE Index exponent_of(const Word* x) { return Index(x[0]) >> 1; }
CLUSDP_INLINE Word header(Index exponent, bool negative) { return Word(exponent) << 1 | negative; }

// In size: the sign is free.
CLUSDP_INLINE bool is_power_of_two(const Word* x, int words) {
    if (x[1] != top_bit) return false;
    Word rest = 0;
    for (int i = 2; i <= words; ++i) rest |= x[i];
    return rest == 0;
}

CLUSDP_INLINE void set_zero(Word* x, int words) {
    for (int i = 0; i <= words; ++i) x[i] = 0;
}

CLUSDP_INLINE void copy(Word* to, const Word* from, int words) {
    for (int i = 0; i <= words; ++i) to[i] = from[i];
}

CLUSDP_INLINE void negate(Word* x) { x[0] ^= Word(!is_zero(x)); }

// Multiplies by 2^power.
CLUSDP_INLINE void shift(Word* x, Index power) {
    if (!is_zero(x)) x[0] += Word(power) << 1;
}

CLUSDP_INLINE void set_power_of_two(Word* x, Index power, int words) {
    set_zero(x, words);
    x[0] = header(power + 1, false);
    x[1] = top_bit;
}

// Adds one unit in the last place to the magnitude.
CLUSDP_INLINE void round_up(Word* x, int words) {
    for (int i = words; i >= 1; --i)
        if (++x[i] != 0) return;
    x[1] = top_bit;
    x[0] += 2;
}

}  // namespace clusdp
