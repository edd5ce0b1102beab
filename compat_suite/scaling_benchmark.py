"""A released name of `benchmarks.file_size`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("clusdp.compat_suite.benchmarks.file_size", run_name=__name__, alter_sys=True)
