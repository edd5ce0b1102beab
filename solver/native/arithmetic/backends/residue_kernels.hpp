// Residues in doubles, between -p/2 and p/2. All three steps are small matrix products.
#pragma once

#include "arithmetic/backends/double_digits.hpp"

namespace clusdp {
namespace {

constexpr int table_columns = 3;

typedef Residue Residues __attribute__((vector_size(4 * lanes), may_alias));

CLUSDP_INLINE Doubles widened(Residues x) {
#if CLUSDP_LANES == 8 && defined(__AVX512F__)
    return Doubles(_mm512_maskz_cvtps_pd(0xff, __m256(x)));  // compilers go by halves
#elif CLUSDP_LANES == 4 && defined(__AVX2__)
    return Doubles(_mm256_cvtps_pd(__m128(x)));
#else
    return __builtin_convertvector(x, Doubles);
#endif
}

CLUSDP_INLINE Doubles* doubles(Word* words) { return reinterpret_cast<Doubles*>(words); }
CLUSDP_INLINE const Doubles* doubles(const Word* words) {
    return reinterpret_cast<const Doubles*>(words);
}

CLUSDP_INLINE Doubles nearest_integer(Doubles x) { return x + 0x1.8p52 - 0x1.8p52; }
CLUSDP_INLINE Doubles reduce(Doubles x, double modulus, double reciprocal) {
    return x - nearest_integer(x * reciprocal) * modulus;
}

template <int Rows, int Columns, int Step = Rows>
struct Tile {
    Doubles sums[Rows][Columns];

    template <class Body>
    __attribute__((always_inline)) void for_each(const Body& body) {
        CLUSDP_UNROLL
        for (int r = 0; r < Rows; ++r) {
            CLUSDP_UNROLL
            for (int c = 0; c < Columns; ++c) body(sums[r][c], r, c);
        }
    }

