// A block's constraint matrices as linear maps.
#include "arithmetic/core/cutoffs.hpp"
#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "schur/constraint_block.hpp"
#include "schur/exact/exact_vectors.hpp"

namespace clusdp {

namespace {

// Dense data is far larger than the cache.
void fetch(const Word* number, int words) {
    __builtin_prefetch(number), __builtin_prefetch(number + words);
}

// The upper triangular T with T + T^T = matrix: v^T T v takes half the work of v^T matrix v.
Blocks upper_half(View matrix) {
    const Blocks half = Blocks::matrix(matrix.rows, matrix.rows, matrix.words);
    for (Index i = 0; i < matrix.rows; ++i) {
        std::copy(matrix.at(i, i), matrix.at(i, matrix.rows), half.view().at(i, i));
        shift(half.view().at(i, i), -1);
    }
    return half;
}

}  // namespace

double ConstraintBlock::keep_residues(double most_bytes) {
    if (layer_starts.empty()) return 0;
    const double bytes = ExactVectors::bytes(dictionary_size, size, words);
    if (bytes > most_bytes || ExactVectors::map_cost(dictionary_size, size, words) > map_cost())
        return 0;
    has_exact_pairings_ =
        ExactVectors::pairings_cost(dictionary_size, size, words) < pairings_cost();
    exact_ = std::make_shared<ExactVectors>(*dictionary);
    return bytes;
}

double ConstraintBlock::map_cost() const {
    const double term = Scalars(words).term_cost();
    const double sums = term * double(entry_count() + Index(places.size()));
    if (!dictionary) return sums;
    if (exact_) return sums + ExactVectors::map_cost(dictionary_size, size, words);
    return sums + term * double(Index(places.size()) * size) +
           product_cost(dictionary_size, size, size, words);
}

double ConstraintBlock::pairings_cost() const {
    if (has_exact_pairings_) return ExactVectors::pairings_cost(dictionary_size, size, words);
    return product_cost(dictionary_size, size, size + dictionary_size / 2, words);
}

void ConstraintBlock::combine(View out, View x) const {
    if (is_table_) return combine_table(out, x);
    const Scalars scalars(words);
    const Index place_count = Index(places.size());
    const Blocks sums =
        Blocks::matrix(dictionary ? place_count : 0, 1, words, Blocks::Fill::nothing);
    parallel_ranges(
        place_count, 32, scalars.term_cost() * double(entry_count()), [&](Index first, Index last) {
            Terms terms;
            for (Index place = first; place < last; ++place) {
                terms.clear();
                for (Index at = place_starts[place]; at < place_starts[place + 1]; ++at) {
                    const Index entry = place_entries[at];
                    fetch(coefficient(entry), words);
                    terms.push_back(
                        {coefficient(entry), x.at(constraints[entry_ranks[entry]].index, 0)});
                }
                const auto [row, column] = places[place];
                Word* sum = dictionary ? sums.entry(place) : out.at(row, diagonal ? 0 : column);
                scalars.sum(sum, nullptr, terms.data(), Index(terms.size()));
                if (!dictionary && row != column) copy(out.at(column, row), sum, words);
            }
        });
    if (!dictionary || combine_exactly(out, sums)) return;
    if (!layer_starts.empty() && double(size) >= cutoffs.roots_size)
        return combine_squares(out, sums);

    const View vectors = dictionary->view();
    // With M = N + N^T, an entry may go to either of its rows, and takes the shorter vector along.
    double spared_terms = 0;
    for (const auto [row, column] : places)
        if (row != column)
            spared_terms += double(std::max(supports_[row].size(), supports_[column].size()));
    const bool halved = 2 * scalars.term_cost() * spared_terms >
                        product_cost(size, dictionary_size, size, words) / 2;
    const Blocks weighted = Blocks::matrix(dictionary_size, size, words);  // M * V^T or N * V^T
    parallel_ranges(dictionary_size, 8, scalars.term_cost() * double(place_count * size),
                    [&](Index first, Index last) {
                        for (Index row = first; row < last; ++row)
                            weigh_row(weighted.view(), row, sums, halved);
                    });
    multiply(out, vectors.transposed(), weighted.view(), Update::assign,
             halved ? Part::whole : Part::lower);
    if (halved) {
        Sums additions(words);
        for (Index i = 0; i < size; ++i)
            for (Index j = 0; j <= i; ++j) additions.add(out.at(i, j), out.at(i, j), out.at(j, i));
    }
    mirror(out);
}

void ConstraintBlock::weigh_row(View rows, Index row, const Blocks& weights, bool halved) const {
    const Scalars scalars(words);
    const auto rank = [&](Index column) { return std::pair(supports_[column].size(), column); };
    for (const Index place : column_places_[row]) {
        const Index other = places[place].row + places[place].column - row;
        if (halved && rank(other) > rank(row)) continue;
        for (const Index i : supports_[other]) {
            const Term term{weights.entry(place), dictionary->entry(other * size + i),
                            header(halved && other == row ? -1 : 0, false)};
            scalars.sum(rows.at(row, i), rows.at(row, i), &term, 1);
        }
    }
}

View ConstraintBlock::table() const {
    const Index width = Index(places.size()), step = words + 1;
    return {coefficients_.entry(0), Index(constraints.size()), width, width * step, step, words};
}

void ConstraintBlock::combine_table(View out, View x) const {
    const Index count = Index(constraints.size()), width = Index(places.size());
    const Blocks work({{count, 1, false}, {width, 1, false}}, words, Blocks::Fill::nothing);
    for (Index rank = 0; rank < count; ++rank)
        copy(work.entry(rank), x.at(constraints[rank].index, 0), words);
    multiply(work.view(1), table().transposed(), work.view(0));
    for (Index place = 0; place < width; ++place)
        copy(out.at(places[place].row, diagonal ? 0 : places[place].column),
             work.entry(count + place), words);
    if (!diagonal) mirror(out);
}

bool ConstraintBlock::combine_exactly(View out, const Blocks& weights) const {
    if (!exact_) return false;
    std::vector<const Word*> by_column;
    for (const auto& own : column_places_) by_column.push_back(weights.entry(own[0]));
    if (!exact_->combine(out, by_column)) return false;
    mirror(out);
    return true;
}

// As G^T G - H^T H, which packs each vector once. `weights` has one for each place.
void ConstraintBlock::combine_squares(View out, const Blocks& weights) const {
    const Scalars scalars(words);
    for (const bool negative : {false, true}) {
        std::vector<Index> columns;
        const auto weight_of = [&](Index column) {
            return weights.entry(column_places_[column][0]);
        };
        for (Index column = 0; column < dictionary_size; ++column)
            if (!is_zero(weight_of(column)) && is_negative(weight_of(column)) == negative)
                columns.push_back(column);
        const Index count = Index(columns.size());
        const Blocks scaled = Blocks::matrix(count, size, words, Blocks::Fill::nothing);
        const View rows = scaled.view(), vectors = dictionary->view();
        parallel_ranges(
            count, 8, scalars.term_cost() * double(count * size), [&](Index first, Index last) {
                Number weight, root;
                for (Index row = first; row < last; ++row) {
                    copy(weight, weight_of(columns[row]), words);
                    if (negative) negate(weight);
                    scalars.reciprocal_root(root, weight);
                    scalars.multiply(root, root, weight);
                    for (Index i = 0; i < size; ++i)
                        scalars.multiply(rows.at(row, i), root, vectors.at(columns[row], i));
                }
            });
        if (count > 0)
            multiply(out, rows.transposed(), rows, negative ? Update::subtract : Update::assign,
                     Part::lower);
    }
    mirror(out);
}

// The entries of V^T * matrix * V at the places, twice for those that have a mirror image.
void ConstraintBlock::pair_at_places(const Blocks& weights, View matrix) const {
    const Scalars scalars(words);
    const Index place_count = Index(places.size());
    if (exact_) {
        const Blocks lengths = Blocks::matrix(dictionary_size, 1, words, Blocks::Fill::nothing);
        if (exact_->lengths(lengths.view(), matrix)) {
            for (Index place = 0; place < place_count; ++place)
                copy(weights.entry(place), lengths.entry(places[place].row), words);
            return;
        }
    }
    const Blocks images =
        Blocks::matrix(dictionary ? dictionary_size : 0, size, words, Blocks::Fill::nothing);
    const bool squares = !layer_starts.empty();
    if (squares) multiply(images.view(), dictionary->view(), upper_half(matrix).view());
    else if (dictionary) multiply(images.view(), dictionary->view(), matrix);
    const double place_cost = dictionary ? scalars.term_cost() * double(size) : 4;
    parallel_ranges(
        place_count, dictionary ? 8 : 512, place_cost * double(place_count),
        [&](Index first, Index last) {
            Terms terms;
            for (Index place = first; place < last; ++place) {
                auto [row, column] = places[place];
                if (dictionary) {
                    if (supports_[row].size() < supports_[column].size()) std::swap(row, column);
                    terms.clear();
                    for (const Index i : supports_[column])
                        terms.push_back(
                            {images.entry(row * size + i), dictionary->entry(column * size + i)});
                    scalars.sum(weights.entry(place), nullptr, terms.data(), Index(terms.size()));
                } else {
                    copy(weights.entry(place), matrix.at(row, diagonal ? 0 : column), words);
                }
                shift(weights.entry(place), squares || row != column);
            }
        });
}

void ConstraintBlock::inner(View out, View matrix) const {
    const Scalars scalars(words);
    const Blocks weights = Blocks::matrix(Index(places.size()), 1, words, Blocks::Fill::nothing);
    pair_at_places(weights, matrix);
    if (is_table_) return multiply(out, table(), weights.view());
    parallel_ranges(
        Index(constraints.size()), 8, scalars.term_cost() * double(entry_count()),
        [&](Index first, Index last) {
            Terms terms;
            for (Index rank = first; rank < last; ++rank) {
                terms.clear();
                for (Index entry = constraints[rank].first; entry < constraints[rank].last;
                     ++entry) {
                    fetch(coefficient(entry), words);
                    terms.push_back({coefficient(entry), weights.entry(entry_places[entry])});
                }
                scalars.sum(out.at(rank, 0), nullptr, terms.data(), Index(terms.size()));
            }
        });
}

Blocks ConstraintBlock::pairings(View matrix) const {
    const Blocks out =
        Blocks::matrix(dictionary_size, dictionary_size, words, Blocks::Fill::nothing);
    if (!has_exact_pairings_ || !exact_->pairings(out.view(), matrix)) {
        const Blocks images = Blocks::matrix(dictionary_size, size, words, Blocks::Fill::nothing);
        multiply(images.view(), dictionary->view(), matrix);
        multiply(out.view(), images.view(), dictionary->view().transposed(), Update::assign,
                 Part::lower);
    }
    mirror(out.view());
    return out;
}

}  // namespace clusdp
