#include "arithmetic/core/memory.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <new>
#include <vector>

#include "arithmetic/core/threads.hpp"

namespace clusdp {

namespace {

// Smaller pieces come from the heap.
constexpr std::size_t smallest_kept = 1 << 15, most_pieces = 1024, huge_page = 1 << 21;

std::size_t whole_pages(std::size_t bytes) {
    static const std::size_t page = std::size_t(sysconf(_SC_PAGESIZE));
    return (bytes + page - 1) & -page;
}

char* map_pages(std::size_t bytes) {
    void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages == MAP_FAILED ? nullptr : static_cast<char*>(pages);
}

// Large pieces start on a huge page. Products sweep more small pages than the processor can map.
char* obtain(std::size_t bytes) {
    if (bytes < huge_page) return map_pages(bytes);
    char* wide = map_pages(bytes + huge_page);
    if (!wide) return nullptr;
    const std::size_t before = -reinterpret_cast<std::uintptr_t>(wide) % huge_page;
    char* piece = wide + before;
    if (before) munmap(wide, before);
    munmap(piece + bytes, huge_page - before);
#if defined(MADV_HUGEPAGE)
    madvise(piece, bytes, MADV_HUGEPAGE);
#endif
    return piece;
}

struct Piece {
    char* memory;
    std::size_t bytes;
};

// Freed pages, which are split and joined to serve the other sizes of an iteration's next phase.
// What is kept and what is in use stay within the most that was ever in use, and some slack. That
// starts at nothing and grows, up to a quarter, while pages go back to the system only to return.
class Store {
public:
    Store() { pieces_.reserve(most_pieces + 1); }

    // Part of the smallest piece that holds these bytes, or else a new one.
    char* take(std::size_t bytes, bool& used) {
        const std::lock_guard<std::mutex> lock(mutex);
        auto best = pieces_.end();
        for (auto piece = pieces_.begin(); piece != pieces_.end(); ++piece)
            if (piece->bytes >= bytes && (best == pieces_.end() || piece->bytes < best->bytes))
                best = piece;
        const std::size_t wanted = in_use_ + bytes, peak = std::max(peak_, wanted);
        char* found;
        if ((used = best != pieces_.end())) {
            found = best->memory;
            best->memory += bytes, kept_ -= bytes;
            if ((best->bytes -= bytes) == 0) pieces_.erase(best);
        } else {
            const std::size_t before = kept_;
            shrink(peak + slack_ - wanted, most_pieces);
            if (wanted <= peak_) slack_ = std::min(slack_ + (before - kept_) / 4, peak / 4);
            if (!(found = obtain(bytes))) shrink(0, 0), found = obtain(bytes);
            if (!found) return nullptr;
        }
        in_use_ = wanted, peak_ = peak;
        return found;
    }

    void keep(Piece piece) {
        const std::lock_guard<std::mutex> lock(mutex);
        in_use_ -= piece.bytes, kept_ += piece.bytes;
        auto next = std::partition_point(pieces_.begin(), pieces_.end(),
                                         [&](Piece other) { return other.memory < piece.memory; });
        if (next != pieces_.end() && piece.memory + piece.bytes == next->memory) {
            piece.bytes += next->bytes;
            next = pieces_.erase(next);
        }
        if (next != pieces_.begin() && next[-1].memory + next[-1].bytes == piece.memory)
            next[-1].bytes += piece.bytes;
        else pieces_.insert(next, piece);
        shrink(kept_, most_pieces);
    }

    void clear() {
        const std::lock_guard<std::mutex> lock(mutex);
        shrink(0, 0);
        peak_ = slack_ = 0;
    }

    std::mutex mutex;

private:
    // The smallest pieces go first, as they serve the fewest sizes.
    void shrink(std::size_t bytes, std::size_t count) {
        while (kept_ > bytes || pieces_.size() > count) {
            const auto piece = std::min_element(pieces_.begin(), pieces_.end(),
                                                [](Piece a, Piece b) { return a.bytes < b.bytes; });
            const std::size_t gone =
                kept_ > bytes ? std::min(piece->bytes, whole_pages(kept_ - bytes)) : piece->bytes;
            kept_ -= gone, piece->bytes -= gone;
            munmap(piece->memory + piece->bytes, gone);
            if (piece->bytes == 0) pieces_.erase(piece);
        }
    }

    std::vector<Piece> pieces_;  // by address
    std::size_t kept_ = 0, in_use_ = 0, peak_ = 0, slack_ = 0;
};

Store& store = *new Store;  // outlives the matrices that Python frees at exit

// A forked child must not inherit the lock from a thread that it does not have.
[[maybe_unused]] const int fork_guard = pthread_atfork(
    [] { store.mutex.lock(); }, [] { store.mutex.unlock(); }, [] { store.mutex.unlock(); });

}  // namespace

Memory::Memory(Index words, bool zeroed) {
    std::size_t bytes = std::size_t(words) * sizeof(Word) + line;
    bool used = false;
    void* piece = bytes >= smallest_kept ? store.take(bytes = whole_pages(bytes), used)
                  : zeroed               ? std::calloc(bytes, 1)
                                         : std::malloc(bytes);
    if (!piece) throw std::bad_alloc();
    piece_ = {static_cast<Word*>(piece), Return{bytes}};
    if (!used || !zeroed) return;
    parallel_ranges(words, 1 << 14, double(words), [&](Index first, Index last) {
        std::memset(get() + first, 0, (last - first) * sizeof(Word));
    });
}

void Memory::Return::operator()(Word* piece) const {
    if (bytes < smallest_kept) std::free(piece);
    else store.keep({reinterpret_cast<char*>(piece), bytes});
}

void Memory::release_kept() { store.clear(); }

}  // namespace clusdp
