"""A released name of `benchmarks.kernels`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("clusdp.compat_suite.benchmarks.kernels", run_name=__name__, alter_sys=True)
