# Functions for scripts/ and .ci/, which run in the checkout's root. VENV is a folder.

# pip_in VENV COMMAND ARGUMENTS...
pip_in() {
    "$1/bin/pip" --quiet --disable-pip-version-check "${@:2}"
}

# requirements VENV KEY...: a list in pyproject.toml, one to a line.
requirements() {
    "$1/bin/python" -c 'import functools, sys, tomllib
with open("pyproject.toml", "rb") as file:
    print(*functools.reduce(dict.get, sys.argv[1:], tomllib.load(file)), sep="\n")' "${@:2}"
}

# install_build_tools VENV
# pip would put them in a new place for each build, and new paths mean compiling again.
install_build_tools() {
    pip_in "$1" install cmake ninja $(requirements "$1" build-system requires)
}

# build_with VENV COMMAND ARGUMENTS...: pip, compiling in build/cmake.
# That folder holds only objects. The files to install are gathered anew each time.
build_with() {
    PATH="$(cd "$1" && pwd)/bin:$PATH" pip_in "$1" "$2" --no-build-isolation \
        --config-settings build-dir=build/cmake "${@:3}"
}

# build_wheel VENV FOLDER
build_wheel() {
    rm -rf "$2"
    build_with "$1" wheel --no-deps --wheel-dir "$2" .
}
