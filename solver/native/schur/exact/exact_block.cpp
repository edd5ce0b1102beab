#include "schur/exact/exact_block.hpp"

namespace clusdp {

namespace {

constexpr Index unnumbered = -1;
constexpr double lone_term = 3;  // the cost of a term that loads both factors, beside a tile's
constexpr double reduction = 8;  // likewise, of reducing a sum and storing it

// In terms of a tile.
double image_terms(const ConstraintBlock& block, bool by_tiles) {
    double terms = 0;
    for (const auto& constraint : block.constraints) {
        const double length = 2 * double(constraint.rows.size());
        terms += by_tiles ? double(tiled_size(constraint.columns_left)) * (length + reduction / 2)
                          : double(constraint.places_left) * (length * lone_term + reduction);
    }
    return terms;
}

}  // namespace

// The row of the Schur matrix of one constraint after another.
template <class L>
class ExactBlock::Pass {
public:
    using Doubles = typename L::Doubles;

    Pass(const ExactBlock& plan, const Plane& plane, double* work)
        : plan_(plan),
          plane_(plane),
          modulo_(plane.moduli),
          width_(tile * tiles_across(Index(plan.columns.size()))),
          factors_(work),
          image_(work + 2 * plan.most_rows_ * width_ * L::count) {}

    // sums[b] gains the entry for position b.
    void add_row(Residue* sums, Index first_position, const Constraint* own) {
        height_ = own->last_row - own->first_row;
        find_factors(*own);
        if (plan_.by_tiles_) image_by_tiles(own->columns_left);
        else image_by_places(own->places_left);

        const Constraint* end = plan_.constraints.data() + plan_.constraints.size();
        const Residue* entries = plane_.entries;
        const std::uint32_t* slots = plan_.slots_.data();
        const double* image = image_;
        for (const Constraint* other = own; other != end; ++other) {
            Residue* sum = sums + (other->position - first_position) * L::count;
            L::store(sum, modulo_.sum(L::load(sum), other->first, other->last, [&](Index at) {
                return L::load(entries + at * L::count) *
                       L::load(image + Index(slots[at]) * L::count);
            }));
        }
    }

private:
    static constexpr Index strip = tile * L::count, rows_between_reductions = residue_terms / 2;

    // Calls visit(k, entry) for the entries of a row in one tile's columns.
    template <class Visit>
    static void read_row(const Residue* matrix, std::size_t row, std::size_t across,
                         const Visit& visit) {
        const std::size_t down = row / tile, lane = row % tile;
        const auto read = [&](std::size_t start, Index step) {
            CLUSDP_UNROLL
            for (int k = 0; k < tile; ++k)
                visit(k, L::load(matrix + (start + k * step) * L::count));
        };
        if (across <= down) read((down * (down + 1) / 2 + across) * tile * tile + lane * tile, 1);
        else read((across * (across + 1) / 2 + down) * tile * tile + lane, tile);
    }

    // For each tile's columns, and each row that M has: the entries of P, then those of M * Q.
    double* factors(std::size_t column) const {
        return factors_ + (column / tile * height_ * 2 * tile + column % tile) * L::count;
    }

    void find_factors(const Constraint& own) const {
        const Row *first = &plan_.rows_[own.first_row], *last = first + height_;
        const Use* uses = plan_.uses_.data();
        const Residue *entries = plane_.entries, *p = plane_.p, *q = plane_.q;
        double* out = factors_;
        for (Index across = 0, end = tiles_across(own.columns_left); across < end; ++across) {
            for (const Row* row = first; row != last; ++row, out += 2 * strip) {
                read_row(p, row->index, across,
                         [&](int k, const Doubles& entry) { L::store(out + k * L::count, entry); });
                Doubles sums[tile] = {};
                for (Index at = row->first; at < row->last;) {
                    for (const Index stop = std::min(row->last, at + residue_terms); at < stop;
                         ++at) {
                        const Doubles factor = L::load(entries + Index(uses[at].entry) * L::count);
                        read_row(q, uses[at].column, across,
                                 [&](int k, const Doubles& entry) { sums[k] += factor * entry; });
                    }
                    CLUSDP_UNROLL
                    for (int k = 0; k < tile; ++k) sums[k] = modulo_(sums[k]);
                }
                CLUSDP_UNROLL
                for (int k = 0; k < tile; ++k) L::store(out + strip + k * L::count, sums[k]);
            }
        }
    }

    // The image is G + G^T, for G = P * M * Q.
    void image_by_places(Index places) const {
        const auto* place = plan_.places_.data();
        for (double *out = image_, *end = out + places * L::count; out != end;
             out += L::count, ++place) {
            const double *a = factors(place->first), *b = factors(place->second);
            Doubles sum{};
            for (Index left = height_; left > 0; left -= rows_between_reductions) {
                Doubles other{};
                for (const double* stop = a + std::min(left, rows_between_reductions) * 2 * strip;
                     a != stop; a += 2 * strip, b += 2 * strip) {
                    sum += L::load(a) * L::load(b + strip);
                    other += L::load(a + strip) * L::load(b);
                }
                sum = modulo_(sum + other);
            }
            L::store(out, sum);
        }
    }

