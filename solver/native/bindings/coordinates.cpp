// Bulk work on the index arrays of sparse matrices.
#include <algorithm>

#include "bindings/bindings.hpp"

namespace clusdp {

namespace {

Index checked_item(const Indices& values, Index place) {
    if (place < 0 || place >= values.size()) throw nb::index_error("no such index");
    return values[place];
}

nb::object gather(nb::handle source, nb::handle chosen) {
    const Indices values(source), places(chosen);
    std::vector<Index> taken;
    taken.reserve(places.size());
    for (Index place : places) taken.push_back(checked_item(values, place));
    return to_array(taken);
}

// The matrix, block, row and column of each entry, counted as in an SDPA file.
struct Coordinates {
    explicit Coordinates(nb::handle columns)
        : matrix(nb::object(columns[0])),
          block(nb::object(columns[1])),
          row(nb::object(columns[2])),
          column(nb::object(columns[3])) {
        require(block.size() == size() && row.size() == size() && column.size() == size(),
                "the index arrays differ in length");
    }

    Index size() const { return matrix.size(); }
    Index lesser(Index k) const { return std::min(row[k], column[k]); }
    Index greater(Index k) const { return std::max(row[k], column[k]); }
    bool same(Index k, Index l) const {
        return matrix[k] == matrix[l] && block[k] == block[l] && lesser(k) == lesser(l) &&
               greater(k) == greater(l);
    }
    Word hash(Index k) const {
        Word mixed = 0;
        for (Index part : {matrix[k], block[k], lesser(k), greater(k)}) {
            mixed = (mixed ^ Word(part)) * 0x9e3779b97f4a7c15;
            mixed ^= mixed >> 32;
        }
        return mixed;
    }

    const Indices matrix, block, row, column;
};

Index first_misplaced(nb::handle columns, Index first, Index last, nb::handle block_sizes) {
    const Coordinates at(columns);
    const Indices sizes(block_sizes);
    for (Index k = 0; k < at.size(); ++k) {
        if (at.matrix[k] < first || at.matrix[k] > last) return k;
        if (at.block[k] < 1 || at.block[k] > sizes.size()) return k;
        const Index size = sizes[at.block[k] - 1];
        if (at.lesser(k) < 1 || at.greater(k) > std::max(size, -size)) return k;
        if (size < 0 && at.row[k] != at.column[k]) return k;
    }
    return -1;
}

nb::tuple find_repeats(nb::handle columns) {
    const Coordinates at(columns);
    std::size_t slots = 1;
    while (slots < 2 * std::size_t(at.size())) slots *= 2;
    std::vector<Index> seen(slots, -1), distinct, originals, repeats;
    distinct.reserve(at.size());
    for (Index k = 0; k < at.size(); ++k) {
        std::size_t slot = at.hash(k) & (slots - 1);
        while (seen[slot] >= 0 && !at.same(seen[slot], k)) slot = (slot + 1) & (slots - 1);
        if (seen[slot] < 0) {
            distinct.push_back(seen[slot] = k);
        } else {
            originals.push_back(seen[slot]);
            repeats.push_back(k);
        }
    }
    return nb::make_tuple(to_array(distinct), to_array(originals), to_array(repeats));
}

nb::list split_by_block(nb::handle columns, nb::handle chosen, Index count) {
    const Coordinates at(columns);
    std::vector<std::vector<Index>> groups(2 * count);
    for (Index k : Indices(chosen)) {
        const Index block = checked_item(at.block, k) - 1;
        require(block >= 0 && block < count, "a block number is out of range");
        groups[2 * block + (at.matrix[k] != 0)].push_back(k);
    }
    nb::list result;
    for (const auto& group : groups) result.append(to_array(group));
    return result;
}

nb::tuple upper_triangle(nb::handle columns, nb::handle chosen) {
    const Coordinates at(columns);
    std::vector<Index> matrices, rows, others;
    for (Index k : Indices(chosen)) {
        matrices.push_back(checked_item(at.matrix, k) - 1);
        rows.push_back(at.lesser(k) - 1);
        others.push_back(at.greater(k) - 1);
    }
    return nb::make_tuple(to_array(matrices), to_array(rows), to_array(others));
}

}  // namespace

void bind_coordinates(nb::module_& module) {
    module.def("gather", &gather);
    module.def("first_misplaced", &first_misplaced);
    module.def("find_repeats", &find_repeats);
    module.def("split_by_block", &split_by_block);
    module.def("upper_triangle", &upper_triangle);
}

}  // namespace clusdp
