#include "lowrank/pattern.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace clusdp::factors {

namespace {

constexpr Index shortest_shaft = 4;
constexpr std::size_t most_shafts = 8;
constexpr Index largest_exponent = max_binary_exponent / 8;

// Greedy: the row with the most entries that are not covered yet. `degrees` is all zeros.
void find_cover(Pattern& pattern, std::vector<Index>& degrees) {
    pattern.uncovered = Index(pattern.entries.size());
    if (pattern.uncovered < shortest_shaft) return;
    std::vector<Pattern::Entry> left = pattern.entries;
    while (pattern.cover.size() < most_shafts) {
        for (const auto& entry : left)
            if (entry.row != entry.column) ++degrees[entry.row], ++degrees[entry.column];
        const Index shaft =
            *std::max_element(pattern.rows.begin(), pattern.rows.end(),
                              [&](Index a, Index b) { return degrees[a] < degrees[b]; });
        const Index length = degrees[shaft];
        for (const Index row : pattern.rows) degrees[row] = 0;
        if (length < shortest_shaft) break;
        pattern.cover.push_back(shaft);
        const auto covered = [&](const auto& at) { return at.row == shaft || at.column == shaft; };
        left.erase(std::remove_if(left.begin(), left.end(), covered), left.end());
    }
    pattern.uncovered = Index(left.size());
}

// Rows that start in different columns are independent. `starts` is all zeros.
void bound_rank(Pattern& pattern, std::vector<Index>& starts) {
    for (auto entry = pattern.entries.rbegin(); entry != pattern.entries.rend(); ++entry)
        starts[entry->column] = entry->row + 1, starts[entry->row] = entry->column + 1;
    std::vector<Index> columns;
    for (const Index row : pattern.rows) columns.push_back(std::exchange(starts[row], 0));
    std::sort(columns.begin(), columns.end());
    pattern.least_rank = std::unique(columns.begin(), columns.end()) - columns.begin();
}

}  // namespace

std::vector<Pattern> find_patterns(Index size, const std::vector<Index>& owners,
                                   const std::vector<Index>& rows,
                                   const std::vector<Index>& columns) {
    require(size >= 0 && rows.size() == owners.size() && columns.size() == owners.size(),
            "the rows, columns and constraints of a block do not match");
    std::vector<Index> order(owners.size());
    std::iota(order.begin(), order.end(), 0);
    if (!std::is_sorted(owners.begin(), owners.end()))
        std::sort(order.begin(), order.end(), [&](Index a, Index b) {
            return std::tie(owners[a], a) < std::tie(owners[b], b);
        });

    std::vector<Pattern> patterns;
    for (const Index at : order) {
        const auto [column, row] = std::minmax(rows[at], columns[at]);
        require(column >= 0 && row < size, "a term is outside its block");
        if (patterns.empty() || patterns.back().constraint != owners[at])
            patterns.emplace_back().constraint = owners[at];
        patterns.back().entries.push_back({row, column, at});
    }
    std::vector<Index> marks(size);
    for (Pattern& pattern : patterns) {
        std::sort(pattern.entries.begin(), pattern.entries.end(), [](const auto& a, const auto& b) {
            return std::tie(a.row, a.column) < std::tie(b.row, b.column);
        });
        for (const auto& entry : pattern.entries)
            for (const Index row : {entry.row, entry.column})
                if (!marks[row]++) pattern.rows.push_back(row);
        std::sort(pattern.rows.begin(), pattern.rows.end());
        for (const Index row : pattern.rows) marks[row] = 0;
        find_cover(pattern, marks);
        bound_rank(pattern, marks);
    }
    return patterns;
}

bool has_repeats(const Pattern& pattern) {
    const auto same = [](const auto& a, const auto& b) {
        return a.row == b.row && a.column == b.column;
    };
    return std::adjacent_find(pattern.entries.begin(), pattern.entries.end(), same) !=
           pattern.entries.end();
}

Values::Values(const Pattern& pattern, const Texts& numerals, const Rounding& rounding, int words,
               Exact& parser)
    : numbers(Blocks::matrix(Index(pattern.entries.size()), 1, words, Blocks::Fill::nothing)) {
    errors.reserve(pattern.entries.size());
    for (const auto& entry : pattern.entries) {
        const Spelling spelling = spell(numerals[entry.source]);
        Word* number = numbers.entry(Index(errors.size()));
        parser.assign(spelling);
        parser.round_into(number, words);
        const Magnitude size = Magnitude::of(number);
        errors.push_back(size.is_zero() ? rounding.error_of_zero()
                                        : rounding.error(spelling, size));
        largest = std::max(largest, size);
        largest_error = std::max(largest_error, errors.back());
        in_range &= std::abs(exponent_of(number)) <= largest_exponent;
    }
}

}  // namespace clusdp::factors
