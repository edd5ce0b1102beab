#include "schur/schur_squares.hpp"

#include <cmath>
#include <limits>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/cholesky.hpp"
#include "arithmetic/dense/panels.hpp"
#include "arithmetic/dense/product_parts.hpp"
#include "arithmetic/residues/groups.hpp"

namespace clusdp {

namespace {

// The images' lengths are 1/4 to 1/2, and their entries' errors do not add up in one direction.
constexpr int scaling_bits = 6;

Digits format_for(int words) {
    return digits_for(*backend().residues->digits, word_bits * words - guard_bits + scaling_bits);
}

// Raises each row's scale until the row is shorter than 1/2.
void scale_to_length(Operand& images) {
    balance(images, images);
    const View rows = images.matrix;
    parallel_ranges(
        rows.rows, 32, 4 * double(rows.rows * rows.columns), [&](Index first, Index last) {
            for (Index i = first; i < last; ++i) {
                double square = 0;
                for (Index k = 0; k < rows.columns; ++k) {
                    if (images.is_zero_at(i, k)) continue;
                    const Word* entry = rows.at(i, k);
                    const Index depth =
                        std::min<Index>(images.row_scales[i] - exponent_of(entry), 30);
                    const double size = double(Index(entry[1] >> 32 >> depth) + 1) * 0x1p-31;
                    square += size * size;
                }
                if (square > 0) images.row_scales[i] += std::ilogb(std::sqrt(square) * 1.001) + 1;
                else images.row_scales[i] = Operand::zero / 4;
            }
        });
}

class Squares {
public:
    Squares(SchurView schur, const ConstraintBlock& block)
        : schur_(schur),
          block_(block),
          kernels_(*backend().residues->digits),
          lanes_(kernels_.lanes),
          format_(format_for(block.words)),
          totals_size_((format_.count + 2) * lanes_),
          count_(Index(block.constraints.size())),
          moduli_(moduli_for(format_, short_rows)),
          scales_(count_, std::numeric_limits<Index>::min()) {}

    bool enter(View p, View q) {
        std::vector<Operand> lefts, rights;
        const std::vector<Index>& starts = block_.layer_starts;
        for (std::size_t layer = 0; layer + 1 < starts.size(); ++layer) {
            const Index first = starts[layer], count = starts[layer + 1] - first;
            Operand& left = lefts.emplace_back(p.part(first, 0, count, p.columns));
            Operand& right = rights.emplace_back(q.part(first, 0, count, q.columns));
            if (!left.in_range || !right.in_range) return false;
            scale_to_length(left);
            scale_to_length(right);
            for (Index rank = 0; rank < count; ++rank)
                scales_[rank] =
                    std::max(scales_[rank], Index(left.row_scales[rank]) + right.row_scales[rank]);
        }
        // All of a constraint's squares get the scale of its largest.
        for (std::size_t layer = 0; layer < lefts.size(); ++layer) {
            for (Index rank = 0; rank < lefts[layer].matrix.rows; ++rank)
                lefts[layer].row_scales[rank] =
                    std::int32_t(scales_[rank] - rights[layer].row_scales[rank]);
            p_.push_back(residues_of(lefts[layer], *moduli_, block_.words));
            q_.push_back(residues_of(rights[layer], *moduli_, block_.words));
        }
        return true;
    }

    void run(double cost) const {
        for_each_group(
            p_[0], p_[0], block_.size, cost, is_wanted,
            [&](Range down, Range across, double share) { add_group(down, across, share); });
    }

private:
    // Later ranks mostly have lower numbers, so lanes run along the rows of the Schur matrix.
    static bool is_wanted(Index panel, Index other) { return panel <= other; }

    void add_group(Range down, Range across, double cost) const {
        const Index width = across.last - across.first, tile_size = lanes_ * totals_size_;
        const Memory sums((down.last - down.first) * width * tile_size, true);
        Index added = 0;
        // The first layer has every constraint, so its pair with itself comes last and stores.
        for (Index r = Index(p_.size()) - 1; r >= 0; --r) {
            for (Index s = Index(p_.size()) - 1; s >= 0; --s) {
                const Range rows{down.first, std::min(down.last, p_[r].count())},
                    columns{across.first, std::min(across.last, p_[s].count())};
                if (rows.first >= rows.last || columns.first >= columns.last) continue;
                const ResidueSums p(p_[r], rows, p_[s], columns, is_wanted),
                    q(q_[r], rows, q_[s], columns, is_wanted);
                const bool carries = ++added % chunks_between_carries == 0;
                parallel_for(rows.last - rows.first, cost / 4, [&](Index at) {
                    const Index panel = rows.first + at;
                    const Memory work(2 * tile_size + 2 * totals_size_);
                    for (Index other = std::max(panel, columns.first); other < columns.last;
                         ++other) {
                        Word* tile = sums.get() + (at * width + other - across.first) * tile_size;
                        add_tile(tile, p, q, panel, other, work.get());
                        for (int row = 0; carries && row < lanes_; ++row)
                            kernels_.carry(tile + row * totals_size_, format_);
                        if (r == 0 && s == 0) store(tile, panel, other, work.get());
                    }
                });
            }
        }
    }

