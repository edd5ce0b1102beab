#include "arithmetic/dense/fixed_product.hpp"

#include <limits>

#include "arithmetic/dense/panels.hpp"
#include "arithmetic/residues/residue_panels.hpp"

namespace clusdp {

namespace {

constexpr int usual_loss = 12, loss_step = 8;
constexpr double term_overhead = 5;  // nanoseconds to find a vector of terms and to flush it
constexpr double never = std::numeric_limits<double>::infinity();

double residue_cost(const Workload& work, int bits) {
    if (bits < fewest_residue_bits || bits > most_residue_bits || work.inner > most_residue_terms)
        return never;
    const Digits format = residue_digits(bits);
    const ResidueCosts costs(*backend().residues, format, work.inner);
    return 8000 + work.dense_entries * (packing_cost(format) + costs.entering) +
           work.results * (packing_cost(format) + costs.leaving) + work.dense_terms * costs.term;
}

double digit_sums_cost(const Workload& work, Digits format) {
    const VectorKernels& kernels = *backend().vector;
    return work.results * packing_cost(format) +
           work.digit_terms * (digit_term_cost(kernels, format) + term_overhead) / kernels.lanes;
}

double digit_packing_cost(const Workload& work, Digits format) {
    return 3000 + work.entries * packing_cost(format);
}

struct Plan {
    bool by_residues;
    Digits format;
    double cost;
};

// The share of the entries in each step of loss, and last of those beyond `widest`.
std::vector<double> loss_shares(const ProductResult& result, int widest) {
    std::vector<double> shares(widest / loss_step + 2);
    if (result.losses.worst() <= 2 * usual_loss) {
        shares[widest / loss_step] = 1;
        return shares;
    }
    double count = 0;
    for (Index i = 0; i < result.c.rows; ++i) {
        for (Index j = 0; j < result.c.columns; ++j) {
            const int loss = result.losses.at(i, j);
            if (loss != Losses::no_terms)
                ++shares[loss > widest ? shares.size() - 1 : loss / loss_step], ++count;
        }
    }
    for (double& share : shares) share /= count;
    return shares;
}

// Wider digits cost more, and leave fewer entries to be summed in floating point.
Plan cheapest_plan(const ProductResult& result, const Workload& work) {
    const int bits = lossless_bits(result.c.words);
    const int widest = std::clamp(result.losses.worst(), 0, std::min(2 * bits, -deepest - 1));
    const std::vector<double> shares = loss_shares(result, widest);
    const double floating = 1.3 * work.terms * Scalars(result.c.words).term_cost();
    Plan best{false, {}, never};
    double left = 1, digit_sums = 0;
    for (int step = 0; step <= widest / loss_step; ++step) {
        if (shares[step] == 0 && step < widest / loss_step) continue;
        const int needed = bits + std::min(widest, (step + 1) * loss_step - 1);
        const Digits format = digits_for(*backend().vector, needed);
        left -= shares[step];
        // A strip takes the digits of its worst entry, so the better entries gain only in part.
        digit_sums += shares[step] * digit_sums_cost(work, format);
        const double by_digits =
            digit_packing_cost(work, format) + (digit_sums + digit_sums_cost(work, format)) / 2;
        if (by_digits + left * floating < best.cost)
            best = {false, format, by_digits + left * floating};
        const double by_residues = residue_cost(work, needed) + left * floating;
        if (by_residues < best.cost) best = {true, residue_digits(needed), by_residues};
    }
    return best;
}

}  // namespace

double fixed_product_cost(const Workload& work, int words) {
    const int bits = lossless_bits(words) + usual_loss;
    const Digits format = digits_for(*backend().vector, bits);
    return std::min(digit_packing_cost(work, format) + digit_sums_cost(work, format),
                    residue_cost(work, bits));
}

void fixed_product(View c, Operand& a, Operand& b, Update update, Part part, const Workload& work) {
    balance(a, b);
    const Losses losses(*backend().vector, a, b, part == Part::lower, part == Part::upper);
    const ProductResult result{c, a, b, update, part, losses};
    const Plan plan = cheapest_plan(result, work);
    (plan.by_residues ? residue_product : digit_product)(result, plan.format, plan.cost);
}

}  // namespace clusdp
