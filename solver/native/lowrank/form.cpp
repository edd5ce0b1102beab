#include "lowrank/form.hpp"

#include <algorithm>
#include <unordered_map>

#include "arithmetic/dense/scalars.hpp"

namespace clusdp::factors {

namespace {

constexpr double fingerprint_noise = 1e-6;
constexpr int most_lookalikes = 16;
constexpr Index most_places_for_entry = 64;

// The same for a vector's multiples. Logarithms let the small entries of a graded vector count.
double fingerprint(const Vector& vector) {
    const Uncertain& first = vector.front().value;
    double sum = 0;
    for (const auto& [row, value] : vector)
        sum += scattered(row, 0) * (value.size() / first.size()).log2() +
               scattered(row, 1 + (value.is_negative() != first.is_negative()));
    return sum;
}

// For a member whose vector has been divided by `factor`.
void scale_coefficients(Form& form, Index member, const Uncertain& factor) {
    for (auto& [first, second, coefficient] : form.terms)
        for (const Index index : {first, second})
            if (index == member) coefficient = coefficient * factor;
}

Vector rounded(Vector vector) {
    for (Component& part : vector) part.value = part.value.without_last_word();
    return vector;
}

}  // namespace

double scattered(Index row, Index salt) {
    Word mixed = Word(row) << 8 | Word(salt);
    for (int round = 0; round < 3; ++round) {
        mixed = (mixed + 1) * 0x9e3779b97f4a7c15;
        mixed ^= mixed >> 29;
    }
    return double(Index(mixed)) * 0x1p-63;
}

void simplify_coefficients(Form& form, Magnitude accuracy) {
    std::vector<char> settled;
    for (const Member& member : form.members) settled.push_back(member.column != no_column);
    for (auto& [first, second, coefficient] : form.terms) {
        const Index free = settled[first] ? second : first;
        if (!settled[free]) {
            const Uncertain exact = coefficient.with_error({});
            const Uncertain factor = first == second ? exact.root_of_size() : exact;
            form.members[free].vector = plus_multiple({}, factor, form.members[free].vector);
            scale_coefficients(form, free, factor.reciprocal());
        }
        settled[first] = settled[second] = true;
        const Uncertain power = coefficient.nearest_power_of_two();
        const Magnitude change = (coefficient.with_error({}) - power).size();
        if (change < coefficient.error() && change < accuracy * power.size()) coefficient = power;
    }
}

Magnitude largest_difference(const Form& form, const Pattern& pattern, const Values& values) {
    const int words = values.numbers.words();
    const Scalars scalars(words);
    std::vector<Word> differences;
    differences.reserve(pattern.entries.size() * (words + 1));
    // A dense matrix has a table of all places, and a sparse one a map.
    Index height = pattern.rows.empty() ? 0 : pattern.rows.back() + 1;
    if (height * height > most_places_for_entry * Index(pattern.entries.size())) height = 0;
    std::vector<std::size_t> table(height * (height + 1) / 2);
    std::unordered_map<Index, std::size_t> others;
    const auto difference = [&](Index i, Index j) {
        if (i < j) std::swap(i, j);
        const Index place = i * (i + 1) / 2 + j;
        std::size_t& end = i < height ? table[place] : others[place];
        if (!end) differences.resize(end = differences.size() + words + 1);
        return &differences[end - words - 1];
    };
    for (Index at = 0; at < values.numbers.entries(); ++at)
        copy(difference(pattern.entries[at].row, pattern.entries[at].column),
             values.numbers.entry(at), words);

    std::vector<Vector> vectors;
    for (const Member& member : form.members) vectors.push_back(rounded(member.vector));
    Magnitude total = values.largest;  // bounds every partial sum
    Number scaled;
    for (const auto& [first, second, unrounded] : form.terms) {
        const Uncertain coefficient = unrounded.without_last_word();
        total += (coefficient.size() * largest_size(vectors[first]) * largest_size(vectors[second]))
                     .shifted(1);
        for (const auto& [i, left] : vectors[first]) {
            scalars.multiply(scaled, coefficient.number(), left.number());
            for (const auto& [j, right] : vectors[second]) {
                if (first == second && j > i) break;
                const Term term{scaled, right.number()}, twice[] = {term, term};
                Word* entry = difference(i, j);
                scalars.sum(entry, entry, twice, 1 + (first != second && i == j), true);
            }
        }
    }
    Magnitude largest;
    for (std::size_t start = 0; start < differences.size(); start += words + 1)
        largest = std::max(largest, Magnitude::of(&differences[start]));
    const Magnitude steps(double(2 * form.terms.size() + 1));
    return largest + (total * steps).shifted(guard_bits - Index(word_bits) * words);
}

std::pair<Member, Uncertain> Dictionary::find_multiple(const Vector& vector) const {
    if (vector.size() == 1) {
        const auto& [row, value] = vector.front();
        return {{{{row, Uncertain::one(value.words())}}, row}, value};
    }
    const double key = fingerprint(vector);
    auto next = by_fingerprint_.lower_bound(key - fingerprint_noise);
    for (int tries = 0; tries < most_lookalikes; ++tries, ++next) {
        if (next == by_fingerprint_.end() || next->first > key + fingerprint_noise) break;
        const Vector& known = vectors[next->second];
        if (const Uncertain factor = ratio(vector, known); !factor.is_zero())
            return {{known, size + next->second}, factor};
    }
    return {};
}

void Dictionary::substitute(Form& form) const {
    for (Index at = 0; at < Index(form.members.size()); ++at) {
        Member& member = form.members[at];
        if (member.column != no_column || member.vector.empty()) continue;
        auto [known, factor] = find_multiple(member.vector);
        const auto is_taken = [column = known.column](const Member& other) {
            return other.column == column;
        };
        if (factor.is_zero() || std::any_of(form.members.begin(), form.members.end(), is_taken))
            continue;
        member = std::move(known);
        scale_coefficients(form, at, factor);
    }
}

void Dictionary::enter(Form& form) {
    for (const Form::Term& term : form.terms) {
        for (const Index at : {term.first, term.second}) {
            Member& member = form.members[at];
            if (member.column != no_column) continue;
            member.column = size + Index(vectors.size());
            if (!member.vector.empty())
                by_fingerprint_.emplace(fingerprint(member.vector), Index(vectors.size()));
            vectors.push_back(member.vector);
        }
    }
}

}  // namespace clusdp::factors
