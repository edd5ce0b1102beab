#include "schur/schur_lanes.hpp"

#include <atomic>
#include <cmath>
#include <tuple>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/panels.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

// The scaled diagonals are at least 1/8, and each M[t] sums to at least 1/8 in size.
constexpr int scaling_bits = 10;

Digits format_for(const VectorKernels& kernels, const ConstraintBlock& block, Index first_rank) {
    const auto& densest = block.constraints[first_rank];
    const int count_bits = int(std::log2(double(2 * (densest.last - densest.first))));
    return digits_for(kernels, word_bits * block.words - guard_bits + scaling_bits + count_bits);
}

// The rows of the lanes' matrices side by side: for each, the most entries that any lane has.
std::vector<Index> row_widths(const ConstraintBlock& block, Index first, Index last) {
    std::vector<Index> widths;
    for (Index rank = first; rank < last; ++rank) {
        const auto& rows = block.constraints[rank].rows;
        widths.resize(std::max(widths.size(), rows.size()));
        for (std::size_t r = 0; r < rows.size(); ++r)
            widths[r] = std::max(widths[r], Index(rows[r].entries.size()));
    }
    return widths;
}

// A symmetric matrix with 1/8 to 1/2 on its diagonal, as digits.
class Scaled {
public:
    Scaled(const VectorKernels& kernels, View matrix, Digits format)
        : scales(matrix.rows),
          kernels_(kernels),
          lanes_(kernels.lanes),
          size_(matrix.rows),
          count_(format.count),
          entry_size_(round_up_to(count_, lanes_)),
          digits_(size_ * (size_ + 1) / 2 * entry_size_) {
        for (Index i = 0; i < size_; ++i) scales[i] = (exponent_of(matrix.at(i, i)) + 2) >> 1;
        parallel_ranges(size_, 4, double(size_ * size_) * packing_cost(format) / 2,
                        [&](Index first, Index last) {
                            const Memory fixed((fixed_length(format) + 1) * lanes_),
                                cut(entry_size_ * lanes_, true);
                            for (Index i = first; i < last; ++i) {
                                if (!is_positive(matrix.at(i, i))) fits = false;
                                for (Index left = 0; left <= i; left += lanes_) {
                                    const Index right = std::min(left + lanes_, i + 1);
                                    const Word* numbers[max_lanes] = {};
                                    Index own[max_lanes] = {};
                                    for (Index k = left; k < right; ++k) {
                                        own[k - left] = scales[i] + scales[k];
                                        if (exponent_of(matrix.at(i, k)) < own[k - left])
                                            numbers[k - left] = matrix.at(i, k);
                                        else if (!is_zero(matrix.at(i, k))) fits = false;
                                    }
                                    kernels.to_fixed(fixed.get(), fixed_length(format), numbers,
                                                     own, matrix.words);
                                    kernels.cut(cut.get(), fixed.get(), 0, format);
                                    for (Index k = left; k < right; ++k) {
                                        const Word* from = cut.get() + k - left;
                                        Word* to = entry(i, k);
                                        for (Index d = 0, end = entry_size_, step = lanes_; d < end;
                                             ++d)
                                            to[d] = from[d * step];
                                    }
                                }
                            }
                        });
    }

    // Gives each lane its own row, in one column.
    void gather(Word* out, const Index* rows, Index column) const {
        const Word* sources[max_lanes];
        for (Index lane = 0; lane < lanes_; ++lane) sources[lane] = entry(rows[lane], column);
        kernels_.interleave(out, sources, int(count_));
    }

    std::vector<Index> scales;
    std::atomic<bool> fits{true};

private:
    Word* entry(Index i, Index j) const {
        const Index row = std::max(i, j);
        return digits_.get() + (row * (row + 1) / 2 + std::min(i, j)) * entry_size_;
    }

    const VectorKernels& kernels_;
    const Index lanes_, size_, count_, entry_size_;
    const Memory digits_;
};

}  // namespace

class SchurLanes::Pass {
public:
    Pass(const SchurLanes& plan, View p, View q)
        : plan_(plan),
          block_(plan.block_),
          kernels_(plan.kernels_),
          format_(plan.format_),
          lanes_(kernels_.lanes),
          length_(fixed_length(format_)),
          digits_size_(format_.count * lanes_),
          totals_size_(digits_size_ + 2 * lanes_),
          count_(Index(block_.constraints.size())),
          p_(kernels_, p, format_),
          q_(kernels_, q, format_),
          scales_(count_),
          coefficients_(round_up_to(Index(plan.uses_.size()), lanes_) * format_.count) {}

