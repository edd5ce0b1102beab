#include "schur/schur_block.hpp"

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/product.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {
constexpr Index images_in_memory = Index(1) << 21;  // entries, when the sums go by products
constexpr Index least_batch = 32;
constexpr Index row_grain = 64;  // entries of a row that is dear enough to be shared
}  // namespace

void SchurBlock::add_to(SchurView schur, View p, View q) const {
    const bool in_lanes = lanes_ && lanes_->add_to(schur, p, q, lanes_cost_);
    const Index ranks = in_lanes ? lanes_->first_rank : count_;
    if (sums_by_products_) add_by_products(schur, p, q, ranks);
    else if (block_.diagonal) add_scalars_by_entries(schur, p, q);
    else add_by_entries(schur, p, q, ranks);
}

View SchurBlock::dense_coefficients() const {
    std::call_once(made_dense_, [&] {
        const Scalars scalars(block_.words);
        const Blocks matrix = Blocks::matrix(count_, Index(block_.places.size()), block_.words);
        for (Index entry = 0; entry < block_.entry_count(); ++entry) {
            Word* sum = matrix.view().at(block_.entry_ranks[entry], block_.entry_places[entry]);
            scalars.add(sum, sum, block_.coefficient(entry));
        }
        dense_coefficients_ = matrix;
    });
    return dense_coefficients_->view();
}

void SchurBlock::add_directly(SchurView schur, View p, View q, Index rank) const {
    struct Factor {
        const Word *p_row, *q_row;
        Index exponent;
        bool negative;
    };
    std::vector<Factor> own;
    for (const auto& row : block_.constraints[rank].rows) {
        for (const auto& [entry, column] : row.entries) {
            const Word* value = block_.coefficient(entry);
            own.push_back(
                {p.at(row.index, 0), q.at(column, 0), exponent_of(value) - 2, is_negative(value)});
        }
    }
    const Scalars scalars(block_.words);
    const Index step = p.column_step;
    const Index most = block_.constraints[rank].last - block_.constraints[rank].first;
    parallel_ranges(count_ - rank, row_grain, plans_[rank].whole_cost, [&](Index from, Index to) {
        Terms terms(own.size() * 2 * most);
        for (Index other = rank + from; other < rank + to; ++other) {
            Term* next = terms.data();
            for (Index entry = block_.constraints[other].first;
                 entry < block_.constraints[other].last; ++entry) {
                const auto [row, column] = block_.places[block_.entry_places[entry]];
                const Word* value = block_.coefficient(entry);
                for (const Factor& factor : own) {
                    const Word scale = header(factor.exponent + exponent_of(value),
                                              factor.negative != is_negative(value));
                    *next++ = {factor.p_row + row * step, factor.q_row + column * step, scale};
                    if (row != column)
                        *next++ = {factor.p_row + column * step, factor.q_row + row * step, scale};
                }
            }
            Word* sum = block_.schur_entry(schur, rank, other);
            scalars.sum(sum, sum, terms.data(), next - terms.data());
        }
    });
}

void SchurBlock::find_image(Word* image, Index rank, View p, View q) const {
    if (!block_.diagonal) {
        if (plans_[rank].image == Way::image_by_products) image_by_products(image, rank, p, q);
        else image_by_entries(image, rank, p, q);
        return;
    }
    const Scalars scalars(block_.words);
    Number weight;
    for (Index entry = block_.constraints[rank].first; entry < block_.constraints[rank].last;
         ++entry) {
        const Index place = block_.entry_places[entry], row = block_.places[place].row;
        scalars.multiply(weight, p.at(row, 0), q.at(row, 0));
        scalars.add_product(image + place * (block_.words + 1), weight, block_.coefficient(entry));
    }
}

void SchurBlock::image_by_entries(Word* image, Index rank, View p, View q) const {
    const Scalars scalars(block_.words);
    const auto& constraint = block_.constraints[rank];
    const auto& rows = block_.constraints[rank].rows;
    const Index height = Index(rows.size()), step = block_.words + 1;
    thread_local std::vector<Word> storage;
    thread_local Terms term_storage;
    storage.resize(std::max<std::size_t>(storage.size(), height * q.columns * step));
    term_storage.resize(std::max<std::size_t>(
        term_storage.size(), 2 * std::max(height, constraint.last - constraint.first)));
    Term* terms = term_storage.data();

    const View half{storage.data(), height, q.columns, step, height * step, block_.words};  // M * Q
    for (Index r = 0; r < height; ++r) {
        for (Index at = 0; at < constraint.columns_left; ++at) {
            const Index column = block_.column_order[at];
            Index count = 0;
            for (const auto& [entry, k] : rows[r].entries)
                terms[count++] = {block_.coefficient(entry), q.at(k, column)};
            scalars.sum(half.at(r, column), nullptr, terms, count);
        }
    }
    for (Index place = 0; place < constraint.places_left; ++place) {
        const auto [row, column] = block_.places[place];
        Index count = 0;
        for (Index r = 0; r < height; ++r) {
            terms[count++] = {p.at(rows[r].index, row), half.at(r, column)};
            if (row != column) terms[count++] = {p.at(rows[r].index, column), half.at(r, row)};
        }
        scalars.sum(image + place * step, nullptr, terms, count);
    }
}

