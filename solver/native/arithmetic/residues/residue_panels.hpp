// Matrices as residues, and their products.
#pragma once

#include <functional>
#include <vector>

#include "arithmetic/core/memory.hpp"
#include "arithmetic/residues/moduli.hpp"

namespace clusdp {

struct Range {
    Index first, last;
};

// A panel is `lanes` rows. For each modulus in turn it holds their residues, column after column.
class ResiduePanels {
public:
    // With `lower`, a panel has only the columns to the left of its first row.
    ResiduePanels(const ResidueKernels& kernels, const Moduli& moduli, Index rows, Index columns,
                  bool lower = false);

    // Columns come in rising order, and none is left out. Null `digits` are zeros.
    void store(Index panel, Range columns, const Word* digits);
    Residue* plane(Index panel, int modulus) const {
        return reinterpret_cast<Residue*>(residues_.get()) + starts_[panel] +
               modulus * plane_sizes_[panel];
    }
    Index count() const { return Index(used_.size()); }
    Range used(Index panel) const { return used_[panel]; }  // outside it, all is zero

    const ResidueKernels& kernels;
    const Moduli& moduli;

private:
    std::vector<Index> starts_, plane_sizes_;
    std::vector<Range> used_;
    Memory residues_;
};

// Some panels of `a` times some panels of `b`, transposed. A tile is one panel of each.
class ResidueSums {
public:
    using Wanted = std::function<bool(Index, Index)>;

    ResidueSums(const ResiduePanels& a, Range a_panels, const ResiduePanels& b, Range b_panels,
                const Wanted& wanted);

    // The totals of each row of a tile, one after the other; once only. False if it has no terms.
    bool take_totals(Word* totals, Index a_panel, Index b_panel) const;

private:
    struct Fetch {
        const ResiduePanels* owner;  // null for none
        Index panel;
        bool for_next_pass;
    };
    // Tiles of one panel of `a` that one call multiplies.
    struct Step {
        Index a_panel, b_panel;
        int panels;
        Range terms;
        Fetch fetch;
    };

    Range common_terms(Index a_panel, Index b_panel) const;
    Word* tile(Index a_panel, Index b_panel) const;
    void plan_fetches(std::vector<Step>& steps) const;
    void multiply(const Step* begin, const Step* stop, int modulus) const;

    const ResiduePanels &a_, &b_;
    const Range a_panels_, b_panels_;
    const Index tile_size_, plane_size_;
    const Memory sums_;
};

// Nanoseconds, roughly, for each entry that enters or leaves, and for each term.
struct ResidueCosts {
    ResidueCosts(const ResidueKernels& kernels, Digits format, Index terms);
    double entering, leaving, term;
};

}  // namespace clusdp
