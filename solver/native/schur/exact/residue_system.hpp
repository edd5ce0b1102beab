// Long integers by their residues. Sums of products of any number of factors are exact here, and
// take time in proportion to their length.
//
// A plane holds one vector of residues for each of some numbers; `plane` is the step to the next.
#pragma once

#include <memory>

#include "arithmetic/core/memory.hpp"
#include "schur/exact/lanes.hpp"

namespace clusdp {

// The bits of a sum's largest term to which its factors are cut.
inline Index accurate_bits(int words) { return word_bits * words - 4; }

class ResidueSystem {
public:
    static constexpr Index most_bits = 9000;  // the tables grow as its square
    static constexpr int most_moduli = 392;

    // For integers below 2^bits in size.
    static int planes_for(Index bits);
    static std::shared_ptr<const ResidueSystem> with_planes(int planes);
    ResidueSystem(int lanes, int planes);

    // For `Lanes::Modulo`.
    const double* moduli(int plane) const { return table(moduli_) + 2 * plane * lanes; }
    // For each digit, its weight modulo each modulus; or that over the product of all others.
    const double* weights(bool weighted) const { return table(weights_[weighted]); }
    // For each modulus, the digits of the product of all others. Last, those of minus the product.
    const double* cofactors() const { return table(cofactors_); }

    const int lanes, planes, count, cofactor_length;

private:
    static double* table(const Memory& memory) { return reinterpret_cast<double*>(memory.get()); }

    const Memory moduli_, weights_[2], cofactors_;
};

// Planes of residues for some numbers.
class ResidueArray {
public:
    ResidueArray(const ResidueSystem& system, Index numbers, bool zeroed = false)
        : plane((numbers | 2) * system.lanes),  // so that planes do not share the cache's sets
          lanes_(system.lanes),
          memory_(plane * system.planes / 2, zeroed) {}

    Residue* at(Index number, int in_plane = 0) const {
        return reinterpret_cast<Residue*>(memory_.get()) + in_plane * plane + number * lanes_;
    }

    Index plane;

private:
    Index lanes_;
    Memory memory_;
};

}  // namespace clusdp
