// Floating-point sums of products. `Words` is the length of the mantissas, or 0 for any length.
#pragma once

#if defined(__x86_64__)
#include <x86intrin.h>
#endif

#include "backends/backend.hpp"

#define CLUSDP_UNROLL _Pragma("GCC unroll 16")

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

// The upper or lower word of (high, low) after a shift by 0 to 63 bits.
CLUSDP_INLINE Word shifted_left(Word high, Word low, unsigned bits) {
    return high << bits | low >> 1 >> (63 - bits);
}
CLUSDP_INLINE Word shifted_right(Word high, Word low, unsigned bits) {
    return low >> bits | high << 1 << (63 - bits);
}

// A two's complement sum: an integer word, then words + 1 words of fraction.
template <int Words>
class Accumulator {
public:
    static constexpr int capacity = (Words ? Words : max_words) + 2;

    explicit Accumulator(int words) : any_words_(words) {
        for (int i = 0; i <= last(); ++i) sum_[i] = 0;
    }

    __attribute__((always_inline)) void add_number(const Word* x, Index scale, bool negative) {
        Word fraction[capacity];
        for (int i = 1; i <= words(); ++i) fraction[i] = x[i];
        fraction[last()] = 0;
        add_fraction(fraction, scale - exponent_of(x), negative);
    }

    // Only the upper half of the product is formed.
    __attribute__((always_inline)) void add_product(const Word* a, const Word* b, Index scale,
                                                    bool negative) {
        Word fraction[capacity], high = 0, middle = 0, low = 0;
        CLUSDP_UNROLL
        for (int column = words(); column >= 1; --column) {
            if constexpr (Words > 0) {
                CLUSDP_UNROLL
                for (int i = 1; i <= column; ++i)
                    multiply_add(high, middle, low, a[i], b[column + 1 - i]);
            } else {
                _Pragma("GCC unroll 4") for (int i = 1; i <= column; ++i)
                    multiply_add(high, middle, low, a[i], b[column + 1 - i]);
            }
            fraction[column + 1] = low;
            low = middle, middle = high, high = 0;
        }
        fraction[1] = low;
        add_fraction(fraction, scale - exponent_of(a) - exponent_of(b), negative);
    }

    __attribute__((always_inline)) void round_into(Word* out, Index scale) {
        const Word sign = Word(Index(sum_[0]) >> 63);
        Word magnitude[capacity];
        for (int i = 0; i <= last(); ++i) magnitude[i] = sum_[i] ^ sign;
        unsigned char carry = sign & 1;
        CLUSDP_UNROLL
        for (int i = last(); i >= 0; --i) carry = add_with_carry(carry, magnitude[i], 0);

        // The integer word is empty about half of the time: drop it without a branch.
        const Word empty = -Word(magnitude[0] == 0);
        for (int i = 0; i < last(); ++i) magnitude[i] ^= (magnitude[i] ^ magnitude[i + 1]) & empty;
        magnitude[last()] &= ~empty;
        scale += Index(word_bits & ~empty);
        for (int dropped = 0; magnitude[0] == 0; ++dropped, scale -= word_bits) {
            if (dropped == words()) return set_zero(out, words());
            for (int i = 0; i < last(); ++i) magnitude[i] = magnitude[i + 1];
        }

        const unsigned zeros = __builtin_clzll(magnitude[0]);
        out[0] = header(scale - zeros, sign & 1);
        for (int i = 0; i < words(); ++i)
            out[i + 1] = shifted_left(magnitude[i], magnitude[i + 1], zeros);
        const Word half = magnitude[words()] << zeros >> 63;
        if (__builtin_expect(out[words()] == ~Word(0) && half, 0)) return round_up(out, words());
        out[words()] += half;
    }

private:
    int words() const {
        if (any_words_ < 1 || any_words_ > max_words) __builtin_unreachable();
        return Words ? Words : any_words_;
    }
    int last() const { return words() + 1; }

    __attribute__((always_inline)) void add_fraction(Word* fraction, Index depth, bool negative) {
        fraction[0] = 0;
        if (depth >= word_bits * last()) return;
        for (; depth >= word_bits; depth -= word_bits) {
            CLUSDP_UNROLL
            for (int i = last(); i >= 1; --i) fraction[i] = fraction[i - 1];
        }
        const Word sign = -Word(negative);
        CLUSDP_UNROLL
        for (int i = last(); i >= 1; --i)
            fraction[i] = shifted_right(fraction[i - 1], fraction[i], unsigned(depth)) ^ sign;
        fraction[0] = sign;
        unsigned char carry = negative;
        CLUSDP_UNROLL
        for (int i = last(); i >= 0; --i) carry = add_with_carry(carry, sum_[i], fraction[i]);
    }

    Word sum_[capacity];
    const int any_words_;
};

CLUSDP_INLINE Index exponent_or_none(const Word* x) {
    return x && !is_zero(x) ? exponent_of(x) : no_exponent;
}

template <int Words>
void sum_products(Word* out, const Word* addend, const Term* terms, Index count, bool subtract,
                  int words) {
    Index scale = exponent_or_none(addend);
    for (const Term* term = terms; term != terms + count; ++term) {
        if (is_zero(term->a) || is_zero(term->b)) continue;
        const Index exponent = exponent_of(term->a) + exponent_of(term->b);
        scale = exponent > scale ? exponent : scale;
    }
    if (scale == no_exponent) return set_zero(out, Words ? Words : words);

    Accumulator<Words> sum(words);
    if (addend && !is_zero(addend)) sum.add_number(addend, scale, is_negative(addend));
    for (const Term* term = terms; term != terms + count; ++term) {
        if (is_zero(term->a) || is_zero(term->b)) continue;
        sum.add_product(term->a, term->b, scale, (term->a[0] ^ term->b[0] ^ subtract) & 1);
    }
    sum.round_into(out, scale);
}

template <int Words>
void add(Word* out, const Word* a, const Word* b, bool subtract, int words) {
    if (is_zero(b)) return copy(out, a, Words ? Words : words);
    if (is_zero(a)) {
        copy(out, b, Words ? Words : words);
        out[0] ^= subtract;
        return;
    }
    const Index scale = exponent_of(a) > exponent_of(b) ? exponent_of(a) : exponent_of(b);
    Accumulator<Words> sum(words);
    sum.add_number(a, scale, is_negative(a));
    sum.add_number(b, scale, is_negative(b) != subtract);
    sum.round_into(out, scale);
}

// Unrolled code for mantissas of up to `Words` words, and loops for longer ones.
template <int Words>
ScalarKernels scalar_kernels(int words) {
    if constexpr (Words > 0)
        if (words != Words) return scalar_kernels<Words - 1>(words);
    return {sum_products<Words>, add<Words>};
}

}  // namespace
}  // namespace clusdp
