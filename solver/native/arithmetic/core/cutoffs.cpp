#include "arithmetic/core/cutoffs.hpp"

#include <map>

namespace clusdp {

namespace {

Cutoffs current;

double& named(const std::string& name) {
    static const std::map<std::string, double Cutoffs::*> members{
        {"shared_cost", &Cutoffs::shared_cost},
        {"dominant_cost", &Cutoffs::dominant_cost},
        {"fixed_cost", &Cutoffs::fixed_cost},
        {"packing_weight", &Cutoffs::packing_weight},
        {"lane_packing", &Cutoffs::lane_packing},
        {"residue_weight", &Cutoffs::residue_weight},
        {"residue_group", &Cutoffs::residue_group},
        {"fixed_cholesky", &Cutoffs::fixed_cholesky},
        {"residue_cholesky", &Cutoffs::residue_cholesky},
        {"cholesky_block", &Cutoffs::cholesky_block},
        {"direct_solve", &Cutoffs::direct_solve},
        {"lanes_weight", &Cutoffs::lanes_weight},
        {"squares_weight", &Cutoffs::squares_weight},
        {"roots_size", &Cutoffs::roots_size},
        {"sparse_size", &Cutoffs::sparse_size},
        {"sparse_weight", &Cutoffs::sparse_weight},
    };
    return current.*members.at(name);
}

}  // namespace

const Cutoffs& cutoffs = current;

double cutoff(const std::string& name) { return named(name); }
void set_cutoff(const std::string& name, double value) { named(name) = value; }

}  // namespace clusdp
