#include "core/cutoffs.hpp"

#include <map>
#include <utility>

namespace clusdp {

namespace {
Cutoffs current;
}

const Cutoffs& cutoffs = current;

double replace_cutoff(const std::string& name, double value) {
    static const std::map<std::string, double Cutoffs::*> members{
        {"shared_cost", &Cutoffs::shared_cost},
        {"dominant_cost", &Cutoffs::dominant_cost},
        {"fixed_cost", &Cutoffs::fixed_cost},
        {"packing_weight", &Cutoffs::packing_weight},
        {"residue_weight", &Cutoffs::residue_weight},
        {"residue_group", &Cutoffs::residue_group},
        {"fixed_cholesky", &Cutoffs::fixed_cholesky},
        {"residue_cholesky", &Cutoffs::residue_cholesky},
        {"cholesky_block", &Cutoffs::cholesky_block},
        {"direct_solve", &Cutoffs::direct_solve},
        {"lanes_weight", &Cutoffs::lanes_weight},
        {"squares_weight", &Cutoffs::squares_weight},
        {"roots_size", &Cutoffs::roots_size},
    };
    return std::exchange(current.*members.at(name), value);
}

}  // namespace clusdp
