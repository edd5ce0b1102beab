#include "lowrank/span.hpp"

namespace clusdp::factors {

Vector Span::reduced(Vector vector) const {
    for (const Step& step : steps_) {
        const Uncertain factor = -(component(vector, step.pivot) * step.inverse);
        vector = plus_multiple(std::move(vector), factor, step.reduced);
    }
    return vector;
}

std::optional<Vector> Span::recorded(const Vector& rest) const {
    if (!rest.empty() && rest.front().row < size_) return std::nullopt;
    Vector coordinates;
    for (const auto& [row, value] : rest) coordinates.push_back({row - size_, -value});
    return coordinates;
}

std::optional<Vector> Span::coordinates(const Vector& vector) const {
    return recorded(reduced(vector));
}

std::optional<Vector> Span::add(const Vector& vector) {
    Vector rest = reduced(vector);
    if (auto known = recorded(rest)) return known;
    Component pivot = rest.front();
    for (const Component& part : rest)
        if (part.row < size_ && pivot.value.size() < part.value.size()) pivot = part;
    rest.push_back({size_ + dimension(), Uncertain::one(pivot.value.words())});
    steps_.push_back({std::move(rest), pivot.row, pivot.value.reciprocal()});
    return std::nullopt;
}

Vector combination(const Vector& coordinates, const std::vector<Vector>& basis) {
    Vector sum;
    for (const auto& [k, factor] : coordinates)
        if (k < Index(basis.size())) sum = plus_multiple(std::move(sum), factor, basis[k]);
    return sum;
}

}  // namespace clusdp::factors
