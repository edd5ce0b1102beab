// Which constraints have entries where: the presolve's questions about a block's index arrays.
#include <algorithm>
#include <numeric>

#include "bindings/bindings.hpp"

namespace clusdp {

namespace {

// A map from pairs of indices, with room for a number of keys that is known.
class PairTable {
public:
    explicit PairTable(Index most) {
        std::size_t size = 2;
        while (size < 2 * std::size_t(most)) size *= 2;
        slots_.resize(size);
    }
    // 0 until it is set to something else.
    Index& operator()(Index first, Index second = 0) {
        Word mixed = (Word(first) * 0x9e3779b97f4a7c15 + Word(second)) * 0x9e3779b97f4a7c15;
        for (mixed ^= mixed >> 32;; ++mixed) {
            Slot& slot = slots_[mixed & (slots_.size() - 1)];
            if (!slot.value) slot.first = first, slot.second = second;
            if (slot.first == first && slot.second == second) return slot.value;
        }
    }

private:
    struct Slot {
        Index first, second, value;
    };
    std::vector<Slot> slots_;
};

void require_alike(const Indices& one, const Indices& other) {
    require(one.size() == other.size(), "the index arrays differ in length");
}

// No array has more different values than this.
Index most_distinct(const Indices& values) {
    if (!values.size()) return 0;
    const auto [least, largest] = std::minmax_element(values.begin(), values.end());
    return Index(std::min(Word(values.size() - 1), Word(*largest) - Word(*least))) + 1;
}

nb::object distinct(nb::handle source) {
    const Indices values(source);
    PairTable seen(most_distinct(values));
    std::vector<Index> found;
    for (Index k = 0; k < values.size(); ++k)
        if ((!k || values[k] != values[k - 1]) && !seen(values[k])++) found.push_back(values[k]);
    return to_array(found);
}

nb::tuple look_up(nb::handle source, nb::handle numbering) {
    const Indices values(source);
    const nb::object get = numbering.attr("get");
    PairTable known(most_distinct(values));  // 2 more than the new number, or 1 for none
    std::vector<Index> places, numbers;
    for (Index k = 0; k < values.size(); ++k) {
        Index& number = known(values[k]);
        if (!number) number = nb::cast<Index>(get(values[k], -1)) + 2;
        if (number > 1) places.push_back(k), numbers.push_back(number - 2);
    }
    return nb::make_tuple(to_array(places), to_array(numbers));
}

nb::object on_diagonal(nb::handle first, nb::handle second) {
    const Indices rows(first), columns(second);
    require_alike(rows, columns);
    std::vector<Index> places;
    for (Index k = 0; k < rows.size(); ++k)
        if (rows[k] == columns[k]) places.push_back(k);
    return to_array(places);
}

nb::object upper_positions(nb::handle first, nb::handle second, Index size) {
    const Indices rows(first), columns(second);
    require_alike(rows, columns);
    std::vector<Index> positions(rows.size());
    for (Index k = 0; k < rows.size(); ++k)
        positions[k] = std::min(rows[k], columns[k]) * size + std::max(rows[k], columns[k]);
    return to_array(positions);
}

nb::object sole_owners(nb::handle first, nb::handle second) {
    const Indices owners(first), positions(second);
    require_alike(owners, positions);
    PairTable uses(most_distinct(positions));
    for (Index position : positions) ++uses(position);
    std::vector<Index> found;
    for (Index k = 0; k < owners.size(); ++k)
        if ((found.empty() || found.back() != owners[k]) && uses(positions[k]) == 1)
            found.push_back(owners[k]);
    return to_array(found);
}

nb::dict apparent_signs(nb::handle first, nb::handle second, nb::handle third, nb::handle fourth) {
    const Indices owners(first), rows(second), columns(third), signs(fourth);
    for (const Indices* one : {&rows, &columns, &signs}) require_alike(owners, *one);
    constexpr Index positive = 1, negative = 2, both = 3;
    Index diagonal = 0;
    for (Index k = 0; k < owners.size(); ++k) diagonal += rows[k] == columns[k];
    PairTable covered(diagonal + 1), found(most_distinct(owners));
    for (Index k = 0; k < owners.size(); ++k) {
        if (!signs[k] || rows[k] != columns[k]) continue;
        covered(owners[k], rows[k]) = 1;
        found(owners[k]) |= signs[k] > 0 ? positive : negative;
    }
    for (Index k = 0; k < owners.size(); ++k)
        if (signs[k] && found(owners[k]) != both &&
            !(covered(owners[k], rows[k]) && covered(owners[k], columns[k])))
            found(owners[k]) = both;
    nb::dict result;
    for (Index k = 0; k < owners.size(); ++k) {
        if (k && owners[k] == owners[k - 1]) continue;
        if (const Index kind = found(owners[k]))
            result[nb::int_(owners[k])] = (kind == positive) - (kind == negative);
    }
    return result;
}

// Each group is owners, and None if they all meet or else the rows in which they do.
nb::object component_labels(Index count, nb::list groups) {
    std::vector<Index> parents(count), labels(count, -1);
    std::iota(parents.begin(), parents.end(), 0);
    const auto root = [&](Index member) {
        require(member >= 0 && member < count, "a term belongs to no constraint");
        while (parents[member] != member) member = parents[member] = parents[parents[member]];
        return member;
    };
    const auto join = [&](Index one, Index other) {
        const Index a = root(one), b = root(other);
        parents[std::max(a, b)] = std::min(a, b);
    };
    for (nb::handle group : groups) {
        const Indices owners{nb::object(group[0])};
        if (const nb::object source = group[1]; source.is_none()) {
            for (Index owner : owners) join(owners[0], owner);
        } else {
            const Indices rows(source);
            require_alike(owners, rows);
            PairTable first_user(most_distinct(rows));
            for (Index k = 0; k < owners.size(); ++k) {
                Index& first = first_user(rows[k]);
                if (!first) first = k + 1;
                join(owners[first - 1], owners[k]);
            }
        }
    }
    for (Index member = 0, next = 0; member < count; ++member)
        labels[member] = root(member) == member ? next++ : labels[root(member)];
    return to_array(labels);
}

}  // namespace

void bind_incidence(nb::module_& module) {
    module.def("distinct", &distinct);
    module.def("look_up", &look_up);
    module.def("on_diagonal", &on_diagonal);
    module.def("upper_positions", &upper_positions);
    module.def("sole_owners", &sole_owners);
    module.def("apparent_signs", &apparent_signs);
    module.def("component_labels", &component_labels);
}

}  // namespace clusdp
