// Floating point on `lanes` numbers at a time, and its passage to and from fixed point.
//
// Row i of such numbers is word i of each: the headers, and then the mantissas.
#pragma once

#include "arithmetic/backends/vectors.hpp"

namespace clusdp {
namespace {

constexpr Index lowest_exponent = -(Index(1) << 62);

// Negates the lanes in which `sign` is all ones.
CLUSDP_INLINE void negate_lanes(Words* fixed, int length, Words sign) {
    Words carry = sign;
    for (int i = length; i >= 0; --i) {
        const Words word = (fixed[i] ^ sign) - carry;
        fixed[i] = word;
        carry &= Words(word == 0);
    }
}

CLUSDP_INLINE Integers exponents_of(const Words* rows) {
    return rows[1] == 0 ? Integers{} + lowest_exponent : Integers(rows[0]) >> 1;
}

// Moves mantissas down by the whole words of `depth`, and returns the bits that remain.
CLUSDP_INLINE Words drop_words(Words* rows, int length, Words depth) {
    if (__builtin_expect(!any(depth & ~Word(word_bits - 1)), 1)) return depth;
    const Words kept = Words(depth < Word(length * word_bits));
    depth &= kept;
    for (int i = 1; i <= length; ++i) rows[i] &= kept;
    for (Words deep; any(deep = Words(depth >= word_bits)); depth -= deep & word_bits)
        for (int i = length; i >= 1; --i) rows[i] = (rows[i - 1] & deep) | (rows[i] & ~deep);
    return depth;
}

CLUSDP_INLINE Words depths_of(const Words* rows, Integers scales) {
    return (Words(scales) - Words(Integers(rows[0]) >> 1)) & Words(rows[1] != 0);
}

// From numbers with `length` words of mantissa to fixed point, in place.
CLUSDP_INLINE void align(Words* rows, int length, Integers scales) {
    const Words sign = -(rows[0] & 1);
    Words depth = depths_of(rows, scales);
    rows[0] = Words{};
    depth = drop_words(rows, length, depth);
    const Words rest = 63 - depth;
    Words carry = sign, word = rows[length];
    for (int i = length; i >= 1; --i) {
        const Words above = rows[i - 1];
        rows[i] = word = ((word >> depth | above << 1 << rest) ^ sign) - carry;
        carry &= Words(word == 0);
        word = above;
    }
    rows[0] = sign - carry;
}

// From fixed point, which it spoils, to rounded numbers.
CLUSDP_INLINE void normalise(Words* out, int words, Words* fixed, int length, Integers scales) {
    const Words sign = Words(Integers(fixed[0]) < 0);
    negate_lanes(fixed, length, sign);

    // Move each lane up by whole words and then by bits, until its top bit is set.
    Words dropped{};
    if (length > 0 && !any(fixed[0])) ++fixed, --length, dropped += word_bits;
    for (Words empty = Words(fixed[0] == 0); any(empty);) {
        Words rest{};
        for (int i = 0; i < length; ++i) {
            rest |= fixed[i + 1];
            fixed[i] = (fixed[i + 1] & empty) | (fixed[i] & ~empty);
        }
        fixed[length] &= ~empty;
        dropped += empty & word_bits;
        empty = Words(fixed[0] == 0) & Words(rest != 0);
    }
    const Words zeros = leading_zeros(fixed[0]), rest = 63 - zeros;
    const auto row = [&](int i) { return i <= length ? fixed[i] : Words{}; };
    Words below = row(words), carry = Words(Integers(below << zeros) < 0);
    for (int i = words; i >= 1; --i) {
        const Words word = row(i - 1);
        out[i] = word << zeros | below >> 1 >> rest;
        below = word;
    }
    out[words] -= carry;
    carry &= Words(out[words] == 0);
    if (__builtin_expect(any(carry), 0)) {
        for (int i = words - 1; i >= 1; --i) carry &= Words((out[i] -= carry) == 0);
        out[1] |= carry & top_bit;
    }
    const Words exponents = Words(scales) + word_bits - dropped - zeros - carry;
    out[0] = (exponents << 1 | (sign & 1)) & Words(out[1] != 0);
}

// a += b. Both have room for one more word, and b is spoiled.
CLUSDP_INLINE void add_rows(Words* a, Words* b, int words) {
    const Integers first = exponents_of(a), second = exponents_of(b);
    const Integers scales = (first > second ? first : second) + 2;
    a[words + 1] = b[words + 1] = Words{};
    align(a, words + 1, scales);
    align(b, words + 1, scales);
    // The two spare bits leave the sign in the first word of the fraction.
    Words carry{};
    for (int i = words + 1; i >= 1; --i) {
        const Words part = a[i] + b[i], sum = part - carry;
        carry = Words(part < a[i]) | Words(sum < part);
        b[i] = sum;
    }
    normalise(a, words, b + 1, words, scales - word_bits);
}

// The lengths up to that of the default precision get unrolled code.
template <int Longest, class Body>
CLUSDP_INLINE void unrolled_up_to(int length, const Body& body) {
    if (length == Longest) body(Longest);
    else if (length == Longest - 1) body(Longest - 1);
    else if (length == Longest - 2) body(Longest - 2);
    else if (length == Longest - 3) body(Longest - 3);
    else body(length);
}
constexpr int usual_words = 5;
constexpr int stacked_words = 65;

// Runs body(words, rows, more rows), with room for words + 2 in each. Vectors of long numbers
// would overflow a small stack.
template <class Body>
CLUSDP_INLINE void with_scratch(int words, const Body& body) {
    if (words <= stacked_words) {
        Words first[stacked_words + 2], second[stacked_words + 2];
        unrolled_up_to<usual_words>(
            words, CLUSDP_LAMBDA(int count) { body(count, first, second); });
    } else {
        Words* rows = vectors(long_scratch());
        body(words, rows, rows + words + 2);
    }
}

void to_fixed(Word* fixed, int length, const Word* const* numbers, const Index* scales, int words) {
    Words* rows = vectors(fixed);
    const Integers wanted = Integers(load_loose(scales));
    const int kept = words < length ? words : length;
    unrolled_up_to<usual_words>(
        kept, CLUSDP_LAMBDA(int count) { gather_words(rows, numbers, count + 1); });
    for (int i = kept + 1; i <= length; ++i) rows[i] = Words{};
    unrolled_up_to<usual_words + 2>(
        length, CLUSDP_LAMBDA(int count) { align(rows, count, wanted); });
}

// `Cut` takes magnitudes in fixed point, and signs that are all ones or 0.
template <void Cut(Word* digits, Words* magnitudes, int length, Words signs, Digits format)>
unsigned pack(Word* digits, const LaneNumbers& source, Index offset, Index shift) {
    Words* const rows = vectors(source.fixed);
    const int length = source.length;
    const Integers scales = Integers(load_loose(source.scales)) + shift;
    unsigned present;
    Words signs;
    unrolled_up_to<usual_words>(
        source.words < length ? source.words : length - 1, CLUSDP_LAMBDA(int words) {
            gather_words(rows, source.numbers, words + 1, offset);
            present = lane_mask(rows[1]);
            signs = -(rows[0] & 1);
            Words depth = depths_of(rows, scales);
            rows[0] = Words{};
            for (int i = words + 1; i <= length; ++i) rows[i] = Words{};
            const bool deep = any(depth & ~Word(word_bits - 1));
            depth = drop_words(rows, length, depth);
            // A depth of 0 has no place here, unless whole words were dropped.
            const Words rest = word_bits - depth;
            if (__builtin_expect(deep, 0)) {
                for (int i = length; i >= 1; --i)
                    rows[i] = rows[i] >> depth | rows[i - 1] << 1 << (rest - 1);
                return;
            }
            const Words up = rest & (word_bits - 1);
            for (int i = words + 1; i >= 1; --i) rows[i] = rows[i] >> depth | rows[i - 1] << up;
        });
    if (present) Cut(digits, rows, length, signs, source.format);
    return present;
}

// fixed += numbers * 2^-scales, or fixed = numbers * 2^-scales - fixed, if the integer part holds
// them and the fraction all of their bits. Spoils `rows` if so.
CLUSDP_INLINE bool add_to_fixed(Words* fixed, int length, Words* rows, int words, Integers scales,
                                bool subtract) {
    const Words depth = depths_of(rows, scales + word_bits);
    if (length < words + 1 || any(Words(Integers(depth - 3) < 0) & rows[1]) ||
        any(depth & ~Word(2 * word_bits - 1)))
        return false;
    const Words sign = -(rows[0] & 1), flip = Words{} - Word(subtract);
    const Words bits = depth & (word_bits - 1), rest = 63 - bits;
    const Integers whole = Integers(depth) >= word_bits;
    rows[0] = Words{};
    // Each negation adds 1 in the last place; the carries are counted downwards.
    Words carry = sign + flip, lower{}, below{};
    for (int i = length; i > words + 1; --i) {
        const Words part = (fixed[i] ^ flip) + sign, sum = part - carry;
        carry = Words(part < sign) + Words(sum < part);
        fixed[i] = sum;
    }
    for (int i = words + 1; i >= 0; --i) {
        const Words word = i > 0 ? rows[i - 1] : Words{};
        const Words shifted = below >> bits | word << 1 << rest;
        const Words addend = (whole ? shifted : lower) ^ sign;
        const Words part = (fixed[i] ^ flip) + addend, sum = part - carry;
        carry = Words(part < addend) + Words(sum < part);
        fixed[i] = sum;
        lower = shifted, below = word;
    }
    return true;
}

void to_numbers(Word* const* numbers, const Index* scales, int any_words, Word* fixed, int length,
                Update update) {
    with_scratch(
        any_words, CLUSDP_LAMBDA(int words, Words* result, Words* known) {
            const Integers wanted = Integers(load_loose(scales));
            const bool subtract = update == Update::subtract;
            bool done = update == Update::assign;
            if (!done) {
                gather_words(known, numbers, words + 1);
                done = add_to_fixed(vectors(fixed), length, known, words, wanted, subtract);
            }
            normalise(result, words, vectors(fixed), length, wanted);
            if (!done) {
                result[0] ^= Word(subtract);
                add_rows(result, known, words);
            }
            scatter_words(numbers, result, words + 1);
        });
}

void add_numbers(Word* const* out, const Word* const* a, const Word* const* b, bool subtract,
                 int any_words) {
    with_scratch(
        any_words, CLUSDP_LAMBDA(int words, Words* sum, Words* other) {
            gather_words(sum, a, words + 1);
            gather_words(other, b, words + 1);
            other[0] ^= Word(subtract);
            add_rows(sum, other, words);
            scatter_words(out, sum, words + 1);
        });
}

}  // namespace
}  // namespace clusdp
