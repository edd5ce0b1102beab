#include <nanobind/stl/vector.h>

#include "bindings/bindings.hpp"
#include "scaling/equilibration.hpp"

namespace clusdp {

namespace {

Index checked(const Equilibration& problem, Index scale) {
    require(0 <= scale && scale < problem.count, "there is no such scale");
    return scale;
}

void make(Equilibration* self, Index count, Index shared) {
    require(0 <= shared && shared <= count, "more scales are shared than there are");
    new (self) Equilibration{count, shared, {}, {}};
}

void add_entries(Equilibration& problem, nb::handle owners, Index first_constraint, nb::handle rows,
                 nb::handle columns, Index first_row, nb::handle exponents, Index of_zero) {
    const Indices t(owners), i(rows), j(columns), e(exponents);
    require(t.size() == e.size() && i.size() == e.size() && j.size() == e.size(),
            "the lengths differ");
    for (Index at = 0; at < e.size(); ++at)
        if (e[at] != of_zero)
            problem.entries.push_back({checked(problem, first_constraint + t[at]),
                                       checked(problem, first_row + i[at]),
                                       checked(problem, first_row + j[at]), double(e[at])});
}

void add_vectors(Equilibration& problem, nb::handle rows, Index first_row, nb::handle columns,
                 Index first_vector, nb::handle exponents, Index of_zero) {
    const Indices i(rows), k(columns), e(exponents);
    require(i.size() == e.size() && k.size() == e.size(), "the lengths differ");
    for (Index at = 0; at < e.size(); ++at)
        if (e[at] != of_zero)
            problem.vectors.push_back({checked(problem, first_row + i[at]),
                                       checked(problem, first_vector + k[at]), double(e[at])});
}

std::vector<double> scales(const Equilibration& problem, nb::handle sum) {
    return problem.scales([&](std::vector<double>& values) {
        if (sum.is_none()) return;
        const auto sums = nb::cast<std::vector<double>>(sum(values));
        require(sums.size() == values.size(), "the lengths differ");
        values = sums;
    });
}

}  // namespace

void bind_scaling(nb::module_& module) {
    nb::class_<Equilibration>(module, "Equilibration")
        .def("__init__", &make)
        .def("add_entries", &add_entries)
        .def("add_vectors", &add_vectors)
        .def("scales", &scales, nb::arg("sum").none());
}

}  // namespace clusdp
