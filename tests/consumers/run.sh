#!/usr/bin/env bash
# Builds and runs the README's program outside the checkout, by each way of getting bsp that is named.
#   run.sh [--quick] WAY...
# With --quick, only `install` builds the library. The other ways compile enough to show that their set-up is right.
# Conan and vcpkg are those in the conda environment $TOOLS. None of the ways uses the network.
. "$(dirname "$0")/../../.ci/common.sh"

quick=false
if [ "${1-}" = --quick ]; then quick=true && shift; fi

bsp=$work/bsp
mkdir "$bsp"
tar -C "$checkout" -c CMakeLists.txt LICENSE conanfile.py benchmarks cmake examples include tests | tar -C "$bsp" -x
compile=(g++ -std=c++20 -I"$bsp/include" -isystem "$eigen" -pthread)
copied=$bsp/tests/consumers/main_job
with_copied_folder=(-include "$copied/main_job.hpp" "$copied/main_job.cpp" "$bsp/examples/quick_start.cpp")

# configure CMAKE_OPTION... A build type that CMake does not know has no flags, so nothing is optimised.
configure() {
  cmake -S "$bsp/tests/consumers/project" -B project -G Ninja -DCMAKE_BUILD_TYPE=None "$@"
  # The user's file gets no flag of ours, and no definition but the one.
  [ "$(flags_of game)" = "" ]
  [ "$(flags_of compiled_game)" = -DBSP_SEPARATE_COMPILATION ]
  # A program that does not link the library does not build it.
  ninja -C project -t commands all >commands.txt
  if grep bsp_compiled commands.txt; then return 1; fi
}

# flags_of TARGET leaves out the -m64 of Conan's toolchain.
flags_of() {
  ninja -C project -t commands "$1" | grep -e '-c .*quick_start.cpp$' | tr ' ' '\n' | sed -n '/^-m64$/d; /^-[DWmfO]/p'
}

# build_and_run TARGET
build_and_run() {
  ninja -C project -j 1 "$1"
  "project/$1" | expect_the_answer
}

# build_project CMAKE_OPTION...
build_project() {
  configure "$@"
  if $quick; then
    ninja -C project -t commands compiled_game | tail -n 1 | grep libbsp_compiled.a
    cd project
    ninja -t commands compiled_game | grep -e '-c .*quick_start.cpp$' | sed 's/ -MD .* -c / -fsyntax-only /' | sh -ex
  else
    build_and_run game
    build_and_run compiled_game
  fi
}

check_copy() {
  cp -r "$bsp/include" copied
  g++ -std=c++20 -Icopied -isystem "$eigen" "$bsp/examples/quick_start.cpp" -pthread -o game
  ./game | expect_the_answer
}