    void image_by_tiles(Index columns) const {
        for (Index top = 0; top < columns; top += L::tile_height) {
            // To and fro, so that the latest columns are still in the nearest cache.
            const Index last = top / tile;
            for (Index step = 0; step <= last; ++step) {
                const Index left = tile * (top / L::tile_height % 2 ? last - step : step);
                double* out = image_ + tiled_position(top, left) * L::count;
                const double *a = factors(top), *b = factors(left);
                typename L::Tile sums;
                for (Index rest = height_; rest > 0; rest -= rows_between_reductions) {
                    const Index length = 2 * std::min(rest, rows_between_reductions);
                    for (Index k = 0; k < length; ++k)
                        sums.add_products(a + k * strip, b + (k ^ 1) * strip, L::count);
                    a += length * strip, b += length * strip;
                    sums.reduce(modulo_);
                }
                sums.store(out, strip);
            }
        }
    }

    const ExactBlock& plan_;
    const Plane plane_;
    const typename L::Modulo modulo_;
    const Index width_;
    double *const factors_, *const image_;
    Index height_ = 0;
};

ExactBlock::ExactBlock(const ConstraintBlock& source, const std::vector<Index>& positions)
    : block(source), by_tiles_(image_terms(source, true) < image_terms(source, false)) {
    for (const auto& constraint : block.constraints)
        constraints.push_back(
            {positions[constraint.index], constraint.first, constraint.last, 0, 0, 0, 0});
    std::sort(constraints.begin(), constraints.end(),
              [](const Constraint& a, const Constraint& b) { return a.position < b.position; });
    for (Constraint& constraint : constraints) {
        const Index first = Index(entries.size());
        for (Index at = constraint.first; at < constraint.last; ++at) entries.push_back({at, 0, 0});
        constraint.first = first, constraint.last = Index(entries.size());
    }
    number_places();
    collect_rows();
}

void ExactBlock::number_places() {
    std::vector<Index> new_columns(block.dictionary_size, unnumbered),
        new_places(block.places.size(), unnumbered);
    const auto renumbered = [&](Index column) {
        if (new_columns[column] == unnumbered)
            new_columns[column] = Index(columns.size()), columns.push_back(column);
        return std::uint32_t(new_columns[column]);
    };
    slots_.resize(entries.size());
    for (auto constraint = constraints.rbegin(); constraint != constraints.rend(); ++constraint) {
        for (Index at = constraint->first; at < constraint->last; ++at) {
            Entry& entry = entries[at];
            const Index place = block.entry_places[entry.source];
            const std::uint32_t i = renumbered(block.places[place].row),
                                j = renumbered(block.places[place].column);
            entry.row = std::max(i, j), entry.column = std::min(i, j);
            if (new_places[place] == unnumbered)
                new_places[place] = Index(places_.size()), places_.emplace_back(i, j);
            slots_[at] = std::uint32_t(by_tiles_ ? tiled_position(entry.row, entry.column)
                                                 : new_places[place]);
        }
        constraint->places_left = Index(places_.size());
        constraint->columns_left = Index(columns.size());
    }
}

void ExactBlock::collect_rows() {
    std::vector<std::pair<std::uint32_t, Use>> own;
    for (Constraint& constraint : constraints) {
        own.clear();
        for (Index at = constraint.first; at < constraint.last; ++at) {
            own.push_back({entries[at].row, {std::uint32_t(at), entries[at].column}});
            own.push_back({entries[at].column, {std::uint32_t(at), entries[at].row}});
        }
        std::sort(own.begin(), own.end(),
                  [](const auto& a, const auto& b) { return a.first < b.first; });
        constraint.first_row = Index(rows_.size());
        for (const auto& [row, use] : own) {
            if (Index(rows_.size()) == constraint.first_row || rows_.back().index != row)
                rows_.push_back({row, Index(uses_.size()), Index(uses_.size())});
            uses_.push_back(use);
            ++rows_.back().last;
        }
        constraint.last_row = Index(rows_.size());
        most_rows_ = std::max(most_rows_, constraint.last_row - constraint.first_row);
    }
}

double ExactBlock::plane_cost(const ConstraintBlock& block) {
    double terms = std::min(image_terms(block, true), image_terms(block, false));
    double later = double(block.constraints.size());
    for (const auto& constraint : block.constraints) {
        const double uses = 2 * double(constraint.last - constraint.first),
                     height = double(constraint.rows.size());
        terms += double(constraint.columns_left + 8) * (uses * lone_term + height * reduction) +
                 double(block.entry_count() - constraint.first) * 1.5 * lone_term +
                 later-- * 2 * reduction;
    }
    return terms * vector_term_cost;
}

Index ExactBlock::work_size() const {
    const Index width = tile * tiles_across(Index(columns.size()));
    return 2 * most_rows_ * width + (by_tiles_ ? tiled_size(width) : Index(places_.size()));
}

void ExactBlock::add_rows(Residue* sums, Index width, Index first, Index last, int lanes,
                          const Plane& plane, double* work) const {
    auto own = std::partition_point(constraints.begin(), constraints.end(),
                                    [&](const Constraint& one) { return one.position < first; });
    in_lanes(lanes, [&](auto lane_type) {
        Pass<decltype(lane_type)> pass(*this, plane, work);
        for (; own != constraints.end() && own->position < last; ++own)
            pass.add_row(sums + (own->position - first) * width * lanes, first, &*own);
    });
}

}  // namespace clusdp
