#include "doubles/dense.hpp"

#include <cmath>

#include "arithmetic/backends/choice.hpp"
#include "arithmetic/core/threads.hpp"
#include "doubles/tile.hpp"

namespace clusdp::doubles {

namespace {

constexpr Index panel_depth = 192;  // a panel stays in the first cache
constexpr Index least_tiled = 4, most_unsplit = 12;

// It goes with the back end, on which MPI ranks agree.
const Tile& tile() {
#if defined(__x86_64__)
    if (&backend() == &avx512_backend || &backend() == &ifma_backend) return avx512_tile;
    if (&backend() == &avx2_backend) return avx2_tile;
#endif
    return portable_tile;
}

double row_times_column(const Matrix& a, Index row, const Matrix& b, Index column) {
    double sums[4] = {};
    Index k = 0;
    for (; k + 4 <= a.columns; k += 4)
        for (int lane = 0; lane < 4; ++lane) sums[lane] += a(row, k + lane) * b(k + lane, column);
    for (; k < a.columns; ++k) sums[0] += a(row, k) * b(k, column);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void add_narrow_product(Matrix c, double sign, Matrix a, Matrix b) {
    for (Index j = 0; j < c.columns; ++j) {
        if (a.column_step == 1 || a.rows < least_tiled) {
            for (Index i = 0; i < c.rows; ++i) c(i, j) += sign * row_times_column(a, i, b, j);
            continue;
        }
        for (Index k = 0; k < a.columns; ++k) {
            const double factor = sign * b(k, j);
            for (Index i = 0; i < c.rows; ++i) c(i, j) += a(i, k) * factor;
        }
    }
}

// Of no more columns than a tile has.
void add_strip(Matrix c, double sign, Matrix a, Matrix b, const Tile& kernel) {
    alignas(64) double panel[panel_depth * most_tile_columns], sums[tile_rows * most_tile_columns];
    for (Index first = 0; first < a.columns; first += panel_depth) {
        const Index depth = std::min(panel_depth, a.columns - first);
        if (b.columns < kernel.columns) std::fill_n(panel, depth * kernel.columns, 0.0);
        for (Index k = 0; k < depth; ++k)
            for (Index j = 0; j < b.columns; ++j)
                panel[k * kernel.columns + j] = sign * b(first + k, j);
        for (Index top = 0; top < c.rows; top += tile_rows) {
            const Index height = std::min(tile_rows, c.rows - top);
            kernel.multiply(sums, a.part(top, first, height, depth), panel);
            for (Index i = 0; i < height; ++i)
                for (Index j = 0; j < c.columns; ++j) c(top + i, j) += sums[i * kernel.columns + j];
        }
    }
}

Index lower_cholesky(Matrix a) {
    const Index size = a.rows, half = size / 2, rest = size - half;
    if (size <= most_unsplit) {
        for (Index i = 0; i < size; ++i) {
            for (Index j = 0; j <= i; ++j) {
                double left = a(i, j);
                for (Index k = 0; k < j; ++k) left -= a(i, k) * a(j, k);
                if (i == j && !(left > 0 && std::isfinite(left))) return i;
                a(i, j) = i == j ? std::sqrt(left) : left / a(j, j);
            }
        }
        return -1;
    }
    const Matrix corner = a.part(0, 0, half, half), below = a.part(half, 0, rest, half);
    if (const Index pivot = lower_cholesky(corner); pivot >= 0) return pivot;
    solve_triangular(corner, below.transposed(), false);
    add_product(a.part(half, half, rest, rest), -1, below, below.transposed(), true);
    const Index pivot = lower_cholesky(a.part(half, half, rest, rest));
    return pivot < 0 ? pivot : half + pivot;
}

}  // namespace

void add_product(Matrix c, double sign, Matrix a, Matrix b, bool lower) {
    if (c.columns < least_tiled) return add_narrow_product(c, sign, a, b);
    const Tile& kernel = tile();
    const double cost = term_cost * double(c.rows) * double(c.columns) * double(a.columns);
    parallel_ranges(c.columns, kernel.columns, cost, [&](Index first, Index last) {
        const Index top = lower ? first : 0, height = c.rows - top, width = last - first;
        add_strip(c.part(top, first, height, width), sign, a.part(top, 0, height, a.columns),
                  b.part(0, first, b.rows, width), kernel);
    });
}

void mirror_lower(Matrix square) {
    for (Index i = 0; i < square.rows; ++i)
        for (Index j = 0; j < i; ++j) square(j, i) = square(i, j);
}

Index cholesky(Matrix square) {
    const Index pivot = lower_cholesky(square);
    for (Index i = 0; i < square.rows; ++i)
        for (Index j = i + 1; j < square.rows; ++j) square(i, j) = 0;
    return pivot;
}

void solve_triangular(Matrix factor, Matrix right, bool transpose) {
    const Index size = factor.rows, half = size / 2, rest = size - half, width = right.columns;
    if (size <= most_unsplit) {
        for (Index step = 0; step < size; ++step) {
            const Index i = transpose ? size - 1 - step : step;
            for (Index k = transpose ? i + 1 : 0; k < (transpose ? size : i); ++k) {
                const double entry = transpose ? factor(k, i) : factor(i, k);
                for (Index j = 0; j < width; ++j) right(i, j) -= entry * right(k, j);
            }
            const double inverse = 1 / factor(i, i);
            for (Index j = 0; j < width; ++j) right(i, j) *= inverse;
        }
        return;
    }
    const Matrix top = right.part(0, 0, half, width), bottom = right.part(half, 0, rest, width);
    const Matrix first = factor.part(0, 0, half, half),
                 second = factor.part(half, half, rest, rest);
    const Matrix below = factor.part(half, 0, rest, half);
    if (transpose) {
        solve_triangular(second, bottom, true);
        add_product(top, -1, below.transposed(), bottom);
        solve_triangular(first, top, true);
    } else {
        solve_triangular(first, top, false);
        add_product(bottom, -1, below, top);
        solve_triangular(second, bottom, false);
    }
}

}  // namespace clusdp::doubles
