#include "schur/exact/exact_schur.hpp"

#include <limits>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "schur/exact/conversions.hpp"

namespace clusdp {

namespace {

constexpr double never = std::numeric_limits<double>::infinity();
constexpr Index far = Index(1) << 60, largest_exponent = Index(1) << 40;
constexpr Index rows_at_once = 8;       // which share the reading of a plane
constexpr Index usual_extra_bits = 24;  // for counts of terms, and for unequal scales
constexpr double most_entry_bytes = 32e6;

// With these, entry (i, j) is below 2^(scales[i] + scales[j]). Empty if it is not.
std::vector<Index> diagonal_scales(View matrix, const std::vector<Index>& columns) {
    std::vector<Index> scales;
    for (const Index i : columns) {
        const Word* pivot = matrix.at(i, i);
        if (!is_positive(pivot) || std::abs(exponent_of(pivot)) > largest_exponent) return {};
        scales.push_back((exponent_of(pivot) + 1) >> 1);
        for (std::size_t k = 0; k < scales.size(); ++k)
            if (const Word* entry = matrix.at(i, columns[k]);
                !is_zero(entry) && exponent_of(entry) > scales.back() + scales[k])
                return {};
    }
    return scales;
}

}  // namespace

ExactSchur::Workload::Workload(const std::vector<Summand>& summands, Index count)
    : pairs(double(packed_position(count, 0))) {
    for (const Summand& one : summands) {
        const ConstraintBlock* block = one.block;
        const Index bits = accurate_bits(words = block->words),
                    entry_bits = std::min(one.numerators.high - one.numerators.low, bits);
        least_bits = std::max(least_bits, 2 * (bits + entry_bits) + usual_extra_bits);
        cost_apart += one.cost_apart;
        plane_cost += ExactBlock::plane_cost(*block) + 3 * double(count);
        operands += 2 * double(tiled_size(Index(block->column_order.size())));
        entries += double(block->entry_count());
        results += double(packed_position(Index(block->constraints.size()), 0));
    }
    results = std::min(results, pairs);
}

double ExactSchur::Workload::cost(Index bits) const {
    if (bits > ResidueSystem::most_bits) return never;
    const int planes = ResidueSystem::planes_for(bits);
    if (entries * planes * lane_count() * sizeof(Residue) > most_entry_bytes) return never;
    return 20000 + planes * (plane_cost + pairs / 2) +
           (operands + entries + results) * conversion_cost(planes, words);
}

std::vector<ExactSchur> ExactSchur::plan(const std::vector<Summand>& summands, Index count) {
    std::vector<Summand> all, kinds[2];
    for (const Summand& one : summands) {
        const Index low = one.numerators.low, high = one.numerators.high;
        if (high > largest_exponent || low < -largest_exponent) continue;
        all.push_back(one);
        kinds[2 * (high - low) > word_bits * one.block->words].push_back(one);
    }
    const auto gain = [&](const std::vector<Summand>& some) {
        const Workload work(some, count);
        return std::max(work.cost_apart - work.cost(work.least_bits), 0.0);
    };
    const double gains[2] = {gain(kinds[0]), gain(kinds[1])};
    std::vector<ExactSchur> sums;
    if (gain(all) > gains[0] + gains[1]) sums.push_back({all, count});
    else
        for (const int kind : {0, 1})
            if (gains[kind] > 0) sums.push_back({kinds[kind], count});
    return sums;
}

ExactSchur::ExactSchur(const std::vector<Summand>& own, Index count)
    : summands(own), work_(own, count) {
    std::vector<Index> entries(count), positions(count);
    for (const Summand& one : summands)
        for (const auto& constraint : one.block->constraints)
            entries[constraint.index] += constraint.last - constraint.first;
    // Among equals the last comes first, so that rows of the lower half are filled.
    for (Index index = count - 1; index >= 0; --index)
        if (entries[index]) order_.push_back(index);
    std::stable_sort(order_.begin(), order_.end(),
                     [&](Index a, Index b) { return entries[a] > entries[b]; });
    for (const Index index : order_) {
        positions[index] = Index(count_bits_.size());
        count_bits_.push_back(word_bits - __builtin_clzll(2 * entries[index] - 1));
    }
    for (const Summand& one : summands) blocks_.emplace_back(*one.block, positions);
}

std::optional<ExactSchur::Scales> ExactSchur::scales_of(const std::vector<Sides>& sides) const {
    Scales found{std::vector(order_.size(), -far), {}, far, 0};
    std::vector<std::pair<std::vector<Index>, std::vector<Index>>> diagonals;
    const auto for_each_use = [&](std::size_t at, const auto& visit) {
        const ExactBlock& own = blocks_[at];
        const auto& [p, q] = diagonals[at];
        for (const auto& constraint : own.constraints) {
            for (Index k = constraint.first; k < constraint.last; ++k) {
                const auto [source, i, j] = own.entries[k];
                const Index exponent = exponent_of(summands[at].numerators.at(source));
                visit(found.constraints[constraint.position], exponent, p[i], q[j]);
                visit(found.constraints[constraint.position], exponent, p[j], q[i]);
            }
        }
    };
    for (std::size_t at = 0; at < blocks_.size(); ++at) {
        const auto& [p, q] =
            diagonals.emplace_back(diagonal_scales(sides[at].p, blocks_[at].columns),
                                   diagonal_scales(sides[at].q, blocks_[at].columns));
        if (p.empty() || q.empty()) return {};
        for_each_use(at, [](Index& scale, Index entry, Index left, Index right) {
            scale = std::max(scale, entry + left + right);
        });
    }

    const Index bits = accurate_bits(work_.words);
    std::vector<Units> tops;
    for (std::size_t at = 0; at < blocks_.size(); ++at) {
        Units units{far, far, far}, top{-far, -far, -far};
        for_each_use(at, [&](Index scale, Index entry, Index left, Index right) {
            units.p = std::min(units.p, 2 * (scale - entry - right) - bits);
            units.q = std::min(units.q, 2 * (scale - entry - left) - bits);
            units.entries = std::min(units.entries, scale - left - right - bits);
            top = {std::max(top.p, 2 * left), std::max(top.q, 2 * right),
                   std::max(top.entries, entry)};
        });
        units.entries = std::max(units.entries, summands[at].numerators.low);
        found.unit = std::min(found.unit, units.product());
        found.units.push_back(units);
        tops.push_back(top);
    }
    for (std::size_t at = 0; at < blocks_.size(); ++at) {
        Units& units = found.units[at];
        units.p -= units.product() - found.unit;
        found.bits = std::max({found.bits, tops[at].p - units.p, tops[at].q - units.q,
                               tops[at].entries - units.entries});
    }
    for (std::size_t at = 0; at < order_.size(); ++at)
        found.bits =
            std::max(found.bits, 2 * (found.constraints[at] + count_bits_[at]) - found.unit);
    return found;
}

std::vector<ExactSchur::Operands> ExactSchur::operands_of(const ResidueSystem& system,
                                                          const std::vector<Sides>& sides,
                                                          const Scales& scales) const {
    const int words = work_.words;
    const Scalars scalars(words);
    const double conversion = conversion_cost(system.planes, words);
    std::vector<Operands> operands;
    std::vector<double> costs;
    for (const ExactBlock& own : blocks_) {
        const Index entries = Index(own.entries.size()), size = Index(own.columns.size());
        const Index tiled = tiled_size(size);
        const bool padded = size % tile != 0;
        operands.push_back({{system, entries}, {system, tiled, padded}, {system, tiled, padded}});
        costs.push_back(conversion * double(entries + 2 * tiled));
    }
    parallel_by_cost(costs, [&](Index at) {
        const ExactBlock& own = blocks_[at];
        const Operands& out = operands[at];
        const Numerators& numerators = summands[at].numerators;
        const Units units = scales.units[at];
        const Index count = Index(own.entries.size());
        parallel_ranges(count, 256, conversion * double(count), [&](Index first, Index last) {
            Entering entries(system, out.entries, words);
            for (Index k = first; k < last; ++k) {
                const auto [source, i, j] = own.entries[k];
                entries.add(k, numerators.at(source), units.entries + (i == j));
            }
        });
        parallel_ranges(Index(own.columns.size()), tile, costs[at], [&](Index first, Index last) {
            const Word* factor = numerators.compensation();
            const Blocks compensated =
                Blocks::matrix(factor ? tile * last : 0, 1, words, Blocks::Fill::nothing);
            Entering p(system, out.p, words, true), q(system, out.q, words);
            for (Index i = first, k = 0; i < last; ++i) {
                for (Index j = 0; j < last; ++j, ++k) {
                    const Index row = own.columns[i], column = own.columns[j];
                    const Word* entry = sides[at].p.at(row, column);
                    if (factor) scalars.multiply(compensated.entry(k), factor, entry);
                    p.add(tiled_position(i, j), factor ? compensated.entry(k) : entry, units.p);
                    q.add(tiled_position(i, j), sides[at].q.at(row, column), units.q);
                }
            }
        });
    });
    return operands;
}

void ExactSchur::add_rows(SchurView schur, const ResidueSystem& system,
                          const std::vector<Operands>& operands, const Scales& scales, Index first,
                          Index last) const {
    const Index count = Index(order_.size()), width = count - first;
    const ResidueArray sums(system, (last - first) * width, true);
    Index work_size = 0;
    for (const ExactBlock& own : blocks_) work_size = std::max(work_size, own.work_size());
    const Memory work(work_size * system.lanes);
    for (int plane = 0; plane < system.planes; ++plane) {
        for (std::size_t at = 0; at < blocks_.size(); ++at) {
            const Operands& own = operands[at];
            blocks_[at].add_rows(sums.at(0, plane), width, first, last, system.lanes,
                                 {system.moduli(plane), own.entries.at(0, plane),
                                  own.p.at(0, plane), own.q.at(0, plane)},
                                 reinterpret_cast<double*>(work.get()));
        }
    }
    Leaving leaving(system, sums, work_.words, Update::add);
    for (Index a = first; a < last; ++a) {
        for (Index b = a; b < count; ++b) {
            const Index scale = scales.constraints[a] + scales.constraints[b] - scales.unit;
            leaving.add(schur.at(order_[a], order_[b]), (a - first) * width + b - first,
                        {scale - accurate_bits(work_.words),
                         scale + count_bits_[a] + count_bits_[b], scales.unit});
        }
    }
}

bool ExactSchur::add_to(SchurView schur, const std::vector<Sides>& sides) const {
    const std::optional<Scales> scales = scales_of(sides);
    if (!scales || work_.cost(scales->bits) > work_.cost_apart) return false;
    const auto system = ResidueSystem::with_planes(ResidueSystem::planes_for(scales->bits));
    const std::vector<Operands> operands = operands_of(*system, sides, *scales);
    parallel_ranges(
        Index(order_.size()), rows_at_once, work_.cost(scales->bits),
        [&](Index first, Index last) { add_rows(schur, *system, operands, *scales, first, last); });
    return true;
}

}  // namespace clusdp
