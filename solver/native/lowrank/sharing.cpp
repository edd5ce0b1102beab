#include "lowrank/sharing.hpp"

#include <algorithm>
#include <numeric>

#include "lowrank/span.hpp"

namespace clusdp::factors {

namespace {

using Sketch = Sharing::Sketch;

constexpr std::size_t highest_rank = 7;  // two ranges must not fill a sketch
constexpr double sketch_noise = 1e-7;
// These keep the work linear in the number of matrices.
constexpr Index vectors_compared = 512, ranges_compared = 64;
constexpr int most_false_alarms = 4;

double dot(const Sketch& a, const Sketch& b) {
    double sums[4] = {};
    for (std::size_t i = 0; i < a.size(); ++i) sums[i % 4] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// Returns the length that it had.
double normalise(Sketch& sketch) {
    const double length = std::sqrt(dot(sketch, sketch)), inverse = length > 0 ? 1 / length : 0;
    for (double& entry : sketch) entry *= inverse;
    return length;
}

// Makes a unit vector orthogonal to an orthonormal basis. Returns whether it was in its span.
bool orthonormalise(Sketch& sketch, const std::vector<Sketch>& basis) {
    for (const Sketch& other : basis) {
        const double share = dot(sketch, other);
        for (std::size_t i = 0; i < sketch.size(); ++i) sketch[i] -= share * other[i];
    }
    return normalise(sketch) < sketch_noise;
}

bool meet_in_a_line(std::vector<Sketch>& basis, const std::vector<Sketch>& other) {
    const std::size_t rank = basis.size();
    for (Sketch sketch : other)
        if (!orthonormalise(sketch, basis)) basis.push_back(sketch);
    const std::size_t joint = basis.size();
    basis.resize(rank);
    return joint + 1 == rank + other.size();
}

// In a space that is hardly larger than they are, any two ranges meet.
bool have_room(const LowRank& a, const LowRank& b) {
    std::vector<Index> rows;
    for (const LowRank* matrix : {&a, &b})
        for (const Vector& column : matrix->columns)
            for (const Component& part : column) rows.push_back(part.row);
    std::sort(rows.begin(), rows.end());
    return std::size_t(std::unique(rows.begin(), rows.end()) - rows.begin()) >=
           a.columns.size() + b.columns.size();
}

// Empty if the ranges do not meet.
Vector common_vector(Span range, const LowRank& matrix, const LowRank& other) {
    for (const Vector& column : other.columns)
        if (const auto coordinates = range.add(column))
            return combination(*coordinates, matrix.columns);
    return {};
}

}  // namespace

Sharing::Sharing(const std::vector<const LowRank*>& matrices, const Dictionary& dictionary)
    : matrices_(matrices), dictionary_(dictionary), row_sizes_(dictionary.size) {
    for (const LowRank* matrix : matrices_) {
        const Magnitude largest = largest_size(matrix->columns.front());
        for (const Vector& column : matrix->columns)
            for (const auto& [row, value] : column)
                row_sizes_[row] = std::max(row_sizes_[row], value.size() / largest);
    }
    for (const LowRank* matrix : matrices_) {
        std::vector<Sketch>& range = ranges_.emplace_back();
        if (matrix->columns.size() < 2 || matrix->columns.size() > highest_rank) continue;
        for (const Vector& column : matrix->columns) {
            Sketch next = sketch(column);
            orthonormalise(next, range);
            range.push_back(next);
        }
    }
}

// Rows are scaled, or else all ranges of a graded block would look alike.
Sketch Sharing::sketch(const Vector& vector) const {
    const auto scaled = [&](const Component& part) {
        const Magnitude unit = row_sizes_[part.row];
        return unit.is_zero() ? part.value.size() : part.value.size() / unit;
    };
    Magnitude largest;
    for (const Component& part : vector) largest = std::max(largest, scaled(part));
    Sketch out{};
    for (const Component& part : vector) {
        const Magnitude share = scaled(part) / largest;
        const double size =
            std::ldexp(share.mantissa(), int(std::max<Index>(share.exponent(), -99)));
        for (std::size_t i = 0; i < out.size(); ++i)
            out[i] += (part.value.is_negative() ? -size : size) * scattered(part.row, Index(i));
    }
    normalise(out);
    return out;
}

std::vector<Member> Sharing::shared_vectors(Index at) {
    std::vector<Member> shared;
    if (ranges_[at].empty()) return shared;
    const LowRank& matrix = *matrices_[at];
    while (vectors_.size() < dictionary_.vectors.size())
        vectors_.push_back(sketch(dictionary_.vectors[vectors_.size()]));

    Span range(dictionary_.size), found(dictionary_.size);
    const auto exact_range = [&]() -> const Span& {
        if (range.dimension() == 0)
            for (const Vector& column : matrix.columns) range.add(column);
        return range;
    };
    int false_alarms = 0;
    const auto goes_on = [&] {
        return shared.size() < matrix.columns.size() && false_alarms < most_false_alarms;
    };

    const Index count = Index(vectors_.size());
    for (Index k = std::max<Index>(count - vectors_compared, 0); k < count && goes_on(); ++k) {
        if (Sketch copy = vectors_[k]; !orthonormalise(copy, ranges_[at])) continue;
        const Vector& vector = dictionary_.vectors[k];
        if (!exact_range().coordinates(vector)) ++false_alarms;
        else if (!found.add(vector)) shared.push_back({vector, dictionary_.size + k});
    }

    false_alarms = 0;
    const Index end = std::min(at + 1 + ranges_compared, Index(matrices_.size()));
    for (Index other = at + 1; other < end && goes_on(); ++other) {
        if (!meet_in_a_line(ranges_[at], ranges_[other])) continue;
        Vector vector;
        if (have_room(matrix, *matrices_[other]))
            vector = common_vector(exact_range(), matrix, *matrices_[other]);
        if (vector.empty()) ++false_alarms;
        else if (!found.add(vector)) shared.push_back({std::move(vector)});
    }
    return shared;
}

}  // namespace clusdp::factors
