#include "arithmetic/dense/entrywise.hpp"

#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/scalars.hpp"

namespace clusdp {

namespace {

constexpr Index grain = 256;

void require_alike(const Blocks& a, const Blocks& b) {
    require(a.words() == b.words(), "the precisions differ");
    require(a.shapes() == b.shapes(), "the shapes differ");
}

}  // namespace

Blocks add(const Blocks& a, const Blocks& b, bool subtract) {
    require_alike(a, b);
    const Blocks out = a.alike(Blocks::Fill::nothing);
    parallel_ranges(out.entries(), grain, double(out.entries()) * Scalars(a.words()).term_cost(),
                    [&](Index first, Index last) {
                        Sums sums(a.words(), subtract);
                        Word* sum = out.entry(first);
                        const Word *left = a.entry(first), *right = b.entry(first);
                        const Index step = a.words() + 1, end = (last - first) * step;
                        for (Index at = 0; at < end; at += step)
                            sums.add(sum + at, left + at, right + at);
                    });
    return out;
}

Blocks add_multiple(const Blocks* addend, const Blocks& factor, const Blocks& a) {
    if (addend) require_alike(*addend, a);
    require(factor.entries() == 1 && factor.words() == a.words(), "the factor is not a scalar");
    const Blocks out = a.alike(Blocks::Fill::nothing);
    const Scalars scalars(a.words());
    const Word* by = factor.entry(0);
    const Index step = a.words() + 1;
    parallel_ranges(out.entries(), grain, double(out.entries()) * scalars.term_cost(),
                    [&](Index first, Index last) {
                        // Zeros, and a factor that only moves exponents, need no multiplication.
                        const bool shifts = !addend && is_power_of_two(by, scalars.words);
                        const Blocks& start = addend ? *addend : a;
                        std::copy(start.entry(first), start.entry(last), out.entry(first));
                        Term term{by, a.entry(first)};
                        for (Word *sum = out.entry(first), *end = out.entry(last); sum != end;
                             sum += step) {
                            if (!is_zero(term.b)) {
                                if (shifts)
                                    shift(sum, exponent_of(by) - 1), *sum ^= is_negative(by);
                                else scalars.sum(sum, addend ? sum : nullptr, &term, 1);
                            }
                            term.b += step;
                        }
                    });
    return out;
}

Blocks dot(const Blocks& a, const Blocks& b) {
    require_alike(a, b);
    const Scalars scalars(a.words());
    const Blocks parts = Blocks::matrix((a.entries() + grain - 1) / grain, 1, a.words());
    parallel_ranges(a.entries(), grain, double(a.entries()) * scalars.term_cost(),
                    [&](Index first, Index last) {
                        Term terms[grain];
                        const Word *left = a.entry(first), *right = b.entry(first);
                        const Index step = a.words() + 1, end = (last - first) * step;
                        Index count = 0;
                        for (Index at = 0; at < end; at += step) {
                            terms[count] = {left + at, right + at};
                            count += !is_zero(left + at) && !is_zero(right + at);
                        }
                        scalars.sum(parts.entry(first / grain), nullptr, terms, count);
                    });
    const Blocks out = Blocks::matrix(1, 1, a.words());
    for (Index part = 0; part < parts.entries(); ++part)
        scalars.add(out.entry(0), out.entry(0), parts.entry(part));
    return out;
}

Blocks largest_magnitude(const Blocks& a) {
    const Blocks out = Blocks::matrix(1, 1, a.words());
    Word* largest = out.entry(0);
    for (Index at = 0; at < a.entries(); ++at)
        if (is_smaller_in_size(largest, a.entry(at), a.words()))
            copy(largest, a.entry(at), a.words());
    if (is_negative(largest)) negate(largest);
    return out;
}

Blocks absolute(const Blocks& a) {
    const Blocks out = a.alike(Blocks::Fill::nothing);
    std::copy(a.entry(0), a.entry(a.entries()), out.entry(0));
    for (Index at = 0; at < a.entries(); ++at) out.entry(at)[0] &= ~Word(1);
    return out;
}

Blocks symmetric_part(const Blocks& a) {
    const Blocks out = a.alike(Blocks::Fill::nothing);
    const Scalars scalars(a.words());
    std::vector<double> costs;
    for (const Shape& shape : a.shapes()) {
        require(shape.rows == shape.columns, "a block is not square");
        costs.push_back(double(shape.entries()) * scalars.term_cost() / 2);
    }
    parallel_by_cost(costs, [&](Index block) {
        const View from = a.view(block), to = out.view(block);
        if (a.shape(block).diagonal) {
            std::copy(from.data, a.entry(a.start(block + 1)), to.data);
            return;
        }
        parallel_ranges(to.rows, 8, costs[block], [&](Index first, Index last) {
            Sums sums(to.words);
            for (Index j = first; j < to.rows; ++j)
                for (Index i = first; i < std::min(last, j); ++i)
                    sums.add(to.at(i, j), from.at(i, j), from.at(j, i));
            sums.finish();
            for (Index j = first; j < to.rows; ++j) {
                if (j < last) copy(to.at(j, j), from.at(j, j), to.words);
                for (Index i = first; i < std::min(last, j); ++i) {
                    shift(to.at(i, j), -1);
                    copy(to.at(j, i), to.at(i, j), to.words);
                }
            }
        });
    });
    return out;
}

Blocks with_precision(const Blocks& a, int words) {
    const Blocks out(a.shapes(), words);
    for (Index at = 0; at < a.entries(); ++at) {
        copy(out.entry(at), a.entry(at), std::min(words, a.words()));
        if (words < a.words() && a.entry(at)[words + 1] & top_bit) round_up(out.entry(at), words);
    }
    return out;
}

Blocks identity(std::vector<Shape> shapes, const Blocks& scale) {
    require(scale.entries() == 1, "the scale is not a scalar");
    const Blocks out(std::move(shapes), scale.words());
    for (Index block = 0; block < out.count(); ++block) {
        const Shape& shape = out.shape(block);
        require(shape.rows == shape.columns, "a block is not square");
        for (Index i = 0; i < shape.rows; ++i)
            copy(out.view(block).at(i, shape.diagonal ? 0 : i), scale.entry(0), out.words());
    }
    return out;
}

Blocks take(const Blocks& a, const std::vector<Index>& positions) {
    const Blocks out = Blocks::matrix(Index(positions.size()), 1, a.words(), Blocks::Fill::nothing);
    for (Index at = 0; at < out.entries(); ++at) {
        require(positions[at] >= 0 && positions[at] < a.entries(), "a position is out of range");
        copy(out.entry(at), a.entry(positions[at]), a.words());
    }
    return out;
}

Blocks scatter(std::vector<Shape> shapes, const std::vector<Index>& positions,
               const Blocks& values) {
    require(Index(positions.size()) == values.entries(), "positions and values differ in number");
    const Blocks out(std::move(shapes), values.words());
    const Scalars scalars(out.words());
    for (Index at = 0; at < values.entries(); ++at) {
        require(positions[at] >= 0 && positions[at] < out.entries(), "a position is out of range");
        Word* sum = out.entry(positions[at]);
        scalars.add(sum, sum, values.entry(at));
    }
    return out;
}

}  // namespace clusdp
