// Once a definite matrix is scaled by its diagonal, all of its factor is below 1 in size, and an
// absolute error is the error that a factorisation is allowed. So the factor is computed in fixed
// point, and each of its entries is packed only once.
//
// A task computes one panel of rows from left to right, and waits only for the panels above it. A
// large matrix goes in blocks of columns, and the terms from earlier blocks are summed by residues.
#include <atomic>
#include <optional>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/cholesky.hpp"
#include "arithmetic/dense/panels.hpp"
#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "arithmetic/residues/residue_panels.hpp"

namespace clusdp {

namespace {

constexpr Index band_rows = 128;  // for each thread
constexpr int scaling_bits = 5;   // the scaled diagonal is at least 1/16

// The columns in a block, or all of them if residues would not pay.
Index block_width(Index size, int words) {
    const int bits = word_bits * words;
    if (bits < fewest_residue_bits || bits > most_residue_bits - word_bits ||
        size > most_residue_terms)
        return size;
    const double digit_speed = backend().vector == backend().residues->digits ? 1 : 3;
    if (double(size) < digit_speed * cutoffs.residue_cholesky * (0.4 + 192.0 / bits)) return size;
    return std::min(size, round_up_to(Index(cutoffs.cholesky_block), chunk) * (size < 500 ? 1 : 2));
}

class FixedCholesky {
public:
    FixedCholesky(View factor, View matrix, const View* floors)
        : size_(matrix.rows),
          width_(block_width(size_, factor.words)),
          kernels_(width_ < size_ ? *backend().residues->digits : *backend().vector),
          lanes_(kernels_.lanes),
          scalars_(factor.words),
          factor_(factor),
          matrix_(matrix),
          floors_(floors),
          format_(digits_for(kernels_, word_bits * factor.words - guard_bits + scaling_bits)),
          length_(fixed_length(format_)),
          totals_size_((format_.count + 2) * lanes_),
          panel_count_(round_up_to(size_, lanes_) / lanes_),
          reciprocals_(width_ * format_.count * lanes_),
          scales_(size_),
          reciprocal_scales_(size_),
          too_large_(panel_count_) {
        for (Index i = 0; i < size_; ++i) scales_[i] = (exponent_of(matrix.at(i, i)) + 3) >> 1;
        if (width_ == size_) return;
        moduli_ = moduli_for(format_, size_);
        finished_columns_.emplace(*backend().residues, *moduli_, size_, size_, true);
    }

    Index run() {
        for (start_ = 0; start_ < size_ && !stopped_; start_ += width_) {
            const Index end = std::min(start_ + width_, size_);
            block_ = {start_ / lanes_, round_up_to(end, lanes_) / lanes_};
            panels_.emplace(kernels_, size_, end - start_, format_, !finished_columns_);
            // In bands of rows, whose sums are still in the cache when they are wanted.
            const Index left = panel_count_ - block_.first;
            const Index bands = start_ > 0 ? 1 + left * lanes_ / (band_rows * thread_limit()) : 1;
            for (Index band = 0; band < bands && !stopped_; ++band)
                factor_band(
                    {block_.first + left * band / bands, block_.first + left * (band + 1) / bands});
        }
        return failure_;
    }

private:
    struct Workspace {
        Word *totals, *product, *entry, *sum, *digits;
        unsigned& too_large;
    };

    void factor_band(Range band) {
        if (start_ > 0)
            earlier_.emplace(*finished_columns_, block_, *finished_columns_, band,
                             [](Index above, Index panel) { return above <= panel; });
        const Index count = band.last - band.first;
        const double cost = product_cost(count * lanes_, width_, width_, factor_.words) / 6;
        parallel_for(count, cost, [&](Index task) {
            try {
                factor_panel(band.first + task);
            } catch (...) {
                stopped_ = true;
                throw;
            }
        });
    }

