#include <optional>

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/fixed_product.hpp"
#include "arithmetic/dense/panels.hpp"

namespace clusdp {

namespace {

constexpr Index chunks_in_cache = 8;

Panels pack(const VectorKernels& kernels, const Operand& operand, Digits format, int words) {
    const View matrix = operand.matrix;
    Panels panels(kernels, matrix.rows, matrix.columns, format);
    const double cost = double(matrix.rows * matrix.columns) * packing_cost(format);
    parallel_for(panels.count(), cost, [&](Index panel) {
        PanelReader reader(kernels, operand, panel, format, words);
        for (Index k = 0; k < matrix.columns; ++k)
            if (const unsigned present = reader.read(panels.digits(panel, k), k))
                panels.mark(panel, present, k);
    });
    return panels;
}

class DigitProduct {
public:
    DigitProduct(const ProductResult& result, Digits format)
        : kernels_(*backend().vector),
          lanes_(kernels_.lanes),
          result_(result),
          format_(format),
          left_(pack(kernels_, result.a, format, result.c.words)) {
        if (&result.a != &result.b)
            own_right_.emplace(pack(kernels_, result.b, format, result.c.words));
        for (int count = 1; count <= format.count; ++count) {
            const int covered =
                accurate_bits(kernels_, {count, format.bits}) - lossless_bits(result.c.words);
            digits_by_loss_.resize(std::clamp(covered + 1, 0, int(-deepest)), count);
        }
    }

    void run(double cost) const {
        // Square groups of panels, so that long rows come from memory less often.
        const Index side = (result_.a.matrix.columns > 256 ? 32 : 16) / lanes_;
        const Index down = (left_.count() + side - 1) / side;
        const Index across = (right().count() + side - 1) / side;
        parallel_for(down * across, cost, [&](Index task) {
            const Index top = task / across * side, left = task % across * side;
            run_strips(plan_strips(top, std::min(top + side, left_.count()), left,
                                   std::min(left + side, right().count())));
        });
    }

private:
    struct Strip {
        Index panel;
        int lane;
        Index column_panel;
        int digits;  // 0 if fixed point serves none of its entries
    };

    const Panels& right() const { return own_right_ ? *own_right_ : left_; }

    std::vector<Strip> plan_strips(Index top, Index bottom, Index left, Index right_end) const {
        std::vector<Strip> strips;
        strips.reserve((bottom - top) * (right_end - left) * lanes_);
        for (Index panel = top; panel < bottom; ++panel) {
            const int height = int(std::min<Index>(lanes_, result_.c.rows - panel * lanes_));
            for (Index column_panel = left; column_panel < right_end; ++column_panel) {
                if (!result_.is_wanted(panel, column_panel)) continue;
                for (int lane = 0; lane < height; ++lane)
                    strips.push_back({panel, lane, column_panel,
                                      digits_needed(panel * lanes_ + lane, column_panel)});
            }
        }
        return strips;
    }

    int digits_needed(Index row, Index column_panel) const {
        int worst = Losses::no_terms;
        for (Index column = column_panel * lanes_; column < (column_panel + 1) * lanes_; ++column)
            if (const int loss = result_.losses.at(row, column); loss < int(digits_by_loss_.size()))
                worst = std::max(worst, loss);
        return worst == Losses::no_terms ? 0 : digits_by_loss_[worst];
    }

    void run_strips(const std::vector<Strip>& strips) const {
        if (strips.empty()) return;
        const Index count = Index(strips.size()), size = (format_.count + 2) * lanes_;
        const Memory memory(count * size);
        Word* totals = memory.get();
        std::fill_n(totals, count * size, 0);

        for (Index first = 0; first < left_.chunks(); first += chunks_in_cache) {
            const Index last = std::min(first + chunks_in_cache, left_.chunks());
            for (Index tile = 0, end; tile < count; tile = end) {
                for (end = tile + 1; end < count && strips[end].lane > 0;) ++end;
                const Index panel = strips[tile].panel, column_panel = strips[tile].column_panel;
                for (Index part = first; part < last; ++part) {
                    if (!(left_.any_row(panel, part) & right().any_row(column_panel, part)))
                        continue;
                    for (Index s = tile; s < end; ++s)
                        if (strips[s].digits)
                            left_.accumulate(totals + s * size, panel, strips[s].lane, right(),
                                             column_panel, part, strips[s].digits);
                }
            }
            if (last % chunks_between_carries == 0)
                for (Index s = 0; s < count; ++s)
                    kernels_.carry(totals + s * size, {strips[s].digits, format_.bits});
        }
        StripWriter writer(kernels_, result_, format_, int(digits_by_loss_.size()));
        for (Index s = 0; s < count; ++s)
            writer.write(strips[s].panel * lanes_ + strips[s].lane, strips[s].column_panel,
                         totals + s * size, {strips[s].digits, format_.bits});
    }

    const VectorKernels& kernels_;
    const int lanes_;
    const ProductResult& result_;
    const Digits format_;
    const Panels left_;
    std::optional<Panels> own_right_;
    std::vector<int> digits_by_loss_;
};

}  // namespace

void digit_product(const ProductResult& result, Digits format, double cost) {
    DigitProduct(result, format).run(cost);
}

}  // namespace clusdp