void SchurBlock::image_by_products(Word* image, Index rank, View p, View q) const {
    const int words = block_.words;
    const Scalars scalars(words);
    const auto& rows = block_.constraints[rank].rows;
    const Index height = Index(rows.size()), size = q.columns;
    const Shape wide{height, size, false};
    const Blocks work({wide, wide, wide, {size, size, false}}, words, Blocks::Fill::nothing);
    const View p_rows = work.view(0), q_rows = work.view(1), half = work.view(2),
               whole = work.view(3);
    const Blocks matrix = Blocks::matrix(height, height, words);
    std::vector<Index> slots(size);
    for (Index r = 0; r < height; ++r) {
        slots[rows[r].index] = r;
        std::copy_n(p.at(rows[r].index, 0), size * (words + 1), p_rows.at(r, 0));
        std::copy_n(q.at(rows[r].index, 0), size * (words + 1), q_rows.at(r, 0));
    }
    for (Index r = 0; r < height; ++r) {
        for (const auto& [entry, k] : rows[r].entries) {
            Word* sum = matrix.entry(r * height + slots[k]);
            scalars.add(sum, sum, block_.coefficient(entry));
        }
    }
    multiply(half, matrix.view(), q_rows);
    multiply(whole, p_rows.transposed(), half);
    Sums sums(words);
    for (Index place = 0; place < block_.constraints[rank].places_left;
         ++place, image += words + 1) {
        const auto [row, column] = block_.places[place];
        if (row == column) copy(image, whole.at(row, row), words);
        else sums.add(image, whole.at(row, column), whole.at(column, row));
    }
}

void SchurBlock::add_by_entries(SchurView schur, View p, View q, Index ranks) const {
    const Scalars scalars(block_.words);
    std::vector<double> costs(ranks);
    for (Index rank = 0; rank < ranks; ++rank) costs[rank] = plans_[rank].whole_cost;
    parallel_by_cost(costs, [&](Index rank) {
        if (plans_[rank].whole == Way::direct) return add_directly(schur, p, q, rank);
        const auto& constraint = block_.constraints[rank];
        const Blocks image =
            Blocks::matrix(constraint.places_left, 1, block_.words, Blocks::Fill::nothing);
        find_image(image.entry(0), rank, p, q);
        Terms terms(constraint.last - constraint.first);
        for (Index other = rank; other < count_; ++other) {
            const Index first = block_.constraints[other].first,
                        last = block_.constraints[other].last;
            for (Index entry = first; entry < last; ++entry)
                terms[entry - first] = {block_.coefficient(entry),
                                        image.entry(block_.entry_places[entry])};
            Word* sum = block_.schur_entry(schur, rank, other);
            scalars.sum(sum, sum, terms.data(), last - first);
        }
    });
}

void SchurBlock::add_by_products(SchurView schur, View p, View q, Index ranks) const {
    const int words = block_.words;
    const Scalars scalars(words);
    const Index batch = std::max(least_batch, images_in_memory / Index(block_.places.size()));
    for (Index first = 0; first < ranks; first += batch) {
        const Index width = std::min(batch, ranks - first), later = count_ - first;
        const Index place_count = block_.constraints[first].places_left;
        const Blocks images = Blocks::matrix(width, place_count, words);
        parallel_for(width, cost(),
                     [&](Index at) { find_image(images.view().at(at, 0), first + at, p, q); });

        const Blocks sums = Blocks::matrix(later, width, words, Blocks::Fill::nothing);
        multiply(sums.view(), dense_coefficients().part(first, 0, later, place_count),
                 images.view().transposed(), Update::assign, Part::lower);
        parallel_for(width, scalars.term_cost() * double(later * width), [&](Index at) {
            Sums additions(words);
            for (Index other = at; other < later; ++other) {
                // Constraints that share no scalar have no entry in a sparse matrix.
                if (is_zero(sums.entry(other * width + at))) continue;
                Word* sum = block_.schur_entry(schur, first + at, first + other);
                additions.add(sum, sum, sums.entry(other * width + at));
            }
        });
    }
}

void SchurBlock::add_scalars_by_entries(SchurView schur, View p, View q) const {
    const Scalars scalars(block_.words);
    parallel_ranges(count_, 4, cost(), [&](Index first, Index last) {
        Number weight;
        for (Index entry = block_.constraints[first].first;
             entry < block_.constraints[last - 1].last; ++entry) {
            const Index rank = block_.entry_ranks[entry], place = block_.entry_places[entry];
            const Index row = block_.places[place].row;
            scalars.multiply(weight, p.at(row, 0), q.at(row, 0));
            scalars.multiply(weight, weight, block_.coefficient(entry));
            for (Index at = block_.place_starts[place + 1] - 1; at >= block_.place_starts[place];
                 --at) {
                const Index other = block_.place_entries[at];
                if (block_.entry_ranks[other] < rank) break;
                scalars.add_product(block_.schur_entry(schur, rank, block_.entry_ranks[other]),
                                    weight, block_.coefficient(other));
            }
        }
    });
}

}  // namespace clusdp
