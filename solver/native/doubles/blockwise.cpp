#include "doubles/blockwise.hpp"

#include <cmath>

#include "arithmetic/core/threads.hpp"
#include "doubles/dense.hpp"
#include "doubles/eigenvalue.hpp"
#include "doubles/entrywise.hpp"

namespace clusdp::doubles {

namespace {

// Each block has about `products` products with a matrix of its size.
void for_each_block(const Doubles& a, double products, const Task& task) {
    std::vector<double> costs;
    for (const Shape& shape : a.shapes())
        costs.push_back(double(shape.entries()) *
                        (2 + (shape.diagonal ? 0 : products * term_cost * double(shape.rows))));
    parallel_by_cost(costs, task);
}

void require_square(const Doubles& a) {
    for (const Shape& shape : a.shapes())
        require(shape.rows == shape.columns, "a block is not square");
}

void invert(Matrix inverse, Matrix factor) {
    const Index size = factor.rows, half = size / 2, rest = size - half;
    if (size <= 32) {
        for (Index i = 0; i < size; ++i) inverse(i, i) = 1;
        return solve_triangular(factor, inverse, false);
    }
    const Matrix corner = inverse.part(0, 0, half, half), below = inverse.part(half, 0, rest, half);
    invert(corner, factor.part(0, 0, half, half));
    invert(inverse.part(half, half, rest, rest), factor.part(half, half, rest, rest));
    add_product(below, -1, factor.part(half, 0, rest, half), corner);
    solve_triangular(factor.part(half, half, rest, rest), below, false);
}

}  // namespace

Doubles product(const Doubles& a, bool transpose_a, const Doubles& b, bool transpose_b,
                bool symmetric, const Doubles* addend) {
    require(a.count() == b.count(), "the numbers of blocks differ");
    std::vector<Shape> shapes;
    std::vector<double> costs;
    for (Index block = 0; block < a.count(); ++block) {
        Shape left = a.shape(block), right = b.shape(block);
        if (transpose_a) std::swap(left.rows, left.columns);
        if (transpose_b) std::swap(right.rows, right.columns);
        require(left.columns == right.rows && left.diagonal == right.diagonal, "the shapes differ");
        require(!symmetric || left.rows == right.columns, "a block is not square");
        shapes.push_back({left.rows, right.columns, left.diagonal});
        costs.push_back(double(left.entries()) *
                        (2 + (left.diagonal ? 0 : term_cost * double(right.columns))));
    }
    require(!addend || addend->shapes() == shapes, "the addend does not fit the product");
    const Doubles out = addend ? copied(*addend) : Doubles(shapes);
    const double sign = addend ? -1 : 1;
    parallel_by_cost(costs, [&](Index block) {
        const Matrix c = out.view(block), left = a.view(block), right = b.view(block);
        if (shapes[block].diagonal) {
            for (Index i = 0; i < c.rows; ++i) c(i, 0) += sign * left(i, 0) * right(i, 0);
            return;
        }
        add_product(c, sign, transpose_a ? left.transposed() : left,
                    transpose_b ? right.transposed() : right, symmetric);
        if (symmetric) mirror_lower(c);
    });
    return out;
}

std::pair<Doubles, std::optional<std::pair<Index, Index>>> cholesky(const Doubles& a) {
    require_square(a);
    const Doubles out = copied(a);
    std::vector<Index> pivots(a.count(), -1);
    for_each_block(a, 0.5, [&](Index block) {
        const Matrix factor = out.view(block);
        if (!a.shape(block).diagonal) return void(pivots[block] = cholesky(factor));
        for (Index i = factor.rows - 1; i >= 0; --i)
            if (cholesky(factor.part(i, 0, 1, 1)) >= 0) pivots[block] = i;
    });
    for (Index block = 0; block < a.count(); ++block)
        if (pivots[block] >= 0) return {out, std::pair(block, pivots[block])};
    return {out, std::nullopt};
}

Doubles solve_triangular(const Doubles& factor, const Doubles& right, bool transpose) {
    require(factor.count() == right.count(), "the numbers of blocks differ");
    for (Index block = 0; block < factor.count(); ++block) {
        const Shape& shape = right.shape(block);
        require(factor.shape(block) == Shape{shape.rows, shape.rows, false} && !shape.diagonal,
                "the shapes differ");
    }
    const Doubles out = copied(right);
    for_each_block(right, 1, [&](Index block) {
        solve_triangular(factor.view(block), out.view(block), transpose);
    });
    return out;
}

Doubles invert_triangular(const Doubles& factor) {
    require_square(factor);
    const Doubles out = factor.alike(Doubles::Fill::zeros);
    for_each_block(factor, 1, [&](Index block) {
        const Matrix inverse = out.view(block), matrix = factor.view(block);
        if (!factor.shape(block).diagonal) return invert(inverse, matrix);
        for (Index i = 0; i < matrix.rows; ++i) inverse(i, 0) = 1 / matrix(i, 0);
    });
    return out;
}

std::pair<Doubles, Index> least_relative_eigenvalue(const Doubles& factor, const Doubles* inverse,
                                                    const Doubles& direction) {
    const Doubles known = inverse ? *inverse : invert_triangular(factor);
    require(known.shapes() == direction.shapes(), "the matrices do not match");
    require_square(known);
    std::vector<LeastEigenvalue> found(known.count(), {HUGE_VAL, 0});
    for_each_block(known, 10, [&](Index block) {
        const Matrix l = known.view(block), d = direction.view(block);
        if (l.rows > 0 && !known.shape(block).diagonal)
            return void(found[block] = least_relative_eigenvalue(l, d));
        for (Index i = 0; i < l.rows; ++i)
            found[block].value = std::min(found[block].value, l(i, 0) * d(i, 0) * l(i, 0));
    });
    double least = known.entries() ? HUGE_VAL : 0, largest = 1;
    for (const auto& [value, size] : found)
        least = value < least || value != value ? value : least, largest = std::max(largest, size);
    return {scalar(least), std::ilogb(largest) + 1};
}

}  // namespace clusdp::doubles
