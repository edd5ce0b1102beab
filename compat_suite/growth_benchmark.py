"""A released name of `benchmarks.growth`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("clusdp.compat_suite.benchmarks.growth", run_name=__name__, alter_sys=True)
