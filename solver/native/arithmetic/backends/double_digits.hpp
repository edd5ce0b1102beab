// Signed digits of 20 to 24 bits in doubles, so that sums of their products are exact.
// Define CLUSDP_LANES and CLUSDP_REGISTERS before including this.
#pragma once

#include "arithmetic/backends/convolution.hpp"

namespace clusdp {
namespace {

typedef double Doubles __attribute__((vector_size(8 * lanes), may_alias));
typedef double AliasedDouble __attribute__((may_alias));

// Added to an integer of up to 2^51 in size, this leaves it in the low bits.
constexpr double low_bits_unit = 0x1.8p52;
constexpr Index small_sum_terms = 30;  // products of digits or residues that stay below that
CLUSDP_INLINE Words low_bits(Doubles sum) { return Words(sum) - Words(Doubles{} + low_bits_unit); }

// For integers up to 2^53 in size.
CLUSDP_INLINE Words to_integers(Doubles x) {
#if defined(__x86_64__) && !defined(__AVX512DQ__)
    // Adding 1.5 * 2^e leaves a multiple of 2^(e - 52) in the low bits.
    const Doubles coarse = Doubles{} + 0x1.8p84, high = x + coarse;
    return (Words(high) << 32) + low_bits(x - (high - coarse) + low_bits_unit);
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
    static constexpr int most_without_spares = CLUSDP_REGISTERS == 32 ? 16 : 11;
    static constexpr bool saves_on_lowest = false;

    CLUSDP_INLINE Digit load(const Word* digits) { return Doubles(*vectors(digits)); }
    CLUSDP_INLINE Digit load_left(const Word* digits) {
        return Lanewise ? load(digits) : broadcast(digits);
    }
    CLUSDP_INLINE void multiply_add(Sum& sum, Digit a, Digit b, bool spare, bool) {
        add_product(spare ? sum.spare : sum.main, a, b);
    }
    template <int Size>
    CLUSDP_INLINE void flush(Words* totals, const Sum* sums, bool are_small) {
        const auto sum = CLUSDP_LAMBDA(int d) {
            return d >= Size / 2 && Size <= most_diagonals ? sums[d].main + sums[d].spare
                                                           : sums[d].main;
        };
        if (are_small) {
            CLUSDP_UNROLL
            for (int d = 0; d < Size; ++d) totals[d + 2] += low_bits(sum(d) + low_bits_unit);
        } else {
            CLUSDP_UNROLL
            for (int d = 0; d < Size; ++d) totals[d + 2] += to_integers(sum(d));
        }
    }
};

// A diagonal sums up to chunk * count products of size 2^(2 * bits - 2), which must fit 2^53.
int digit_bits(int count) {
    int bits = 24;
    while (count > 1 << (52 - 2 * bits)) --bits;
    return bits;
}

int lost_bits(int count) { return bits_to_count((count + 1) / 4); }

constexpr int most_unrolled = 52;  // digits of 23 or 24 bits

// A digit is its bits read with a sign, plus the next bit: that repays the next digit's sign. Those
// bits become the last but one of a double whose last is worth 1/4, which is then rounded.
class DigitMaker {
public:
    __attribute__((always_inline)) DigitMaker(int bits, Words signs)
        : mask_(Words{} + ((Word(4) << bits) - 2)),
          pattern_(with(0x1p50, signs) | ((Word(2) << bits) + 1)),
          rounder_(Doubles(with(0x1p52, signs))),
          offset_(Doubles(with(0x1p52 + 0x1p50 + double(Index(1) << (bits - 1)), signs))) {}

    __attribute__((always_inline)) Words operator()(Words field) const {
        return Words(Doubles((field & mask_) ^ pattern_) + rounder_ - offset_);
    }

private:
    CLUSDP_INLINE Words with(double size, Words signs) {
        return Words(size - Doubles{}) | (signs & top_bit);
    }

    const Words mask_, pattern_;
    const Doubles rounder_, offset_;
};

template <int Bits, int Most>
CLUSDP_INLINE void cut_unrolled(Words* digits, const Words* fraction, int count, Words signs) {
    const DigitMaker make(Bits, signs);
    _Pragma("GCC unroll 64") for (int d = 0; d < Most; ++d) {
        if (d == count) return;
        const Words* rows = fraction + d * Bits / word_bits;
        const int over = d * Bits % word_bits + Bits + 2 - word_bits;
        if (over <= 0) digits[d] = make(rows[0] >> -over);
        else if (over == 1) digits[d] = make(rows[0] << 1);
        else digits[d] = make(rows[0] << over | rows[1] >> (word_bits - over));
    }
}

bool is_unrolled(Digits format) { return format.bits >= 23 && format.count <= most_unrolled; }

__attribute__((noinline)) void cut_signed(Word* digits, const Word* fixed, Index skipped,
                                          Words signs, Digits format) {
    if (!is_unrolled(format)) {
        const DigitMaker make(format.bits, signs);
        for (int d = 0; d < format.count; ++d, skipped += format.bits)
            vectors(digits)[d] = make(window(fixed, skipped) >> Word(62 - format.bits));
        return;
    }
    Words moved[most_unrolled * 24 / word_bits + 1];
    const Words* fraction = vectors(fixed) + 1;
    if (skipped) {
        for (int i = 0; i <= format.count * format.bits / word_bits; ++i)
            moved[i] = window(fixed, skipped + i * word_bits);
        fraction = moved;
    }
    if (format.bits == 24)
        cut_unrolled<24, most_unrolled>(vectors(digits), fraction, format.count, signs);
    else cut_unrolled<23, most_unrolled>(vectors(digits), fraction, format.count, signs);
}

void cut(Word* digits, const Word* fixed, Index skipped, Digits format) {
    cut_signed(digits, fixed, skipped, Words{}, format);
}

void cut_magnitudes(Word* digits, Words* magnitudes, int, Words signs, Digits format) {
    cut_signed(digits, reinterpret_cast<const Word*>(magnitudes), 0, signs, format);
}

void join_digits(Word* fixed, int length, const Word* totals, Digits format) {
    if (!is_unrolled(format)) return join(fixed, length, totals, format);
    if (format.bits == 24)
        join_unrolled<24, most_unrolled>(vectors(fixed), length, vectors(totals), format.count);
    else join_unrolled<23, most_unrolled>(vectors(fixed), length, vectors(totals), format.count);
}

void to_digits(Word* digits, const Word* totals, Digits format) {
    const Word half = Word(1) << (format.bits - 1);
    const Doubles unit = Doubles{} + 0x1p52, offset = unit + double(half);
    Integers bits = Integers{} + format.bits;
#if defined(__AVX512F__)
    asm("" : "+v"(bits));  // a shift by lanes is one operation, and a shift by a number two
#endif
    Words carried{};
    for (int s = format.count + 1; s >= 1; --s) {
        const Words raised = vectors(totals)[s] + carried + half;
        carried = Words(Integers(raised) >> bits);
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
            pack<cut_magnitudes>,
            convolve<DoubleUnit<false>>,
            convolve<DoubleUnit<true>>,
            interleave,
            to_digits,
            carry,
            join_digits,
            subtract,
            to_numbers,
            add_numbers,
            shallowest_terms};
}

}  // namespace
}  // namespace clusdp
