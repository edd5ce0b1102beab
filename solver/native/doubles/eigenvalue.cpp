#include "doubles/eigenvalue.hpp"

#include <optional>

#include "arithmetic/dense/least_eigenvalue.hpp"
#include "doubles/dense.hpp"
#include "doubles/entrywise.hpp"

namespace clusdp::doubles {

namespace {

constexpr Index least_for_lanczos = 48, most_steps = 42, steps_between_checks = 6;
constexpr double tolerance = 1e-3, negligible = 0.5;  // above -1, no eigenvalue shortens a step

// Only its lower triangle counts.
LeastEigenvalue of_square(std::vector<double> matrix, Index size) {
    double largest = 0;
    for (const double entry : matrix) largest = larger_size(largest, entry);
    if (largest == 0 || !std::isfinite(largest)) return {largest, 0};
    for (double& entry : matrix) entry /= largest;
    return {largest * least_eigenvalue(std::move(matrix), size), largest};
}

double normalise(Matrix column) {
    double square = 0;
    add_product({&square, 1, 1, 1, 1}, 1, column.transposed(), column);
    const double length = std::sqrt(square);
    for (Index i = 0; i < column.rows; ++i) column(i, 0) /= length;
    return length;
}

// With every vector orthogonalised against all before it. None if it does not settle.
std::optional<LeastEigenvalue> by_lanczos(Matrix square) {
    const Index size = square.rows;
    const Doubles vectors = Doubles::matrix(most_steps + 1, size);
    const Matrix basis = vectors.view();
    std::vector<double> diagonal, beside, overlaps(most_steps);
    for (Index i = 0; i < size; ++i) basis(0, i) = std::sin(double(1 + i * i));  // has no symmetry
    normalise(basis.part(0, 0, 1, size).transposed());
    double earlier = HUGE_VAL;
    for (Index steps = 1; steps <= most_steps; ++steps) {
        const Matrix known = basis.part(0, 0, steps, size), shares{overlaps.data(), steps, 1, 1, 1};
        const Matrix next = basis.part(steps, 0, 1, size).transposed();
        add_product(next, 1, square, basis.part(steps - 1, 0, 1, size).transposed());
        diagonal.push_back(0);
        for (int pass = 0; pass < 2; ++pass) {
            std::fill(overlaps.begin(), overlaps.end(), 0.0);
            add_product(shares, 1, known, next);
            add_product(next, -1, known.transposed(), shares);
            diagonal.back() += overlaps[steps - 1];
        }
        beside.push_back(normalise(next));
        if (!(beside.back() > 1e-12 * std::abs(diagonal[0]))) break;
        if (steps % steps_between_checks) continue;
        std::vector<double> tridiagonal(steps * steps);
        for (Index i = 0; i < steps; ++i) {
            tridiagonal[i * steps + i] = diagonal[i];
            if (i) tridiagonal[i * steps + i - 1] = beside[i - 1];
        }
        const auto [value, largest] = of_square(std::move(tridiagonal), steps);
        // The estimates fall towards the eigenvalue, so the last fall is taken once more.
        if (earlier - value <= tolerance * std::max(std::abs(value), negligible))
            return LeastEigenvalue{2 * value - earlier, largest};
        earlier = value;
    }
    return std::nullopt;
}

}  // namespace

LeastEigenvalue least_relative_eigenvalue(Matrix inverse, Matrix direction) {
    const Index size = direction.rows;
    std::vector<double> half(size * size), whole(size * size);
    const Matrix left{half.data(), size, size, size, 1}, scaled{whole.data(), size, size, size, 1};
    add_product(left, 1, inverse, direction);
    add_product(scaled, 1, left, inverse.transposed(), true);
    if (size >= least_for_lanczos) {
        mirror_lower(scaled);
        if (const auto found = by_lanczos(scaled)) return *found;
    }
    return of_square(std::move(whole), size);
}

}  // namespace clusdp::doubles
