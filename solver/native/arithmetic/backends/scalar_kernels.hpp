// Floating-point sums of products. `Words` is the length of the mantissas, or 0 for any length.
#pragma once

#if defined(__x86_64__)
#include <x86intrin.h>
#endif

#include "arithmetic/backends/backend.hpp"

namespace clusdp {
namespace {

constexpr Index no_exponent = -(Index(1) << 62);

CLUSDP_INLINE unsigned char add_with_carry(unsigned char carry, Word& sum, Word other) {
#if defined(__x86_64__)
    unsigned long long result;
    carry = _addcarry_u64(carry, sum, other, &result);
    sum = result;
    return carry;
#else
    const DoubleWord result = DoubleWord(sum) + other + carry;
    sum = Word(result);
    return static_cast<unsigned char>(result >> word_bits);
#endif
}

// (high, middle, low) += a * b
CLUSDP_INLINE void multiply_add(Word& high, Word& middle, Word& low, Word a, const Word& b) {
#if defined(__x86_64__)
    // Compilers turn the portable form into twice as many instructions.
    asm("mulq %[b]; addq %%rax, %[low]; adcq %%rdx, %[middle]; adcq $0, %[high]"
        : [high] "+r"(high), [middle] "+r"(middle), [low] "+r"(low), "+a"(a)
        : [b] "m"(b)
        : "rdx", "cc");
#else
    const DoubleWord product = DoubleWord(a) * b;
    const DoubleWord sum = (DoubleWord(middle) << word_bits | low) + product;
    high += sum < product;
    middle = Word(sum >> word_bits);
    low = Word(sum);
#endif
}

// Makes the compiler finish a value here, rather than in the middle of a chain of carries.
CLUSDP_INLINE void settle(Word& value) { asm volatile("" : "+r"(value)); }

// The upper half of the product of two mantissas: words + 1 words, most significant first.
template <int Words>
CLUSDP_INLINE void multiply_mantissas(Word* out, const Word* a, const Word* b, int words) {
    Word high = 0, middle = 0, low = 0;
    CLUSDP_UNROLL
    for (int column = words; column >= 1; --column) {
        if constexpr (Words > 0) {
            CLUSDP_UNROLL
            for (int i = 1; i <= column; ++i)
                multiply_add(high, middle, low, a[i], b[column + 1 - i]);
        } else {
            int i = 1;
            for (; i + 3 <= column; i += 4)
                for (int k = i; k < i + 4; ++k)
                    multiply_add(high, middle, low, a[k], b[column + 1 - k]);
            for (; i <= column; ++i) multiply_add(high, middle, low, a[i], b[column + 1 - i]);
        }
        out[column] = low;
        low = middle, middle = high, high = 0;
    }
    out[0] = low;
}

// Rounds words + 1 words of fraction, of which the first is not 0 and starts with a 0 bit.
CLUSDP_INLINE void round_fraction(Word* out, const Word* fraction, Index scale, bool negative,
                                  int words) {
    const unsigned zeros = __builtin_clzll(fraction[0]), rest = word_bits - zeros;
    out[0] = header(scale - zeros, negative);
    for (int i = 0; i < words; ++i) out[i + 1] = fraction[i] << zeros | fraction[i + 1] >> rest;
    const Word half = fraction[words] << zeros >> 63;
    if (__builtin_expect(out[words] == ~Word(0) && half, 0)) return round_up(out, words);
    out[words] += half;
}

// A two's complement fraction of words + 1 words, in units of 2^scale.
template <int Words>
class Accumulator {
public:
    static constexpr int capacity = (Words ? Words : max_words) + 1;

    // The scale leaves room for the sign and for all carries.
    Accumulator(Index scale, int words) : scale_(scale), any_words_(words) {
        const int last = length();
        CLUSDP_UNROLL
        for (int i = 0; i <= last; ++i) sum_[i] = 0;
    }

    __attribute__((always_inline)) void add_number(const Word* x, Index exponent, bool negative) {
        const int last = length();
        Word fraction[capacity];
        CLUSDP_UNROLL
        for (int i = 0; i < last; ++i) fraction[i] = x[i + 1];
        fraction[last] = 0;
        add_fraction(fraction, scale_ - exponent, negative);
    }

    __attribute__((always_inline)) void add_product(const Word* a, const Word* b, Index exponent,
                                                    bool negative) {
        const int last = length();
        Word fraction[capacity];
        multiply_mantissas<Words>(fraction, a, b, last);
        add_fraction(fraction, scale_ - exponent, negative);
    }

    __attribute__((always_inline)) void round_into(Word* out) {
        const int last = length();
        const Word sign = Word(Index(sum_[0]) >> 63);
        CLUSDP_UNROLL
        for (int i = 0; i <= last; ++i) settle(sum_[i] ^= sign);
        unsigned char carry = sign & 1;
        CLUSDP_UNROLL
        for (int i = last; i >= 0; --i) carry = add_with_carry(carry, sum_[i], 0);
        for (int steps = 0; __builtin_expect(sum_[0] == 0, 0); ++steps, scale_ -= 63) {
            if (steps > last + last / 32 + 1) return set_zero(out, last);
            CLUSDP_UNROLL
            for (int i = 0; i < last; ++i) sum_[i] = sum_[i] << 63 | sum_[i + 1] >> 1;
            sum_[last] <<= 63;
        }
        round_fraction(out, sum_, scale_, sign & 1, last);
    }

private:
    int length() const {
        if (any_words_ < 1 || any_words_ > max_words) __builtin_unreachable();
        return Words ? Words : any_words_;
    }

