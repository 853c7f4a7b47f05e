#!/bin/sh
# All the set-up on a fresh machine: installs the packages that are missing, and builds in build/release.
set -eu

usage() {
  cat <<'END'
usage: cmake/bootstrap.sh COMMAND
  demo             builds bsptool, and compiles a generated, furnished building with it
  test             builds and runs the tests
  viewer [LEVEL]   builds the viewer, and opens a level or generated rooms in it; its own options may follow
END
}

root=$(cd "$(dirname "$0")/.." && pwd)
bin=$root/build/release/bin
. "$root/cmake/packages.sh"

# build TARGET...
build() (
  need $build_packages
  cd "$root"
  cmake --preset release
  cmake --build --preset release --parallel "$cores" --target "$@"
)

case "${1-}" in
  demo)
    build bsptool generate_level
    "$bin/generate_level" --furnished 36 -o "$root/build/demo.glb"
    "$bin/bsptool" compile "$root/build/demo.glb" -o "$root/build/demo.bspl"
    ;;
  test)
    build tested
    cd "$root"
    ctest --preset release --parallel "$cores"
    ;;
  viewer)
    shift
    need $viewer_packages
    build viewer
    exec "$bin/viewer" "$@"
    ;;
  -h | --help)
    usage
    ;;
  *)
    usage >&2
    exit 2
    ;;
esac
