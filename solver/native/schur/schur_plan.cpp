// The counted costs that choose among the ways to a block's part of the Schur matrix.
#include <limits>

#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "schur/schur_block.hpp"

namespace clusdp {

namespace {
constexpr double never = std::numeric_limits<double>::infinity();
constexpr double least_density = 0.02;  // of coefficients that are worth holding as a dense matrix
constexpr Index largest_size_in_lanes = 2000;
}  // namespace

SchurBlock::SchurBlock(const ConstraintBlock& block)
    : block_(block), count_(Index(block.constraints.size())) {
    if (count_ == 0) return;
    if (block.diagonal) plan_scalars();
    else plan_rows();
    plan_sums();
}

void SchurBlock::plan_rows() {
    const int words = block_.words;
    const double term = Scalars(words).term_cost();
    const Index size = block_.dictionary_size;
    bool powers_of_two = true;
    double later_entries = 0;
    plans_.resize(count_);
    for (Index rank = count_ - 1; rank >= 0; --rank) {
        const auto& constraint = block_.constraints[rank];
        const Index height = Index(constraint.rows.size());
        Index entries = 0;
        for (const auto& row : constraint.rows) entries += Index(row.entries.size());
        for (Index entry = constraint.first; entry < constraint.last; ++entry)
            powers_of_two = powers_of_two && is_power_of_two(block_.coefficient(entry), words);
        later_entries += double(entries);

        const double by_entries = term * double((entries + height) * constraint.columns_left +
                                                (2 * height + 1) * constraint.places_left);
        const double by_products = std::min(term * double((entries + height) * size),
                                            product_cost(height, height, size, words)) +
                                   product_cost(size, height, size, words) +
                                   term * double(constraint.places_left);
        const double later = double(count_ - rank), image_cost = std::min(by_entries, by_products);
        const double by_image =
            image_cost + term * (double(block_.entry_count() - constraint.first) + later);
        const double direct =
            powers_of_two ? term * (double(entries) * later_entries + later) : never;
        const Way image = by_products < by_entries ? Way::image_by_products : Way::image_by_entries;
        plans_[rank] = {image, direct < by_image ? Way::direct : image, image_cost,
                        std::min(direct, by_image)};
    }
}

void SchurBlock::plan_scalars() {
    const double term = Scalars(block_.words).term_cost();
    plans_.assign(count_, {Way::image_by_entries, Way::image_by_entries, 0, 0});
    for (std::size_t place = 0; place < block_.places.size(); ++place) {
        const double users = double(block_.place_starts[place + 1] - block_.place_starts[place]);
        plans_[0].whole_cost += term * users * (users + 3);
    }
}

// Products skip zeros, but still read them, and pack those that lie beside other entries.
double SchurBlock::cost_by_products(Index ranks) const {
    const Index places = Index(block_.places.size());
    const double dense_entries = double(count_) * double(places);
    const double density = double(block_.entry_count()) / dense_entries;
    if (density < least_density || ranks == 0) return never;
    const double share = 1 - double(ranks) / double(2 * count_);
    return product_cost(count_, places, ranks, block_.words) * density * share +
           (dense_entries / 2 + double(ranks * (places / 2 + count_))) *
               Scalars(block_.words).term_cost();
}

void SchurBlock::plan_sums() {
    const bool has_lanes =
        backend().vector && !block_.diagonal && block_.dictionary_size <= largest_size_in_lanes;
    std::vector<double> lane_costs =
        has_lanes ? SchurLanes::costs(block_) : std::vector(count_, never);
    lane_costs.push_back(0);
    double rows = 0, images = 0;
    Index first_in_lanes = 0;
    own_cost_ = never;
    for (Index ranks = 0; ranks <= count_; ++ranks) {
        if (lane_costs[ranks] < never) {
            const double by_products = images + cost_by_products(ranks);
            if (std::min(rows, by_products) + lane_costs[ranks] < cost()) {
                own_cost_ = std::min(rows, by_products), lanes_cost_ = lane_costs[ranks];
                sums_by_products_ = by_products < rows;
                first_in_lanes = ranks;
            }
        }
        if (ranks < count_) rows += plans_[ranks].whole_cost, images += plans_[ranks].image_cost;
    }
    if (first_in_lanes < count_) lanes_.emplace(block_, first_in_lanes);
}

}  // namespace clusdp
