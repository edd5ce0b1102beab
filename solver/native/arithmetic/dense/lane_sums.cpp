#include "arithmetic/dense/lane_sums.hpp"

#include <algorithm>

#include "arithmetic/dense/panels.hpp"

namespace clusdp {

namespace {

constexpr Index no_term = -(Index(1) << 62);
constexpr Index addend_bits = 48;  // of an addend that may lie above its sum's fraction

// Both factors are cut below 1/2, and may be as small as 1/4.
Digits format_for(const VectorKernels& kernels, int words) {
    return digits_for(kernels, word_bits * words + 4);
}

// Nanoseconds to cut one vector of numbers. A panel's result takes as long as four, and so does
// the start with a new vector.
double cutting_cost(int words) { return cutoffs.lane_packing * (0.6 * words + 5.5); }

// The digits are estimated, since this is asked for each panel.
double panel_cost(const VectorKernels& kernels, double terms, int words) {
    const double digits = double(word_bits * words + 16) / kernels.digit_bits(1);
    return (terms + 4) * cutting_cost(words) +
           terms * kernels.digit_product_cost * digits * (digits + 3) / 2;
}

}  // namespace

LaneSums::LaneSums(Index inner, int words)
    : scalars_(words), kernels_(backend().vector), inner_(inner) {
    entries_.reserve(inner);
}

double LaneSums::cost(Index rows, double terms, int words) {
    const double one_by_one = double(rows) * (terms + 1) * Scalars::term_cost(words);
    const VectorKernels* kernels = backend().vector;
    if (!kernels) return one_by_one;
    const Index panels = round_up_to(rows, kernels->lanes) / kernels->lanes;
    return std::min(one_by_one,
                    4 * cutting_cost(words) + double(panels) * panel_cost(*kernels, terms, words));
}

void LaneSums::set_vector(View x) {
    entries_.clear();
    only_shifts_ = true, is_cut_ = false;
    for (Index k = 0; k < x.rows; ++k) {
        if (is_zero(x.at(k, 0))) continue;
        entries_.push_back({x.at(k, 0), k, exponent_of(x.at(k, 0))});
        only_shifts_ = only_shifts_ && is_power_of_two(x.at(k, 0), scalars_.words);
    }
}

void LaneSums::multiply(View c, View a, Update update) {
    const double terms = double(entries_.size());
    Index top = 0;
    const double each = (terms + 1) * scalars_.term_cost();
    const Index filled = c.rows < max_lanes ? c.rows : c.rows / max_lanes * max_lanes;
    if (!only_shifts_ && filled > 1 && pays(filled, terms, c.words)) {
        const double panel = panel_cost(*kernels_, terms, c.words);
        for (; top < c.rows; top += kernels_->lanes) {
            const Index height = std::min<Index>(kernels_->lanes, c.rows - top);
            if (double(height) * each <= panel) break;
            multiply_panel(c.part(top, 0, height, 1), a.part(top, 0, height, a.columns), update);
        }
    }
    if (const Index rest = c.rows - top; rest > 0)
        sum_one_by_one(c.part(top, 0, rest, 1), a.part(top, 0, rest, a.columns), update);
}

void LaneSums::cut_vector() {
    const int lanes = kernels_->lanes;
    if (!vector_) {
        source_.words = scalars_.words;
        source_.format = format_for(*kernels_, scalars_.words);
        source_.length = fixed_length(source_.format);
        step_ = source_.format.count * lanes;
        const Index vectors = round_up_to(inner_, lanes) / lanes;
        memory_ = Memory((vectors + chunk + 1) * step_ + (source_.length + 3) * lanes);
        vector_ = memory_.get();
        digits_ = vector_ + vectors * step_;
        totals_ = digits_ + chunk * step_;
        source_.fixed = totals_ + step_ + 2 * lanes;
    }
    const Entry *entry = entries_.data(), *end = entry + entries_.size();
    for (Word* out = vector_; entry != end; out += step_) {
        for (int lane = 0; lane < lanes; ++lane) {
            source_.numbers[lane] = entry == end ? nullptr : entry->number;
            if (entry != end) source_.scales[lane] = entry++->exponent;
        }
        kernels_->pack(out, source_, 0, 1);
    }
    is_cut_ = true;
}

void LaneSums::multiply_panel(View c, View a, Update update) {
    const int lanes = kernels_->lanes, height = int(c.rows);
    Index tops[max_lanes], terms = 0, columns = 0;
    for (int lane = 0; lane < height; ++lane) {
        const Word* row = a.at(lane, 0);
        Index top = no_term, count = 0;
        for (const Entry& entry : entries_) {
            const Word* number = row + entry.position * a.column_step;
            if (is_zero(number)) continue;
            top = std::max(top, exponent_of(number) + entry.exponent);
            ++count;
        }
        tops[lane] = top;
        terms += count;
        columns = std::max(columns, count);
    }
    // Sparse rows seldom have the same columns.
    columns = std::min(Index(entries_.size()), (columns + terms) / 2);
    if (terms == 0) {
        if (update == Update::assign)
            for (int lane = 0; lane < height; ++lane) set_zero(c.at(lane, 0), c.words);
        return;
    }
    if (double(terms + height) * scalars_.term_cost() <
        panel_cost(*kernels_, double(columns), c.words))
        return sum_one_by_one(c, a, update);

    if (!is_cut_) cut_vector();
    Word* results[max_lanes] = {};
    for (int lane = 0; lane < lanes; ++lane) {
        source_.numbers[lane] = nullptr;
        if (lane >= height) continue;
        Word* result = c.at(lane, 0);
        if (tops[lane] == no_term) {
            if (update == Update::assign) set_zero(result, c.words);
            continue;
        }
        if (update != Update::assign && !is_zero(result))
            tops[lane] = std::max(tops[lane], exponent_of(result) - addend_bits);
        results[lane] = result;
        source_.numbers[lane] = a.at(lane, 0);
        source_.scales[lane] = tops[lane] + 2;
    }

    const Digits format = source_.format;
    std::fill_n(totals_, step_ + 2 * lanes, 0);
    DigitTerm waiting[chunk];
    int count = 0, chunks = 0, lane = 0;
    const Word* factors = vector_;
    for (const Entry& entry : entries_) {
        // The next panel's, for the scan of its exponents.
        if (entries_.size() > 16)
            for (int next = lanes; next < 2 * lanes; ++next)
                __builtin_prefetch(a.at(next, entry.position), 0, 2);
        Word* digits = digits_ + count * step_;
        if (kernels_->pack(digits, source_, entry.position * a.column_step, -entry.exponent - 1))
            waiting[count++] = {factors + lane, digits};
        if (++lane == lanes) lane = 0, factors += step_;
        if (count < chunk) continue;
        kernels_->accumulate(totals_, waiting, count, format.count);
        count = 0;
        if (++chunks % chunks_between_carries == 0) kernels_->carry(totals_, format);
    }
    if (count) kernels_->accumulate(totals_, waiting, count, format.count);
    kernels_->join(source_.fixed, source_.length - 1, totals_, format);
    kernels_->to_numbers(results, source_.scales, c.words, source_.fixed, source_.length - 1,
                         update);
}

void LaneSums::sum_one_by_one(View c, View a, Update update) {
    const Index count = Index(entries_.size());
    Term few[chunk];
    if (count > chunk) terms_.resize(inner_);
    Term* const terms = count > chunk ? terms_.data() : few;
    for (Index row = 0; row < c.rows; ++row) {
        Term* term = terms;
        for (const Entry& entry : entries_) *term++ = {entry.number, a.at(row, entry.position)};
        Word* out = c.at(row, 0);
        scalars_.sum(out, update == Update::assign ? nullptr : out, terms, count,
                     update == Update::subtract);
    }
}

}  // namespace clusdp
