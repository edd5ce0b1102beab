#include "arithmetic/residues/residue_panels.hpp"

#include <algorithm>
#include <utility>

#include "arithmetic/core/cutoffs.hpp"
#include "arithmetic/core/threads.hpp"

namespace clusdp {

namespace {

constexpr Index least_shared_steps = 16, panels_fetched_ahead = 24;

// An odd number of cache lines, so that planes do not compete for the same few sets.
template <class Item>
Index staggered(Index items) {
    constexpr Index line = 64 / sizeof(Item);
    return ((items + line - 1) / line | 1) * line;
}

}  // namespace

ResiduePanels::ResiduePanels(const ResidueKernels& residue_kernels, const Moduli& tables,
                             Index rows, Index columns, bool lower)
    : kernels(residue_kernels), moduli(tables), starts_(1, 0) {
    const int lanes = kernels.digits->lanes;
    for (Index row = 0; row < rows; row += lanes) {
        plane_sizes_.push_back(staggered<Residue>((lower ? row : columns) * lanes));
        starts_.push_back(starts_.back() + plane_sizes_.back() * moduli.count);
        used_.push_back({columns, 0});
    }
    residues_ = Memory(starts_.back() * sizeof(Residue) / sizeof(Word));
}

void ResiduePanels::store(Index panel, Range columns, const Word* digits) {
    const int lanes = kernels.digits->lanes;
    const Index count = columns.last - columns.first, step = plane_sizes_[panel];
    Residue* out = plane(panel, 0) + columns.first * lanes;
    if (!digits) {
        for (int j = 0; j < moduli.count; ++j) std::fill_n(out + j * step, count * lanes, 0);
        return;
    }
    kernels.to_residues(out, step, digits, count, moduli);
    used_[panel] = {std::min(used_[panel].first, columns.first), columns.last};
}

ResidueSums::ResidueSums(const ResiduePanels& a, Range a_panels, const ResiduePanels& b,
                         Range b_panels, const Wanted& wanted)
    : a_(a),
      b_(b),
      a_panels_(a_panels),
      b_panels_(b_panels),
      tile_size_(a.kernels.digits->lanes * a.kernels.digits->lanes),
      plane_size_(staggered<Word>((a_panels.last - a_panels.first) *
                                  (b_panels.last - b_panels.first) * tile_size_)),
      sums_(plane_size_ * a.moduli.count) {
    std::vector<Step> steps;
    double terms = 0;
    for (Index panel = a_panels.first; panel < a_panels.last; ++panel) {
        for (Index left = b_panels.first; left < b_panels.last; left += a.kernels.most_panels) {
            const Index right = std::min(left + a.kernels.most_panels, b_panels.last);
            Step step{panel, left, 0, {}, {}};
            for (Index other = left; other < right; ++other) {
                const Range common = common_terms(panel, other);
                if (common.first >= common.last || !wanted(panel, other)) continue;
                if (step.panels == 0) step.b_panel = other, step.terms = common;
                step.panels = int(other + 1 - step.b_panel);
                step.terms = {std::min(step.terms.first, common.first),
                              std::max(step.terms.last, common.last)};
            }
            if (step.panels) steps.push_back(step);
            terms += double(step.panels * (step.terms.last - step.terms.first) * tile_size_);
        }
    }
    plan_fetches(steps);
    // The moduli that are left over when each thread has had as many are split among the threads.
    const Index count = a.moduli.count, total = Index(steps.size());
    const Index parts = std::clamp<Index>(total / least_shared_steps, 1, thread_limit());
    const Index whole = count - count % parts;
    parallel_for(whole + (count - whole) * parts,
                 terms * ResidueCosts(a.kernels, a.moduli.format, 1).term, [&](Index task) {
                     if (task < whole)
                         return multiply(steps.data(), steps.data() + total, int(task));
                     const Index part = (task - whole) % parts;
                     multiply(steps.data() + total * part / parts,
                              steps.data() + total * (part + 1) / parts,
                              int(whole + (task - whole) / parts));
                 });
}

// Memory is slow, and a pass first meets most of its panels in a few steps. So each step fetches a
// panel that is wanted later, in this pass or the next.
void ResidueSums::plan_fetches(std::vector<Step>& steps) const {
    std::vector<Fetch> fetches;
    std::vector<char> seen(b_panels_.last - b_panels_.first);
    Index latest_a = -1;
    for (const Step& step : steps) {
        if (std::exchange(latest_a, step.a_panel) != step.a_panel)
            fetches.push_back({&a_, step.a_panel, false});
        for (Index panel = step.b_panel; panel < step.b_panel + step.panels; ++panel)
            if (!std::exchange(seen[panel - b_panels_.first], true))
                fetches.push_back({&b_, panel, false});
    }
    const Index count = Index(fetches.size()), total = Index(steps.size());
    for (Index at = 0; at < count; ++at) {
        const Index wanted = at + std::min(count, panels_fetched_ahead);
        Fetch& fetch = steps[at * total / count].fetch = fetches[wanted % count];
        fetch.for_next_pass = wanted >= count;
    }
}

void ResidueSums::multiply(const Step* begin, const Step* stop, int modulus) const {
    Index end = 0;
    for (const Step* step = begin; step != stop; ++step) end = std::max(end, step->terms.last);
    const Index parts = (end + residue_terms - 1) / residue_terms;
    const int lanes = a_.kernels.digits->lanes;
    if (parts == 0) return;
    // The panel of a, which serves several steps in a row, as doubles.
    const Memory wide((end + parts - 1) / parts * lanes);
    for (Index part = 0; part < parts; ++part) {
        Index held = -1;
        const Range range{end * part / parts, end * (part + 1) / parts};
        const bool ends = part + 1 == parts;
        const int next_modulus = ends ? std::min(modulus + 1, a_.moduli.count - 1) : modulus;
        for (const Step* step = begin; step != stop; ++step) {
            const Index first = std::max(step->terms.first, range.first);
            const Index last = std::min(step->terms.last, range.last);
            if (first >= last) continue;
            Word* sums = tile(step->a_panel, step->b_panel) + modulus * plane_size_;
            const Residue* right[max_lanes];
            for (int c = 0; c < step->panels; ++c)
                right[c] = b_.plane(step->b_panel + c, modulus) + first * lanes;
            const Range used = a_.used(step->a_panel);
            const Index start = std::max(used.first, range.first);
            const Residue* ahead = a_.plane(step->a_panel, modulus) + start * lanes;
            if (std::exchange(held, step->a_panel) != step->a_panel)
                a_.kernels.widen(wide.get(), ahead, std::min(used.last, range.last) - start);
            const Word* left = wide.get() + (first - start) * lanes;
            if (const auto [owner, panel, later] = step->fetch; owner) {
                const Index from = !later ? range.first : ends ? 0 : range.last;
                ahead = owner->plane(panel, later ? next_modulus : modulus) +
                        std::max(from, owner->used(panel).first) * lanes;
            }
            a_.kernels.multiply(sums, left, right, step->panels, last - first,
                                a_.moduli.values[modulus], first == step->terms.first, ahead);
        }
    }
}

bool ResidueSums::take_totals(Word* totals, Index a_panel, Index b_panel) const {
    const Range common = common_terms(a_panel, b_panel);
    if (common.first >= common.last) return false;
    a_.kernels.to_totals(totals, tile(a_panel, b_panel), plane_size_, a_.moduli);
    return true;
}

Range ResidueSums::common_terms(Index a_panel, Index b_panel) const {
    const Range left = a_.used(a_panel), right = b_.used(b_panel);
    return {std::max(left.first, right.first), std::min(left.last, right.last)};
}

Word* ResidueSums::tile(Index a_panel, Index b_panel) const {
    const Index across = b_panels_.last - b_panels_.first;
    return sums_.get() +
           ((a_panel - a_panels_.first) * across + b_panel - b_panels_.first) * tile_size_;
}

ResidueCosts::ResidueCosts(const ResidueKernels& kernels, Digits format, Index terms) {
    // For one lane, with the traffic to memory that so many planes bring.
    term = cutoffs.residue_weight * kernels.digits->digit_product_cost / kernels.digits->lanes *
           modulus_count(format, terms);
    entering = term * (format.count + 16);
    leaving = term * (format.count + 24);
}

}  // namespace clusdp
