#include "arithmetic/core/threads.hpp"

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <numeric>
#include <system_error>
#include <thread>

#include "arithmetic/core/cutoffs.hpp"

namespace clusdp {

namespace {

// Longer than the serial work between two kernels. Waking a sleeper takes as long as many tasks,
// and far longer in a virtual machine whose host has given the idle core away.
constexpr std::chrono::milliseconds time_before_sleep{50};

thread_local int limit = 1;
thread_local bool sharing = false;

struct Job {
    const Task& task;
    const Index count;
    const int helpers;
    std::atomic<Index> next{0};
    std::atomic<bool> failed{false};
    std::exception_ptr failure{};

    void work() {
        for (Index index; !failed && (index = next++) < count;) {
            try {
                task(index);
            } catch (...) {
                if (!failed.exchange(true)) failure = std::current_exception();
            }
        }
    }
};

// The caller works too, and waits only for helpers that have joined in. So a helper that is asleep
// or has no core delays nobody.
class Pool {
public:
    bool try_run(Job& job) {
        const std::unique_lock<std::mutex> exclusive(in_use_, std::try_to_lock);
        if (!exclusive) return false;
        hire(job.helpers);
        job_ = &job;
        ++generation_;
        if (sleepers_ > 0) {
            const std::lock_guard<std::mutex> lock(sleep_);
            wake_.notify_all();
        }
        sharing = true;
        job.work();
        sharing = false;
        job_ = nullptr;
        for (unsigned attempts = 0; working_ > 0;) relax(attempts);
        return true;
    }

private:
    void hire(int helpers) {
        try {
            for (; hired_ < helpers; ++hired_) std::thread(&Pool::serve, this, hired_).detach();
        } catch (const std::system_error&) {
            // The system allows no more threads: go on with those we have.
        }
    }

    void serve(int rank) {
        sharing = true;
        for (Index seen = -1;; await_job_after(seen)) {
            seen = generation_;
            ++working_;
            if (Job* job = job_; job && rank < job->helpers) job->work();
            --working_;
        }
    }

    void await_job_after(Index seen) {
        const auto bedtime = std::chrono::steady_clock::now() + time_before_sleep;
        for (unsigned attempts = 0; generation_ == seen;) {
            relax(attempts);
            if (attempts % 64 != 0 || std::chrono::steady_clock::now() < bedtime) continue;
            std::unique_lock<std::mutex> lock(sleep_);
            ++sleepers_;
            wake_.wait(lock, [&] { return generation_ != seen; });
            --sleepers_;
        }
    }

    std::mutex in_use_, sleep_;
    std::condition_variable wake_;
    std::atomic<Job*> job_{nullptr};
    std::atomic<Index> generation_{0};
    std::atomic<int> working_{0}, sleepers_{0};
    int hired_ = 0;
};

// Never destroyed, since its threads outlive main. They do not survive a fork: a child starts anew.
Pool& pool() {
    static Pool* current = (pthread_atfork(nullptr, nullptr, [] { current = new Pool; }), new Pool);
    return *current;
}

}  // namespace

void set_thread_limit(int threads) { limit = std::max(threads, 1); }
int thread_limit() { return limit; }

void relax(unsigned& attempts) {
    if (++attempts > 200) return std::this_thread::yield();
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    asm volatile("yield");
#endif
}

void parallel_for(Index count, double cost, const Task& task) {
    if (!sharing && limit > 1 && count > 1 && cost >= cutoffs.shared_cost) {
        Job job{task, count, int(std::min<Index>(limit, count)) - 1};
        if (pool().try_run(job)) {
            if (job.failure) std::rethrow_exception(job.failure);
            return;
        }
    }
    for (Index index = 0; index < count; ++index) task(index);
}

void parallel_by_cost(const std::vector<double>& costs, const Task& task) {
    std::vector<Index> order(costs.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return costs[a] > costs[b]; });
    double left = std::accumulate(costs.begin(), costs.end(), 0.0);
    Index done = 0;
    for (; done < Index(order.size()); ++done) {
        const double cost = costs[order[done]];
        if (cost < cutoffs.dominant_cost || cost < 0.8 * left / limit) break;
        task(order[done]);
        left -= cost;
    }
    parallel_for(Index(order.size()) - done, left, [&](Index index) { task(order[done + index]); });
}

}  // namespace clusdp
