#include "schur/schur_pattern.hpp"

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/cholesky.hpp"
#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "arithmetic/dense/triangular.hpp"

namespace clusdp {

namespace {

constexpr Index unplaced = -1;

void copy_row(View to, Index to_row, View from, Index from_row) {
    std::copy_n(from.at(from_row, 0), from.columns * (from.words + 1), to.at(to_row, 0));
}

}  // namespace

SchurPattern::SchurPattern(Index count, const std::vector<std::vector<Index>>& pivots,
                           const std::vector<std::vector<Index>>& borders)
    : size(count) {
    require(size >= 0 && pivots.size() == borders.size(), "each supernode needs a border");
    if (pivots.empty()) return;
    positions_.assign(size, unplaced);
    for (const auto& own : pivots) {
        Supernode node{Index(order_.size()), Index(own.size()), 0, {}};
        for (const Index pivot : own) {
            require(pivot >= 0 && pivot < size && positions_[pivot] == unplaced,
                    "a pivot is repeated or out of range");
            node.rows.push_back(positions_[pivot] = Index(order_.size()));
            order_.push_back(pivot);
            node_of_.push_back(Index(nodes_.size()));
        }
        nodes_.push_back(std::move(node));
    }
    require(Index(order_.size()) == size, "a pivot is missing");
    for (std::size_t at = 0; at < nodes_.size(); ++at) {
        Supernode& node = nodes_[at];
        for (const Index row : borders[at]) {
            require(row >= 0 && row < size && positions_[row] >= node.first + node.pivots,
                    "a border precedes its pivots");
            node.rows.push_back(positions_[row]);
        }
        std::sort(node.rows.begin(), node.rows.end());
        node.offset = entries_;
        entries_ += node.pivots * Index(node.rows.size());
    }
}

Index SchurPattern::Supernode::row_of(Index position) const {
    if (position < first + pivots) return position - first;
    const auto found = std::lower_bound(rows.begin() + pivots, rows.end(), position);
    require(found != rows.end() && *found == position,
            "an entry is outside the Schur matrix's pattern");
    return found - rows.begin();
}

View SchurPattern::Supernode::matrix(View storage) const {
    const Index step = storage.words + 1;
    return {storage.at(offset, 0), Index(rows.size()), pivots, pivots * step, step, storage.words};
}

double SchurPattern::cost(int words) const {
    if (is_dense()) return product_cost(size, size, size, words) / 4;
    return 20 * double(entries_) * Scalars(words).term_cost();
}

Word* SchurPattern::entry(View storage, Index a, Index b) const {
    const auto [column, row] = std::minmax(positions_[a], positions_[b]);
    const Supernode& node = nodes_[node_of_[column]];
    return node.matrix(storage).at(node.row_of(row), column - node.first);
}

Index SchurPattern::cholesky(View storage) const {
    if (is_dense()) return clusdp::cholesky(storage, storage);
    const int words = storage.words;
    for (const Supernode& node : nodes_) {
        const Index pivots = node.pivots, border = Index(node.rows.size()) - pivots;
        const View own = node.matrix(storage);
        const View top = own.part(0, 0, pivots, pivots),
                   below = own.part(pivots, 0, border, pivots);
        const Index failure = clusdp::cholesky(top, top);
        if (failure != no_failure) return order_[node.first + failure];
        if (border == 0) continue;
        solve_triangular(top, below.transposed(), false);
        const Blocks update = Blocks::matrix(border, border, words, Blocks::Fill::nothing);
        multiply(update.view(), below, below.transposed(), Update::assign, Part::lower);
        subtract_update(storage, node, update.view());
    }
    return no_failure;
}

void SchurPattern::subtract_update(View storage, const Supernode& node, View update) const {
    const Scalars scalars(storage.words);
    const Index* border = node.rows.data() + node.pivots;
    parallel_for(
        update.rows, scalars.term_cost() * double(update.rows * update.rows) / 2, [&](Index i) {
            for (Index j = 0; j <= i;) {
                const Supernode& target = nodes_[node_of_[border[j]]];
                const View row =
                    target.matrix(storage).part(target.row_of(border[i]), 0, 1, target.pivots);
                for (; j <= i && border[j] < target.first + target.pivots; ++j) {
                    Word* entry = row.at(0, border[j] - target.first);
                    scalars.subtract(entry, entry, update.at(i, j));
                }
            }
        });
}

void SchurPattern::solve(View factor, View out, View right, bool transpose) const {
    const Index width = right.columns;
    if (is_dense()) {
        std::copy_n(right.data, size * width * (right.words + 1), out.data);
        return solve_triangular(factor, out, transpose);
    }
    const Blocks work = Blocks::matrix(2 * size, width, right.words, Blocks::Fill::nothing);
    const View ordered = work.view().part(0, 0, size, width);
    for (Index at = 0; at < size; ++at) copy_row(ordered, at, right, transpose ? at : order_[at]);
    for (std::size_t step = 0; step < nodes_.size(); ++step) {
        const Supernode& node = nodes_[transpose ? nodes_.size() - 1 - step : step];
        const Index pivots = node.pivots, border = Index(node.rows.size()) - pivots;
        const View matrix = node.matrix(factor), below = matrix.part(pivots, 0, border, pivots);
        const View own = ordered.part(node.first, 0, pivots, width),
                   others = work.view().part(size, 0, border, width);
        for (Index i = 0; i < border; ++i) copy_row(others, i, ordered, node.rows[pivots + i]);
        if (transpose) multiply(own, below.transposed(), others, Update::subtract);
        solve_triangular(matrix.part(0, 0, pivots, pivots), own, transpose);
        if (transpose) continue;
        multiply(others, below, own, Update::subtract);
        for (Index i = 0; i < border; ++i) copy_row(ordered, node.rows[pivots + i], others, i);
    }
    for (Index at = 0; at < size; ++at) copy_row(out, transpose ? order_[at] : at, ordered, at);
}

}  // namespace clusdp