    void factor_panel(Index panel) {
        // Cutting after a tiny pivot reads far down the fraction.
        const Index fixed_size = (2 * length_ + 2) * lanes_;
        const Memory memory((lanes_ + 2) * totals_size_ + 2 * fixed_size);
        Word *product = memory.get() + lanes_ * totals_size_, *entry = product + 2 * totals_size_;
        Workspace work{memory.get(),           product,          entry, entry + fixed_size,
                       product + totals_size_, too_large_[panel]};
        std::fill_n(entry, 2 * fixed_size, 0);

        for (Index above = block_.first; above < std::min(panel + 1, block_.last); ++above) {
            for (unsigned attempts = 0; above < panel && finished_ <= above && !stopped_;)
                relax(attempts);
            if (stopped_ || !factor_tile(panel, above, work)) return;
        }
        if (panel < block_.last) finished_ = panel + 1;
        else keep_residues(panel);
    }

    void keep_residues(Index panel) {
        for (Index part = 0; part < panels_->chunks(); ++part) {
            const Index first = part * chunk;
            const unsigned present = panels_->any_row(panel, part);
            for (Index k = 0; k < chunk && present; ++k)
                if (!(present >> k & 1))
                    std::fill_n(panels_->digits(panel, first + k), format_.count * lanes_, 0);
            finished_columns_->store(panel, {start_ + first, start_ + first + chunk},
                                     present ? panels_->digits(panel, first) : nullptr);
        }
    }

    bool factor_tile(Index panel, Index above, Workspace& work) {
        const Index first = above * lanes_, whole_chunks = (first - start_) / chunk;
        const int width = int(std::min<Index>(lanes_, size_ - first));
        const bool has_earlier = earlier_ && earlier_->take_totals(work.totals, above, panel);
        if (!has_earlier) std::fill(work.totals, work.product, 0);
        bool has_terms[max_lanes];
        std::fill_n(has_terms, lanes_, has_earlier);
        const auto accumulate = [&](int lane, Index part) {
            has_terms[lane] |= panels_->accumulate(work.totals + lane * totals_size_, above, lane,
                                                   *panels_, panel, part, format_.count);
        };
        for (Index part = 0; part < whole_chunks; ++part) {
            if (panels_->any_row(above, part) & panels_->any_row(panel, part))
                for (int lane = 0; lane < width; ++lane) accumulate(lane, part);
            if ((part + 1) % chunks_between_carries == 0)
                for (int lane = 0; lane < width; ++lane)
                    kernels_.carry(work.totals + lane * totals_size_, format_);
        }
        for (int lane = 0; lane < width; ++lane) {
            accumulate(lane, whole_chunks);  // the columns not yet computed are not yet marked
            if (above < panel && is_zero(factor_.at(first + lane, first + lane))) continue;
            if (factor_column(panel, first + lane, has_terms[lane], work)) continue;
            set_zero(factor_.at(first + lane, first + lane), factor_.words);
            if (floors_) continue;
            failure_ = first + lane;
            stopped_ = true;
            return false;
        }
        return true;
    }

