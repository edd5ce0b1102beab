#include "arithmetic/residues/groups.hpp"

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/panels.hpp"
#include "arithmetic/dense/product_parts.hpp"

namespace clusdp {

namespace {
constexpr Index columns_at_once = 6;
}

ResiduePanels residues_of(const Operand& operand, const Moduli& moduli, int words) {
    const ResidueKernels& kernels = *backend().residues;
    const View matrix = operand.matrix;
    const Index step = moduli.format.count * kernels.digits->lanes;
    ResiduePanels panels(kernels, moduli, matrix.rows, matrix.columns);
    const double cost = 2 * double(matrix.rows * matrix.columns) * packing_cost(moduli.format);
    parallel_for(panels.count(), cost, [&](Index panel) {
        PanelReader reader(*kernels.digits, operand, panel, moduli.format, words);
        const Memory digits(columns_at_once * step);
        for (Index first = 0; first < matrix.columns; first += columns_at_once) {
            const Index last = std::min(first + columns_at_once, matrix.columns);
            bool any = false;
            for (Index k = first; k < last; ++k) {
                Word* column = digits.get() + (k - first) * step;
                if (reader.read(column, k)) any = true;
                else std::fill_n(column, step, 0);
            }
            panels.store(panel, {first, last}, any ? digits.get() : nullptr);
        }
    });
    return panels;
}

void for_each_group(const ResiduePanels& a, const ResiduePanels& b, Index inner, double cost,
                    const ResidueSums::Wanted& wanted,
                    const std::function<void(Range, Range, double)>& task) {
    // A group's sums stay in the cache if they are few; its operands come from memory less often
    // if they are many.
    const Index side =
        Index(cutoffs.residue_group) * (inner > 192 ? 2 : 1) / a.kernels.digits->lanes;
    std::vector<std::pair<Range, Range>> groups;
    std::vector<double> costs;
    double tiles = 0;
    // A last panel on its own would be multiplied slowly, so it joins the group before it.
    const auto end = [&](Index first, Index count) {
        return first + side + 1 >= count ? count : first + side;
    };
    for (Index top = 0; top < a.count(); top = end(top, a.count())) {
        for (Index left = 0; left < b.count(); left = end(left, b.count())) {
            const Range down{top, end(top, a.count())}, across{left, end(left, b.count())};
            if (!wanted(top, left) && !wanted(down.last - 1, left) && !wanted(top, across.last - 1))
                continue;
            groups.emplace_back(down, across);
            const bool halved = !wanted(down.last - 1, left) || !wanted(top, across.last - 1);
            tiles += costs.emplace_back(double((down.last - top) * (across.last - left)) /
                                        (halved ? 2 : 1));
        }
    }
    for (double& share : costs) share *= cost / tiles;
    parallel_by_cost(costs,
                     [&](Index at) { task(groups[at].first, groups[at].second, costs[at]); });
}

}  // namespace clusdp
