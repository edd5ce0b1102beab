// Work sharing. What a task computes never depends on the number of threads, so neither do results.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "arithmetic/core/number.hpp"

namespace clusdp {

using Task = std::function<void(Index)>;

// The limit belongs to the calling thread.
void set_thread_limit(int threads);
int thread_limit();

// Runs task(0) ... task(count - 1), started in this order. `cost` is their total, in nanoseconds,
// roughly. A call made inside a shared task is not shared again.
void parallel_for(Index count, double cost, const Task& task);

// Runs tasks that may share their own work: the dominant ones in turn, the others side by side.
void parallel_by_cost(const std::vector<double>& costs, const Task& task);

// Runs body(first, last) over consecutive ranges of at most `grain` items.
template <class Body>
void parallel_ranges(Index count, Index grain, double cost, const Body& body) {
    parallel_for((count + grain - 1) / grain, cost,
                 [&](Index part) { body(part * grain, std::min(count, (part + 1) * grain)); });
}

// Call it in a loop that waits for another task.
void relax(unsigned& attempts);

}  // namespace clusdp