    // sums[r][c] += scalars[t * Step + r] * vector(c, t)
    template <class Vector>
    __attribute__((always_inline)) void add(const double* scalars, const Vector& vector,
                                            Index first, Index last) {
        for (Index t = first; t < last; ++t) {
            Doubles right[Columns];
            CLUSDP_UNROLL
            for (int c = 0; c < Columns; ++c) right[c] = vector(c, t);
            CLUSDP_UNROLL
            for (int r = 0; r < Rows; ++r) {
                const Doubles left = broadcast(scalars + t * Step + r);
                CLUSDP_UNROLL
                for (int c = 0; c < Columns; ++c) add_product(sums[r][c], left, right[c]);
            }
        }
    }
};

CLUSDP_INLINE Index smaller(Index a, Index b) { return a < b ? a : b; }

template <int Columns>
void some_to_residues(Residue* residues, Index plane, const Word* digits, const Moduli& moduli) {
    const Index length = moduli.format.count;
    for (int top = 0; top < moduli.count; top += table_rows) {
        Tile<table_rows, Columns> tile;
        tile.for_each(CLUSDP_LAMBDA(Doubles & sum, int, int) { sum = Doubles{}; });
        for (Index first = 0; first < length; first += residue_terms) {
            tile.add(
                moduli.digit_weights + top * length,
                CLUSDP_LAMBDA(int c, Index d) { return doubles(digits)[c * length + d]; }, first,
                smaller(first + residue_terms, length));
            tile.for_each(CLUSDP_LAMBDA(Doubles & sum, int r, int) {
                sum = reduce(sum, moduli.values[top + r], moduli.reciprocals[top + r]);
            });
        }
        tile.for_each(CLUSDP_LAMBDA(Doubles & sum, int r, int c) {
            if (top + r >= moduli.count) return;
            Residues* out = reinterpret_cast<Residues*>(residues + (top + r) * plane) + c;
            *out = __builtin_convertvector(sum, Residues);
            // More streams than the hardware follows.
            if (c % 2 == 0) __builtin_prefetch(out + 2 * Columns, 1, 2);
        });
    }
}

void to_residues(Residue* residues, Index plane, const Word* digits, Index count,
                 const Moduli& moduli) {
    for (; count >= table_columns; count -= table_columns) {
        some_to_residues<table_columns>(residues, plane, digits, moduli);
        residues += table_columns * lanes;
        digits += table_columns * lanes * moduli.format.count;
    }
    if (count == 2) some_to_residues<2>(residues, plane, digits, moduli);
    if (count == 1) some_to_residues<1>(residues, plane, digits, moduli);
}

void widen(Word* wide, const Residue* residues, Index count) {
    _Pragma("GCC unroll 4") for (Index k = 0; k < count; ++k) doubles(wide)[k] =
        widened(reinterpret_cast<const Residues*>(residues)[k]);
}

constexpr int most_panels = lanes == 2 ? 4 : 3;

template <int Panels>
void multiply_residues(Word* sums, const Word* a, const Residue* const* b, int panels, Index count,
                       double modulus, bool fresh, const Residue* ahead) {
    if constexpr (Panels > 1)
        if (panels < Panels)
            return multiply_residues<Panels - 1>(sums, a, b, panels, count, modulus, fresh, ahead);
    const double reciprocal = 1 / modulus;
    const Residues* right[Panels];
    for (int c = 0; c < Panels; ++c) right[c] = reinterpret_cast<const Residues*>(b[c]);
    Tile<lanes, Panels> tile;
    tile.for_each(CLUSDP_LAMBDA(Doubles & sum, int r, int c) {
        __builtin_prefetch(doubles(sums) + c * lanes + r, 1, 2);
        sum = fresh ? Doubles{} : doubles(sums)[c * lanes + r];
    });
    tile.add(
        reinterpret_cast<const double*>(a),
        CLUSDP_LAMBDA(int c, Index k) {
            if (c == Panels - 1) __builtin_prefetch(ahead + k * lanes, 0, 2);
            return widened(right[c][k]);
        },
        0, count);
    tile.for_each(CLUSDP_LAMBDA(Doubles & sum, int r, int c) {
        doubles(sums)[c * lanes + r] = reduce(sum, modulus, reciprocal);
    });
}

// Adds `Rows` of the totals, from `top` on. A sum starts at a number that leaves it in the low
// bits.
template <int Rows, int Columns>
CLUSDP_INLINE void add_totals(Words* totals, Words* lowest, int top, const Doubles* multiples,
                              const Word* residues, Index plane, const Moduli& moduli) {
    const int count = moduli.count, kept = moduli.format.count + 2;
    if constexpr (Rows > 1)
        if (top + Rows > kept + 1)
            return add_totals<Rows - 1, Columns>(totals, lowest, top, multiples, residues, plane,
                                                 moduli);
    const double* table = moduli.cofactors + top * (count + 1);
    for (Index first = 0; first < count; first += small_sum_terms) {
        Tile<Rows, Columns, table_rows> tile;
        tile.for_each(CLUSDP_LAMBDA(Doubles & sum, int r, int c) {
            sum = Doubles{} + low_bits_unit;
            if (first == 0) sum += multiples[c] * table[count * table_rows + r];
        });
        tile.add(
            table, CLUSDP_LAMBDA(int c, Index j) { return doubles(residues + j * plane)[c]; },
            first, smaller(first + small_sum_terms, count));
        tile.for_each(CLUSDP_LAMBDA(Doubles & sum, int r, int c) {
            Words& total =
                r == Rows - 1 && top + r == kept ? lowest[c] : totals[c * kept + top + r];
            total = low_bits(sum) + (first == 0 ? Words{} : total);
        });
    }
}

// The Chinese remainder theorem: x = sum of t[j] * cofactor[j], less a small multiple of the
// product. The upper totals suffice. Their error is far below the last digit, to which they are
// rounded.
template <int Columns>
void some_to_totals(Word* totals, Word* residues, Index plane, const Moduli& moduli) {
    const int count = moduli.count, kept = moduli.format.count + 2;
    Doubles multiples[Columns] = {};
    for (int j = 0; j < count; ++j) {
        const double inverse = moduli.cofactor_inverses[j], modulus = moduli.values[j],
                     reciprocal = moduli.reciprocals[j];
        CLUSDP_UNROLL
        for (int c = 0; c < Columns; ++c) {
            Doubles& t = doubles(residues + j * plane)[c];
            if (c % 2 == 0) __builtin_prefetch(&t + lanes, 1, 2);
            t = reduce(t * inverse, modulus, reciprocal);
            multiples[c] += t * reciprocal;
        }
    }
    for (int c = 0; c < Columns; ++c) multiples[c] = nearest_integer(multiples[c]);

    Words lowest[Columns] = {};
    for (int top = 0; top <= kept; top += table_rows)
        add_totals<table_rows, Columns>(vectors(totals), lowest, top, multiples, residues, plane,
                                        moduli);
    const Index bits = moduli.format.bits;
    for (int c = 0; c < Columns; ++c) {
        Words* last = vectors(totals) + c * kept + moduli.format.count;
        const Words rest = last[1] + Words(Integers(lowest[c]) >> bits) + (Word(1) << (bits - 1));
        last[0] += Words(Integers(rest) >> bits);
        last[1] = Words{};
    }
}

void to_totals(Word* totals, Word* residues, Index plane, const Moduli& moduli) {
    constexpr int columns = CLUSDP_REGISTERS == 32 && lanes >= 4 ? 4 : 2;
    for (int first = 0; first < lanes; first += columns)
        some_to_totals<columns>(totals + first * (moduli.format.count + 2) * lanes,
                                residues + first * lanes, plane, moduli);
}

constexpr ResidueKernels residue_kernels(const VectorKernels& digits) {
    return {&digits, most_panels, to_residues, widen, multiply_residues<most_panels>, to_totals};
}

}  // namespace
}  // namespace clusdp
