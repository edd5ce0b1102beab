// Shapes as Python sees them: (rows, columns, diagonal).
#pragma once

#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "arithmetic/core/blocks.hpp"

namespace clusdp {

using ShapeTuples = std::vector<std::tuple<Index, Index, bool>>;

inline std::vector<Shape> to_shapes(const ShapeTuples& tuples) {
    std::vector<Shape> shapes;
    for (const auto& [rows, columns, diagonal] : tuples)
        shapes.push_back({rows, columns, diagonal});
    return shapes;
}

inline ShapeTuples to_tuples(const std::vector<Shape>& shapes) {
    ShapeTuples tuples;
    for (const Shape& shape : shapes)
        tuples.emplace_back(shape.rows, shape.columns, shape.diagonal);
    return tuples;
}

}  // namespace clusdp
