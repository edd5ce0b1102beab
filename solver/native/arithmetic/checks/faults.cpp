#include "arithmetic/checks/faults.hpp"

#include "arithmetic/core/blocks.hpp"

namespace clusdp {

namespace {

Backend faulty;
VectorKernels vector;
ResidueKernels residues;

// The word of a kernel's first argument that is spoiled.
Index place;

void damage(Word* out) { out[place] ^= Word(1) << 45; }
void damage(Residue* out) { ++*out; }
void damage(Depth* out) { --*out; }
void damage(Word* const* numbers) {
    if (numbers[0] && !is_zero(numbers[0])) numbers[0][1] ^= Word(1) << 45;
}

template <class Out, class... Rest>
void spoil(void (*&kernel)(Out, Rest...)) {
    static void (*sound)(Out, Rest...);
    sound = kernel;
    kernel = [](Out out, Rest... rest) { sound(out, rest...), damage(out); };
}

template <class... Rest>
void spoil(unsigned (*&kernel)(Word*, Rest...)) {
    static unsigned (*sound)(Word*, Rest...);
    sound = kernel;
    kernel = [](Word* out, Rest... rest) {
        const unsigned present = sound(out, rest...);
        return damage(out), present;
    };
}

ScalarKernels (*sound_scalars)(int);

// The last bit of a sum of two.
void faulty_add(Word* out, const Word* a, const Word* b, bool subtract, int words) {
    sound_scalars(words).add(out, a, b, subtract, words);
    out[words] ^= Word(!is_zero(out));
}

}  // namespace

const Backend& with_fault(const Backend& sound, const std::string& kernel) {
    require(sound.vector, "the plain twin is the measure");
    vector = *sound.vector;
    residues = *sound.residues;
    if (residues.digits == sound.vector) residues.digits = &vector;
    faulty = {sound_scalars = sound.scalar_kernels, &vector, &residues};

    bool known = false;
    const auto offer = [&](const char* name, auto& function, Index row = 0) {
        if (kernel == name) spoil(function), place = row * vector.lanes, known = true;
    };
    // Row 0 of totals and of fixed point is the integer part, which is not always read.
    offer("to_fixed", vector.to_fixed, 1);
    offer("cut", vector.cut);
    offer("pack", vector.pack);
    offer("accumulate", vector.accumulate, 1);
    offer("accumulate_lanes", vector.accumulate_lanes, 1);
    offer("interleave", vector.interleave);
    offer("to_digits", vector.to_digits);
    offer("carry", vector.carry, 1);
    offer("join", vector.join, 1);
    offer("subtract", vector.subtract, 1);
    offer("to_numbers", vector.to_numbers);
    offer("add", vector.add);
    offer("shallowest_terms", vector.shallowest_terms);
    offer("to_residues", residues.to_residues);
    offer("widen", residues.widen);
    offer("multiply", residues.multiply);
    offer("to_totals", residues.to_totals);
    if (kernel == "scalar_kernels")
        faulty.scalar_kernels = [](int words) {
            return ScalarKernels{sound_scalars(words).sum_products, faulty_add};
        };
    else require(known, "no such kernel");
    return faulty;
}

}  // namespace clusdp
