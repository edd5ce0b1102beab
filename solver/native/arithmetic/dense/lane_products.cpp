// The scales and losses are those of grading.hpp, for each lane.
#include "arithmetic/dense/lane_products.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "arithmetic/dense/panels.hpp"
#include "arithmetic/dense/product_parts.hpp"

namespace clusdp {

namespace {

constexpr Index largest_side = 16;  // the digits of larger blocks leave the cache
constexpr Index largest_exponent = 1 << 20;
constexpr int usual_loss = 8;

// In floats, whose maximum every processor's vectors have. They hold these sums exactly.
constexpr float of_zero = -0x1p40f, least_exponent = -0x1p30f;
struct Exponents {
    float lane[max_lanes];

    Exponents() { std::fill_n(lane, max_lanes, of_zero); }
    void raise_to(const Exponents& a, const Exponents& b) {
        _Pragma("GCC unroll 1") for (int l = 0; l < max_lanes; ++l) {
            const float sum = a.lane[l] + b.lane[l];
            lane[l] = lane[l] > sum ? lane[l] : sum;
        }
    }
};

// One operand of each product, with the summed index along its rows.
class LaneOperand {
public:
    LaneOperand(const View* views, int count, Index rows, Index inner)
        : exponents(rows * inner),
          column_tops(inner),
          row_tops(rows),
          views_(views),
          count_(count) {
        for (int l = 0; l < count; ++l) {
            const View view = views[l];
            for (Index i = 0; i < view.rows; ++i) {
                for (Index k = 0; k < view.columns; ++k) {
                    const Word* x = view.at(i, k);
                    if (is_zero(x)) continue;
                    in_range &= std::abs(exponent_of(x)) < largest_exponent;
                    const float exponent = exponents[i * inner + k].lane[l] = float(exponent_of(x));
                    column_tops[k].lane[l] = std::max(column_tops[k].lane[l], exponent);
                }
            }
        }
    }

    // A column with the shift `of_zero` has no terms.
    void scale(const std::vector<Exponents>& shifts) {
        for (std::size_t i = 0, at = 0; i < row_tops.size(); ++i)
            for (const Exponents& shift : shifts) row_tops[i].raise_to(exponents[at++], shift);
    }

    void pack(const VectorKernels& kernels, LaneNumbers source,
              const std::vector<Exponents>& shifts) {
        const Index inner = Index(shifts.size()), step = source.format.count * kernels.lanes;
        memory_ = Memory(Index(exponents.size()) * step);
        digits.resize(exponents.size());
        for (Index i = 0, at = 0; i < Index(row_tops.size()); ++i) {
            for (Index k = 0; k < inner; ++k, ++at) {
                bool any = false;
                for (int l = 0; l < count_; ++l) {
                    const bool used = exponents[at].lane[l] + shifts[k].lane[l] > least_exponent;
                    source.numbers[l] = used ? views_[l].at(i, k) : nullptr;
                    source.scales[l] = Index(row_tops[i].lane[l] - shifts[k].lane[l]);
                    any |= used;
                }
                if (any) kernels.pack(digits[at] = memory_.get() + at * step, source, 0, 1);
            }
        }
    }

