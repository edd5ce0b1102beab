#include <optional>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/fixed_product.hpp"
#include "arithmetic/dense/panels.hpp"
#include "arithmetic/residues/groups.hpp"

namespace clusdp {

namespace {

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
    const ResiduePanels a = residues_of(result.a, *moduli, result.c.words);
    std::optional<ResiduePanels> own_b;
    if (&result.a != &result.b) own_b.emplace(residues_of(result.b, *moduli, result.c.words));
    const ResiduePanels& b = own_b ? *own_b : a;

    for_each_group(
        a, b, inner, cost, [&](Index top, Index left) { return result.is_wanted(top, left); },
        [&](Range down, Range across, double share) {
            write_group(result, a, down, b, across, share);
        });
}

}  // namespace clusdp
