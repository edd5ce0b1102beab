// Residues of one number side by side, with a modulus in each lane of a vector.
//
// All of this is exact arithmetic on integers, so it needs no twin for each processor: a kernel is
// written once, and `in_lanes` compiles it for each width.
#pragma once

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include <algorithm>
#include <cstdint>

#include "arithmetic/backends/choice.hpp"

namespace clusdp {

constexpr int modulus_bits = 24;

// Products are found a square tile at a time.
constexpr Index tile = 4;
inline Index tiles_across(Index size) { return (size + tile - 1) / tile; }
// Of an entry of the lower triangle, row by row.
inline Index packed_position(Index row, Index column) { return row * (row + 1) / 2 + column; }

template <int Count>
struct Vectors {
    typedef double Doubles __attribute__((vector_size(8 * Count), aligned(8), may_alias));
    typedef Residue Residues __attribute__((vector_size(4 * Count), aligned(4), may_alias));
    typedef Index Integers __attribute__((vector_size(8 * Count), aligned(8), may_alias));
};

template <class Doubles, class Residues>
void widen(Doubles& to, const Residues& from) {
    to = __builtin_convertvector(from, Doubles);
}

#if defined(__x86_64__)
// Left to itself, GCC converts each half apart.
__attribute__((target("avx512f"))) inline void widen(Vectors<8>::Doubles& to,
                                                     const Vectors<8>::Residues& from) {
    to = _mm512_maskz_cvtps_pd(0xff, from);
}
__attribute__((target("avx"))) inline void widen(Vectors<4>::Doubles& to,
                                                 const Vectors<4>::Residues& from) {
    to = _mm256_cvtps_pd(from);
}
#endif

template <int Count>
struct Lanes {
    static constexpr int count = Count;
    using Doubles = typename Vectors<Count>::Doubles;
    using Residues = typename Vectors<Count>::Residues;

    static Doubles load(const double* from) { return *reinterpret_cast<const Doubles*>(from); }
    static Doubles load(const Residue* from) {
        const Residues narrow = *reinterpret_cast<const Residues*>(from);
        Doubles wide;
        widen(wide, narrow);
        return wide;
    }
    static void store(double* to, const Doubles& value) { *reinterpret_cast<Doubles*>(to) = value; }
    static void store(Residue* to, const Doubles& value) {
        *reinterpret_cast<Residues*>(to) = __builtin_convertvector(value, Residues);
    }

    // Totals that are `fresh` start at zero.
    static void add_exactly(Index* totals, const Doubles& value, bool fresh) {
        using Integers = typename Vectors<Count>::Integers;
        Integers sum;
        if constexpr (Count == 8) {
            sum = __builtin_convertvector(value, Integers);
        } else {  // no instruction does it: adding 1.5 * 2^e leaves multiples of 2^(e - 52)
            const Doubles coarse = Doubles{} + 0x1.8p84, fine = Doubles{} + 0x1.8p52;
            const Doubles high = value + coarse, low = value - (high - coarse) + fine;
            sum = (Integers(high) - Integers(coarse)) * (Index(1) << 32) + Integers(low) -
                  Integers(fine);
        }
        if (!fresh) sum += *reinterpret_cast<const Integers*>(totals);
        *reinterpret_cast<Integers*>(totals) = sum;
    }

    // One vector of moduli, which their reciprocals follow.
    struct Modulo {
        explicit Modulo(const double* table)
            : moduli(load(table)), reciprocals(load(table + Count)) {}
        Doubles operator()(const Doubles& x) const {
            constexpr double rounder = 0x1.8p52;
            return x - (x * reciprocals + rounder - rounder) * moduli;
        }
        // start + term(first) + ... + term(last - 1), where each term is a product.
        template <class Term>
        Doubles sum(const Doubles& start, Index first, Index last, const Term& term) const {
            if (last - first == 1) return (*this)(start + term(first));
            Doubles total = start;
            while (first < last) {
                const Index end = std::min(last, first + residue_terms);
                Doubles other{};
                for (; first + 1 < end; first += 2) total += term(first), other += term(first + 1);
                if (first < end) total += term(first++);
                total = (*this)(total + other);
            }
            return total;
        }
        const Doubles moduli, reciprocals;
    };

    // The sums of a tile, in registers. Only sixteen of those hold half a tile.
    static constexpr int tile_height = Count == 8 ? tile : tile / 2;
    class Tile {
    public:
        Tile() {
            for_each([](Doubles& sum, int, int) { sum = Doubles{}; });
        }
        template <class Number>
        void add_products(const double* down, const Number* across, Index across_step) {
            Doubles left[tile_height], right{};
            for_each([&](Doubles& sum, int i, int j) {
                if (j == 0) left[i] = load(down + i * Count);
                if (i == 0) right = load(across + j * across_step);
                sum += left[i] * right;
            });
        }
        void reduce(const Modulo& modulo) {
            for_each([&](Doubles& sum, int, int) { sum = modulo(sum); });
        }
        template <class Number>
        void store(Number* out, Index row_step) {
            for_each([&](Doubles& sum, int i, int j) {
                Lanes::store(out + i * row_step + j * Count, sum);
            });
        }

    private:
        template <class Visit>
        void for_each(const Visit& visit) {
            CLUSDP_UNROLL
            for (int at = 0; at < tile_height * tile; ++at)
                visit(sums_[at], at % tile_height, at / tile_height);
        }
        Doubles sums_[tile_height * tile];
    };
};

// 0 if the back end has no vectors.
inline int lane_count() { return backend().residues ? backend().residues->digits->lanes : 0; }

#if defined(__x86_64__)
template <class Kernel>
__attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma,bmi2"),
               flatten)) void in_eight_lanes(const Kernel& kernel) {
    kernel(Lanes<8>{});
}
template <class Kernel>
__attribute__((target("avx2,fma,bmi2"), flatten)) void in_four_lanes(const Kernel& kernel) {
    kernel(Lanes<4>{});
}
#endif
template <class Kernel>
__attribute__((flatten)) void in_two_lanes(const Kernel& kernel) {
    kernel(Lanes<2>{});
}

// Calls kernel(Lanes<count>{}), for a count that `lane_count` gave.
template <class Kernel>
void in_lanes([[maybe_unused]] int count, const Kernel& kernel) {
#if defined(__x86_64__)
    if (count == 8) return in_eight_lanes(kernel);
    if (count == 4) return in_four_lanes(kernel);
#endif
    in_two_lanes(kernel);
}

// Nanoseconds, roughly, for one product in one vector.
constexpr double vector_term_cost = 0.3;

}  // namespace clusdp
