#include "dense/fixed_product.hpp"

#include <optional>

#include "core/threads.hpp"
#include "dense/panels.hpp"
#include "dense/scalars.hpp"

namespace clusdp {

namespace {

// Each operand's largest entry may be as small as a quarter of the scale.
constexpr int scaling_bits = 4;
constexpr Index chunks_in_cache = 8;

double packing_cost(Digits format) { return 3 + 0.025 * format.count * format.bits; }
double term_cost(const VectorKernels& kernels, int digits) {
    return kernels.digit_product_cost * (digits * (digits + 3) / 2);
}

// The digits to pack. Entries that lose more than these cover are summed in floating point.
Digits choose_digits(const VectorKernels& kernels, const Losses& losses, View c, Index inner) {
    const int bits = word_bits * c.words - guard_bits + scaling_bits;
    const int bucket = kernels.digit_bits(1);
    if (losses.worst() <= 2 * bucket)
        return digits_for(kernels, bits + std::max(losses.worst(), 0));

    const int widest = std::min({losses.worst(), 2 * bits, -deepest - 1});
    std::vector<double> counts(widest / bucket + 2);
    for (Index i = 0; i < c.rows; ++i)
        for (Index j = 0; j < c.columns; ++j)
            if (const int loss = losses.at(i, j); loss != Losses::no_terms)
                ++counts[loss > widest ? counts.size() - 1 : loss / bucket];

    // Costs are for one column of the operands, less that of summing all in floating point.
    const double floating = Scalars(c.words).term_cost();
    Digits best{};
    double best_cost = 0, sums = 0;
    for (int step = 0; step <= widest / bucket; ++step) {
        const Digits format = digits_for(kernels, bits + std::min(widest, (step + 1) * bucket - 1));
        sums += counts[step] * (term_cost(kernels, format.count) / kernels.lanes - floating +
                                packing_cost(format) / double(inner));
        const double cost = sums + double(c.rows + c.columns) * packing_cost(format);
        if (step == 0 || cost < best_cost) best = format, best_cost = cost;
    }
    return best;
}

Panels pack(const VectorKernels& kernels, const Operand& operand, Digits format, int words) {
    const View matrix = operand.matrix;
    Panels panels(kernels, matrix.rows, matrix.columns, format);
    const double cost = double(matrix.rows * matrix.columns) * packing_cost(format);
    parallel_for(panels.count(), cost, [&](Index panel) {
        const int length = fixed_length(format);
        const Memory fixed((length + 1) * kernels.lanes);
        const Index first = panel * kernels.lanes;
        const int height = int(std::min<Index>(kernels.lanes, matrix.rows - first));
        const Word* numbers[max_lanes] = {};
        Index scales[max_lanes] = {};
        for (Index k = 0; k < matrix.columns; ++k) {
            unsigned present = 0;
            for (int lane = 0; lane < height; ++lane) {
                const bool absent = operand.is_zero_at(first + lane, k);
                numbers[lane] = absent ? nullptr : matrix.at(first + lane, k);
                scales[lane] = operand.row_scales[first + lane] + operand.column_scales[k];
                present |= unsigned(!absent) << lane;
            }
            if (!present) continue;
            panels.mark(panel, present, k);
            kernels.to_fixed(fixed.get(), length, numbers, scales, words);
            kernels.cut(panels.digits(panel, k), fixed.get(), 0, format);
        }
    });
    return panels;
}

// A strip is one row of the result in the columns of one panel. It takes the digits that it needs.
class FixedProduct {
public:
    FixedProduct(const VectorKernels& kernels, View c, const Operand& a, const Operand& b,
                 Update update, Part part)
        : kernels_(kernels),
          lanes_(kernels.lanes),
          scalars_(c.words),
          c_(c),
          a_(a),
          b_(b),
          update_(update),
          part_(part),
          losses_(kernels, a, b, part == Part::lower, part == Part::upper),
          format_(choose_digits(kernels, losses_, c, a.matrix.columns)),
          left_(pack(kernels, a, format_, c.words)) {
        if (&a != &b) own_right_.emplace(pack(kernels, b, format_, c.words));
        const int bits = word_bits * c.words - guard_bits + scaling_bits;
        for (int count = 1; count <= format_.count; ++count) {
            const int covered = accurate_bits(kernels, {count, format_.bits}) - bits;
            digits_by_loss_.resize(std::clamp(covered + 1, 0, int(-deepest)), count);
        }
    }

    void run() const {
        // Square groups of panels, so that long rows come from memory less often.
        const Index side = (a_.matrix.columns > 256 ? 32 : 16) / lanes_;
        const Index down = (left_.count() + side - 1) / side;
        const Index across = (right().count() + side - 1) / side;
        const double cost = product_cost(c_.rows, a_.matrix.columns, c_.columns, c_.words);
        parallel_for(down * across, cost, [&](Index task) {
            const Index top = task / across * side, left = task % across * side;
            run_group(top, std::min(top + side, left_.count()), left,
                      std::min(left + side, right().count()));
        });
    }

private:
    struct Strip {
        Index panel;
        int lane;
        Index column_panel;
        int digits;  // 0 if fixed point serves none of its entries
    };

    const Panels& right() const { return own_right_ ? *own_right_ : left_; }
    bool is_covered(int loss) const { return std::size_t(loss) < digits_by_loss_.size(); }
    bool is_wanted(Index row, Index column) const {
        return part_ == Part::whole || (part_ == Part::lower ? column <= row : column >= row);
    }