    std::vector<Exponents> exponents, column_tops, row_tops;
    std::vector<Word*> digits;  // null where all lanes are zero
    bool in_range = true;

private:
    const View* const views_;
    const int count_;
    Memory memory_;
};

using Sides = std::tuple<Index, Index, Index>;

Sides sides_of(const Product& product) {
    return {product.a.rows, product.a.columns, product.b.columns};
}

Sides largest_sides(const std::vector<Product>& products, const std::vector<Index>& members) {
    Index rows = 0, inner = 0, columns = 0;
    for (const Index member : members) {
        const auto [height, depth, width] = sides_of(products[member]);
        rows = std::max(rows, height), inner = std::max(inner, depth);
        columns = std::max(columns, width);
    }
    return {rows, inner, columns};
}

// Does nothing, and returns false, if the entries differ too much in size.
bool multiply_in_lanes(const std::vector<Product>& products, const std::vector<Index>& members,
                       Update update, Part part) {
    const VectorKernels& kernels = *backend().vector;
    const int count = int(members.size()), words = products[members[0]].c.words;
    const auto [rows, inner, columns] = largest_sides(products, members);
    View results[max_lanes], lefts[max_lanes], rights[max_lanes];
    for (int l = 0; l < count; ++l) {
        const Product& product = products[members[l]];
        results[l] = product.c, lefts[l] = product.a, rights[l] = product.b.transposed();
    }
    LaneOperand a(lefts, count, rows, inner), b(rights, count, columns, inner);
    if (!a.in_range || !b.in_range) return false;

    std::vector<Exponents> a_shifts(inner), b_shifts(inner);
    for (Index k = 0; k < inner; ++k) {
        for (int l = 0; l < count; ++l) {
            const float left = a.column_tops[k].lane[l], right = b.column_tops[k].lane[l];
            if (left + right < least_exponent) continue;
            b_shifts[k].lane[l] = float(int(left - right) / 2);
            a_shifts[k].lane[l] = -b_shifts[k].lane[l];
        }
    }
    a.scale(a_shifts), b.scale(b_shifts);

    const auto first_column = [&](Index i) { return part == Part::upper ? i : 0; };
    const auto end_column = [&, columns = columns](Index i) {
        return part == Part::lower ? std::min(i + 1, columns) : columns;
    };
    std::vector<Exponents> largest_terms(rows * columns);
    std::vector<int> losses(rows * columns);
    for (Index i = 0; i < rows; ++i) {
        for (Index j = first_column(i); j < end_column(i); ++j) {
            Exponents largest;
            for (Index k = 0; k < inner; ++k)
                largest.raise_to(a.exponents[i * inner + k], b.exponents[j * inner + k]);
            float loss = 0;
            for (int l = 0; l < count; ++l) {
                const float top = a.row_tops[i].lane[l] + b.row_tops[j].lane[l];
                if (largest.lane[l] > least_exponent) loss = std::max(loss, top - largest.lane[l]);
            }
            largest_terms[i * columns + j] = largest;
            losses[i * columns + j] = int(loss);
        }
    }
    const int bits = lossless_bits(words), worst = *std::max_element(losses.begin(), losses.end());
    if (worst > bits) return false;

    const Digits widest = digits_for(kernels, bits + worst);
    const Index totals_size = (widest.count + 2) * kernels.lanes;
    const Memory memory(totals_size + (fixed_length(widest) + 1) * kernels.lanes);
    Word *totals = memory.get(), *fixed = totals + totals_size;
    const LaneNumbers source{{}, {}, words, widest, fixed, fixed_length(widest)};
    a.pack(kernels, source, a_shifts), b.pack(kernels, source, b_shifts);

    const int reach = accurate_bits(kernels, widest) - bits;
    for (Index i = 0; i < rows; ++i) {
        for (Index j = first_column(i); j < end_column(i); ++j) {
            Word* numbers[max_lanes] = {};
            Index scales[max_lanes] = {};
            for (int l = 0; l < count; ++l) {
                if (i >= results[l].rows || j >= results[l].columns) continue;
                if (largest_terms[i * columns + j].lane[l] > least_exponent) {
                    numbers[l] = results[l].at(i, j);
                    scales[l] = Index(a.row_tops[i].lane[l] + b.row_tops[j].lane[l]) + 2;
                } else if (update == Update::assign) {
                    set_zero(results[l].at(i, j), words);
                }
            }
            DigitTerm terms[largest_side];
            int term_count = 0;
            for (Index k = 0; k < inner; ++k) {
                terms[term_count] = {a.digits[i * inner + k], b.digits[j * inner + k]};
                term_count += terms[term_count].a && terms[term_count].b;
            }
            if (term_count == 0) continue;
            const Digits format{widest.count - (reach - losses[i * columns + j]) / widest.bits,
                                widest.bits};
            std::fill_n(totals, totals_size, 0);
            for (int first = 0; first < term_count; first += chunk)
                kernels.accumulate_lanes(totals, terms + first, std::min(chunk, term_count - first),
                                         format.count);
            const int length = fixed_length(format) - 1;
            kernels.join(fixed, length, totals, format);
            kernels.to_numbers(numbers, scales, words, fixed, length, update);
        }
    }
    return true;
}

}  // namespace

std::vector<Batch> plan_batches(const std::vector<Product>& products,
                                const std::vector<double>& costs) {
    const VectorKernels* kernels = backend().vector;
    std::vector<Batch> batches;
    std::vector<Index> small;
    for (Index at = 0; at < Index(products.size()); ++at) {
        const auto [rows, inner, columns] = sides_of(products[at]);
        if (kernels && std::min({rows, inner, columns}) > 2 &&
            std::max({rows, inner, columns}) <= largest_side)
            small.push_back(at);
        else batches.push_back({{at}, costs[at]});
    }
    if (small.empty()) return batches;
    std::stable_sort(small.begin(), small.end(), [&](Index a, Index b) {
        return sides_of(products[a]) > sides_of(products[b]);
    });
    const Digits format = digits_for(*kernels, lossless_bits(products[0].c.words) + usual_loss);
    for (auto first = small.begin(); first != small.end();) {
        Batch batch{{first, first + std::min<Index>(kernels->lanes, small.end() - first)}, 0};
        const auto [rows, inner, columns] = largest_sides(products, batch.members);
        batch.cost = double(rows * inner * columns) * digit_term_cost(*kernels, format) +
                     double((rows + columns) * inner + 2 * rows * columns) * kernels->lanes *
                         packing_cost(format) / 2;
        double apart = 0;
        for (const Index member : batch.members) apart += costs[member];
        if (batch.cost >= apart) batch = {{*first}, costs[*first]};
        first += Index(batch.members.size());
        batches.push_back(std::move(batch));
    }
    return batches;
}

void multiply(const std::vector<Product>& products, const Batch& batch, Update update, Part part) {
    if (batch.members.size() > 1 && multiply_in_lanes(products, batch.members, update, part))
        return;
    for (const Index member : batch.members)
        multiply(products[member].c, products[member].a, products[member].b, update, part);
}

}  // namespace clusdp