    bool prepare() {
        if (!p_.fits || !q_.fits) return false;
        for (Index rank = plan_.first_rank; rank < count_; ++rank) scales_[rank] = scale_of(rank);
        const Index count = Index(plan_.uses_.size());
        parallel_ranges(count, 32 * lanes_, double(count) * packing_cost(format_),
                        [&](Index first, Index last) {
                            const Memory fixed((length_ + 1) * lanes_);
                            for (Index at = first; at < last; at += lanes_)
                                cut_coefficients(
                                    coefficients_.get() + at * format_.count, &plan_.uses_[at],
                                    int(std::min<Index>(lanes_, last - at)), fixed.get());
                        });
        return true;
    }

    // Adds the rows of the constraints from `first` on, one for each lane.
    void add_group(SchurView schur, Index first) const {
        const Index last = std::min(first + lanes_, count_);
        const std::vector<Index> widths = row_widths(block_, first, last);
        const Index height = Index(widths.size()), row_size = height * digits_size_;
        const Memory halves(block_.dictionary_size * row_size), work(row_size + 2 * totals_size_);
        const Memory sums((count_ - first) * totals_size_);
        std::fill_n(sums.get(), (count_ - first) * totals_size_, 0);
        std::vector<Index> rows(height * lanes_), additions(count_ - first);
        for (Index r = 0; r < height; ++r) {
            for (Index rank = first; rank < last; ++rank)
                if (r < Index(block_.constraints[rank].rows.size()))
                    rows[r * lanes_ + rank - first] = block_.constraints[rank].rows[r].index;
            find_half(halves.get() + r * digits_size_, row_size, first, last, r, widths[r]);
        }

        Word *left = work.get(), *image = left + row_size, *totals = image + totals_size_;
        Index left_row = -1, image_column = -1;
        for (Index at = 0; at < Index(plan_.uses_.size()); ++at) {
            const Use& use = plan_.uses_[at];
            const Index other = use.rank - first;
            if (other < 0) continue;
            if (use.row != left_row) {
                for (Index r = 0; r < height; ++r)
                    p_.gather(left + r * digits_size_, &rows[r * lanes_], use.row);
                left_row = use.row, image_column = -1;
            }
            if (use.column != image_column)
                dot(image, left, halves.get() + (image_column = use.column) * row_size, height,
                    totals);
            const Index lane = at & (lanes_ - 1);
            const DigitTerm term{coefficients_.get() + (at - lane) * format_.count + lane, image};
            Word* sum = sums.get() + other * totals_size_;
            kernels_.accumulate(sum, &term, 1, format_.count);
            if (++additions[other] % chunks_between_carries == 0) kernels_.carry(sum, format_);
        }
        store(schur, first, sums.get());
    }

private:
    Index exponent_of_use(const Use& use) const {
        return exponent_of(block_.coefficient(use.entry)) + p_.scales[use.row] +
               q_.scales[use.column];
    }

    // The power of two that brings the sum of the sizes of a scaled matrix below 1/2.
    Index scale_of(Index rank) const {
        Index top = 0;
        double sum = 0;
        for (const auto& row : block_.constraints[rank].rows) {
            for (const auto& [entry, column] : row.entries) {
                const Index exponent = exponent_of_use({row.index, column, entry, rank});
                const auto below = [](Index bits) {
                    return bits < 60 ? 1 / double(Index(1) << bits) : 0;
                };
                if (sum > 0 && exponent <= top) sum += below(top - exponent);
                else sum = 1 + (sum > 0 ? sum * below(exponent - top) : 0), top = exponent;
            }
        }
        return top + 1 + Index(std::ceil(std::log2(sum)));
    }

    // An entry of -1 stands for zero.
    void cut_coefficients(Word* digits, const Use* uses, int count, Word* fixed) const {
        const Word* numbers[max_lanes] = {};
        Index scales[max_lanes] = {};
        for (int lane = 0; lane < count; ++lane) {
            const Use& use = uses[lane];
            if (use.entry < 0) continue;
            numbers[lane] = block_.coefficient(use.entry);
            scales[lane] = scales_[use.rank] - p_.scales[use.row] - q_.scales[use.column];
        }
        kernels_.to_fixed(fixed, length_, numbers, scales, block_.words);
        kernels_.cut(digits, fixed, 0, format_);
    }

    void dot(Word* out, const Word* a, const Word* b, Index count, Word* totals) const {
        std::fill_n(totals, totals_size_, 0);
        DigitTerm terms[chunk];
        for (Index first = 0; first < count; first += chunk) {
            const int size = int(std::min<Index>(chunk, count - first));
            for (int t = 0; t < size; ++t)
                terms[t] = {a + (first + t) * digits_size_, b + (first + t) * digits_size_};
            kernels_.accumulate_lanes(totals, terms, size, format_.count);
            if ((first / chunk + 1) % chunks_between_carries == 0) kernels_.carry(totals, format_);
        }
        kernels_.to_digits(out, totals, format_);
    }

