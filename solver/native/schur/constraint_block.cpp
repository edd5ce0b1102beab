#include "schur/constraint_block.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

constexpr Index unused = -1, smallest_table = 256;
constexpr double most_repeated_squares = 1.25;  // for each vector, if each is to get its own copy

void require_below(const std::vector<Index>& indices, Index limit, const char* message) {
    for (const Index index : indices) require(index >= 0 && index < limit, message);
}

void require_consistent(const SparseEntries& entries, int words) {
    require(Index(entries.rows.size()) == entries.values.entries() &&
                entries.columns.size() == entries.rows.size() && entries.values.words() == words,
            "the rows, columns and values of a sparse matrix do not match");
}

}  // namespace

ConstraintBlock::ConstraintBlock(Index block_size, bool is_diagonal, Index constraint_count,
                                 const std::vector<Index>& owners, const SparseEntries& terms,
                                 const SparseEntries& vectors)
    : size(block_size),
      diagonal(is_diagonal),
      words(terms.values.words()),
      coefficients_(terms.values) {
    require_consistent(terms, words);
    require_consistent(vectors, words);
    require(owners.size() == terms.rows.size(), "each term needs one constraint");
    require_below(owners, constraint_count, "a term's constraint is out of range");
    require_below(vectors.rows, size, "a vector is longer than its block");
    require(!diagonal || (terms.rows == terms.columns && vectors.rows.empty()),
            "a diagonal block has only diagonal entries");

    const std::vector<char> exists = existing_columns(terms, vectors);
    std::vector<Index> sources;
    for (Index at = 0; at < terms.values.entries(); ++at)
        if (!is_zero(terms.values.entry(at)) && exists[terms.rows[at]] && exists[terms.columns[at]])
            sources.push_back(at);
    rank_constraints(owners, sources);

    std::vector<Place> spots;
    for (const Index at : sources) spots.push_back({terms.rows[at], terms.columns[at]});
    dictionary_size = size;
    if (Index(exists.size()) > size) fill_dictionary(renumber_columns(spots), vectors);
    number_places(spots);
    if (!diagonal) collect_rows();

    coefficients_ = Blocks::matrix(Index(sources.size()), 1, words, Blocks::Fill::nothing);
    for (Index entry = 0; entry < entry_count(); ++entry)
        copy(coefficients_.entry(entry), terms.values.entry(sources[entry]), words);
    if (dictionary) absorb_coefficients();

    const Index width = Index(places.size());
    is_table_ = !dictionary && entry_count() >= smallest_table &&
                entry_count() == width * Index(constraints.size());
    for (Index entry = 0; is_table_ && entry < entry_count(); ++entry)
        is_table_ = entry_places[entry] == entry % width && entry_ranks[entry] == entry / width;
}

// Of those up to the last that a term names. A vector with no entries is zero, and so are its
// terms.
std::vector<char> ConstraintBlock::existing_columns(const SparseEntries& terms,
                                                    const SparseEntries& vectors) const {
    Index named = size;
    for (const auto* indices : {&terms.rows, &terms.columns}) {
        require_below(*indices, diagonal ? size : Index(1) << 31, "a term is outside its block");
        for (const Index index : *indices) named = std::max(named, index + 1);
    }
    require_below(vectors.columns, Index(1) << 31, "a vector's number is out of range");
    std::vector<char> exists(named, false);
    std::fill(exists.begin(), exists.begin() + size, true);
    for (const Index column : vectors.columns)
        if (size + column < named) exists[size + column] = true;
    return exists;
}

// Leaves out the columns that no entry has. Returns the old number of each new column.
std::vector<Index> ConstraintBlock::renumber_columns(std::vector<Place>& spots) {
    std::vector<Index> originals;
    bool squares = !spots.empty();
    for (const Place& spot : spots) {
        originals.insert(originals.end(), {spot.row, spot.column});
        squares = squares && spot.row == spot.column;
    }
    std::sort(originals.begin(), originals.end());
    originals.erase(std::unique(originals.begin(), originals.end()), originals.end());
    if (!squares || double(spots.size()) > most_repeated_squares * double(originals.size())) {
        for (Place& spot : spots)
            for (Index* index : {&spot.row, &spot.column})
                *index = std::lower_bound(originals.begin(), originals.end(), *index) -
                         originals.begin();
        return originals;
    }
    originals.clear();
    layer_starts.push_back(0);
    for (Index layer = 0; originals.size() < spots.size(); ++layer) {
        for (const Constraint& constraint : constraints) {
            if (constraint.first + layer >= constraint.last) break;
            Place& spot = spots[constraint.first + layer];
            originals.push_back(spot.row);
            spot.row = spot.column = Index(originals.size()) - 1;
        }
        layer_starts.push_back(Index(originals.size()));
    }
    return originals;
}

void ConstraintBlock::fill_dictionary(const std::vector<Index>& originals,
                                      const SparseEntries& vectors) {
    dictionary_size = Index(originals.size());
    dictionary = Blocks::matrix(dictionary_size, size, words);
    const View rows = dictionary->view();
    const Scalars scalars(words);
    std::unordered_multimap<Index, Index> copies;
    for (Index column = 0; column < dictionary_size; ++column) {
        if (originals[column] < size)
            set_power_of_two(rows.at(column, originals[column]), 0, words);
        else copies.emplace(originals[column] - size, column);
    }
    for (Index at = 0; at < vectors.values.entries(); ++at) {
        for (auto [copy, end] = copies.equal_range(vectors.columns[at]); copy != end; ++copy) {
            Word* entry = rows.at(copy->second, vectors.rows[at]);
            scalars.add(entry, entry, vectors.values.entry(at));
        }
    }
    supports_.resize(dictionary_size);
    for (Index column = 0; column < dictionary_size; ++column)
        for (Index i = 0; i < size; ++i)
            if (!is_zero(rows.at(column, i))) supports_[column].push_back(i);
}

