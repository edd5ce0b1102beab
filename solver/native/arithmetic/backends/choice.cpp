#include "arithmetic/backends/choice.hpp"

#include <algorithm>
#include <atomic>
#include <optional>
#include <stdexcept>

#include "arithmetic/checks/faults.hpp"
#include "arithmetic/checks/self_check.hpp"

namespace clusdp {

namespace {

struct Candidate {
    const char* name;
    const Backend* kernels;
    std::optional<std::string> fault{};  // unknown until it is checked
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

std::vector<Candidate> candidates = find_candidates();
std::atomic<const Candidate*> chosen{&candidates.front()};

Candidate& named(const std::string& name) {
    for (Candidate& candidate : candidates)
        if (name == candidate.name) return candidate;
    throw std::invalid_argument("no such back end");
}

}  // namespace

std::vector<std::string> backend_names() {
    std::vector<std::string> names;
    for (const Candidate& candidate : candidates) names.push_back(candidate.name);
    return names;
}

std::string backend_fault(const std::string& name) {
    Candidate& candidate = named(name);
    if (!candidate.fault) candidate.fault = find_fault(*candidate.kernels);
    return *candidate.fault;
}

void use_backend(const std::string& name) { chosen = &named(name); }

void use_fastest_sound_backend() {
    for (const Candidate& candidate : candidates)
        if (backend_fault(candidate.name).empty()) return use_backend(candidate.name);
}

void spoil_kernel(const std::string& name, const std::string& kernel) {
    const std::vector<Candidate> sound = find_candidates();
    std::copy(sound.begin(), sound.end(), candidates.begin());
    if (!kernel.empty()) named(name).kernels = &with_fault(*named(name).kernels, kernel);
    use_fastest_sound_backend();
}

std::string backend_name() { return chosen.load()->name; }
const Backend& backend() { return *chosen.load()->kernels; }

}  // namespace clusdp
