#include <optional>

#include "core/threads.hpp"
#include "dense/fixed_product.hpp"
#include "dense/panels.hpp"
#include "residues/residue_panels.hpp"

namespace clusdp {

namespace {

constexpr Index columns_at_once = 6;

ResiduePanels pack(const Operand& operand, const Moduli& moduli, int words) {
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

void write_group(const ProductResult& result, const ResiduePanels& a, Range down,
                 const ResiduePanels& b, Range across, double cost) {
    const VectorKernels& kernels = *a.kernels.digits;
    const Digits format = a.moduli.format;
    const auto wanted = [&](Index panel, Index other) { return result.is_wanted(panel, other); };
    const ResidueSums sums(a, down, b, across, wanted);
    const int covered = format.count * format.bits - lossless_bits(result.c.words);
    const Index size = (format.count + 2) * kernels.lanes;
    parallel_for(down.last - down.first, cost, [&](Index at) {
        const Index panel = down.first + at, top = panel * kernels.lanes;
        StripWriter writer(kernels, result, format, std::min(covered + 1, int(-deepest)));
        const Memory totals(kernels.lanes * size);
        for (Index other = across.first; other < across.last; ++other) {
            if (!wanted(panel, other)) continue;
            sums.take_totals(totals.get(), panel, other);
            for (Index row = top; row < std::min(top + kernels.lanes, result.c.rows); ++row)
                writer.write(row, other, totals.get() + (row - top) * size, format);
        }
    });
}

}  // namespace

void residue_product(const ProductResult& result, Digits format, double cost) {
    const Index inner = result.a.matrix.columns;
    const auto moduli = moduli_for(format, inner);
    const ResiduePanels a = pack(result.a, *moduli, result.c.words);
    std::optional<ResiduePanels> own_b;
    if (&result.a != &result.b) own_b.emplace(pack(result.b, *moduli, result.c.words));
    const ResiduePanels& b = own_b ? *own_b : a;

    // A group's sums stay in the cache if they are few; its operands come from memory less often
    // if they are many.
    const Index side = (inner > 192 ? 96 : 48) / a.kernels.digits->lanes;
    std::vector<std::pair<Range, Range>> groups;
    std::vector<double> costs;
    for (Index top = 0; top < a.count(); top += side) {
        for (Index left = 0; left < b.count(); left += side) {
            if (!result.is_wanted(top, left)) continue;
            const Range down{top, std::min(top + side, a.count())},
                across{left, std::min(left + side, b.count())};
            groups.emplace_back(down, across);
            costs.push_back(cost * double((down.last - top) * (across.last - left)) /
                            double(a.count() * b.count()));
        }
    }
    parallel_by_cost(costs, [&](Index at) {
        write_group(result, a, groups[at].first, b, groups[at].second, costs[at]);
    });
}

}  // namespace clusdp
