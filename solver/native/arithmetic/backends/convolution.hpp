// The inner loop of every product: the upper half of a product of digits, summed in registers.
//
// Diagonal d is the sum of a[i] * b[d - i]. `Unit` says how digits are multiplied and summed:
//   Digit, Sum, load_left(words), load(words), and
//   most_diagonals, most_without_spares      that the registers hold
//   multiply_add(sum, a, b, spare, lowest)   `spare` asks for a second register, to hide latency
//   flush<size>(totals, sums, are_small)     adds `size` diagonals to the totals; small ones have
//                                            at most a quarter of the terms that there may be
#pragma once

#include "arithmetic/backends/lanes.hpp"

namespace clusdp {
namespace {

constexpr int strip = 4;  // digits of `a` in registers at a time

// Multiplies `Rows` digits of `a` into all of `Size` diagonals.
template <class Unit, int Size, bool Lowest, int Rows>
CLUSDP_INLINE void add_band(typename Unit::Sum* sums, const Word* a, const Word* b) {
    typename Unit::Digit left[Rows];
    CLUSDP_UNROLL
    for (int i = 0; i < Rows; ++i) left[i] = Unit::load_left(a + i * lanes);
    _Pragma("GCC unroll 32") for (int j = 1 - Rows; j < Size; ++j) {
        const auto right = Unit::load(b + j * lanes);
        CLUSDP_UNROLL
        for (int i = 0; i < Rows; ++i)
            if (i + j >= 0 && i + j < Size)
                Unit::multiply_add(sums[i + j], left[i], right, false, Lowest && i + j == Size - 1);
    }
}

// Multiplies the last `Size` digits of `a`, which reach ever fewer diagonals.
template <class Unit, int Size, bool Lowest>
CLUSDP_INLINE void add_triangle(typename Unit::Sum* sums, const Word* a, const Word* b) {
    CLUSDP_UNROLL
    for (int first = 0; first < Size; first += strip) {
        asm volatile(
            ""
            : "+r"(b));  // reloading is cheaper than the spills that keeping `b` would cause
        typename Unit::Digit left[strip] = {};
        CLUSDP_UNROLL
        for (int i = 0; i < strip; ++i)
            if (first + i < Size) left[i] = Unit::load_left(a + (first + i) * lanes);
        CLUSDP_UNROLL
        for (int j = 0; j < Size; ++j) {
            if (first + j >= Size) continue;
            const auto right = Unit::load(b + j * lanes);
            CLUSDP_UNROLL
            for (int i = 0; i < strip; ++i) {
                const int d = first + i + j;
                if (d < Size)
                    Unit::multiply_add(sums[d], left[i], right,
                                       i % 2 == 1 && d >= Size / 2 && Size <= Unit::most_diagonals,
                                       Lowest && d == Size - 1);
            }
        }
    }
}

// Sums the diagonals from `first` to `first + Size`.
template <class Unit, int Size, bool Lowest, bool Banded>
void add_diagonals(Word* totals, const DigitTerm* terms, int term_count, int first) {
    typename Unit::Sum sums[Size];
    CLUSDP_UNROLL
    for (int d = 0; d < Size; ++d) sums[d] = typename Unit::Sum{};
    for (const DigitTerm* term = terms; term != terms + term_count; ++term) {
        const Word *left = term->a, *right = term->b + first * lanes;
        int rows = Banded ? first : 0;
        for (; rows >= strip; rows -= strip, left += strip * lanes, right -= strip * lanes)
            add_band<Unit, Size, Lowest, strip>(sums, left, right);
        for (; rows > 0; --rows, left += lanes, right -= lanes)
            add_band<Unit, Size, Lowest, 1>(sums, left, right);
        add_triangle<Unit, Size, Lowest>(sums, left, right);
    }
    Unit::template flush<Size>(vectors(totals) + first, sums, 4 * term_count <= chunk);
}

template <class Unit, bool Lowest, int Size = Unit::most_without_spares>
CLUSDP_INLINE void add_some_diagonals(int size, Word* totals, const DigitTerm* terms,
                                      int term_count, int first) {
    // Groups that follow another have at least half of the most diagonals.
    if constexpr (Size >= Unit::most_diagonals / 2)
        if (size == Size && first > 0)
            return add_diagonals<Unit, Size, Lowest, true>(totals, terms, term_count, first);
    if constexpr (Size <= Unit::most_diagonals)
        if (size == Size)
            return add_diagonals<Unit, Size, Lowest, false>(totals, terms, term_count, 0);
    if constexpr (Size > 1)
        add_some_diagonals<Unit, Lowest, Size - 1>(size, totals, terms, term_count, first);
}

template <class Unit>
void convolve(Word* totals, const DigitTerm* terms, int term_count, int count) {
    int first = 0;
    // Later groups are mostly bands, which hide latency by their width and need no spares.
    if (Unit::most_without_spares > Unit::most_diagonals && count > 2 * Unit::most_diagonals)
        add_some_diagonals<Unit, false>(first = Unit::most_diagonals, totals, terms, term_count, 0);
    const int most = first ? Unit::most_without_spares : Unit::most_diagonals;
    for (int groups = (count - first - 1) / most + 1; groups > 1; --groups) {
        const int size = (count - first) / groups;
        add_some_diagonals<Unit, false>(size, totals, terms, term_count, first);
        first += size;
    }
    add_some_diagonals<Unit, Unit::saves_on_lowest>(count - first, totals, terms, term_count,
                                                    first);
}

}  // namespace
}  // namespace clusdp
