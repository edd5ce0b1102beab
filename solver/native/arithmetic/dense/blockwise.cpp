#include "arithmetic/dense/blockwise.hpp"

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/cholesky.hpp"
#include "arithmetic/dense/lane_products.hpp"
#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "arithmetic/dense/triangular.hpp"

namespace clusdp {

namespace {

void require_paired(const Blocks& a, const Blocks& b) {
    require(a.words() == b.words(), "the precisions differ");
    require(a.count() == b.count(), "the numbers of blocks differ");
}

// The cost of each block for an operation that takes `share` of a product of its size.
std::vector<double> square_costs(const Blocks& a, double share) {
    std::vector<double> costs;
    const double scalar_cost = 10 * Scalars(a.words()).term_cost();
    for (const Shape& shape : a.shapes()) {
        require(shape.rows == shape.columns, "a block is not square");
        const Index size = shape.rows;
        costs.push_back(scalar_cost * double(size) +
                        (shape.diagonal ? 0 : share * product_cost(size, size, size, a.words())));
    }
    return costs;
}

void require_invertible(const Blocks& factor) {
    for (Index block = 0; block < factor.count(); ++block)
        for (Index i = 0; i < factor.shape(block).rows; ++i)
            require(!is_zero(factor.view(block).at(i, factor.shape(block).diagonal ? 0 : i)),
                    "the factor is singular");
}

template <class Body>
void for_each_scalar(View column, double cost, const Body& body) {
    parallel_ranges(column.rows, 64, cost, [&](Index first, Index last) {
        for (Index i = first; i < last; ++i) body(i);
    });
}

Blocks duplicate(const Blocks& a) {
    const Blocks out = a.alike(Blocks::Fill::nothing);
    parallel_ranges(a.entries(), 2048, 4.0 * double(a.entries()), [&](Index first, Index last) {
        std::copy(a.entry(first), a.entry(last), out.entry(first));
    });
    return out;
}

}  // namespace

Blocks product(const Blocks& a, bool transpose_a, const Blocks& b, bool transpose_b, bool symmetric,
               const Blocks* addend) {
    require_paired(a, b);
    const auto oriented = [](Shape shape, bool transpose) {
        return transpose ? Shape{shape.columns, shape.rows, shape.diagonal} : shape;
    };
    const Scalars scalars(a.words());
    std::vector<Shape> shapes;
    std::vector<double> costs;
    for (Index block = 0; block < a.count(); ++block) {
        const Shape left = oriented(a.shape(block), transpose_a);
        const Shape right = oriented(b.shape(block), transpose_b);
        require(left.columns == right.rows && left.diagonal == right.diagonal, "the shapes differ");
        require(!symmetric || left.rows == right.columns, "a block is not square");
        shapes.push_back({left.rows, right.columns, left.diagonal});
        const bool repeated = block > 0 && a.shape(block) == a.shape(block - 1) &&
                              b.shape(block) == b.shape(block - 1);
        costs.push_back(repeated ? costs.back()
                        : left.diagonal
                            ? 2 * scalars.term_cost() * double(left.rows)
                            : product_cost(left.rows, left.columns, right.columns, a.words()));
    }
    require(!addend || (addend->shapes() == shapes && addend->words() == a.words()),
            "the addend does not fit the product");
    const Blocks out =
        addend ? duplicate(*addend) : Blocks(shapes, a.words(), Blocks::Fill::nothing);
    std::vector<Product> products;
    for (Index block = 0; block < a.count(); ++block) {
        const View left = a.view(block), right = b.view(block);
        const bool full = !shapes[block].diagonal;
        products.push_back({out.view(block), full && transpose_a ? left.transposed() : left,
                            full && transpose_b ? right.transposed() : right});
    }
    const std::vector<Batch> batches = plan_batches(products, costs);
    costs.clear();
    for (const Batch& batch : batches) costs.push_back(batch.cost);
    parallel_by_cost(costs, [&](Index at) {
        const Batch& batch = batches[at];
        if (shapes[batch.members[0]].diagonal) {
            const Product& diagonals = products[batch.members[0]];
            return for_each_scalar(diagonals.c, batch.cost, [&](Index i) {
                const Term term{diagonals.a.at(i, 0), diagonals.b.at(i, 0)};
                Word* sum = diagonals.c.at(i, 0);
                scalars.sum(sum, addend ? sum : nullptr, &term, 1, addend != nullptr);
            });
        }
        multiply(products, batch, addend ? Update::subtract : Update::assign,
                 symmetric ? Part::lower : Part::whole);
        if (symmetric)
            for (const Index block : batch.members) mirror(products[block].c);
    });
    return out;
}

std::pair<Blocks, std::optional<std::pair<Index, Index>>> cholesky(const Blocks& a) {
    const std::vector<double> costs = square_costs(a, 0.25);
    const Blocks out = a.alike(Blocks::Fill::zeros);
    const Scalars scalars(a.words());
    std::vector<Index> failures(a.count(), no_failure);
    parallel_by_cost(costs, [&](Index block) {
        const View factor = out.view(block), matrix = a.view(block);
        if (!a.shape(block).diagonal) {
            failures[block] = cholesky(factor, matrix);
            return;
        }
        for (Index i = matrix.rows - 1; i >= 0; --i)
            if (!is_positive(matrix.at(i, 0))) failures[block] = i;
        if (failures[block] != no_failure) return;
        for_each_scalar(factor, costs[block], [&](Index i) {
            scalars.reciprocal_root(factor.at(i, 0), matrix.at(i, 0));
            scalars.multiply(factor.at(i, 0), factor.at(i, 0), matrix.at(i, 0));
        });
    });
    return {out, first_failure(failures)};
}

Blocks semidefinite_cholesky(const Blocks& a, const Blocks& floors) {
    require_paired(a, floors);
    const Index size = floors.entries();
    require(
        a.count() == 1 && a.shape(0) == Shape{size, size, false} && floors.shape(0).columns == 1,
        "the shapes differ");
    const Blocks out = a.alike(Blocks::Fill::zeros);
    const View least = floors.view();
    cholesky(out.view(), a.view(), &least);
    return out;
}

Blocks solve_triangular(const Blocks& factor, const Blocks& right, bool transpose) {
    require_paired(factor, right);
    std::vector<double> costs;
    for (Index block = 0; block < factor.count(); ++block) {
        const Shape &square = factor.shape(block), &shape = right.shape(block);
        require(square == Shape{shape.rows, shape.rows, false} && !shape.diagonal,
                "the shapes differ");
        costs.push_back(product_cost(shape.rows, shape.rows, shape.columns, right.words()));
    }
    require_invertible(factor);
    const Blocks out = duplicate(right);
    parallel_by_cost(costs, [&](Index block) {
        solve_triangular(factor.view(block), out.view(block), transpose);
    });
    return out;
}

Blocks invert_triangular(const Blocks& factor) {
    const std::vector<double> costs = square_costs(factor, 0.4);
    require_invertible(factor);
    const Blocks out = factor.alike(Blocks::Fill::zeros);
    const Scalars scalars(factor.words());
    parallel_by_cost(costs, [&](Index block) {
        const View inverse = out.view(block), matrix = factor.view(block);
        if (!factor.shape(block).diagonal) return invert_triangular(inverse, matrix);
        for_each_scalar(inverse, costs[block],
                        [&](Index i) { scalars.reciprocal(inverse.at(i, 0), matrix.at(i, 0)); });
    });
    return out;
}

std::pair<Blocks, Index> least_relative_eigenvalue(const Blocks& factor, const Blocks* inverse,
                                                   const Blocks& direction) {
    for (const Blocks* other : {&direction, inverse ? inverse : &factor})
        require(other->words() == factor.words() && other->shapes() == factor.shapes(),
                "the matrices do not match");
    const std::vector<double> costs = square_costs(factor, 1);
    require_invertible(factor);

    const int words = factor.words();
    const Blocks least = Blocks::matrix(factor.count(), 1, words);
    std::vector<ScaledEigenvalue> estimates(factor.count());
    parallel_by_cost(costs, [&](Index block) {
        const View l = factor.view(block), d = direction.view(block);
        if (factor.shape(block).diagonal) return least_ratio(least.entry(block), l, d);
        const View known = inverse ? inverse->view(block) : l;
        estimates[block] = least_relative_eigenvalue(l, inverse ? &known : nullptr, d);
        from_double(least.entry(block), estimates[block].value, estimates[block].scale, words);
    });

    Index best = -1, scale = 0;
    for (Index block = 0; block < factor.count(); ++block) {
        if (factor.shape(block).rows == 0) continue;
        if (best < 0 || is_less(least.entry(block), least.entry(best), words)) best = block;
        scale = std::max(scale, estimates[block].scale);
    }
    const Blocks out = Blocks::matrix(1, 1, words);
    if (best < 0) return {out, scale};
    copy(out.entry(0), least.entry(best), words);
    refine(out.entry(0), estimates[best], factor.view(best), direction.view(best));
    return {out, scale};
}

}  // namespace clusdp
