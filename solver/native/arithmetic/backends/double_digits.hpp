// Signed digits of 20 to 24 bits in doubles, so that sums of their products are exact.
// Define CLUSDP_LANES and CLUSDP_REGISTERS before including this.
#pragma once

#include "arithmetic/backends/convolution.hpp"

namespace clusdp {
namespace {

typedef double Doubles __attribute__((vector_size(8 * lanes), may_alias));
typedef double AliasedDouble __attribute__((may_alias));

// For integers up to 2^53 in size.
CLUSDP_INLINE Words to_integers(Doubles x) {
#if defined(__x86_64__) && !defined(__AVX512DQ__)
    // Adding 1.5 * 2^e leaves a multiple of 2^(e - 52) in the low bits.
    const Doubles coarse = Doubles{} + 0x1.8p84, fine = Doubles{} + 0x1.8p52;
    const Doubles high = x + coarse, low = x - (high - coarse) + fine;
    return (Words(high) << 32) + Words(low) - Words(fine);
#else
    return Words(__builtin_convertvector(x, Integers));
#endif
}

CLUSDP_INLINE Doubles broadcast(const void* value) {
    return *static_cast<const AliasedDouble*>(value) - Doubles{};
}

CLUSDP_INLINE void add_product(Doubles& sum, Doubles a, Doubles b) {
#if defined(__FMA__)
    // In place and in this order: left to itself, the compiler runs out of registers.
    asm volatile("vfmadd231pd %1, %2, %0" : "+v"(sum) : "v"(a), "v"(b));
#else
    sum += a * b;
#endif
}

template <bool Lanewise>
struct DoubleUnit {
    using Digit = Doubles;
    struct Sum {
        Doubles main, spare;
    };
    static constexpr int most_diagonals = CLUSDP_REGISTERS == 32 ? 16 : 7;
    static constexpr bool saves_on_lowest = false;

    CLUSDP_INLINE Digit load(const Word* digits) { return Doubles(*vectors(digits)); }
    CLUSDP_INLINE Digit load_left(const Word* digits) {
        return Lanewise ? load(digits) : broadcast(digits);
    }
    CLUSDP_INLINE void multiply_add(Sum& sum, Digit a, Digit b, bool spare, bool) {
        add_product(spare ? sum.spare : sum.main, a, b);
    }
    template <int Size>
    CLUSDP_INLINE void flush(Words* totals, const Sum* sums) {
        CLUSDP_UNROLL
        for (int d = 0; d < Size; ++d)
            totals[d + 2] +=
                to_integers(d >= Size / 2 ? sums[d].main + sums[d].spare : sums[d].main);
    }
};

// A diagonal sums up to chunk * count products of size 2^(2 * bits - 2), which must fit 2^53.
int digit_bits(int count) {
    int bits = 24;
    while (count > 1 << (52 - 2 * bits)) --bits;
    return bits;
}

int lost_bits(int count) { return bits_to_count((count + 1) / 4); }

// A digit is its bits read with a sign, plus the next bit: that repays the next digit's sign.
void cut(Word* digits, const Word* fixed, Index skipped, Digits format) {
    const Doubles unit = Doubles{} + 0x1p52;
    const Doubles offset = unit + double(Word(1) << (format.bits - 1));
    for (int d = 0; d < format.count; ++d, skipped += format.bits) {
        const Words raised =
            (((window(fixed, skipped) ^ top_bit) >> Word(63 - format.bits)) + 1) >> 1;
        vectors(digits)[d] = Words(Doubles(raised | Words(unit)) - offset);
    }
}

void to_digits(Word* digits, const Word* totals, Digits format) {
    const Word half = Word(1) << (format.bits - 1);
    const Doubles unit = Doubles{} + 0x1p52, offset = unit + double(half);
    Words carried{};
    for (int s = format.count + 1; s >= 1; --s) {
        const Words raised = vectors(totals)[s] + carried + half;
        carried = Words(Integers(raised) >> format.bits);
        if (s <= format.count)
            vectors(digits)[s - 1] =
                Words(Doubles((raised & (2 * half - 1)) | Words(unit)) - offset);
    }
}

constexpr VectorKernels double_kernels(double digit_product_cost) {
    return {lanes,
            digit_product_cost,
            digit_bits,
            lost_bits,
            to_fixed,
            cut,
            convolve<DoubleUnit<false>>,
            convolve<DoubleUnit<true>>,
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
