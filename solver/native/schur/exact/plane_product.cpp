#include "schur/exact/plane_product.hpp"

#include <algorithm>

namespace clusdp {

namespace {

template <class L>
Residue* entry(PlaneView matrix, Index row, Index column) {
    return matrix.data + (row * matrix.row_step + column * matrix.column_step) * L::count;
}

// `strip` has some rows of a, column after column.
template <class L>
void multiply_tile(PlaneView out, const double* strip, PlaneView b, Index inner,
                   const double* moduli) {
    typename L::Tile sums;
    const Index across = b.row_step * L::count, along = b.column_step * L::count;
    const Residue* column = b.data;
    for (; inner > 0; inner -= residue_terms) {
        for (Index k = std::min(inner, residue_terms); k > 0;
             --k, strip += L::tile_height * L::count, column += along)
            sums.add_products(strip, column, across);
        sums.reduce(typename L::Modulo(moduli));
    }
    sums.store(out.data, out.row_step * L::count);
}

}  // namespace

void PlaneProducts::multiply(PlaneView out, PlaneView a, PlaneView b, Sizes sizes,
                             Triangle triangle, const Residue* weights) const {
    const Memory memory(tile * sizes.inner * lanes_);
    double* const strip = reinterpret_cast<double*>(memory.get());
    in_lanes(lanes_, [=, moduli = moduli_](auto lane_type) {
        using L = decltype(lane_type);
        const typename L::Modulo modulo(moduli);
        for (Index top = 0; top < tile * tiles_across(sizes.rows); top += L::tile_height) {
            for (Index k = 0; k < sizes.inner; ++k) {
                CLUSDP_UNROLL
                for (int i = 0; i < L::tile_height; ++i) {
                    const auto own = L::load(entry<L>(a, top + i, k));
                    L::store(strip + (k * L::tile_height + i) * L::count,
                             weights ? modulo(own * L::load(weights + k * L::count)) : own);
                }
            }
            const Index end = triangle == Triangle::of_result ? top + 1 : sizes.columns;
            for (Index left = 0; left < end; left += tile)
                multiply_tile<L>({entry<L>(out, top, left), out.row_step, 1}, strip,
                                 {entry<L>(b, left, 0), b.row_step, b.column_step},
                                 triangle == Triangle::of_right ? std::min(left + tile, sizes.inner)
                                                                : sizes.inner,
                                 moduli);
        }
    });
}

void PlaneProducts::dot_rows(Residue* out, PlaneView a, PlaneView b, Index rows,
                             Index inner) const {
    in_lanes(lanes_, [=, moduli = moduli_](auto lane_type) {
        using L = decltype(lane_type);
        const typename L::Modulo modulo(moduli);
        for (Index i = 0; i < rows; ++i)
            L::store(out + i * L::count, modulo.sum(typename L::Doubles{}, 0, inner, [&](Index k) {
                return L::load(entry<L>(a, i, k)) * L::load(entry<L>(b, i, k));
            }));
    });
}

}  // namespace clusdp
