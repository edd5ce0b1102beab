#include "arithmetic/backends/choice.hpp"

#include <atomic>
#include <stdexcept>

namespace clusdp {

namespace {

struct Candidate {
    const char* name;
    const Backend* kernels;
};

std::vector<Candidate> find_candidates() {
    std::vector<Candidate> found;
#if defined(__x86_64__)
    __builtin_cpu_init();
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                        __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    if (avx512 && __builtin_cpu_supports("avx512ifma")) found.push_back({"ifma", &ifma_backend});
    if (avx512) found.push_back({"avx512", &avx512_backend});
    if (avx2) found.push_back({"avx2", &avx2_backend});
#endif
    found.push_back({"portable", &portable_backend});
    found.push_back({"plain", &plain_backend});
    found.push_back({"emulated-ifma", &emulated_ifma_backend});
    return found;
}

const std::vector<Candidate> candidates = find_candidates();
std::atomic<const Candidate*> chosen{&candidates.front()};

}  // namespace

std::vector<std::string> backend_names() {
    std::vector<std::string> names;
    for (const Candidate& candidate : candidates) names.push_back(candidate.name);
    return names;
}

void use_backend(const std::string& name) {
    for (const Candidate& candidate : candidates) {
        if (name != candidate.name) continue;
        chosen = &candidate;
        return;
    }
    throw std::invalid_argument("no such back end");
}

std::string backend_name() { return chosen.load()->name; }
const Backend& backend() { return *chosen.load()->kernels; }

}  // namespace clusdp
