#include "arithmetic/dense/least_eigenvalue.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace clusdp {

namespace {

struct Tridiagonal {
    std::vector<double> diagonal, squares;  // squares[i] is that of the entry (i, i - 1)
};

// out += scale * row, and returns row . v. Four partial sums let the compiler use vectors.
double spread_and_dot(double* __restrict out, const double* __restrict row,
                      const double* __restrict v, double scale, Index count) {
    double sums[4] = {};
    Index j = 0;
    for (; j + 4 <= count; j += 4) {
        for (int lane = 0; lane < 4; ++lane) {
            sums[lane] += row[j + lane] * v[j + lane];
            out[j + lane] += row[j + lane] * scale;
        }
    }
    for (; j < count; ++j) sums[0] += row[j] * v[j], out[j] += row[j] * scale;
    return sums[0] + sums[1] + sums[2] + sums[3];
}

// Householder reflections, from the last row up.
Tridiagonal reduce(std::vector<double>& matrix, Index size) {
    Tridiagonal result{std::vector<double>(size), std::vector<double>(size)};
    std::vector<double> work(size);
    double* __restrict w = work.data();
    for (Index last = size - 1; last >= 0; --last) {
        double* __restrict v = matrix.data() + last * size;
        result.diagonal[last] = v[last];
        double square = 0;
        for (Index j = 0; j < last; ++j) square += v[j] * v[j];
        result.squares[last] = square;
        if (last < 2 || square < 1e-60) continue;

        const double norm = std::copysign(std::sqrt(square), v[last - 1]);
        const double unit = 1 / std::sqrt(square + norm * v[last - 1]);
        v[last - 1] += norm;
        for (Index j = 0; j < last; ++j) v[j] *= unit, w[j] = 0;
        for (Index i = 0; i < last; ++i) {
            const double* row = matrix.data() + i * size;
            w[i] += spread_and_dot(w, row, v, v[i], i) + row[i] * v[i];
        }
        double along = 0;
        for (Index j = 0; j < last; ++j) along += v[j] * w[j];
        for (Index j = 0; j < last; ++j) w[j] -= along / 2 * v[j];
        for (Index i = 0; i < last; ++i) {
            double* __restrict row = matrix.data() + i * size;
            for (Index j = 0; j <= i; ++j) row[j] -= v[i] * w[j] + w[i] * v[j];
        }
    }
    return result;
}

}  // namespace

// Narrows an interval to a fifth at a time: four Sturm sequences take as long as one.
double least_eigenvalue(std::vector<double> matrix, Index size) {
    const auto [diagonal, squares] = reduce(matrix, size);
    const double coupling = std::sqrt(*std::max_element(squares.begin(), squares.end()));
    double high = *std::min_element(diagonal.begin(), diagonal.end()), low = high - 2 * coupling;
    for (int round = 0; round < 25 && high - low > 1e-16 * std::abs(high); ++round) {
        double shifts[4], pivots[4], least[4];
        for (int s = 0; s < 4; ++s)
            shifts[s] = low + (high - low) * (s + 1) / 5, pivots[s] = least[s] = 1;
        for (Index i = 0; i < size; ++i) {
            for (int s = 0; s < 4; ++s) {
                const double pivot = diagonal[i] - shifts[s] - squares[i] / pivots[s];
                least[s] = pivot < least[s] ? pivot : least[s];
                pivots[s] = pivot > 1e-200 ? pivot : 1e-200;
            }
        }
        int below = 0;
        while (below < 4 && least[below] > 0) low = shifts[below++];
        if (below < 4) high = shifts[below];
    }
    return high;
}

// Inverse iteration, with a Cholesky factor of the matrix shifted to just below the eigenvalue.
std::vector<double> least_eigenvector(std::vector<double> matrix, Index size, double eigenvalue) {
    const auto at = [&](Index i, Index j) -> double& { return matrix[i * size + j]; };
    for (Index i = 0; i < size; ++i) {
        at(i, i) -= eigenvalue - 4e-16 * double(size);
        for (Index j = 0; j <= i; ++j) {
            const double rest = at(i, j) - std::inner_product(&at(i, 0), &at(i, j), &at(j, 0), 0.0);
            if (i == j && !(rest > 0)) return {};
            at(i, j) = i == j ? std::sqrt(rest) : rest / at(j, j);
        }
    }
    std::vector<double> v(size);
    for (Index i = 0; i < size; ++i) v[i] = std::sqrt(double(2 + i));  // free of any symmetry
    for (int round = 0; round < 3; ++round) {
        for (Index i = 0; i < size; ++i)
            v[i] = (v[i] - std::inner_product(&at(i, 0), &at(i, i), v.data(), 0.0)) / at(i, i);
        for (Index i = size - 1; i >= 0; --i) {
            v[i] /= at(i, i);
            for (Index j = 0; j < i; ++j) v[j] -= at(i, j) * v[i];
        }
    }
    return v;
}

}  // namespace clusdp