    __attribute__((always_inline)) void add_fraction(Word* fraction, Index depth, bool negative) {
        const int last = length();
        if (__builtin_expect(depth >= word_bits, 0)) {
            if (depth >= word_bits * (last + 1)) return;
            for (; depth >= word_bits; depth -= word_bits) {
                CLUSDP_UNROLL
                for (int i = last; i >= 1; --i) fraction[i] = fraction[i - 1];
                fraction[0] = 0;
                asm volatile("");  // keeps this rare loop a loop
            }
        }
        const Word sign = -Word(negative);
        if (__builtin_expect(depth != 0, 1)) {
            CLUSDP_UNROLL
            for (int i = last; i >= 1; --i)
                fraction[i] = fraction[i] >> depth | fraction[i - 1] << (word_bits - depth);
            fraction[0] >>= depth;
        }
        CLUSDP_UNROLL
        for (int i = 0; i <= last; ++i) settle(fraction[i] ^= sign);
        unsigned char carry = negative;
        CLUSDP_UNROLL
        for (int i = last; i >= 0; --i) carry = add_with_carry(carry, sum_[i], fraction[i]);
    }

    Word sum_[capacity];
    Index scale_;
    const int any_words_;
};

using clusdp::exponent_of;
using clusdp::is_negative;

CLUSDP_INLINE Index exponent_of(const Term& term) {
    return exponent_of(term.a) + exponent_of(term.b) + exponent_of(&term.scale);
}
CLUSDP_INLINE bool is_negative(const Term& term) {
    return (term.a[0] ^ term.b[0] ^ term.scale) & 1;
}

CLUSDP_INLINE Index larger(Index a, Index b) { return a > b ? a : b; }

template <int Words>
void multiply(Word* out, const Term& term, bool negated, int any_words) {
    const Word *a = term.a, *b = term.b;
    if (any_words < 1 || any_words > max_words) __builtin_unreachable();
    const int words = Words ? Words : any_words;
    if (is_zero(a) || is_zero(b)) return set_zero(out, words);
    const Index exponent = exponent_of(term);
    const bool negative = is_negative(term) != negated;
    if (is_power_of_two(a, words)) {
        copy(out, b, words);
        out[0] = header(exponent - 1, negative);
        return;
    }
    Word fraction[Accumulator<Words>::capacity];
    multiply_mantissas<Words>(fraction, a, b, words);
    const Word low = ~fraction[0] >> 63;  // whether the product is below 1/2
    out[0] = header(exponent - Index(low), negative);
    for (int i = 0; i < words; ++i) out[i + 1] = fraction[i] << low | (fraction[i + 1] >> 63 & low);
    const Word half = fraction[words] << low >> 63;
    if (__builtin_expect(out[words] == ~Word(0) && half, 0)) return round_up(out, words);
    out[words] += half;
}

template <int Words>
void sum_products(Word* out, const Word* addend, const Term* terms, Index count, bool subtract,
                  int any_words) {
    const int words = Words ? Words : any_words;
    if (addend && is_zero(addend)) addend = nullptr;
    if (count == 1 && !addend) return multiply<Words>(out, *terms, subtract, words);

    Index scale = addend ? exponent_of(addend) : no_exponent;
    for (const Term* term = terms; term != terms + count; ++term)
        if (!is_zero(term->a) && !is_zero(term->b)) scale = larger(scale, exponent_of(*term));
    if (scale == no_exponent) return set_zero(out, words);

    Accumulator<Words> sum(scale + word_bits + 1 - __builtin_clzll(Word(count + 1)), words);
    if (addend) sum.add_number(addend, exponent_of(addend), is_negative(addend));
    for (const Term* term = terms; term != terms + count; ++term) {
        const Word *a = term->a, *b = term->b;
        if (is_zero(a) || is_zero(b)) continue;
        const bool negative = is_negative(*term) != subtract;
        // Coefficients are mostly 1 or -1, and come first.
        if (is_power_of_two(a, words)) sum.add_number(b, exponent_of(*term) - 1, negative);
        else sum.add_product(a, b, exponent_of(*term), negative);
    }
    sum.round_into(out);
}

template <int Words>
void add(Word* out, const Word* a, const Word* b, bool subtract, int any_words) {
    const int words = Words ? Words : any_words;
    if (is_zero(b)) return copy(out, a, words);
    if (is_zero(a)) {
        copy(out, b, words);
        out[0] ^= subtract;
        return;
    }
    Accumulator<Words> sum(larger(exponent_of(a), exponent_of(b)) + 2, words);
    sum.add_number(a, exponent_of(a), is_negative(a));
    sum.add_number(b, exponent_of(b), is_negative(b) != subtract);
    sum.round_into(out);
}

// Unrolled code for the lengths listed, and loops for the others.
template <int... Lengths>
ScalarKernels scalar_kernels([[maybe_unused]] int words) {
    ScalarKernels found{sum_products<0>, add<0>};
    ((found = words == Lengths ? ScalarKernels{sum_products<Lengths>, add<Lengths>} : found), ...);
    return found;
}

// Up to 512 bits, and the bootstrap's 768 and 1,024. Each takes seconds to compile.
#define CLUSDP_USUAL_LENGTHS 1, 2, 3, 4, 5, 6, 7, 8, 9, 13, 17

}  // namespace
}  // namespace clusdp
