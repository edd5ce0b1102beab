// Hardware doubles. Their functions are overloads of those for `Blocks`.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>

#include "bindings/bindings.hpp"
#include "bindings/shapes.hpp"
#include "doubles/blockwise.hpp"
#include "doubles/constraints.hpp"
#include "doubles/entrywise.hpp"

namespace clusdp::doubles {

namespace {

using namespace nb::literals;

double& entry(const Doubles& a, Index position) {
    if (position < 0 || position >= a.entries()) throw nb::index_error("no such entry");
    return a[position];
}

// Only ranks exchange these, and they have the same order of bytes.
nb::bytes raw(const Doubles& a, Index start, Index stop) {
    require(0 <= start && start <= stop && stop <= a.entries(), "no such entries");
    return nb::bytes(a.begin() + start, (stop - start) * sizeof(double));
}

void fill(Doubles& a, Index start, nb::bytes raw) {
    const Index count = Index(raw.size() / sizeof(double));
    require(raw.size() % sizeof(double) == 0 && 0 <= start && start <= a.entries() - count,
            "no such entries");
    std::memcpy(a.begin() + start, raw.data(), raw.size());
}

void bind_matrix(nb::module_& module) {
    nb::class_<Doubles>(module, "Doubles")
        .def("__init__", [](Doubles* self,
                            const ShapeTuples& shapes) { new (self) Doubles(to_shapes(shapes)); })
        .def_prop_ro("words", [](const Doubles&) { return 0; })
        .def_prop_ro("entries", &Doubles::entries)
        .def_prop_ro("shapes", [](const Doubles& self) { return to_tuples(self.shapes()); })
        .def("start",
             [](const Doubles& self, Index block) {
                 if (block < 0 || block > self.count()) throw nb::index_error("no such block");
                 return self.start(block);
             })
        .def("reshaped", [](const Doubles& self,
                            const ShapeTuples& shapes) { return self.reshaped(to_shapes(shapes)); })
        .def("raw", &raw)
        .def("fill", &fill)
        .def("value", [](const Doubles& self, Index at) { return checked(entry(self, at)); });
    module.def("double_scalar", &scalar);
    module.def("narrowed", &narrowed);
    module.def("with_precision", &widened);
}

void bind_operations(nb::module_& module) {
    module.def("add", &add);
    module.def("add_multiple", &add_multiple, "addend"_a.none(), "factor"_a, "a"_a);
    module.def("dot", &dot);
    module.def("largest_magnitude", &largest_magnitude);
    module.def("absolute", &absolute);
    module.def("symmetric_part", &symmetric_part);
    module.def("identity", [](const ShapeTuples& shapes, const Doubles& scale) {
        return identity(to_shapes(shapes), scale);
    });
    module.def("take", [](const Doubles& a, nb::handle positions) {
        return take(a, Indices(positions).copied());
    });
    module.def("scatter",
               [](const ShapeTuples& shapes, nb::handle positions, const Doubles& values) {
                   return scatter(to_shapes(shapes), Indices(positions).copied(), values);
               });
    module.def("product", &product, "a"_a, "transpose_a"_a, "b"_a, "transpose_b"_a, "symmetric"_a,
               "addend"_a.none(), WithoutGil());
    module.def("cholesky", &cholesky, WithoutGil());
    module.def("solve_triangular", &solve_triangular, WithoutGil());
    module.def("invert_triangular", &invert_triangular, WithoutGil());
    module.def("least_relative_eigenvalue", &least_relative_eigenvalue, "factor"_a,
               "inverse"_a.none(), "direction"_a, WithoutGil());
}

// The largest sum of an entry's exponent and its offset, or `of_zero` if all entries are 0.
template <class Exponent>
Index largest_exponent(Index count, nb::handle source, Index of_zero, const Exponent& exponent) {
    const Indices offsets(source);
    require(offsets.size() == count, "entries and offsets differ in number");
    Index largest = of_zero;
    for (Index at = 0; at < count; ++at)
        if (const std::optional<Index> own = exponent(at))
            largest = std::max(largest, *own + offsets[at]);
    return largest;
}

void bind_exponents(nb::module_& module) {
    module.def("largest_exponent", [](const Blocks& a, nb::handle offsets, Index of_zero) {
        return largest_exponent(a.entries(), offsets, of_zero, [&](Index at) {
            return is_zero(a.entry(at)) ? std::nullopt : std::optional(exponent_of(a.entry(at)));
        });
    });
    module.def("largest_exponent", [](const Doubles& a, nb::handle offsets, Index of_zero) {
        return largest_exponent(a.entries(), offsets, of_zero, [&](Index at) {
            return checked(a[at]) == 0 ? std::nullopt : std::optional(Index(std::ilogb(a[at]) + 1));
        });
    });
}

SparseEntries to_entries(nb::tuple parts) {
    return {Indices(parts[0]).copied(), Indices(parts[1]).copied(), nb::cast<Doubles>(parts[2])};
}

void bind_constraints(nb::module_& module) {
    nb::class_<ConstraintMatrices>(module, "DoubleConstraintMatrices")
        .def(nb::init<>())
        .def("add_cluster", &ConstraintMatrices::add_cluster)
        .def("add_block",
             [](ConstraintMatrices& self, Index size, bool diagonal, nb::handle owners,
                nb::tuple terms, nb::tuple vectors) {
                 self.add_block(size, diagonal, Indices(owners).copied(), to_entries(terms),
                                to_entries(vectors));
             })
        .def("combine", &ConstraintMatrices::combine, WithoutGil())
        .def("inner", &ConstraintMatrices::inner, WithoutGil())
        .def("schur", &ConstraintMatrices::schur, WithoutGil());
}

}  // namespace

}  // namespace clusdp::doubles

void clusdp::bind_doubles(nb::module_& module) {
    doubles::bind_matrix(module);
    doubles::bind_operations(module);
    doubles::bind_exponents(module);
    doubles::bind_constraints(module);
}
