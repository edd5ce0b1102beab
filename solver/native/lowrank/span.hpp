// Linear dependence among uncertain vectors.
#pragma once

#include <optional>

#include "lowrank/uncertain.hpp"

namespace clusdp::factors {

class Span {
public:
    // All rows are below `size`.
    explicit Span(Index size) : size_(size) {}

    // The vector as a combination of those added, which are numbered in their order.
    std::optional<Vector> coordinates(const Vector& vector) const;
    // Adds the vector unless it has coordinates, in which case it returns them.
    std::optional<Vector> add(const Vector& vector);
    Index dimension() const { return Index(steps_.size()); }

private:
    // Rows from `size_` on record which combination of the added vectors this is.
    struct Step {
        Vector reduced;
        Index pivot;
        Uncertain inverse;
    };

    Vector reduced(Vector vector) const;
    std::optional<Vector> recorded(const Vector& rest) const;

    Index size_;
    std::vector<Step> steps_;
};

// The sum of coordinates[k] * basis[k], over the vectors that the basis has.
Vector combination(const Vector& coordinates, const std::vector<Vector>& basis);

}  // namespace clusdp::factors
