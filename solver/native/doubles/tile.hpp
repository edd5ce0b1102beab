// The inner loop of a product of doubles, in as many lanes as a back end has.
#pragma once

#include <cstring>

#include "doubles/doubles.hpp"

namespace clusdp::doubles {

constexpr Index tile_rows = 6, most_tile_columns = 16;

struct Tile {
    Index columns;
    // out = a * panel, for up to `tile_rows` rows of a. Both have `columns` numbers in a row.
    void (*multiply)(double* out, const Matrix& a, const double* panel);
};

extern const Tile portable_tile, avx2_tile, avx512_tile;

#ifdef CLUSDP_LANES
static void multiply_tile(double* out, const Matrix& a, const double* panel) {
    using Lanes = double __attribute__((vector_size(8 * CLUSDP_LANES)));
    Lanes sums[tile_rows][2] = {};
    const double* rows[tile_rows];
    for (Index i = 0; i < tile_rows; ++i) rows[i] = a.data + (i < a.rows ? i : 0) * a.row_step;
    const Index step = a.column_step;
    for (Index k = 0, at = 0; k < a.columns; ++k, at += step, panel += 2 * CLUSDP_LANES) {
        Lanes left, right;
        std::memcpy(&left, panel, sizeof left);
        std::memcpy(&right, panel + CLUSDP_LANES, sizeof right);
#pragma GCC unroll 6
        for (Index i = 0; i < tile_rows; ++i) {
            sums[i][0] += left * rows[i][at];
            sums[i][1] += right * rows[i][at];
        }
    }
#pragma GCC unroll 12
    for (Index at = 0; at < 2 * tile_rows; ++at) {
        const Lanes sum = sums[at / 2][at % 2];
        std::memcpy(out + at * CLUSDP_LANES, &sum, sizeof sum);
    }
}
#endif

}  // namespace clusdp::doubles
