import subprocess
import sys

import small_stack


def test_a_stack_of_128_kib_gives_the_same_bits(backend):
    """In a process of its own, which too large a frame kills."""
    done = subprocess.run([sys.executable, small_stack.__file__], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, ["same"] * 6), done.stderr
