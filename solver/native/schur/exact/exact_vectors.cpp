#include "schur/exact/exact_vectors.hpp"

#include <limits>

#include "arithmetic/core/threads.hpp"
#include "schur/exact/plane_product.hpp"

namespace clusdp {

namespace {

constexpr Index none = -(Index(1) << 29), largest_exponent = Index(1) << 26;
constexpr Index most_count_bits = 20;  // of the number of terms in a sum

bool is_some(Index exponent) { return exponent > none / 2; }

// `none` for zero. Clears `in_range` if the exponent is too large for what follows.
Index exponent_or_none(const Word* number, bool& in_range) {
    if (is_zero(number)) return none;
    if (std::abs(exponent_of(number)) > largest_exponent / 8) in_range = false;
    return in_range ? exponent_of(number) : none;
}

// The vectors have this many more bits than the precision, and the middle twice as many.
Index most_extra_bits(int words) { return 24 + 8 * words; }
Index most_bits(int words) {
    return 3 * accurate_bits(words) + 4 * most_extra_bits(words) + most_count_bits;
}

double cost_of(double terms, double conversions, int words) {
    const int planes = ResidueSystem::planes_for(most_bits(words) - most_extra_bits(words));
    return 2000 + planes * terms * 2 * vector_term_cost +
           conversions * conversion_cost(planes, words);
}

}  // namespace

ExactVectors::ExactVectors(Blocks vectors)
    : vectors_(std::move(vectors)),
      count_(vectors_.shape(0).rows),
      size_(vectors_.shape(0).columns),
      height_(tile * tiles_across(count_)),
      width_(tile * tiles_across(size_)),
      words_(vectors_.words()),
      lanes_(lane_count()) {}

double ExactVectors::bytes(Index count, Index size, int words) {
    if (!lane_count() || most_bits(words) > ResidueSystem::most_bits ||
        std::max(count, size * size) >> most_count_bits)
        return std::numeric_limits<double>::infinity();
    return double(tiles_across(count) * tiles_across(size) * tile * tile * lane_count() *
                  ResidueSystem::planes_for(most_bits(words)) * Index(sizeof(Residue)));
}

double ExactVectors::map_cost(Index count, Index size, int words) {
    return cost_of(double((count + 2) * (size + 2) * (size + 16) / 2),
                   double(count + packed_position(size, 0)), words);
}

double ExactVectors::pairings_cost(Index count, Index size, int words) {
    return cost_of(double((count + 2) * (size + 6) * (size + count / 2 + 4)),
                   double(packed_position(count, 0) + packed_position(size, 0)), words);
}

const ExactVectors::Stored* ExactVectors::stored() const {
    if (lane_count() != lanes_) return nullptr;
    std::call_once(made_, [&] {
        const View vectors = vectors_.view();
        std::vector<Index> rows(count_, none), columns(size_, none);
        std::vector<std::int32_t> depths(count_ * size_);
        const auto for_each = [&](const auto& visit) {
            for (Index k = 0; k < count_; ++k)
                for (Index i = 0; i < size_; ++i)
                    if (!is_zero(vectors.at(k, i))) visit(k, i, depths[k * size_ + i]);
        };
        bool in_range = true;
        for (Index at = 0; at < count_ * size_; ++at)
            depths[at] = std::int32_t(exponent_or_none(vectors_.entry(at), in_range));
        if (!in_range) return;
        Index spread = 0;
        for_each([&](Index k, Index, Index depth) { rows[k] = std::max(rows[k], depth); });
        for_each([&](Index k, Index i, Index depth) {
            columns[i] = std::max(columns[i], depth - rows[k]);
        });
        for_each([&](Index k, Index i, std::int32_t& depth) {
            spread = std::max<Index>(spread, -(depth -= std::int32_t(rows[k] + columns[i])));
        });

        const Index extra = std::min(spread, most_extra_bits(words_));
        const auto system =
            ResidueSystem::with_planes(ResidueSystem::planes_for(most_bits(words_)));
        ResidueArray residues(*system, height_ * width_, true);
        Entering entering(*system, residues, words_);
        for_each([&](Index k, Index i, Index) {
            entering.add(k * width_ + i, vectors.at(k, i),
                         rows[k] + columns[i] - accurate_bits(words_) - extra);
        });
        entering.finish();
        stored_ = {rows, columns, depths, extra, extra == spread, std::move(residues)};
    });
    return stored_ ? &*stored_ : nullptr;
}

// `top` is the exponent of the middle's largest entry. Results are `paired`, or each with itself.
std::optional<ExactVectors::Scales> ExactVectors::scales_for(std::vector<Reach> reaches, Index top,
                                                             bool paired) const {
    Index least = top, lost = 0;
    for (const Reach& reach : reaches) {
        if (!is_some(reach.any)) continue;
        if (!is_some(reach.own)) return {};
        least = std::min(least, reach.own);
    }
    for (const Reach& reach : reaches)
        if (is_some(reach.any))
            lost = std::max(lost, reach.any - (paired ? (reach.own + least) / 2 : reach.own));
    const Index count_bits = word_bits - __builtin_clzll(std::max(count_, size_ * size_));
    const Index middle_unit = least - accurate_bits(words_),
                unit = middle_unit - 2 * (accurate_bits(words_) + stored_->extra_bits),
                bits = top + count_bits - unit;
    if (bits > most_bits(words_) || (!stored_->is_exact && lost > stored_->extra_bits)) return {};
    return Scales{ResidueSystem::with_planes(ResidueSystem::planes_for(bits)), std::move(reaches),
                  middle_unit, unit, count_bits};
}

std::optional<ExactVectors::Scales> ExactVectors::scales_for(View matrix, bool paired) const {
    if (!stored()) return {};
    const std::vector<Index>& columns = stored_->column_scales;
    std::vector<Index> diagonal(size_, none), tops(size_, none);
    bool in_range = true;
    for (Index i = 0; i < size_; ++i) {
        for (Index j = 0; j <= i; ++j) {
            diagonal[i] = exponent_or_none(matrix.at(i, j), in_range) + columns[i] + columns[j];
            tops[i] = std::max(tops[i], diagonal[i]), tops[j] = std::max(tops[j], diagonal[i]);
        }
    }
    const Index top = *std::max_element(tops.begin(), tops.end());
    if (!in_range || !is_some(top)) return {};
    std::vector<Reach> reaches(count_, {none, none});
    for (Index k = 0; k < count_; ++k) {
        for (Index i = 0; i < size_; ++i) {
            const Index depth = stored_->depths[k * size_ + i];
            reaches[k] = {std::max(reaches[k].own, diagonal[i] + 2 * depth),
                          std::max(reaches[k].any, tops[i] + depth)};
        }
    }
    return scales_for(std::move(reaches), top, paired);
}

// If `folded`, the upper triangle is added to the lower one.
ResidueArray ExactVectors::entered(View matrix, const Scales& scales, bool folded) const {
    const ResidueSystem& system = *scales.system;
    const std::vector<Index>& columns = stored_->column_scales;
    ResidueArray out(system, width_ * width_, true);
    const double cost = double(packed_position(size_, 0)) * conversion_cost(system.planes, words_);
    parallel_ranges(size_, 2 * tile, cost, [&](Index first, Index last) {
        Entering entering(system, out, words_, true);
        for (Index i = first; i < last; ++i)
            for (Index j = 0; j <= i; ++j)
                entering.add(i * width_ + j, matrix.at(i, j),
                             scales.middle_unit - columns[i] - columns[j] - (folded && j < i));
    });
    for (int plane = 0; !folded && plane < system.planes; ++plane)
        for (Index i = 0; i < size_; ++i)
            for (Index j = 0; j < i; ++j)
                std::copy_n(out.at(i * width_ + j, plane), lanes_, out.at(j * width_ + i, plane));
    return out;
}

Leaving::Window ExactVectors::window(const Scales& scales, Index k, Index l,
                                     const std::vector<Index>& outer_scales) const {
    const Reach a = scales.reaches[k], b = scales.reaches[l];
    return {(a.own + b.own) / 2 - accurate_bits(words_) - scales.unit,
            std::min(a.any, b.any) + scales.count_bits - scales.unit,
            scales.unit + outer_scales[k] + outer_scales[l]};
}

void ExactVectors::leave_lower(View out, const ResidueArray& results, Index width,
                               const Scales& scales, const std::vector<Index>& outer_scales) const {
    const double cost =
        double(packed_position(out.rows, 0)) * conversion_cost(scales.system->planes, words_);
    parallel_ranges(out.rows, 2 * tile, cost, [&](Index first, Index last) {
        Leaving leaving(*scales.system, results, words_, Update::assign);
        for (Index k = first; k < last; ++k)
            for (Index l = 0; l <= k; ++l)
                leaving.add(out.at(k, l), k * width + l, window(scales, k, l, outer_scales));
    });
}

bool ExactVectors::lengths(View out, View matrix) const {
    const std::optional<Scales> scales = scales_for(matrix, false);
    if (!scales) return false;
    const ResidueSystem& system = *scales->system;
    const ResidueArray middle = entered(matrix, *scales, true), results(system, count_);
    parallel_for(system.planes, map_cost(count_, size_, words_), [&](Index plane) {
        const PlaneProducts products(system, int(plane));
        const Memory memory(tile * width_ * lanes_ / 2);
        for (Index k = 0; k < count_; k += tile) {
            const PlaneView vectors{stored_->residues.at(k * width_, int(plane)), width_, 1},
                images{reinterpret_cast<Residue*>(memory.get()), width_, 1};
            products.multiply(images, vectors, {middle.at(0, int(plane)), width_, 1},
                              {tile, size_, size_}, Triangle::of_right);
            products.dot_rows(results.at(k, int(plane)), images, vectors,
                              std::min(tile, count_ - k), size_);
        }
    });
    Leaving leaving(system, results, words_, Update::assign);
    for (Index k = 0; k < count_; ++k)
        leaving.add(out.at(k, 0), k, window(*scales, k, k, stored_->row_scales));
    return true;
}

bool ExactVectors::pairings(View out, View matrix) const {
    const std::optional<Scales> scales = scales_for(matrix, true);
    if (!scales) return false;
    const ResidueSystem& system = *scales->system;
    const ResidueArray middle = entered(matrix, *scales, false), results(system, height_ * height_);
    parallel_for(system.planes, pairings_cost(count_, size_, words_), [&](Index plane) {
        const PlaneProducts products(system, int(plane));
        const Memory memory(height_ * width_ * lanes_ / 2);
        const PlaneView vectors{stored_->residues.at(0, int(plane)), width_, 1},
            images{reinterpret_cast<Residue*>(memory.get()), width_, 1};
        products.multiply(images, vectors, {middle.at(0, int(plane)), width_, 1},
                          {count_, size_, size_}, Triangle::none);
        products.multiply({results.at(0, int(plane)), height_, 1}, images, vectors,
                          {count_, count_, size_}, Triangle::of_result);
    });
    leave_lower(out, results, height_, *scales, stored_->row_scales);
    return true;
}

bool ExactVectors::combine(View out, const std::vector<const Word*>& weights) const {
    if (!stored()) return false;
    const std::vector<Index>& rows = stored_->row_scales;
    std::vector<Reach> reaches(size_, {none, none});
    Index top = none;
    bool in_range = true;
    for (Index k = 0; k < count_; ++k) {
        const Index weight = exponent_or_none(weights[k], in_range) + 2 * rows[k];
        top = std::max(top, weight);
        for (Index i = 0; i < size_; ++i) {
            const Index depth = stored_->depths[k * size_ + i];
            reaches[i] = {std::max(reaches[i].own, weight + 2 * depth),
                          std::max(reaches[i].any, weight + depth)};
        }
    }
    if (!in_range || !is_some(top)) return false;
    const std::optional<Scales> scales = scales_for(std::move(reaches), top, true);
    if (!scales) return false;

    const ResidueSystem& system = *scales->system;
    const ResidueArray middle(system, count_), results(system, width_ * width_);
    Entering entering(system, middle, words_, true);
    for (Index k = 0; k < count_; ++k)
        entering.add(k, weights[k], scales->middle_unit - 2 * rows[k]);
    entering.finish();
    parallel_for(system.planes, map_cost(count_, size_, words_), [&](Index plane) {
        const PlaneView columns{stored_->residues.at(0, int(plane)), 1, width_};
        PlaneProducts(system, int(plane))
            .multiply({results.at(0, int(plane)), width_, 1}, columns, columns,
                      {size_, size_, count_}, Triangle::of_result, middle.at(0, int(plane)));
    });
    leave_lower(out, results, width_, *scales, stored_->column_scales);
    return true;
}

}  // namespace clusdp
