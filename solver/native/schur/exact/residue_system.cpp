#include "schur/exact/residue_system.hpp"

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

namespace clusdp {

namespace {

constexpr Index base = Index(1) << modulus_bits;
constexpr double bits_a_modulus = 23.99;  // of the least that is ever used
constexpr int spare_digits = 24;          // zeros that follow a cofactor, for whole vectors
constexpr std::size_t most_cached = 16;

double balanced(Index residue, Index modulus) {
    return double(2 * residue > modulus ? residue - modulus : residue);
}

Index reciprocal_modulo(Index value, Index prime) {
    Index result = 1;
    for (Index power = prime - 2; power; power >>= 1, value = value * value % prime)
        if (power & 1) result = result * value % prime;
    return result;
}

bool is_prime(std::uint32_t odd) {
    for (std::uint32_t divisor = 3; divisor * divisor <= odd; divisor += 2)
        if (odd % divisor == 0) return false;
    return true;
}

// The largest below the base.
std::vector<Index> primes(int count) {
    thread_local std::vector<Index> known;
    for (Index next = known.empty() ? base - 1 : known.back() - 2; Index(known.size()) < count;
         next -= 2)
        if (is_prime(std::uint32_t(next))) known.push_back(next);
    return {known.begin(), known.begin() + count};
}

// The digits, least significant first, made as small as a sign allows.
void write_digits(double* out, std::vector<Index> digits, int sign) {
    for (std::size_t at = 0; at < digits.size(); ++at) {
        if (2 * digits[at] >= base) digits[at] -= base, ++digits[at + 1];
        out[at] = double(sign * digits[at]);
    }
}

}  // namespace

int ResidueSystem::planes_for(Index bits) {
    // Two more bits keep the integer well within half the moduli's product.
    return int(double(bits + 2) / (bits_a_modulus * std::max(lane_count(), 1))) + 1;
}

std::shared_ptr<const ResidueSystem> ResidueSystem::with_planes(int planes) {
    thread_local std::map<std::pair<int, int>, std::shared_ptr<const ResidueSystem>> cache;
    const std::pair key(lane_count(), planes);
    if (cache.size() >= most_cached && !cache.count(key)) cache.clear();
    auto& system = cache[key];
    if (!system) system = std::make_shared<ResidueSystem>(key.first, planes);
    return system;
}

ResidueSystem::ResidueSystem(int lane_number, int plane_number)
    : lanes(lane_number),
      planes(plane_number),
      count(lanes * planes),
      cofactor_length(count + spare_digits),
      moduli_(2 * count),
      weights_{Memory(count * count), Memory(count * count)},
      cofactors_((count + 1) * cofactor_length, true) {
    const std::vector<Index> values = primes(count);
    std::vector<Index> product(count + 1);
    product[0] = 1;
    for (const Index modulus : values) {
        Index carried = 0;
        for (Index& digit : product) {
            carried += digit * modulus;
            digit = carried % base, carried /= base;
        }
    }
    write_digits(&table(cofactors_)[count * cofactor_length], product, -1);
    for (int j = 0; j < count; ++j) {
        const Index modulus = values[j], place = j / lanes * 2 * lanes + j % lanes;
        table(moduli_)[place] = double(modulus),
        table(moduli_)[place + lanes] = 1 / double(modulus);
        std::vector<Index> cofactor = product;
        Index remainder = 0, own = 0;
        for (auto digit = cofactor.rbegin(); digit != cofactor.rend(); ++digit) {
            remainder = remainder * base + *digit;
            *digit = remainder / modulus, remainder %= modulus;
            own = (own * base + *digit) % modulus;
        }
        write_digits(&table(cofactors_)[j * cofactor_length], cofactor, 1);
        for (const bool weighted : {false, true}) {
            Index weight = weighted ? reciprocal_modulo(own, modulus) : 1;
            for (int digit = 0; digit < count; ++digit, weight = weight * base % modulus)
                table(weights_[weighted])[digit * count + j] = balanced(weight, modulus);
        }
    }
}

}  // namespace clusdp
