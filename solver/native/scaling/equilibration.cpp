// First the least squares of the exponents (Curtis and Reid), which undo any change of units but
// listen to negligible entries. Then Sinkhorn's sweeps to equal Euclidean lengths, which do not.
#include "scaling/equilibration.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace clusdp {

namespace {

using Doubles = std::vector<double>;

constexpr int most_gradients = 200, sweeps = 20;
constexpr double settled_bits = 1e-3;
constexpr double widest_exponent = 400;  // so that squares and their sums stay doubles

void sum_shared(const Equilibration& problem, Doubles& values, const SumOverRanks& sum) {
    Doubles shared(values.begin(), values.begin() + problem.shared);
    sum(shared);
    std::copy(shared.begin(), shared.end(), values.begin());
}

double dot(const Equilibration& problem, const Doubles& a, const Doubles& b,
           const SumOverRanks& sum) {
    Doubles own{0};
    for (Index at = problem.shared; at < problem.count; ++at) own[0] += a[at] * b[at];
    sum(own);
    for (Index at = 0; at < problem.shared; ++at) own[0] += a[at] * b[at];
    return own[0];
}

// Of half the sum of the squared exponents; without `data`, of its quadratic part.
Doubles gradient(const Equilibration& problem, const Doubles& z, double data,
                 const SumOverRanks& sum) {
    Doubles out(problem.count);
    for (const auto& [constraint, row, column, exponent] : problem.entries) {
        const double size = data * exponent + z[constraint] + z[row] + z[column];
        out[constraint] += size, out[row] += size, out[column] += size;
    }
    for (const auto& [row, vector, exponent] : problem.vectors) {
        const double size = data * exponent + z[row] - z[vector];
        out[row] += size, out[vector] -= size;
    }
    sum_shared(problem, out, sum);
    return out;
}

// By conjugate gradients, with the diagonal as preconditioner.
Doubles least_squares(const Equilibration& problem, const SumOverRanks& sum) {
    const Index count = problem.count;
    Doubles z(count), diagonal(count), search(count), step(count);
    for (const auto& [constraint, row, column, exponent] : problem.entries) {
        const double weight = row == column ? 2 : 1;
        diagonal[constraint] += 1, diagonal[row] += weight, diagonal[column] += weight;
    }
    for (const VectorEntry& entry : problem.vectors)
        ++diagonal[entry.row], ++diagonal[entry.vector];
    sum_shared(problem, diagonal, sum);

    Doubles slope = gradient(problem, z, 1, sum);
    double earlier = 1;
    for (int round = 0; round < most_gradients; ++round) {
        for (Index at = 0; at < count; ++at) step[at] = -slope[at] / std::max(diagonal[at], 1.0);
        if (dot(problem, step, step, sum) < settled_bits * settled_bits) break;
        const double descent = -dot(problem, slope, step, sum);
        for (Index at = 0; at < count; ++at) search[at] = step[at] + descent / earlier * search[at];
        const Doubles bend = gradient(problem, search, 0, sum);
        const double curvature = dot(problem, search, bend, sum);
        if (!(curvature > 0)) break;
        for (Index at = 0; at < count; ++at) {
            z[at] += descent / curvature * search[at];
            slope[at] += descent / curvature * bend[at];
        }
        earlier = descent;
    }
    return z;
}

double square_of(double exponent) {
    return std::exp2(2 * std::clamp(exponent, -widest_exponent, widest_exponent));
}

// Sets the vectors' scales, and gives each of their entries its share of the squared length.
Doubles measure_vectors(const Equilibration& problem, Doubles& z) {
    Doubles lengths(problem.count), shares;
    for (const VectorEntry& entry : problem.vectors)
        z[entry.vector] = std::numeric_limits<double>::lowest();
    for (const auto& [row, vector, exponent] : problem.vectors)
        z[vector] = std::max(z[vector], exponent + z[row]);
    for (const auto& [row, vector, exponent] : problem.vectors)
        lengths[vector] += shares.emplace_back(square_of(exponent + z[row] - z[vector]));
    for (std::size_t at = 0; at < shares.size(); ++at)
        shares[at] /= lengths[problem.vectors[at].vector];
    for (Index at = 0; at < problem.count; ++at)
        if (lengths[at] > 0) z[at] += std::log2(lengths[at]) / 2;
    return shares;
}

void sweep(const Equilibration& problem, Doubles& z, const SumOverRanks& sum) {
    const Index count = problem.count;
    Doubles shares = measure_vectors(problem, z), squares;
    squares.reserve(problem.entries.size());
    for (const auto& [constraint, row, column, exponent] : problem.entries)
        squares.push_back((row == column ? 1 : 2) *
                          square_of(exponent + z[constraint] + z[row] + z[column]));

    for (int round = 0; round < sweeps; ++round) {
        Doubles in_constraint(count), in_row(count), factors(count, 1);
        for (std::size_t at = 0; at < squares.size(); ++at) {
            const SizedEntry& entry = problem.entries[at];
            in_constraint[entry.constraint] += squares[at];
            in_row[entry.row] += squares[at] / 2, in_row[entry.column] += squares[at] / 2;
        }
        for (std::size_t at = 0; at < shares.size(); ++at)
            in_row[problem.vectors[at].row] += shares[at] * in_row[problem.vectors[at].vector];
        sum_shared(problem, in_constraint, sum);
        sum_shared(problem, in_row, sum);

        // The constraint goes half of the way, and the row and the column a quarter each.
        for (Index at = 0; at < count; ++at) {
            const double root = std::sqrt(in_constraint[at] + std::sqrt(in_row[at]));
            if (root > 0) factors[at] = 1 / root;
            z[at] += std::log2(factors[at]) / 2;
        }
        for (const VectorEntry& entry : problem.vectors) factors[entry.vector] = 0;
        for (std::size_t at = 0; at < shares.size(); ++at)
            factors[problem.vectors[at].vector] += shares[at] *= factors[problem.vectors[at].row];
        for (std::size_t at = 0; at < shares.size(); ++at)
            shares[at] /= factors[problem.vectors[at].vector];
        for (std::size_t at = 0; at < squares.size(); ++at) {
            const SizedEntry& entry = problem.entries[at];
            squares[at] *= factors[entry.constraint] * factors[entry.row] * factors[entry.column];
        }
    }
}

}  // namespace

std::vector<double> Equilibration::scales(const SumOverRanks& sum) const {
    Doubles z = least_squares(*this, sum);
    sweep(*this, z, sum);
    return z;
}

}  // namespace clusdp
