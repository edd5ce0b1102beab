// Products of small blocks, with a block in each lane. No lane is lost to a block's edge, and what
// a product costs apart from its terms is paid once for all of them.
#pragma once

#include <vector>

#include "arithmetic/dense/product.hpp"

namespace clusdp {

struct Product {
    View c, a, b;
};

// Products that are done together, or one alone.
struct Batch {
    std::vector<Index> members;
    double cost;
};

// Groups products of similar sizes where that pays. `costs` are those of each alone.
std::vector<Batch> plan_batches(const std::vector<Product>& products,
                                const std::vector<double>& costs);

// As `multiply` does for each member.
void multiply(const std::vector<Product>& products, const Batch& batch, Update update, Part part);

}  // namespace clusdp