// Sorts `sources`, the given terms that are not zero, into the order of the entries.
void ConstraintBlock::rank_constraints(const std::vector<Index>& owners,
                                       std::vector<Index>& sources) {
    std::unordered_map<Index, Index> slots;  // a block may have few of its cluster's constraints
    for (const Index at : sources) ++slots[owners[at]];
    for (const auto& [index, count] : slots) constraints.push_back({index, 0, count, 0, 0, {}});
    // Among equals the last comes first, so that rows of the Schur matrix's lower half are filled.
    std::sort(constraints.begin(), constraints.end(), [](const Constraint& a, const Constraint& b) {
        return a.last != b.last ? a.last > b.last : a.index > b.index;
    });
    for (Constraint& constraint : constraints) {
        slots[constraint.index] = constraint.first = Index(entry_ranks.size());
        constraint.last += constraint.first;
        entry_ranks.resize(constraint.last, &constraint - constraints.data());
    }
    std::vector<Index> sorted(sources.size());
    for (const Index at : sources) sorted[slots[owners[at]]++] = at;
    sources = std::move(sorted);
}

void ConstraintBlock::number_places(const std::vector<Place>& spots) {
    std::unordered_map<Index, Index> numbers;
    std::vector<char> column_seen(dictionary_size, false);
    entry_places.resize(spots.size());
    for (auto constraint = constraints.rbegin(); constraint != constraints.rend(); ++constraint) {
        for (Index entry = constraint->first; entry < constraint->last; ++entry) {
            const auto [i, j] = spots[entry];
            const Place place{std::max(i, j), std::min(i, j)};
            const auto [found, is_new] = numbers.try_emplace(
                place.row * dictionary_size + place.column, Index(places.size()));
            entry_places[entry] = found->second;
            if (!is_new) continue;
            places.push_back(place);
            for (const Index column : {place.column, place.row})
                if (!column_seen[column])
                    column_seen[column] = true, column_order.push_back(column);
        }
        constraint->places_left = Index(places.size());
        constraint->columns_left = Index(column_order.size());
    }

    place_starts.assign(places.size() + 1, 0);
    for (const Index place : entry_places) ++place_starts[place + 1];
    std::partial_sum(place_starts.begin(), place_starts.end(), place_starts.begin());
    std::vector<Index> next = place_starts;
    place_entries.resize(entry_places.size());
    for (Index entry = 0; entry < entry_count(); ++entry)
        place_entries[next[entry_places[entry]]++] = entry;

    if (!dictionary) return;
    column_places_.resize(dictionary_size);
    for (Index place = 0; place < Index(places.size()); ++place) {
        column_places_[places[place].row].push_back(place);
        if (places[place].row != places[place].column)
            column_places_[places[place].column].push_back(place);
    }
}

// A vector that only one entry has takes that entry's size, and leaves it 1 or -1.
void ConstraintBlock::absorb_coefficients() {
    const Scalars scalars(words);
    const auto is_private = [&](Index column) { return column_places_[column].size() == 1; };
    Number factor;
    for (Index place = 0; place < Index(places.size()); ++place) {
        const auto [row, column] = places[place];
        Word* value = coefficients_.entry(place_entries[place_starts[place]]);
        if (place_starts[place + 1] - place_starts[place] > 1 || is_power_of_two(value, words) ||
            !(is_private(row) || is_private(column)))
            continue;
        const bool negative = is_negative(value);
        if (negative) negate(value);
        copy(factor, value, words);
        if (row == column) {
            scalars.reciprocal_root(factor, value);
            scalars.multiply(factor, factor, value);
        }
        const Index scaled = is_private(row) ? row : column;
        for (const Index i : supports_[scaled]) {
            Word* entry = dictionary->view().at(scaled, i);
            scalars.multiply(entry, entry, factor);
        }
        set_power_of_two(value, 0, words);
        if (negative) negate(value);
    }
}

void ConstraintBlock::collect_rows() {
    std::vector<Index> slots(dictionary_size, unused);
    column_last_ranks.assign(dictionary_size, unused);
    for (Constraint& constraint : constraints) {
        std::vector<Row>& rows = constraint.rows;
        const auto enter = [&](Index row, Index column, Index entry) {
            if (slots[row] == unused) slots[row] = Index(rows.size()), rows.push_back({row, {}});
            rows[slots[row]].entries.emplace_back(entry, column);
            column_last_ranks[row] = entry_ranks[entry];
        };
        for (Index entry = constraint.first; entry < constraint.last; ++entry) {
            const auto [row, column] = places[entry_places[entry]];
            enter(row, column, entry);
            if (row != column) enter(column, row, entry);
        }
        for (const Row& row : rows) slots[row.index] = unused;
        std::stable_sort(rows.begin(), rows.end(), [](const Row& a, const Row& b) {
            return a.entries.size() > b.entries.size();
        });
    }
}

}  // namespace clusdp
