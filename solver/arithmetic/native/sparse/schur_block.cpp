#include "sparse/schur_block.hpp"

#include "core/threads.hpp"
#include "dense/product.hpp"
#include "dense/scalars.hpp"

namespace clusdp {

namespace {
constexpr Index images_in_memory = Index(1) << 21;  // entries, when the sums go by products
constexpr Index least_batch = 32;
}  // namespace

SchurBlock::SchurBlock(const ConstraintBlock& block)
    : block_(block), count_(Index(block.constraints.size())) {
    if (!block.diagonal) plan_images();
    plan_sums();
}

void SchurBlock::plan_images() {
    const double term = Scalars(block_.words).term_cost();
    const Index size = block_.dictionary_size;
    std::vector<Index> slots(size, -1);
    for (const auto& constraint : block_.constraints) {
        std::vector<Row> rows;
        Index entries = 0;
        const auto enter = [&](Index row, Index column, Index entry) {
            if (slots[row] < 0) slots[row] = Index(rows.size()), rows.push_back({row, {}});
            rows[slots[row]].entries.emplace_back(entry, column);
            ++entries;
        };
        for (Index entry = constraint.first; entry < constraint.last; ++entry) {
            const auto [row, column] = block_.places[block_.entry_places[entry]];
            enter(row, column, entry);
            if (row != column) enter(column, row, entry);
        }
        for (const Row& row : rows) slots[row.index] = -1;

        const Index height = Index(rows.size());
        const double by_entries = term * double((entries + height) * constraint.columns_left +
                                                (2 * height + 1) * constraint.places_left);
        const double by_products = std::min(term * double((entries + height) * size),
                                            product_cost(height, height, size, block_.words)) +
                                   product_cost(size, height, size, block_.words) +
                                   term * double(constraint.places_left);
        plans_.push_back({std::move(rows), by_products < by_entries});
        images_cost_ += std::min(by_entries, by_products);
    }
}

void SchurBlock::plan_sums() {
    const Scalars scalars(block_.words);
    const Index place_count = Index(block_.places.size());
    double terms = 0;
    if (block_.diagonal) {
        for (Index place = 0; place < place_count; ++place) {
            const double users =
                double(block_.place_starts[place + 1] - block_.place_starts[place]);
            terms += users * (users + 3);
        }
    } else {
        for (Index rank = 0; rank < count_; ++rank)
            terms += double(block_.entry_count() - block_.constraints[rank].first + count_ - rank);
    }
    sums_cost_ = terms * scalars.term_cost();

    // Products skip zeros, but still read them, and pack those that lie beside other entries.
    const double dense_entries = double(count_) * double(place_count);
    const double density = double(block_.entry_count()) / std::max(dense_entries, 1.0);
    const double by_products =
        product_cost(count_, place_count, count_, block_.words) * density / 2 +
        (dense_entries + double(count_ * count_)) * scalars.term_cost();
    if (by_products >= sums_cost_ || density < 0.02) return;
    sums_cost_ = by_products;
    dense_coefficients_ = Blocks::matrix(count_, place_count, block_.words);
    for (Index entry = 0; entry < block_.entry_count(); ++entry) {
        Word* sum =
            dense_coefficients_->view().at(block_.entry_ranks[entry], block_.entry_places[entry]);
        scalars.add(sum, sum, block_.coefficient(entry));
    }
}

void SchurBlock::add_to(View schur, View p, View q) const {
    if (dense_coefficients_) add_by_products(schur, p, q);
    else if (block_.diagonal) add_scalars_by_entries(schur, p, q);
    else add_by_entries(schur, p, q);
}

Word* SchurBlock::schur_entry(View schur, Index rank, Index other_rank) const {
    const Index a = block_.constraints[rank].index, b = block_.constraints[other_rank].index;
    return schur.at(std::max(a, b), std::min(a, b));
}

void SchurBlock::find_image(Word* image, Index rank, View p, View q) const {
    if (!block_.diagonal) {
        if (plans_[rank].by_products) image_by_products(image, rank, p, q);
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
    const std::vector<Row>& rows = plans_[rank].rows;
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
    const std::vector<Row>& rows = plans_[rank].rows;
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
    for (Index place = 0; place < block_.constraints[rank].places_left;
         ++place, image += words + 1) {
        const auto [row, column] = block_.places[place];
        if (row == column) copy(image, whole.at(row, row), words);
        else scalars.add(image, whole.at(row, column), whole.at(column, row));
    }
}

void SchurBlock::add_by_entries(View schur, View p, View q) const {
    const Scalars scalars(block_.words);
    parallel_for(count_, cost(), [&](Index rank) {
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
            Word* sum = schur_entry(schur, rank, other);
            scalars.sum(sum, sum, terms.data(), last - first);
        }
    });
}

void SchurBlock::add_by_products(View schur, View p, View q) const {
    const int words = block_.words;
    const Scalars scalars(words);
    const Index batch = std::max(least_batch, images_in_memory / Index(block_.places.size()));
    for (Index first = 0; first < count_; first += batch) {
        const Index width = std::min(batch, count_ - first), later = count_ - first;
        const Index place_count = block_.constraints[first].places_left;
        const Blocks images = Blocks::matrix(width, place_count, words);
        parallel_for(width, cost(),
                     [&](Index at) { find_image(images.view().at(at, 0), first + at, p, q); });

        const Blocks sums = Blocks::matrix(later, width, words, Blocks::Fill::nothing);
        multiply(sums.view(), dense_coefficients_->view().part(first, 0, later, place_count),
                 images.view().transposed(), Update::assign, Part::lower);
        parallel_for(width, scalars.term_cost() * double(later * width), [&](Index at) {
            for (Index other = at; other < later; ++other) {
                Word* sum = schur_entry(schur, first + at, first + other);
                scalars.add(sum, sum, sums.entry(other * width + at));
            }
        });
    }
}

void SchurBlock::add_scalars_by_entries(View schur, View p, View q) const {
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
                scalars.add_product(schur_entry(schur, rank, block_.entry_ranks[other]), weight,
                                    block_.coefficient(other));
            }
        }
    });
}

}  // namespace clusdp