    // Row r of M[a] * Q for each lane, in the columns that later constraints have.
    void find_half(Word* out, Index step, Index first, Index last, Index r, Index width) const {
        const Memory work(2 * width * digits_size_ + totals_size_ + (length_ + 1) * lanes_);
        Word *coefficients = work.get(), *gathered = coefficients + width * digits_size_;
        Word *totals = gathered + width * digits_size_, *fixed = totals + totals_size_;
        std::vector<Index> sources(width * lanes_);
        for (Index t = 0; t < width; ++t) {
            Use uses[max_lanes];
            for (Index rank = first; rank < last; ++rank) {
                const auto& rows = block_.constraints[rank].rows;
                Use& use = uses[rank - first] = {0, 0, -1, rank};
                if (r < Index(rows.size()) && t < Index(rows[r].entries.size()))
                    use = {rows[r].index, rows[r].entries[t].second, rows[r].entries[t].first,
                           rank};
                sources[t * lanes_ + rank - first] = use.column;
            }
            cut_coefficients(coefficients + t * digits_size_, uses, int(last - first), fixed);
        }
        for (Index column = 0; column < block_.dictionary_size; ++column) {
            if (block_.column_last_ranks[column] < first) continue;
            for (Index t = 0; t < width; ++t)
                q_.gather(gathered + t * digits_size_, &sources[t * lanes_], column);
            dot(out + column * step, coefficients, gathered, width, totals);
        }
    }

    void store(SchurView schur, Index first, const Word* sums) const {
        const Memory fixed(length_ * lanes_);
        for (Index other = first; other < count_; ++other, sums += totals_size_) {
            Word* numbers[max_lanes] = {};
            Index scales[max_lanes] = {};
            for (int lane = 0; lane < std::min<Index>(lanes_, other + 1 - first); ++lane) {
                numbers[lane] = block_.schur_entry(schur, first + lane, other);
                __builtin_prefetch(numbers[lane] + 3);
                scales[lane] = scales_[first + lane] + scales_[other];
            }
            kernels_.join(fixed.get(), length_ - 1, sums, format_);
            kernels_.to_numbers(numbers, scales, block_.words, fixed.get(), length_ - 1,
                                Update::add);
        }
    }

    const SchurLanes& plan_;
    const ConstraintBlock& block_;
    const VectorKernels& kernels_;
    const Digits format_;
    const int lanes_, length_;
    const Index digits_size_, totals_size_, count_;
    const Scaled p_, q_;
    std::vector<Index> scales_;
    const Memory coefficients_;
};

SchurLanes::SchurLanes(const ConstraintBlock& block, Index first)
    : first_rank(first),
      block_(block),
      kernels_(*backend().vector),
      format_(format_for(kernels_, block, first)) {
    for (Index rank = first; rank < Index(block.constraints.size()); ++rank)
        for (const auto& row : block.constraints[rank].rows)
            for (const auto& [entry, column] : row.entries)
                uses_.push_back({row.index, column, entry, rank});
    std::sort(uses_.begin(), uses_.end(), [](const Use& a, const Use& b) {
        return std::tie(a.row, a.column, a.entry) < std::tie(b.row, b.column, b.entry);
    });
}

std::vector<double> SchurLanes::costs(const ConstraintBlock& block) {
    const VectorKernels& kernels = *backend().vector;
    const Index count = Index(block.constraints.size()), size = block.dictionary_size;
    const Digits format = format_for(kernels, block, count - 1);
    // Few terms share a call, and their operands are seldom in the nearest cache.
    const double term = cutoffs.lanes_weight * digit_term_cost(kernels, format),
                 gather = 20 + 2.0 * format.count;
    const double leaving =
        kernels.lanes * (packing_cost(format) + Scalars(block.words).term_cost());
    std::vector<double> found(count);
    double total =
        3000 + 2 * double(size * round_up_to(size, kernels.lanes)) * packing_cost(format);
    for (Index last = count; last > 0; last -= kernels.lanes) {
        const Index first = std::max<Index>(last - kernels.lanes, 0);
        const auto& densest = block.constraints[first];
        const std::vector<Index> widths = row_widths(block, first, last);
        const double height = double(widths.size());
        double entries = 0;
        for (const Index width : widths) entries += double(width);
        total += 1000 + double(densest.columns_left) * (entries + height) * (gather + term) +
                 2 * double(densest.places_left) * (height + 1) * term +
                 3 * double(block.entry_count() - densest.first) * term +
                 double(count - first) * leaving;
        std::fill(found.begin() + first, found.begin() + last, total);
    }
    return found;
}

bool SchurLanes::add_to(SchurView schur, View p, View q, double cost) const {
    Pass pass(*this, p, q);
    if (!pass.prepare()) return false;
    const Index count = Index(block_.constraints.size()) - first_rank;
    parallel_ranges(count, kernels_.lanes, cost,
                    [&](Index first, Index) { pass.add_group(schur, first_rank + first); });
    return true;
}

}  // namespace clusdp
