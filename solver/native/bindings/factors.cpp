#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/bindings.hpp"
#include "arithmetic/dense/scalars.hpp"
#include "lowrank/finder.hpp"

namespace clusdp {

namespace {

using factors::Finder;

void make_finder(Finder* self, Index size, nb::handle owners, nb::handle rows, nb::handle columns,
                 const Texts& numerals, int words) {
    require(Indices(owners).size() == numerals.size(), "each term needs one constraint");
    auto patterns = factors::find_patterns(size, Indices(owners).copied(), Indices(rows).copied(),
                                           Indices(columns).copied());
    new (self) Finder(size, std::move(patterns), numerals, words);
}

nb::list outlines(const Finder& finder) {
    nb::list out;
    for (const auto& pattern : finder.patterns)
        out.append(nb::make_tuple(pattern.constraint, pattern.rows.size(), pattern.entries.size(),
                                  pattern.cover.size(), pattern.uncovered,
                                  finder.rounding.keeps_pattern() ? pattern.least_rank : 0));
    return out;
}

bool has_repeats(const Finder& finder) {
    return std::any_of(finder.patterns.begin(), finder.patterns.end(), factors::has_repeats);
}

nb::tuple to_tuple(const factors::Factors::Entries& entries, int words) {
    const Blocks values = Blocks::matrix(Index(entries.values.size()), 1, words);
    for (Index at = 0; at < values.entries(); ++at)
        copy(values.entry(at), entries.values[at].number(), words);
    return nb::make_tuple(to_array(entries.rows), to_array(entries.columns), values);
}

nb::tuple find_factors(const Finder& finder, const std::vector<Index>& low_rank,
                       const std::vector<Index>& arrows) {
    const factors::Factors found = [&] {
        const nb::gil_scoped_release release;
        return finder.factors(low_rank, arrows);
    }();
    const Blocks deviation = Blocks::matrix(1, 1, 1);
    from_double(deviation.entry(0), found.deviation.mantissa(), found.deviation.exponent(), 1);
    return nb::make_tuple(to_array(found.owners), to_tuple(found.terms, finder.words),
                          to_tuple(found.vectors, finder.words), to_array(found.plain), deviation);
}

}  // namespace

void bind_factors(nb::module_& module) {
    nb::class_<Finder>(module, "FactorFinder")
        .def("__init__", &make_finder, nb::keep_alive<1, 6>())
        .def("outlines", &outlines)
        .def("has_repeats", &has_repeats)
        .def("find_ranks", &Finder::find_ranks, WithoutGil())
        .def("factors", &find_factors);
}

}  // namespace clusdp
