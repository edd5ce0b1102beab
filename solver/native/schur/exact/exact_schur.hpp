// What several blocks add to a Schur matrix, as one exact sum: S[a, b] = sum of tr(M[a] P M[b] Q).
//
// P, Q and the coefficients are cut to integers, and all the rest is done on their residues. So a
// term costs the precision and not its square, short coefficients cost almost nothing, and an entry
// is rounded once for all blocks.
//
// Let s[a] be the largest |M[a][i, j]| * sqrt(P[i, i] * Q[j, j]) in any block. The integers are as
// long as it takes to make the error of S[a, b] a unit in the last place of s[a] * s[b].
#pragma once

#include <optional>

#include "schur/exact/exact_block.hpp"
#include "schur/exact/numerators.hpp"

namespace clusdp {

class ExactSchur {
public:
    // P and Q of one block.
    struct Sides {
        View p, q;
    };

    // A block that is not diagonal, with the nanoseconds that it would take by itself.
    struct Summand {
        Summand(Index its_number, const ConstraintBlock& its_block, double cost)
            : number(its_number), block(&its_block), numerators(its_block), cost_apart(cost) {}
        Index number;
        const ConstraintBlock* block;
        Numerators numerators;
        double cost_apart;
    };

    // The sums that pay, in a cluster of `count` constraints. Short coefficients may get their own.
    static std::vector<ExactSchur> plan(const std::vector<Summand>& summands, Index count);

    // Adds to the lower triangle. Returns false, having done nothing, if scales are so far apart
    // that it would not pay, or if a P or Q is far from semidefinite.
    bool add_to(SchurView schur, const std::vector<Sides>& sides) const;

    const std::vector<Summand> summands;

private:
    // What the cost depends on, but for the number of planes.
    struct Workload {
        Workload(const std::vector<Summand>& summands, Index count);
        double cost(Index bits) const;

        int words = 1;
        Index least_bits = 0;  // if no scales are far apart
        double cost_apart = 0, plane_cost = 0, operands = 0, entries = 0, results = 0, pairs = 0;
    };
    // The exponents of the last bits of a block's integers.
    struct Units {
        Index p, q, entries;
        Index product() const { return p + q + 2 * entries; }
    };
    struct Scales {
        std::vector<Index> constraints;  // the exponent of s, by position
        std::vector<Units> units;
        Index unit, bits;  // of the sums
    };
    struct Operands {
        ResidueArray entries, p, q;
    };

    ExactSchur(const std::vector<Summand>& own, Index count);

    std::optional<Scales> scales_of(const std::vector<Sides>& sides) const;
    std::vector<Operands> operands_of(const ResidueSystem& system, const std::vector<Sides>& sides,
                                      const Scales& scales) const;
    void add_rows(SchurView schur, const ResidueSystem& system,
                  const std::vector<Operands>& operands, const Scales& scales, Index first,
                  Index last) const;

    const Workload work_;
    std::vector<Index> order_;       // the constraints that have entries, the densest first
    std::vector<Index> count_bits_;  // by position: to count its entries and their mirror images
    std::vector<ExactBlock> blocks_;
};

}  // namespace clusdp
