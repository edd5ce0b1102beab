#include "lowrank/elimination.hpp"

#include <algorithm>
#include <numeric>

#include "arithmetic/dense/scalars.hpp"

namespace clusdp::factors {

namespace {

// Rows are numbered among those that have entries.
class Elimination {
public:
    Elimination(const Pattern& pattern, const Values& values, Magnitude error_of_zero, Index limit)
        : rows_(pattern.rows),
          height_(Index(rows_.size())),
          limit_(std::min(limit, height_)),
          scalars_(values.numbers.words()),
          rest_(Blocks::matrix(height_ * (height_ + 1) / 2, 1, scalars_.words)),
          weights_(Blocks::matrix(height_, limit_, scalars_.words)),
          errors_(rest_.entries(), error_of_zero),
          weight_sizes_(height_ * limit_),
          spread_(height_ * limit_),
          active_(height_),
          largest_error_(values.largest_error) {
        std::iota(active_.begin(), active_.end(), 0);
        const auto local = [&](Index row) {
            return std::lower_bound(rows_.begin(), rows_.end(), row) - rows_.begin();
        };
        for (Index at = 0; at < values.numbers.entries(); ++at) {
            const Index to =
                place(local(pattern.entries[at].row), local(pattern.entries[at].column));
            copy(rest_.entry(to), values.numbers.entry(at), scalars_.words);
            errors_[to] = values.errors[at];
        }
    }

    std::optional<LowRank> run() {
        for (std::vector<Index> chosen; !(chosen = choose_pivots()).empty(); propagate_errors()) {
            if (rank() + Index(chosen.size()) > limit_) return std::nullopt;
            subtract(chosen);
        }
        Magnitude growth(1);
        for (const Index i : active_) {
            const auto sizes = weight_sizes_.begin() + i * limit_;
            growth = std::max(growth, std::accumulate(sizes, sizes + rank(), Magnitude(1)));
        }
        found_.noise = largest_error_ * growth * growth;
        return std::move(found_);
    }

private:
    static Index place(Index i, Index j) { return i < j ? place(j, i) : i * (i + 1) / 2 + j; }
    Index rank() const { return Index(pivots_.size()); }
    Word* weight(Index i, Index k) const { return weights_.entry(i * limit_ + k); }

    Magnitude tolerance(Index i, Index j) const {
        Magnitude sum = errors_[place(i, j)];
        for (Index k = 0; k < rank(); ++k)
            sum += weight_sizes_[i * limit_ + k] * errors_[place(pivots_[k], j)] +
                   spread_[i * limit_ + k] * weight_sizes_[j * limit_ + k];
        return sum + sum.shifted(-4);  // for the terms of second order
    }

    // One row, or two if no entry on the diagonal is half as large as the largest one off it.
    std::vector<Index> choose_pivots() const {
        struct Best {
            Magnitude size;
            Index row = 0, column = 0;
        } diagonal, other;
        for (const Index i : active_) {
            for (const Index j : active_) {
                if (j > i) break;
                Best& best = i == j ? diagonal : other;
                const Magnitude size = Magnitude::of(rest_.entry(place(i, j)));
                if (best.size < size && tolerance(i, j) < size) best = {size, i, j};
            }
        }
        if (diagonal.size.shifted(1) < other.size) return {other.column, other.row};
        if (diagonal.size.is_zero()) return {};
        return {diagonal.row};
    }

    // Also clears the entries that count as zero, which is one more error in them.
    Vector take_column(Index pivot) {
        Vector column;
        for (const Index i : active_) {
            Word* entry = rest_.entry(place(i, pivot));
            if (is_zero(entry)) continue;
            Uncertain value(entry, scalars_.words,
                            tolerance(std::max(i, pivot), std::min(i, pivot)));
            if (value.is_zero()) {
                errors_[place(i, pivot)] += Magnitude::of(entry);
                set_zero(entry, scalars_.words);
            } else {
                column.push_back({rows_[i], std::move(value)});
            }
        }
        return column;
    }

