#include "schur/schur_layout.hpp"

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/cholesky.hpp"
#include "arithmetic/dense/product.hpp"

namespace clusdp {

void SchurLayout::add_cluster(Index size, const std::vector<std::vector<Index>>& pivots,
                              const std::vector<std::vector<Index>>& borders) {
    shapes_.push_back(patterns_.emplace_back(size, pivots, borders).shape());
}

std::pair<Blocks, std::optional<std::pair<Index, Index>>> SchurLayout::cholesky(
    const Blocks& schur) const {
    require(schur.shapes() == shapes_, "the matrix does not fit the layout");
    std::vector<double> costs;
    for (const SchurPattern& pattern : patterns_) costs.push_back(pattern.cost(schur.words()));
    std::vector<Index> failures(costs.size());
    parallel_by_cost(costs,
                     [&](Index at) { failures[at] = patterns_[at].cholesky(schur.view(at)); });
    return {schur, first_failure(failures)};
}

Blocks SchurLayout::solve(const Blocks& factor, const Blocks& right, bool transpose) const {
    require(factor.shapes() == shapes_ && right.count() == factor.count() &&
                right.words() == factor.words(),
            "the matrices do not fit the layout");
    std::vector<double> costs;
    for (Index at = 0; at < right.count(); ++at) {
        const Shape& shape = right.shape(at);
        require(shape.rows == patterns_[at].size && !shape.diagonal, "the shapes differ");
        costs.push_back(product_cost(shape.rows, shapes_[at].entries() / (shape.rows + 1),
                                     shape.columns, right.words()));
    }
    const Blocks out = right.alike(Blocks::Fill::nothing);
    parallel_by_cost(costs, [&](Index at) {
        patterns_[at].solve(factor.view(at), out.view(at), right.view(at), transpose);
    });
    return out;
}

}  // namespace clusdp
