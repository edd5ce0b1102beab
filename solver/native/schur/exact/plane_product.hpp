// Matrix products in one plane of residues. Matrices are filled up to whole tiles.
#pragma once

#include "schur/exact/residue_system.hpp"

namespace clusdp {

// Steps are counted in vectors.
struct PlaneView {
    Residue* data;
    Index row_step, column_step;
};

// Of which only the lower triangle matters.
enum class Triangle { none, of_right, of_result };

class PlaneProducts {
public:
    struct Sizes {
        Index rows, columns, inner;
    };

    PlaneProducts(const ResidueSystem& system, int plane)
        : lanes_(system.lanes), moduli_(system.moduli(plane)) {}

    // out = a * b^T, or a * diag(weights) * b^T.
    void multiply(PlaneView out, PlaneView a, PlaneView b, Sizes sizes, Triangle triangle,
                  const Residue* weights = nullptr) const;
    // out[i] = row i of a times row i of b.
    void dot_rows(Residue* out, PlaneView a, PlaneView b, Index rows, Index inner) const;

private:
    const int lanes_;
    const double* const moduli_;
};

}  // namespace clusdp
