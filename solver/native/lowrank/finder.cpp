#include "lowrank/finder.hpp"

#include <algorithm>
#include <tuple>

#include "arithmetic/core/threads.hpp"
#include "lowrank/arrows.hpp"
#include "lowrank/sharing.hpp"
#include "lowrank/terms.hpp"

namespace clusdp::factors {

namespace {

// A shared vector brings the rounding of the matrix that it came from, whose relative size varies
// tenfold with the leading digits.
constexpr Index bits_for_sharing = 4;
constexpr double nanoseconds_for_entry = 300;

int checked_precision(int words) {
    require(words >= 1 && words < max_words, "the precision is out of range");
    return words;
}

// A rough count of what a form costs in an iteration.
Index burden(const Form& form) {
    const auto is_new = [](const Member& member) { return member.column == no_column; };
    return Index(form.terms.size()) +
           2 * std::count_if(form.members.begin(), form.members.end(), is_new);
}

}  // namespace

// Collects the forms, one after the other, so that the result does not depend on the threads.
class Finder::Assembly {
public:
    explicit Assembly(const Finder& finder)
        : finder_(finder), dictionary_(finder.size), done_(finder.patterns.size(), false) {}

    void add_arrow(Index at) {
        const Pattern& pattern = finder_.patterns[at];
        const Values values(pattern, finder_.numerals_, Rounding(finder_.words), finder_.words + 1,
                            parser_);
        if (!values.in_range || values.largest.is_zero()) return;
        for (const Dictionary* known : {&std::as_const(dictionary_), &no_vectors_})
            if (accept(arrow_form(pattern, values, *known), at, values, values.largest_error))
                return;
    }

    void add_low_rank(const std::vector<Index>& order) {
        std::vector<const LowRank*> matrices;
        for (const Index at : order) matrices.push_back(&finder_.eliminated_[at]->matrix);
        Sharing sharing(matrices, dictionary_);
        for (Index k = 0; k < Index(order.size()); ++k) {
            const LowRank& matrix = *matrices[k];
            const Form own = low_rank_form(matrix, {}, finder_.size);
            std::vector<Form> choices{own};
            if (const auto shared = sharing.shared_vectors(k); !shared.empty())
                choices.push_back(low_rank_form(matrix, shared, finder_.size));
            for (Form& form : choices) dictionary_.substitute(form);
            if (choices.size() > 1 && burden(choices[1]) <= burden(choices[0]) + credit(choices[1]))
                std::swap(choices[0], choices[1]);
            choices.push_back(own);
            for (Form& form : choices)
                if (accept(std::move(form), order[k], finder_.eliminated_[order[k]]->values,
                           matrix.noise))
                    break;
        }
    }

    Factors finish() {
        for (Index column = 0; column < Index(dictionary_.vectors.size()); ++column)
            for (const auto& [row, value] : dictionary_.vectors[column])
                append(out_.vectors, row, column, value);
        for (std::size_t at = 0; at < done_.size(); ++at)
            if (!done_[at])
                for (const auto& entry : finder_.patterns[at].entries)
                    out_.plain.push_back(entry.source);
        // Plain entries are rounded too, and magnitudes have only a double's digits.
        out_.deviation = std::max(out_.deviation * Magnitude(1 + 0x1p-20),
                                  Magnitude(1, -Index(word_bits) * finder_.words));
        return std::move(out_);
    }

private:
    static void append(Factors::Entries& to, Index row, Index column, const Uncertain& value) {
        to.rows.push_back(row);
        to.columns.push_back(column);
        to.values.push_back(value.without_last_word());
    }

    // For the vectors that later matrices will not have to add.
    static Index credit(const Form& form) { return Index(form.members.size()); }

    bool accept(Form form, Index at, const Values& values, Magnitude noise) {
        const Pattern& pattern = finder_.patterns[at];
        simplify_coefficients(form, noise.shifted(bits_for_sharing - 1) / values.largest);
        const Magnitude difference = largest_difference(form, pattern, values);
        if (noise.shifted(bits_for_sharing) < difference) return false;
        dictionary_.enter(form);
        for (const auto& [first, second, coefficient] : form.terms) {
            const Index i = form.members[first].column, j = form.members[second].column;
            out_.owners.push_back(pattern.constraint);
            append(out_.terms, std::min(i, j), std::max(i, j), coefficient);
        }
        out_.deviation = std::max(out_.deviation, difference / values.largest);
        return done_[at] = true;
    }

    const Finder& finder_;
    const Dictionary no_vectors_{0};
    Dictionary dictionary_;
    std::vector<bool> done_;
    Exact parser_;
    Factors out_;
};

Finder::Finder(Index block_size, std::vector<Pattern> found, const Texts& numerals,
               int result_words)
    : size(block_size),
      words(checked_precision(result_words)),
      patterns(std::move(found)),
      rounding(numerals, words),
      numerals_(numerals),
      eliminated_(patterns.size()) {}

std::vector<Index> Finder::find_ranks(const std::vector<Index>& limits) {
    require(limits.size() == patterns.size(), "each matrix needs one limit");
    std::vector<Index> ranks(patterns.size(), -1), chosen;
    double entries = 0;
    for (Index at = 0; at < Index(patterns.size()); ++at) {
        eliminated_[at].reset();
        if (limits[at] > 0) chosen.push_back(at), entries += double(patterns[at].entries.size());
    }
    if (chosen.empty()) return ranks;
    parallel_ranges(
        Index(chosen.size()), 16, entries * nanoseconds_for_entry, [&](Index first, Index last) {
            Exact parser;
            for (Index k = first; k < last; ++k) {
                const Index at = chosen[k];
                Values values(patterns[at], numerals_, rounding, words + 1, parser);
                if (!values.in_range) continue;
                auto matrix = eliminate(patterns[at], values, rounding.error_of_zero(), limits[at]);
                if (!matrix) continue;
                ranks[at] = Index(matrix->columns.size());
                if (ranks[at] > 0) eliminated_[at] = {std::move(values), std::move(*matrix)};
            }
        });
    return ranks;
}

Factors Finder::factors(std::vector<Index> low_rank, std::vector<Index> arrows) const {
    std::vector<bool> taken(patterns.size(), false);
    for (const auto* list : {&low_rank, &arrows}) {
        for (const Index at : *list) {
            require(at >= 0 && at < Index(taken.size()) && !taken[at], "no such matrix is left");
            require(list == &arrows || eliminated_[at], "a matrix is not known to be of low rank");
            taken[at] = true;
        }
    }
    // Simple matrices show their vectors best, and the most accurate copy is the one to keep.
    std::stable_sort(arrows.begin(), arrows.end(), [&](Index a, Index b) {
        return patterns[a].cover.size() < patterns[b].cover.size();
    });
    const auto key = [&](Index at) {
        const auto& [values, matrix] = *eliminated_[at];
        return std::make_pair(matrix.columns.size(),
                              (matrix.noise / values.largest).exponent() >> 3);
    };
    std::stable_sort(low_rank.begin(), low_rank.end(),
                     [&](Index a, Index b) { return key(a) < key(b); });

    Assembly assembly(*this);
    for (const Index at : arrows) assembly.add_arrow(at);
    assembly.add_low_rank(low_rank);
    return assembly.finish();
}

}  // namespace clusdp::factors
