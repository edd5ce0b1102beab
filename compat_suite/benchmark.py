"""A released name of `benchmarks.sdpa_gmp`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("clusdp.compat_suite.benchmarks.sdpa_gmp", run_name=__name__, alter_sys=True)
