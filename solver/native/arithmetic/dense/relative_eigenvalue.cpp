// The products cancel as many bits as L is ill-conditioned. They run at the precision that leaves
// a double's worth, which is mostly well below the working one.
#include "arithmetic/dense/relative_eigenvalue.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "arithmetic/dense/least_eigenvalue.hpp"
#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "arithmetic/dense/triangular.hpp"

namespace clusdp {

namespace {

constexpr Index none = -(Index(1) << 60);
constexpr Index largest_refined_size = 32;
constexpr int wanted_bits = 53 + 8;  // with room for the number of terms

// The largest exponent in a lower triangle after adding one offset by row and one by column.
template <class Offset>
Index top_exponent(View matrix, const Offset& offset) {
    Index top = none;
    for (Index i = 0; i < matrix.rows; ++i)
        for (Index j = 0; j <= i; ++j)
            if (!is_zero(matrix.at(i, j)))
                top = std::max(top, exponent_of(matrix.at(i, j)) + offset(i, j));
    return top;
}

int words_for(Index bits, int most) {
    return int(std::clamp<Index>((bits + guard_bits + word_bits - 1) / word_bits, 1, most));
}

}  // namespace

ScaledEigenvalue least_relative_eigenvalue(View factor, const View* inverse, View direction) {
    const Index size = factor.rows;
    // All sizes are taken with the rows of L scaled to 1.
    std::vector<Index> rows(size, none);
    Index growth = 0;
    for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j <= i; ++j)
            if (!is_zero(factor.at(i, j)))
                rows[i] = std::max(rows[i], exponent_of(factor.at(i, j)));
        growth = std::max(growth, rows[i] - exponent_of(factor.at(i, i)));
    }
    const Index reach =
        top_exponent(direction, [&](Index i, Index j) { return -rows[i] - rows[j]; });
    if (reach == none) return {0, 0, {}};
    const auto growth_of = [&](View matrix) {
        return top_exponent(matrix, [&](Index, Index j) { return rows[j]; });
    };

    // An inverse of our own is that of a slightly different L L^T, which serves if the difference
    // is small next to the least eigenvalue. The pivots give a first guess at that.
    std::optional<Blocks> own;
    if (inverse) {
        growth = growth_of(*inverse);
    } else {
        for (int words = 0; words < words_for(wanted_bits + growth, factor.words);) {
            words = words_for(wanted_bits + growth + 8, factor.words);
            own = Blocks::matrix(size, size, words);
            invert_triangular(own->view(), factor);
            growth = growth_of(own->view());
        }
    }
    const int words = words_for(wanted_bits + 2 * growth + reach, factor.words);
    if (own && own->words() < words) {
        const Blocks wider = Blocks::matrix(size, size, words);
        for (Index at = 0; at < size * size; ++at)
            copy(wider.entry(at), own->entry(at), own->words());
        own = wider;
    }
    const View left = own ? own->view() : *inverse;

    // The lower triangle of (L^-1 D) L^-T needs only the lower triangle of L^-1 D.
    const Blocks half = Blocks::matrix(size, size, words);
    const Blocks whole = Blocks::matrix(size, size, words, Blocks::Fill::nothing);
    multiply(half.view(), left, direction, Update::assign, Part::lower);
    multiply(whole.view(), half.view(), left.transposed(), Update::assign, Part::lower);

    const Index scale = top_exponent(whole.view(), [](Index, Index) { return 0; });
    if (scale == none) return {0, 0, {}};
    std::vector<double> doubles(size * size);
    for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j <= i; ++j) {
            const Word* entry = whole.entry(i * size + j);
            // Products of negligible entries would be subnormal, which is slow.
            if (exponent_of(entry) > scale - 100) doubles[i * size + j] = to_double(entry, scale);
        }
    }
    if (size > largest_refined_size) return {least_eigenvalue(std::move(doubles), size), scale, {}};
    return {least_eigenvalue(doubles, size), scale, doubles};
}

void least_ratio(Word* out, View factor, View direction) {
    const Scalars scalars(factor.words);
    Number ratio;
    for (Index i = 0; i < factor.rows; ++i) {
        // Most entries lose by far, which needs no division to see.
        scalars.multiply(ratio, factor.at(i, 0), factor.at(i, 0));
        Number bound;
        scalars.multiply(bound, out, ratio);
        if (i > 0 && !is_less(direction.at(i, 0), bound, factor.words)) continue;
        scalars.reciprocal(ratio, ratio);
        scalars.multiply(out, ratio, direction.at(i, 0));
    }
}

void refine(Word* out, const ScaledEigenvalue& estimate, View factor, View direction) {
    if (estimate.matrix.empty()) return;
    const Index size = factor.rows;
    const std::vector<double> vector = least_eigenvector(estimate.matrix, size, estimate.value);
    if (vector.empty()) return;

    const Scalars scalars(factor.words);
    const Shape column{size, 1, false}, single{1, 1, false};
    const Blocks work({column, column, single, single}, factor.words);
    const View v = work.view(0), image = work.view(1), length = work.view(2), form = work.view(3);
    for (Index i = 0; i < size; ++i) from_double(v.at(i, 0), vector[i], 0, v.words);
    multiply(length, v.transposed(), v);
    solve_triangular(factor, v, true);
    multiply(image, direction, v);
    multiply(form, v.transposed(), image);
    scalars.reciprocal(length.data, length.data);
    scalars.multiply(form.data, form.data, length.data);
    const double moved = std::abs(to_double(form.data, estimate.scale) - estimate.value);
    // More than that, and the vector is a mixture from a tight cluster of eigenvalues.
    if (moved < 1e-15) copy(out, form.data, form.words);
}

}  // namespace clusdp