    std::vector<Strip> plan_strips(Index top, Index bottom, Index left, Index right_end) const {
        std::vector<Strip> strips;
        strips.reserve((bottom - top) * (right_end - left) * lanes_);
        for (Index panel = top; panel < bottom; ++panel) {
            for (Index column_panel = left; column_panel < right_end; ++column_panel) {
                const Index first = column_panel * lanes_;
                for (int lane = 0; lane < lanes_ && panel * lanes_ + lane < c_.rows; ++lane) {
                    const Index row = panel * lanes_ + lane;
                    if (!is_wanted(row, first) && !is_wanted(row, first + lanes_ - 1)) continue;
                    int worst = Losses::no_terms;
                    for (Index column = first; column < first + lanes_; ++column)
                        if (const int loss = losses_.at(row, column); is_covered(loss))
                            worst = std::max(worst, loss);
                    strips.push_back(
                        {panel, lane, column_panel, worst < 0 ? 0 : digits_by_loss_[worst]});
                }
            }
        }
        return strips;
    }

    void run_group(Index top, Index bottom, Index left, Index right_end) const {
        const std::vector<Strip> strips = plan_strips(top, bottom, left, right_end);
        const Index count = Index(strips.size()), size = (format_.count + 2) * lanes_;
        const Index fixed_size = (fixed_length(format_) + 1) * lanes_;
        const Memory scratch(count * size + fixed_size + lanes_ * (c_.words + 1));
        Word *totals = scratch.get(), *fixed = totals + count * size;
        std::fill(totals, fixed, 0);

        for (Index first = 0; first < left_.chunks(); first += chunks_in_cache) {
            const Index last = std::min(first + chunks_in_cache, left_.chunks());
            for (Index tile = 0, end; tile < count; tile = end) {
                const Index panel = strips[tile].panel, column_panel = strips[tile].column_panel;
                for (end = tile; end < count && strips[end].panel == panel &&
                                 strips[end].column_panel == column_panel;)
                    ++end;
                for (Index part = first; part < last; ++part) {
                    if (!(left_.any_row(panel, part) & right().any_row(column_panel, part)))
                        continue;
                    for (Index s = tile; s < end; ++s)
                        if (strips[s].digits)
                            left_.accumulate(totals + s * size, panel, strips[s].lane, right(),
                                             column_panel, part, strips[s].digits);
                }
            }
            if (last % chunks_between_carries == 0)
                for (Index s = 0; s < count; ++s)
                    kernels_.carry(totals + s * size, {strips[s].digits, format_.bits});
        }
        for (Index s = 0; s < count; ++s)
            store(strips[s], totals + s * size, fixed, fixed + fixed_size);
    }

    void store(const Strip& strip, const Word* totals, Word* fixed, Word* spare) const {
        const Index row = strip.panel * lanes_ + strip.lane, first = strip.column_panel * lanes_;
        Word* numbers[max_lanes] = {};
        Index scales[max_lanes] = {};
        for (int lane = 0; lane < lanes_ && first + lane < c_.columns; ++lane) {
            const Index column = first + lane;
            const int loss = losses_.at(row, column);
            if (is_covered(loss)) {
                numbers[lane] =
                    update_ == Update::assign ? c_.at(row, column) : spare + lane * (c_.words + 1);
                scales[lane] = Index(a_.row_scales[row]) + b_.row_scales[column];
            } else if (loss != Losses::no_terms) {
                sum_in_floating_point(row, column);
            } else if (update_ == Update::assign && is_wanted(row, column)) {
                set_zero(c_.at(row, column), c_.words);
            }
        }
        if (!strip.digits) return;
        const Digits format{strip.digits, format_.bits};
        const int length = fixed_length(format) - 1;
        kernels_.join(fixed, length, totals, format);
        kernels_.to_numbers(numbers, scales, c_.words, fixed, length);
        if (update_ == Update::assign) return;
        for (int lane = 0; lane < lanes_; ++lane) {
            if (!numbers[lane]) continue;
            Word* out = c_.at(row, first + lane);
            if (update_ == Update::add) scalars_.add(out, out, numbers[lane]);
            else scalars_.subtract(out, out, numbers[lane]);
        }
    }

    void sum_in_floating_point(Index row, Index column) const {
        thread_local Terms terms;
        terms.clear();
        for (Index k = 0; k < a_.matrix.columns; ++k)
            if (!a_.is_zero_at(row, k) && !b_.is_zero_at(column, k))
                terms.push_back({a_.matrix.at(row, k), b_.matrix.at(column, k)});
        Word* out = c_.at(row, column);
        scalars_.sum(out, update_ == Update::assign ? nullptr : out, terms.data(),
                     Index(terms.size()), update_ == Update::subtract);
    }

    const VectorKernels& kernels_;
    const int lanes_;
    const Scalars scalars_;
    const View c_;
    const Operand &a_, &b_;
    const Update update_;
    const Part part_;
    const Losses losses_;
    const Digits format_;
    const Panels left_;
    std::optional<Panels> own_right_;
    std::vector<int> digits_by_loss_;
};

}  // namespace

double fixed_product_cost(const VectorKernels& kernels, double packed_entries, double vector_terms,
                          double results, int words) {
    const Digits format = digits_for(kernels, word_bits * words);
    return 1500 + (packed_entries + results) * packing_cost(format) +
           vector_terms * term_cost(kernels, format.count);
}

void fixed_product(const VectorKernels& kernels, View c, Operand& a, Operand& b, Update update,
                   Part part) {
    balance(a, b);
    FixedProduct(kernels, c, a, b, update, part).run();
}

}  // namespace clusdp
