#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>

#include "arithmetic/backends/choice.hpp"
#include "bindings/bindings.hpp"
#include "bindings/shapes.hpp"
#include "arithmetic/core/cutoffs.hpp"
#include "arithmetic/core/memory.hpp"
#include "arithmetic/core/threads.hpp"
#include "arithmetic/dense/blockwise.hpp"
#include "arithmetic/dense/entrywise.hpp"
#include "arithmetic/dense/product.hpp"
#include "schur/constraint_matrices.hpp"

namespace clusdp {

namespace {

using namespace nb::literals;

void bind_entrywise(nb::module_& module) {
    module.def("add", &add, WithoutGil());
    module.def("add_multiple", &add_multiple, "addend"_a.none(), "factor"_a, "a"_a, WithoutGil());
    module.def("dot", &dot, WithoutGil());
    module.def("largest_magnitude", &largest_magnitude, WithoutGil());
    module.def("absolute", &absolute, WithoutGil());
    module.def("symmetric_part", &symmetric_part, WithoutGil());
    module.def("with_precision", &with_precision, WithoutGil());
    module.def("identity", [](const ShapeTuples& shapes, const Blocks& scale) {
        return identity(to_shapes(shapes), scale);
    });
    module.def("take", [](const Blocks& a, nb::handle positions) {
        return take(a, Indices(positions).copied());
    });
    module.def("scatter",
               [](const ShapeTuples& shapes, nb::handle positions, const Blocks& values) {
                   return scatter(to_shapes(shapes), Indices(positions).copied(), values);
               });
}

void bind_blockwise(nb::module_& module) {
    module.def("product", &product, "a"_a, "transpose_a"_a, "b"_a, "transpose_b"_a, "symmetric"_a,
               "addend"_a.none(), WithoutGil());
    module.def("product_cost", &product_cost);
    module.def("cholesky", &cholesky, WithoutGil());
    module.def("semidefinite_cholesky", &semidefinite_cholesky, WithoutGil());
    module.def("solve_triangular", &solve_triangular, WithoutGil());
    module.def("invert_triangular", &invert_triangular, WithoutGil());
    module.def(
        "least_relative_eigenvalue",
        nb::overload_cast<const Blocks&, const Blocks*, const Blocks&>(&least_relative_eigenvalue),
        "factor"_a, "inverse"_a.none(), "direction"_a, WithoutGil());
}

SparseEntries to_entries(nb::tuple parts) {
    return {Indices(parts[0]).copied(), Indices(parts[1]).copied(), nb::cast<Blocks>(parts[2])};
}

void bind_constraints(nb::module_& module) {
    nb::class_<SchurLayout>(module, "SchurLayout")
        .def(nb::init<>())
        .def("add_cluster", &SchurLayout::add_cluster)
        .def("cholesky", &SchurLayout::cholesky, WithoutGil())
        .def("solve", &SchurLayout::solve, WithoutGil());
    nb::class_<ConstraintMatrices>(module, "ConstraintMatrices")
        .def(nb::init<int>())
        .def("add_cluster", &ConstraintMatrices::add_cluster)
        .def("add_block",
             [](ConstraintMatrices& self, Index size, bool diagonal, nb::handle owners,
                nb::tuple terms, nb::tuple vectors) {
                 self.add_block(size, diagonal, Indices(owners).copied(), to_entries(terms),
                                to_entries(vectors));
             })
        .def("cost", &ConstraintMatrices::cost)
        .def("combine", &ConstraintMatrices::combine, WithoutGil())
        .def("inner", &ConstraintMatrices::inner, WithoutGil())
        .def("schur", &ConstraintMatrices::schur, WithoutGil());
}

}  // namespace

void bind_algebra(nb::module_& module) {
    module.def("backend_names", &backend_names);
    module.def("backend_name", &backend_name);
    module.def("backend_fault", &backend_fault);
    module.def("use_backend", &use_backend);
    module.def("spoil_kernel", &spoil_kernel);
    module.def("thread_limit", &thread_limit);
    module.def("set_thread_limit", &set_thread_limit);
    module.def("cutoff", &cutoff);
    module.def("set_cutoff", &set_cutoff);
    module.def("release_memory", &Memory::release_kept);
    bind_entrywise(module);
    bind_blockwise(module);
    bind_constraints(module);
}

}  // namespace clusdp
