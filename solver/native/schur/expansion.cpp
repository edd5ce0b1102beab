#include "schur/expansion.hpp"

#include <limits>

#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {
constexpr Index most_entries = 1 << 20;
}

std::pair<double, double> expanded_costs(const ConstraintBlock& block) {
    const Index count = Index(block.constraints.size()), size = block.size;
    const Index places = size * (size + 1) / 2;
    if (count > most_entries / places) return {std::numeric_limits<double>::infinity(), 0};
    const double term = Scalars(block.words).term_cost();
    const double images =
        double(count) * (2 * product_cost(size, size, size, block.words) + term * double(places));
    const double sums = product_cost(count, places, count, block.words) / 2 +
                        term * double(count * (count + places));
    return {images + sums, term * double(count * places)};
}

ConstraintBlock expanded(const ConstraintBlock& block, Index constraint_count) {
    const Scalars scalars(block.words);
    const Index size = block.size, places = size * (size + 1) / 2;
    const View vectors = block.dictionary->view();
    SparseEntries entries{
        {}, {}, Blocks::matrix(Index(block.constraints.size()) * places, 1, block.words)};
    std::vector<Index> owners;
    Terms terms;
    for (const auto& constraint : block.constraints) {
        const Blocks half =
            Blocks::matrix(Index(constraint.rows.size()), size, block.words);  // M * V^T
        for (std::size_t r = 0; r < constraint.rows.size(); ++r)
            for (const auto& [entry, column] : constraint.rows[r].entries)
                for (Index j = 0; j < size; ++j)
                    scalars.add_product(half.view().at(r, j), block.coefficient(entry),
                                        vectors.at(column, j));
        for (Index i = 0; i < size; ++i) {
            for (Index j = 0; j <= i; ++j) {
                terms.clear();
                for (std::size_t r = 0; r < constraint.rows.size(); ++r)
                    terms.push_back(
                        {vectors.at(constraint.rows[r].index, i), half.view().at(r, j)});
                scalars.sum(entries.values.entry(Index(owners.size())), nullptr, terms.data(),
                            Index(terms.size()));
                owners.push_back(constraint.index);
                entries.rows.push_back(i);
                entries.columns.push_back(j);
            }
        }
    }
    return {size,   false,   constraint_count,
            owners, entries, {{}, {}, Blocks::matrix(0, 1, block.words)}};
}

}  // namespace clusdp
