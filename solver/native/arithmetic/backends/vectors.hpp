// Vector types, and the few operations that compilers do not find. Define CLUSDP_LANES first.
#pragma once

#if defined(__AVX2__)
#include <immintrin.h>
#endif

#include <utility>

#include "arithmetic/backends/backend.hpp"

#define CLUSDP_LAMBDA(...) [&](__VA_ARGS__) __attribute__((always_inline))

namespace clusdp {
namespace {

constexpr int lanes = CLUSDP_LANES;
typedef Word Words __attribute__((vector_size(8 * lanes), may_alias));
typedef Index Integers __attribute__((vector_size(8 * lanes), may_alias));
typedef Word LooseWords __attribute__((vector_size(8 * lanes), may_alias, aligned(8)));

CLUSDP_INLINE Words* vectors(Word* words) { return reinterpret_cast<Words*>(words); }
CLUSDP_INLINE const Words* vectors(const Word* words) {
    return reinterpret_cast<const Words*>(words);
}
CLUSDP_INLINE Words load_loose(const void* words) { return *static_cast<const LooseWords*>(words); }

CLUSDP_INLINE bool any(Words x) {
#if CLUSDP_LANES == 8 && defined(__AVX512F__)
    return _mm512_test_epi64_mask(__m512i(x), __m512i(x)) != 0;
#elif CLUSDP_LANES == 4 && defined(__AVX2__)
    return !_mm256_testz_si256(__m256i(x), __m256i(x));
#else
    Word found = 0;
    for (int lane = 0; lane < lanes; ++lane) found |= x[lane];
    return found != 0;
#endif
}

// One bit for each lane that is not zero.
CLUSDP_INLINE unsigned lane_mask(Words x) {
#if CLUSDP_LANES == 8 && defined(__AVX512F__)
    return _mm512_test_epi64_mask(__m512i(x), __m512i(x));
#elif CLUSDP_LANES == 4 && defined(__AVX2__)
    return unsigned(_mm256_movemask_pd(__m256d(x != 0)));
#else
    unsigned mask = 0;
    for (int lane = 0; lane < lanes; ++lane) mask |= unsigned(x[lane] != 0) << lane;
    return mask;
#endif
}

// At most 63.
CLUSDP_INLINE Words leading_zeros(Words x) {
#if CLUSDP_LANES == 8 && defined(__AVX512CD__)
    return Words(_mm512_lzcnt_epi64(__m512i(x | 1)));
#elif CLUSDP_LANES == 4 && defined(__AVX2__)
    // Each half is exact as a double, whose exponent tells.
    const auto half = [](Words bits, double unit) {
        const __m256d units = _mm256_set1_pd(unit);
        return __m256d(bits | Words(units)) - units;
    };
    const __m256d top = _mm256_max_pd(half(x >> 32, 0x1p84), half((x & 0xffffffff) | 1, 0x1p52));
    return 1023 + 63 - (Words(top) >> 52);
#else
    Words zeros{};
    for (int lane = 0; lane < lanes; ++lane) zeros[lane] = __builtin_clzll(x[lane] | 1);
    return zeros;
#endif
}

// These two touch only the first `count` words, or all lanes if it is larger.
CLUSDP_INLINE Words load_prefix(const Word* from, int count) {
#if CLUSDP_LANES == 8 && defined(__AVX512F__)
    return Words(_mm512_maskz_loadu_epi64(count < lanes ? (1 << count) - 1 : 0xff, from));
#elif CLUSDP_LANES == 4 && defined(__AVX2__)
    return Words(_mm256_maskload_epi64(reinterpret_cast<const long long*>(from),
                                       __m256i(Integers{0, 1, 2, 3} < count)));
#else
    if (count >= lanes) return load_loose(from);
    Words some{};
    for (int lane = 0; lane < lanes - 1; ++lane) some[lane] = lane < count ? from[lane] : 0;
    return some;
#endif
}

CLUSDP_INLINE void store_prefix(Word* to, Words x, int count) {
#if CLUSDP_LANES == 8 && defined(__AVX512F__)
    _mm512_mask_storeu_epi64(to, count < lanes ? (1 << count) - 1 : 0xff, __m512i(x));
#else
    CLUSDP_UNROLL
    for (int lane = 0; lane < lanes; ++lane)
        if (count >= lanes || lane < count) to[lane] = x[lane];
#endif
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

CLUSDP_INLINE void transpose(Words* square) {
    constexpr auto all = std::make_index_sequence<lanes>();
    Words next[lanes];
    CLUSDP_UNROLL
    for (int width = 1; width < lanes; width *= 2) {
        CLUSDP_UNROLL
        for (int i = 0; i < lanes / 2; ++i) {
            next[2 * i] = zip<0>(square[i], square[i + lanes / 2], all);
            next[2 * i + 1] = zip<1>(square[i], square[i + lanes / 2], all);
        }
        CLUSDP_UNROLL
        for (int lane = 0; lane < lanes; ++lane) square[lane] = next[lane];
    }
}

// rows[i] = word offset + i of each lane's source, for i below `count`.
CLUSDP_INLINE void gather_words(Words* rows, const Word* const* sources, int count,
                                Index offset = 0) {
    for (int first = 0; first < count; first += lanes) {
        Words square[lanes];
        CLUSDP_UNROLL
        for (int lane = 0; lane < lanes; ++lane)
            square[lane] = sources[lane]
                               ? load_prefix(sources[lane] + offset + first, count - first)
                               : Words{};
        transpose(square);
        CLUSDP_UNROLL
        for (int i = 0; i < lanes; ++i)
            if (first + i < count) rows[first + i] = square[i];
    }
}

// The reverse. Null sources are zeros there, and null targets are skipped here.
CLUSDP_INLINE void scatter_words(Word* const* targets, const Words* rows, int count) {
    for (int first = 0; first < count; first += lanes) {
        Words square[lanes];
        CLUSDP_UNROLL
        for (int i = 0; i < lanes; ++i) square[i] = first + i < count ? rows[first + i] : Words{};
        transpose(square);
        CLUSDP_UNROLL
        for (int lane = 0; lane < lanes; ++lane)
            if (targets[lane]) store_prefix(targets[lane] + first, square[lane], count - first);
    }
}

}  // namespace
}  // namespace clusdp