    void add_tile(Word* tile, const ResidueSums& p, const ResidueSums& q, Index panel, Index other,
                  Word* work) const {
        Word *p_totals = work, *q_totals = p_totals + lanes_ * totals_size_;
        Word *p_digits = q_totals + lanes_ * totals_size_, *q_digits = p_digits + totals_size_;
        if (!p.take_totals(p_totals, panel, other) || !q.take_totals(q_totals, panel, other))
            return;
        const DigitTerm term{p_digits, q_digits};
        for (Index at = 0; at < lanes_ * totals_size_; at += totals_size_) {
            kernels_.to_digits(p_digits, p_totals + at, format_);
            kernels_.to_digits(q_digits, q_totals + at, format_);
            kernels_.accumulate_lanes(tile + at, &term, 1, format_.count);
        }
    }

    void store(const Word* tile, Index panel, Index other, Word* fixed) const {
        const int length = fixed_length(format_) - 1;
        const Index left = other * lanes_, right = std::min(left + lanes_, count_);
        for (Index rank = panel * lanes_; rank < std::min((panel + 1) * lanes_, count_);
             ++rank, tile += totals_size_) {
            if (schur_.sparse == nullptr && right + lanes_ <= count_)
                for (Index later = right; later < right + lanes_; ++later)
                    __builtin_prefetch(block_.schur_entry(schur_, rank, later) + 3, 1);
            Word* numbers[max_lanes] = {};
            Index scales[max_lanes] = {};
            for (Index later = std::max(left, rank); later < right; ++later) {
                numbers[later - left] = block_.schur_entry(schur_, rank, later);
                scales[later - left] = scales_[rank] + scales_[later];
            }
            kernels_.join(fixed, length, tile, format_);
            kernels_.to_numbers(numbers, scales, block_.words, fixed, length, Update::add);
        }
    }

    const SchurView schur_;
    const ConstraintBlock& block_;
    const VectorKernels& kernels_;
    const int lanes_;
    const Digits format_;
    const Index totals_size_, count_;
    const std::shared_ptr<const Moduli> moduli_;
    std::vector<Index> scales_;
    std::vector<ResiduePanels> p_, q_;  // by layer
};

View reversed(View square) {
    return {square.at(square.rows - 1, square.rows - 1),
            square.rows,
            square.rows,
            -square.row_step,
            -square.column_step,
            square.words};
}

}  // namespace

double images_cost(const ConstraintBlock& block) {
    return product_cost(block.dictionary_size + block.size / 2, block.size, block.size,
                        block.words) *
           0.7;
}

double squares_cost(const ConstraintBlock& block) {
    const int bits = word_bits * block.words;
    if (block.layer_starts.empty() || !backend().residues || bits < fewest_residue_bits ||
        bits > most_residue_bits - word_bits || block.size > most_residue_terms)
        return std::numeric_limits<double>::infinity();
    const VectorKernels& kernels = *backend().residues->digits;
    const Digits format = format_for(block.words);
    const ResidueCosts costs(*backend().residues, format, short_rows);
    const double size = double(block.size), count = double(block.constraints.size());
    double vectors = 0;
    for (std::size_t layer = 0; layer + 1 < block.layer_starts.size(); ++layer)
        vectors += double(
            round_up_to(block.layer_starts[layer + 1] - block.layer_starts[layer], kernels.lanes));
    const double pair = 2 * (size * costs.term + costs.leaving) +
                        2 * digit_term_cost(kernels, format) / kernels.lanes;
    const double entering = 15000 + 2 * images_cost(block) +
                            2 * vectors * size * (packing_cost(format) + costs.entering);
    return cutoffs.squares_weight * (entering + vectors * (vectors + kernels.lanes) / 2 * pair +
                                     count * count * packing_cost(format));
}

std::optional<Blocks> images(const ConstraintBlock& block, View matrix) {
    // Upper triangular, so that the zeros with which a vector starts stay zeros.
    const Blocks root = Blocks::matrix(block.size, block.size, block.words);
    if (cholesky(reversed(root.view()), reversed(matrix)) != no_failure) return {};
    const Blocks out =
        Blocks::matrix(block.dictionary_size, block.size, block.words, Blocks::Fill::nothing);
    multiply(out.view(), block.dictionary->view(), root.view());
    return out;
}

bool add_squares(SchurView schur, const ConstraintBlock& block, View p, View q) {
    for (Index entry = 0; entry < block.entry_count(); ++entry) {
        const Word* weight = block.coefficient(entry);  // a power of two
        if (weight[0] == header(1, false)) continue;
        for (Index k = 0; k < q.columns; ++k) {
            Word* number = q.at(block.places[block.entry_places[entry]].row, k);
            shift(number, exponent_of(weight) - 1);
            if (is_negative(weight)) negate(number);
        }
    }
    Squares squares(schur, block);
    if (!squares.enter(p, q)) return false;
    squares.run(squares_cost(block));
    return true;
}

}  // namespace clusdp
