#include "schur/constraint_matrices.hpp"

#include <numeric>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "schur/expansion.hpp"

namespace clusdp {

namespace {

constexpr int maps_in_iteration = 6;
constexpr Index pairings_in_memory = Index(1) << 18;  // entries of small blocks, found side by side
constexpr Index largest_summed_dictionary = 100;      // or twice the block's size
constexpr double most_kept_bytes = 32e6;

bool add_exact_sum(SchurView schur, const ExactSchur& sum, const Blocks& x_inverse,
                   const Blocks& y) {
    std::vector<ExactSchur::Sides> sides;
    std::vector<double> costs;
    for (const auto& summand : sum.summands) {
        sides.push_back({x_inverse.view(summand.number), y.view(summand.number)});
        costs.insert(costs.end(), 2,
                     summand.block->dictionary ? summand.block->pairings_cost() : 0);
    }
    std::vector<std::optional<Blocks>> pairings(costs.size());
    parallel_by_cost(costs, [&](Index task) {
        const ConstraintBlock& block = *sum.summands[task / 2].block;
        View& side = task % 2 ? sides[task / 2].q : sides[task / 2].p;
        if (block.dictionary) side = pairings[task].emplace(block.pairings(side)).view();
    });
    return sum.add_to(schur, sides);
}

}  // namespace

void ConstraintMatrices::add_cluster(Index constraint_count) {
    require(constraint_count >= 0, "a cluster has a negative size");
    vector_shapes_.push_back({constraint_count, 1, false});
    cluster_ends_.push_back(Index(members_.size()));
    schur_costs_.push_back(0);
    exact_sums_.push_back(std::make_unique<ExactSums>());
}

void ConstraintMatrices::add_block(Index size, bool diagonal, const std::vector<Index>& owners,
                                   const SparseEntries& terms, const SparseEntries& vectors) {
    require(!vector_shapes_.empty(), "a block needs a cluster");
    require(size >= 0, "a block has a negative size");
    require(terms.values.words() == words_, "the precisions differ");
    const Index cluster = Index(vector_shapes_.size()) - 1, count = vector_shapes_.back().rows;
    auto added = std::make_unique<Member>(
        cluster, ConstraintBlock(size, diagonal, count, owners, terms, vectors));
    if (added->block.dictionary && size > 0) {
        const auto [schur, map] = expanded_costs(added->block);
        if (schur + maps_in_iteration * map <
            added->schur_cost() + maps_in_iteration * added->block.map_cost())
            added = std::make_unique<Member>(cluster, expanded(added->block, count));
    }
    kept_bytes_ += added->block.keep_residues(most_kept_bytes - kept_bytes_);
    const Member& member = *members_.emplace_back(std::move(added));
    ++cluster_ends_.back();
    matrix_shapes_.push_back({size, size, diagonal});
    map_costs_.push_back(member.block.map_cost());
    schur_costs_.back() += member.schur_cost();
}

void ConstraintMatrices::require_matrix(const Blocks& matrix) const {
    require(matrix.words() == words_ && matrix.shapes() == matrix_shapes_,
            "the matrix does not fit the problem");
}

double ConstraintMatrices::cost() const {
    return std::accumulate(schur_costs_.begin(), schur_costs_.end(), 0.0) +
           maps_in_iteration * std::accumulate(map_costs_.begin(), map_costs_.end(), 0.0);
}

Blocks ConstraintMatrices::combine(const Blocks& x) const {
    require(x.words() == words_ && x.shapes() == vector_shapes_,
            "the vector does not fit the problem");
    const Blocks out(matrix_shapes_, words_);
    parallel_by_cost(map_costs_, [&](Index at) {
        members_[at]->block.combine(out.view(at), x.view(members_[at]->cluster));
    });
    return out;
}

Blocks ConstraintMatrices::inner(const Blocks& matrix) const {
    require_matrix(matrix);
    std::vector<Shape> shapes;
    for (const auto& member : members_)
        shapes.push_back({Index(member->block.constraints.size()), 1, false});
    const Blocks parts(shapes, words_, Blocks::Fill::nothing);
    parallel_by_cost(map_costs_,
                     [&](Index at) { members_[at]->block.inner(parts.view(at), matrix.view(at)); });

    const Blocks out(vector_shapes_, words_);
    const Scalars scalars(words_);
    Index part = 0;
    for (const auto& member : members_) {
        for (const auto& constraint : member->block.constraints) {
            Word* sum = out.entry(out.start(member->cluster) + constraint.index);
            scalars.add(sum, sum, parts.entry(part++));
        }
    }
    return out;
}

Blocks ConstraintMatrices::schur(const Blocks& x_inverse, const Blocks& y,
                                 const SchurLayout& layout) const {
    require_matrix(x_inverse);
    require_matrix(y);
    require(layout.shapes().size() == vector_shapes_.size(), "the layout does not fit the problem");
    const Blocks out(layout.shapes(), words_);
    parallel_by_cost(schur_costs_, [&](Index cluster) {
        const SchurPattern& pattern = layout.pattern(cluster);
        require(pattern.size == vector_shapes_[cluster].rows,
                "the layout does not fit the problem");
        add_cluster_schur({out.view(cluster), pattern.is_dense() ? nullptr : &pattern}, cluster,
                          x_inverse, y);
    });
    return out;
}

const std::vector<ExactSchur>& ConstraintMatrices::exact_sums(Index cluster) const {
    ExactSums& own = *exact_sums_[cluster];
    std::call_once(own.planned, [&] {
        std::vector<ExactSchur::Summand> summands;
        for (Index at = cluster_start(cluster); at < cluster_ends_[cluster]; ++at) {
            const Member& member = *members_[at];
            const ConstraintBlock& block = member.block;
            if (!block.diagonal && !block.constraints.empty() && !member.by_squares() &&
                block.dictionary_size <= std::max(2 * block.size, largest_summed_dictionary))
                summands.emplace_back(at, block, member.schur.cost());
        }
        own.sums = ExactSchur::plan(summands, vector_shapes_[cluster].rows);
    });
    return own.sums;
}

// Blocks add to the matrix in their own order, so that no sum depends on the threads.
void ConstraintMatrices::add_cluster_schur(SchurView schur, Index cluster, const Blocks& x_inverse,
                                           const Blocks& y) const {
    const Index start = cluster_start(cluster), end = cluster_ends_[cluster];
    std::vector<char> summed(end - start);
    if (!schur.sparse && lane_count())
        for (const ExactSchur& sum : exact_sums(cluster))
            if (add_exact_sum(schur, sum, x_inverse, y))
                for (const auto& summand : sum.summands) summed[summand.number - start] = true;
    for (Index first = start, last; first < end; first = last) {
        std::vector<Index> factored;
        std::vector<double> costs;
        Index entries = 0;
        for (last = first; last < end && entries < pairings_in_memory; ++last) {
            const ConstraintBlock& block = members_[last]->block;
            if (!block.dictionary || summed[last - start]) continue;
            const bool by_squares = members_[last]->by_squares();
            entries += block.dictionary_size * (by_squares ? block.size : block.dictionary_size);
            factored.push_back(last);
            costs.insert(costs.end(), 2, by_squares ? images_cost(block) : block.pairings_cost());
        }
        std::vector<std::optional<Blocks>> sides(costs.size());
        parallel_by_cost(costs, [&](Index task) {
            const Index at = factored[task / 2];
            const Member& member = *members_[at];
            const View matrix = (task % 2 ? y : x_inverse).view(at);
            sides[task] =
                member.by_squares() ? images(member.block, matrix) : member.block.pairings(matrix);
        });

        auto next = sides.begin();
        for (Index at = first; at < last; ++at) {
            if (summed[at - start]) continue;
            const Member& member = *members_[at];
            if (!member.block.dictionary) {
                member.schur.add_to(schur, x_inverse.view(at), y.view(at));
                continue;
            }
            std::optional<Blocks> p = std::move(*next++), q = std::move(*next++);
            if (member.by_squares()) {
                if (p && q && add_squares(schur, member.block, p->view(), q->view())) continue;
                p = member.block.pairings(x_inverse.view(at));
                q = member.block.pairings(y.view(at));
            }
            member.schur.add_to(schur, p->view(), q->view());
        }
    }
}

}  // namespace clusdp
