#include "lowrank/arrows.hpp"

#include <algorithm>
#include <unordered_map>

#include "lowrank/elimination.hpp"

namespace clusdp::factors {

namespace {

constexpr Index most_compared = 512;  // keeps the work linear in the number of matrices

class Arrow {
public:
    Arrow(const Pattern& pattern, const Values& values)
        : cover_(pattern.cover),
          count_(Index(cover_.size())),
          one_(Uncertain::one(values.numbers.words())),
          largest_(values.largest),
          shafts_(count_),
          crossings_(count_, std::vector<Uncertain>(count_)) {
        const auto shaft_of = [&](Index row) {
            return std::find(cover_.begin(), cover_.end(), row) - cover_.begin();
        };
        // The entries come row by row, so each shaft's come by rising row too.
        for (Index at = 0; at < values.numbers.entries(); ++at) {
            const Uncertain value(values.numbers.entry(at), one_.words(), values.errors[at]);
            if (value.is_zero()) continue;
            const Index row = pattern.entries[at].row, column = pattern.entries[at].column;
            const Index i = shaft_of(row), j = shaft_of(column);
            if (i < count_ && j < count_) crossing(i, j) = value;
            else if (i < count_) shafts_[i].push_back({column, value});
            else if (j < count_) shafts_[j].push_back({row, value});
            else add_entry(row, column, value);
        }
    }

    Form run(const Dictionary& dictionary) {
        std::vector<Index> unknown;
        for (Index i = 0; i < count_; ++i)
            if (!take_known(i, dictionary)) unknown.push_back(i);
        for (const Index i : unknown) take_new(i);
        for (Index i = 0; i < count_; ++i)
            for (Index j = 0; j <= i; ++j) add_entry(cover_[i], cover_[j], crossing(i, j));
        return std::move(form_);
    }

private:
    Uncertain& crossing(Index i, Index j) { return crossings_[std::max(i, j)][std::min(i, j)]; }

    Index unit(Index row) {
        const auto [found, is_new] = units_.try_emplace(row, Index(form_.members.size()));
        if (is_new) form_.add({{{row, one_}}, row});
        return found->second;
    }
    void add_entry(Index row, Index column, const Uncertain& value) {
        if (!value.is_zero()) form_.terms.push_back({unit(row), unit(column), value});
    }

    bool take_known(Index i, const Dictionary& dictionary) {
        const Index end = Index(dictionary.vectors.size());
        for (Index at = std::max<Index>(end - most_compared, 0); at < end; ++at) {
            const Vector& known = dictionary.vectors[at];
            const Uncertain factor = ratio(shafts_[i], known, cover_);
            if (factor.is_zero() || overshoots(factor, known)) continue;
            form_.terms.push_back(
                {unit(cover_[i]), form_.add({known, dictionary.size + at}), factor});
            for (Index j = 0; j < count_; ++j)
                crossing(i, j) =
                    crossing(i, j) - (factor * component(known, cover_[j])).shifted(i == j);
            return true;
        }
        return false;
    }

    // Whether the multiple has entries that would have to cancel against large corrections.
    bool overshoots(const Uncertain& factor, const Vector& known) const {
        return largest_.shifted(2) < factor.size() * largest_size(known);
    }

    void take_new(Index i) {
        Vector vector = std::move(shafts_[i]);
        for (Index j = 0; j < count_; ++j) {
            const Uncertain value = std::exchange(crossing(i, j), {}).shifted(-Index(i == j));
            vector = plus_multiple(std::move(vector), value, {{cover_[j], one_}});
        }
        if (!vector.empty())
            form_.terms.push_back({unit(cover_[i]), form_.add({std::move(vector)}), one_});
    }

    const std::vector<Index>& cover_;
    const Index count_;
    const Uncertain one_;
    const Magnitude largest_;
    std::vector<Vector> shafts_;
    Square crossings_;
    std::unordered_map<Index, Index> units_;
    Form form_;
};

}  // namespace

Form arrow_form(const Pattern& pattern, const Values& values, const Dictionary& dictionary) {
    return Arrow(pattern, values).run(dictionary);
}

}  // namespace clusdp::factors
