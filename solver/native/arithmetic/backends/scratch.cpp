// Apart from the back ends, so that it is compiled for every processor.
#include "arithmetic/backends/backend.hpp"
#include "arithmetic/core/memory.hpp"

namespace clusdp {

Word* long_scratch() {
    thread_local const Memory memory(2 * (max_words + 2) * max_lanes);
    return memory.get();
}

}  // namespace clusdp