    // Computes the entries of column j in one panel. Returns false if pivot j is not positive.
    bool factor_column(Index panel, Index j, bool has_terms, Workspace& work) {
        const Index top = panel * lanes_;
        const int height = int(std::min<Index>(lanes_, size_ - top));
        const int pivot_lane = int(std::max<Index>(j - top, -1));
        const Word* entries[max_lanes] = {};
        Word* results[max_lanes] = {};
        Index scales[max_lanes] = {};
        for (int lane = std::max(pivot_lane, 0); lane < height; ++lane) {
            const Word* entry = matrix_.at(top + lane, j);
            __builtin_prefetch(matrix_.at(top + lane, j + 4));
            __builtin_prefetch(factor_.at(top + lane, j + 4), 1);
            if (is_zero(entry)) continue;
            scales[lane] = scales_[top + lane] + scales_[j];
            if (exponent_of(entry) > scales[lane] - 2) work.too_large |= 1u << lane;
            else entries[lane] = entry, has_terms = true;
        }
        if (!has_terms) return pivot_lane < 0;

        kernels_.to_fixed(work.entry, length_, entries, scales, factor_.words);
        kernels_.join(work.sum, length_, work.totals + (j & (lanes_ - 1)) * totals_size_, format_);
        kernels_.subtract(work.entry, length_, work.sum);
        kernels_.cut(work.digits, work.entry, 0, format_);
        if (pivot_lane >= 0 && !take_pivot(j, pivot_lane, work)) return false;

        std::fill(work.product, work.product + totals_size_, 0);
        const DigitTerm quotient{reciprocal(j), work.digits};
        kernels_.accumulate(work.product, &quotient, 1, format_.count);
        kernels_.join(work.sum, length_, work.product, format_);
        kernels_.cut(panels_->digits(panel, j - start_), work.sum, reciprocal_scales_[j], format_);
        for (int lane = pivot_lane + 1; lane < height; ++lane) {
            results[lane] = factor_.at(top + lane, j);
            scales[lane] = scales_[top + lane] + reciprocal_scales_[j];
        }
        kernels_.to_numbers(results, scales, factor_.words, work.sum, length_, Update::assign);

        unsigned present = 0;
        for (int lane = pivot_lane + 1; lane < height; ++lane) {
            if (is_zero(results[lane])) continue;
            present |= 1u << lane;
            if (exponent_of(results[lane]) >= scales_[top + lane]) work.too_large |= 1u << lane;
        }
        panels_->mark(panel, present, j - start_);
        return true;
    }

    bool take_pivot(Index j, int lane, Workspace& work) {
        Word* pivot = factor_.at(j, j);
        Word* results[max_lanes] = {};
        Index scales[max_lanes] = {};
        results[lane] = pivot;
        kernels_.to_numbers(results, scales, factor_.words, work.entry, length_, Update::assign);
        if (work.too_large >> lane & 1 || !is_positive(pivot)) return false;

        Number root;
        if (floors_) {
            copy(root, floors_->at(j, 0), factor_.words);
            shift(root, -2 * scales_[j]);
            if (!is_less(root, pivot, factor_.words)) return false;
        }
        scalars_.reciprocal_root(root, pivot);
        scalars_.multiply(pivot, pivot, root);
        shift(pivot, scales_[j]);
        const Word* numbers[max_lanes] = {root};
        scales[0] = reciprocal_scales_[j] = exponent_of(root) + 1;
        kernels_.to_fixed(work.entry, length_, numbers, scales, factor_.words);
        kernels_.cut(reciprocal(j), work.entry, 0, format_);
        return true;
    }

    Word* reciprocal(Index j) const {
        return reciprocals_.get() + (j - start_) * format_.count * lanes_;
    }

    const Index size_, width_;
    const VectorKernels& kernels_;
    const int lanes_;
    const Scalars scalars_;
    const View factor_, matrix_;
    const View* const floors_;
    const Digits format_;
    const int length_;
    const Index totals_size_, panel_count_;
    const Memory reciprocals_;
    std::vector<Index> scales_, reciprocal_scales_;
    std::vector<unsigned> too_large_;  // lanes with an entry that no definite matrix could have
    std::shared_ptr<const Moduli> moduli_;
    std::optional<ResiduePanels> finished_columns_;

    // The block of columns at hand: its first column, its panels, its digits, and its sums so far.
    Index start_ = 0;
    Range block_{};
    std::optional<Panels> panels_;
    std::optional<ResidueSums> earlier_;
    std::atomic<Index> finished_{0};
    std::atomic<bool> stopped_{false};
    Index failure_ = no_failure;
};

}  // namespace

Index fixed_cholesky(View factor, View matrix, const View* floors) {
    return FixedCholesky(factor, matrix, floors).run();
}

}  // namespace clusdp