    // Adds the pivots' columns to the factors, and the inverse of their square to the core.
    void record(const std::vector<Index>& chosen) {
        const Index first = rank(), last = first + Index(chosen.size());
        for (const Index pivot : chosen) found_.columns.push_back(take_column(pivot));
        Square& core = found_.core;
        core.resize(last);
        for (auto& row : core) row.resize(last);
        const auto at = [&](Index i, Index j) {
            return component(found_.columns[first + j], rows_[chosen[i]]);
        };
        if (chosen.size() == 1) {
            core[first][first] = at(0, 0).reciprocal();
            return;
        }
        // The determinant is b^2 * (q - 1) with |q| < 1/4, however uncertain the entries are.
        const Uncertain inverse_b = at(0, 1).reciprocal();
        const Uncertain q = at(0, 0) * at(1, 1) * inverse_b * inverse_b;
        const Uncertain gap = Uncertain::one(scalars_.words) - (q.is_zero() ? q : q.with_error({}));
        const Uncertain off =
            inverse_b * gap.with_error(std::min(q.error(), Magnitude(0.5))).reciprocal();
        core[first][first + 1] = core[first + 1][first] = off;
        core[first][first] = -(at(1, 1) * inverse_b * off);
        core[first + 1][first + 1] = -(at(0, 0) * inverse_b * off);
    }

    void subtract(const std::vector<Index>& chosen) {
        record(chosen);
        const Index first = rank(), count = Index(chosen.size());
        for (const Index pivot : chosen) {
            pivots_.push_back(pivot);
            active_.erase(std::find(active_.begin(), active_.end(), pivot));
        }
        Term terms[2];
        for (const Index i : active_) {
            bool changes = false;
            for (Index k = first; k < rank(); ++k) {
                Index used = 0;
                for (Index c = 0; c < count; ++c)
                    if (const Uncertain& inverse = found_.core[first + c][k]; !inverse.is_zero())
                        terms[used++] = {inverse.number(), rest_.entry(place(i, chosen[c]))};
                scalars_.sum(weight(i, k), nullptr, terms, used);
                changes |= !is_zero(weight(i, k));
            }
            if (!changes) continue;
            for (const Index pivot : chosen) count_own_rounding(i, pivot, chosen);
            for (Index k = 0; k < first; ++k) {
                for (Index c = 0; c < count; ++c)
                    terms[c] = {weight(i, first + c), weight(chosen[c], k)};
                scalars_.sum(weight(i, k), weight(i, k), terms, count, true);
            }
            for (const Index j : active_) {
                if (j > i) break;
                for (Index c = 0; c < count; ++c)
                    terms[c] = {weight(i, first + c), rest_.entry(place(j, chosen[c]))};
                Word* entry = rest_.entry(place(i, j));
                scalars_.sum(entry, entry, terms, count, true);
                count_own_rounding(i, j, chosen);
            }
        }
    }

    // It acts like an error in the entry, and is all the error that an exact zero has.
    void count_own_rounding(Index i, Index j, const std::vector<Index>& chosen) {
        Index k = rank() - Index(chosen.size());
        for (const Index pivot : chosen) {
            const Magnitude term =
                Magnitude::of(weight(i, k++)) * Magnitude::of(rest_.entry(place(j, pivot)));
            errors_[place(i, j)] += term.shifted(guard_bits - Index(word_bits) * scalars_.words);
        }
    }

    void propagate_errors() {
        for (const Index i : active_) {
            Magnitude* sizes = &weight_sizes_[i * limit_];
            for (Index k = 0; k < rank(); ++k) sizes[k] = Magnitude::of(weight(i, k));
            for (Index k = 0; k < rank(); ++k) {
                Magnitude sum = errors_[place(i, pivots_[k])];
                for (Index l = 0; l < rank(); ++l)
                    sum += sizes[l] * errors_[place(pivots_[l], pivots_[k])];
                spread_[i * limit_ + k] = sum;
            }
        }
    }

    const std::vector<Index>& rows_;
    const Index height_, limit_;
    const Scalars scalars_;
    const Blocks rest_, weights_;  // the lower triangle of R, and W
    std::vector<Magnitude> errors_, weight_sizes_;
    std::vector<Magnitude> spread_;  // the pivots' columns of |N| * E
    std::vector<Index> active_, pivots_;
    const Magnitude largest_error_;
    LowRank found_;
};

}  // namespace

std::optional<LowRank> eliminate(const Pattern& pattern, const Values& values,
                                 Magnitude error_of_zero, Index rank_limit) {
    return Elimination(pattern, values, error_of_zero, rank_limit).run();
}

}  // namespace clusdp::factors
