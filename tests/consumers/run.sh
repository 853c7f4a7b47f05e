#!/usr/bin/env bash
# Builds and runs the README's program outside the checkout, by each way of getting bsp, or by the ways named.
# Conan and vcpkg are those in the conda environment $TOOLS. None of them uses the network.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
eigen=$(pkg-config --variable=prefix eigen3)/include/eigen3

mkdir "$work/bsp"
tar -C "$checkout" -c CMakeLists.txt LICENSE conanfile.py benchmarks cmake examples include tests | tar -C "$work/bsp" -x
cd "$work"

expect_the_answer() {
  grep -x 'seen 1, wall at 7.0, stopped at x = 7.6'
}

# build_project FOLDER CMAKE_OPTION...
build_project() {
  cmake -S bsp/tests/consumers/project -B "$1" -G Ninja -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "${@:2}"
  # One file is compiled, and with no flag or definition of ours.
  [ "$(grep -c '"command"' "$1/compile_commands.json")" = 1 ]
  if grep '"command"' "$1/compile_commands.json" | grep -E ' -[DWmfO]'; then return 1; fi
  cmake --build "$1"
  "$1/game" | expect_the_answer
}

by_copy() {
  cp -r bsp/include copied
  g++ -std=c++20 -Icopied -isystem "$eigen" bsp/examples/quick_start.cpp -pthread -o game
  ./game | expect_the_answer
}

by_subdirectory() {
  build_project subdirectory -DBSP_FOLDER="$work/bsp"
}

by_fetch() {
  cp -r bsp repository
  git -C repository init --quiet --initial-branch main
  git -C repository add .
  git -C repository -c user.name=test -c user.email=test@example.com commit --quiet --message Snapshot
  build_project fetch -DBSP_URL="file://$work/repository"
}

by_install() {
  cmake -S bsp -B configured -G Ninja
  cmake --install configured --prefix "$work/installed"
  mv installed moved
  build_project install -DCMAKE_PREFIX_PATH="$work/moved"
}

by_conan() {
  export CONAN_HOME=$work/conan
  mkdir conan
  echo '{"remotes": []}' >conan/remotes.json
  "$TOOLS/bin/conan" profile detect
  EIGEN_INCLUDE_DIR=$eigen "$TOOLS/bin/conan" create bsp/tests/consumers/system_eigen.py --no-remote
  "$TOOLS/bin/conan" create bsp --no-remote -s compiler.cppstd=20 -s build_type=Debug 2>&1 | tee conan.log
  expect_the_answer <conan.log
}

by_vcpkg() {
  # An empty port hides the registry's Eigen, which it would download. CMake then finds the system's.
  mkdir -p ports/eigen3
  echo '{"name": "eigen3", "version": "3.4.0"}' >ports/eigen3/vcpkg.json
  echo 'set(VCPKG_POLICY_EMPTY_PACKAGE enabled)' >ports/eigen3/portfile.cmake
  export VCPKG_ROOT=$TOOLS/share/vcpkg VCPKG_DISABLE_METRICS=1 VCPKG_FORCE_SYSTEM_BINARIES=1 VCPKG_BINARY_SOURCES=clear
  "$TOOLS/bin/vcpkg" install bsp --no-downloads --overlay-ports=bsp/cmake/vcpkg --overlay-ports=ports \
    --x-install-root="$work/vcpkg_installed" --x-buildtrees-root="$work/trees" --x-packages-root="$work/packages"
  build_project vcpkg -DCMAKE_TOOLCHAIN_FILE="$VCPKG_ROOT/scripts/buildsystems/vcpkg.cmake" \
    -DVCPKG_INSTALLED_DIR="$work/vcpkg_installed"
}

[ $# -gt 0 ] || set -- copy subdirectory fetch install conan vcpkg
ways=("$@")
jobs=()
for way in "${ways[@]}"; do
  "by_$way" >"$way.txt" 2>&1 &
  jobs+=($!)
done
status=0
for i in "${!ways[@]}"; do
  if wait "${jobs[i]}"; then
    echo "${ways[i]}: works"
  else
    cat "${ways[i]}.txt"
    echo "${ways[i]}: FAILED"
    status=1
  fi
done
exit $status