# Separate compilation without CMake.
check_one_file() {
  echo '#include <bsp/implementation.hpp>' >bsp.cpp
  if $quick; then
    # It includes every part that bsp::compiled has.
    "${compile[@]}" -DBSP_SEPARATE_COMPILATION -MM bsp.cpp | grep -o 'instances/\w*\.hpp' | sort >included.txt
    (cd "$bsp/include/bsp/detail" && ls instances/*) | diff - included.txt
  else
    "${compile[@]}" -DBSP_SEPARATE_COMPILATION bsp.cpp "$bsp/examples/quick_start.cpp" -o game
    ./game | expect_the_answer
  fi
}

# Release 1 told users to copy this folder, which instantiates the long steps in one file.
check_main_job() {
  if $quick; then
    "${compile[@]}" -fsyntax-only "$copied/main_job.cpp"
  else
    "${compile[@]}" "${with_copied_folder[@]}" -o game
    ./game | expect_the_answer
  fi
}

check_subdirectory() {
  build_project -DBSP_FOLDER="$bsp"
}

check_fetch() {
  cp -r "$bsp" repository
  git -C repository init --quiet --initial-branch main
  git -C repository add .
  git -C repository -c user.name=test -c user.email=test@example.com commit --quiet --message Snapshot
  build_project -DBSP_URL="file://$PWD/repository"
}

# This one always builds bsp::compiled, so it also tests what the library does when it runs.
check_install() {
  cmake -S "$bsp" -B configured -G Ninja
  cmake --install configured --prefix "$PWD/installed"
  mv installed moved
  configure -DCMAKE_PREFIX_PATH="$PWD/moved"
  $quick || build_and_run game
  build_and_run compiled_game
  if ! $quick; then
    ninja -C project gltf_reader
    project/gltf_reader "$bsp/tests/toolchains/two_tiles.gltf" | grep -x '2 instances of 1 meshes'
  fi

  "${compile[@]}" -DBSP_SEPARATE_COMPILATION "${with_copied_folder[@]}" project/libbsp_compiled.a -o game
  ./game | expect_the_answer

  "${compile[@]}" -DBSP_SEPARATE_COMPILATION -I"$bsp/tests" "$bsp/tests/toolchains/main_job.cpp" \
    project/libbsp_compiled.a -o main_job
  (ulimit -s 64 && env -i ./main_job)
  [ "$(uname -m)" = x86_64 ] || return 0
  local fingerprint
  fingerprint=$(./main_job | grep fingerprint)
  [ "$(qemu-x86_64 -cpu qemu64 main_job | xargs)" = "$fingerprint right with SSE2" ]
  [ "$(qemu-x86_64 -cpu SandyBridge main_job | xargs)" = "$fingerprint right with SSE2" ]
  [ "$(qemu-x86_64 -cpu Haswell main_job | xargs)" = "$fingerprint right with AVX2" ]
  [ "$(BSP_MAX_INSTRUCTION_SET=sse2 ./main_job | xargs)" = "$fingerprint right with SSE2" ]
}

check_conan() {
  export CONAN_HOME=$PWD/conan
  mkdir conan
  echo '{"remotes": []}' >conan/remotes.json
  local conan=$TOOLS/bin/conan settings=(--no-remote -s compiler.cppstd=20 -s build_type=Debug)
  "$conan" profile detect
  EIGEN_INCLUDE_DIR=$eigen "$conan" create "$bsp/tests/consumers/system_eigen.py" --no-remote
  if $quick; then
    "$conan" create "$bsp" "${settings[@]}" --test-folder ''
  else
    "$conan" create "$bsp" "${settings[@]}" 2>&1 | expect_the_answer
  fi
  "$conan" install --requires 'bsp/[*]' "${settings[@]}" -g CMakeDeps -g CMakeToolchain --output-folder generated
  build_project -DCMAKE_TOOLCHAIN_FILE="$PWD/generated/conan_toolchain.cmake" -DCMAKE_BUILD_TYPE=Debug
}

# vcpkg_install FOLDER CACHE installs ./bsp's port, with a binary cache.
vcpkg_install() {
  VCPKG_BINARY_SOURCES="clear;files,$PWD/$2,readwrite" "$TOOLS/bin/vcpkg" install bsp --no-downloads \
    --overlay-ports=bsp/cmake/vcpkg --overlay-ports=ports --x-install-root="$PWD/$1" \
    --x-buildtrees-root="$PWD/$1.trees" --x-packages-root="$PWD/$1.packages"
}

check_vcpkg() {
  export VCPKG_ROOT=$TOOLS/share/vcpkg VCPKG_DISABLE_METRICS=1 VCPKG_FORCE_SYSTEM_BINARIES=1
  # An empty port hides the registry's Eigen, which it would download. CMake then finds the system's.
  mkdir -p ports/eigen3
  echo '{"name": "eigen3", "version": "3.4.0"}' >ports/eigen3/vcpkg.json
  echo 'set(VCPKG_POLICY_EMPTY_PACKAGE enabled)' >ports/eigen3/portfile.cmake
  cp -r "$bsp" bsp
  cmake -P bsp/cmake/vcpkg/hash_sources.cmake
  vcpkg_install first cache
  # The cache is in use: a second install builds nothing.
  vcpkg_install second cache
  compgen -G 'first.trees/bsp/config-*'
  if compgen -G 'second.trees/bsp/config-*'; then return 1; fi

  # Changed sources cannot be cached under the old hash, and the new hash does not find the old ones.
  echo '// A later commit.' >>bsp/include/bsp/core/version.hpp
  if vcpkg_install refused empty_cache >refused.txt 2>&1; then return 1; fi
  grep "sources differ from the vcpkg port's hash" refused.txt
  cmake -P bsp/cmake/vcpkg/hash_sources.cmake
  vcpkg_install pulled cache
  diff -r bsp/include/bsp pulled/*/include/bsp

  build_project -DCMAKE_TOOLCHAIN_FILE="$VCPKG_ROOT/scripts/buildsystems/vcpkg.cmake" -DVCPKG_INSTALLED_DIR="$PWD/pulled"
}

run_checks "${@:?name a way: copy one_file main_job subdirectory fetch install conan vcpkg}"
