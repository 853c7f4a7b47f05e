#!/usr/bin/env bash
# Builds the library with other compilers, flags and targets than the tests use: run.sh CHECK...
# .ci/run installs what each check needs.
. "$(dirname "$0")/../../.ci/common.sh"
cd "$checkout"
here=$checkout/tests/toolchains
readme_program=$checkout/examples/quick_start.cpp

strict=(-std=c++20 -Wall -Wextra -Wconversion -Werror -fno-exceptions -fno-rtti -isystem "$eigen"
  -I"$checkout/include" -I"$checkout/examples" -I"$checkout/tests")
after_macros=(-include "$here/foreign_macros.hpp")
separate=-DBSP_SEPARATE_COMPILATION

# Three files for the checks to compile. The first instantiates every algorithm, in either mode.
printf '#include "%s"\n' "$checkout"/include/bsp/{bsp.hpp,detail/instances/*.hpp} >"$work/library.cpp"
as_one_file tests/isa/*.cpp >"$work/kernel_tests.cpp"
{
  echo '#pragma GCC diagnostic ignored "-Wreturn-type"'  # In a namespace, main() needs a return.
  as_one_file examples/*.cpp
} >"$work/examples.cpp"

# compile_each_alone FLAG... reads the names of headers. Eigen is most of each one's time, so it is precompiled.
compile_each_alone() {
  echo '#include <Eigen/Geometry>' >eigen.hpp
  clang++-19 "${strict[@]}" "$@" -fpch-instantiate-templates -x c++-header eigen.hpp -o eigen.pch
  xargs -P "$cores" -I HEADER clang++-19 "${strict[@]}" "$@" -include-pch eigen.pch -fsyntax-only -include HEADER \
    -x c++ /dev/null
}

check_topic_headers() {
  ls "$checkout"/include/bsp/*.hpp | grep -vE '/(bsp|implementation).hpp' >topics.txt
  compile_each_alone <topics.txt
  compile_each_alone $separate <topics.txt
}

# An inner header may declare an inline function that only its topic's header defines.
check_inner_headers() {
  find "$checkout/include/bsp" -mindepth 2 -name '*.hpp' | compile_each_alone -Wno-undefined-inline
}

# A file that only queries does not parse the builder.
check_query_only() {
  g++ "${strict[@]}" -MM -x c++ "$checkout/include/bsp/query.hpp" | grep -o 'bsp/detail/build/builder.hpp'
  g++ "${strict[@]}" -MM -x c++ "$checkout/include/bsp/query_only.hpp" >included.txt
  if grep bsp/detail/build/ included.txt; then return 1; fi
}

# With separate compilation, the topic headers parse no kernel and no long step.
check_thin_headers() {
  local algorithms='bsp/detail/(simd/simd|core/thread_pool|polygon/winding|[a-z_]*/definitions)\.hpp'
  g++ "${strict[@]}" -MM -x c++ "$checkout/include/bsp/bsp.hpp" | grep -cE "$algorithms"
  g++ "${strict[@]}" $separate -MM -x c++ "$checkout/include/bsp/bsp.hpp" >included.txt
  if grep -E "$algorithms" included.txt; then return 1; fi
}

# Each header leaves other people's macros as they were. Other checks compile the library after them.
check_foreign_macros() {
  local header mode
  sed -nE 's/^#define (\w+(\([^)]*\))?).*/used: \1/p' "$here/foreign_macros.hpp" >uses.cpp
  clang++-19 -E -P "${after_macros[@]}" uses.cpp | grep used: >expected.txt
  for header in "$checkout"/include/bsp/*.hpp; do
    mode=-UBSP_SEPARATE_COMPILATION
    [[ $header != */implementation.hpp ]] || mode=$separate
    clang++-19 "${strict[@]}" $mode -E -P "${after_macros[@]}" -include "$header" uses.cpp | grep ^used: |
      diff expected.txt -
  done
}

# The glTF reader's templates, with both decoders and after other people's macros.
check_gltf_header() {
  clang++-19 "${strict[@]}" $separate "${after_macros[@]}" -DBSP_GLTF_{DRACO,MESHOPT} -fsyntax-only "$here/gltf.cpp"
}

# The glTF reader with no decoder, in the file in which a user compiles tinygltf.
check_own_tinygltf() {
  g++ "${strict[@]}" -DTINYGLTF_{IMPLEMENTATION,NO_STB_IMAGE,NO_STB_IMAGE_WRITE} -include tiny_gltf.h "$here/gltf.cpp" \
    -pthread -o reader
  ./reader "$here/two_tiles.gltf" | grep -x '2 instances of 1 meshes'
}

# One program, of which one file is built for AVX2. The other is not optimised, so it calls every function that the
# linker could take from the first. That also makes it the test of a small stack.
check_mixed_flags() {
  g++ "${strict[@]}" -O2 -mavx2 -mfma -c "$checkout/tests/mixed_flags/with_avx2.cpp"
  g++ "${strict[@]}" -O0 -c "$checkout/tests/mixed_flags/without_avx2.cpp"
  g++ with_avx2.o without_avx2.o -pthread -o mixed
  (ulimit -s 64 && env -i ./mixed)
  qemu-x86_64 -cpu qemu64 mixed
  qemu-x86_64 -cpu Haswell mixed both
  # The emulated old processor does refuse AVX2: 132 is SIGILL.
  local status=0
  (ulimit -c 0 && qemu-x86_64 -cpu qemu64 mixed both) || status=$?
  [ $status = 132 ]

  # No function that both files could name, and that has to do with us, holds an AVX instruction.
  nm with_avx2.o | awk '$2 == "W" && /3bsp/ && !/isa_avx2/ { print "<" $3 ">:" }' >shared.txt
  objdump --disassemble --no-show-raw-insn with_avx2.o | awk '/>:$/ { name = $2 } $2 ~ /^v/ { print name }' |
    uniq >with_avx.txt
  grep -q isa_avx2 with_avx.txt
  if grep -Fxf shared.txt with_avx.txt | tr -d '<>:' | c++filt; then return 1; fi
}

# try_compiler COMPILER FLAG... runs the README's program header-only, and compiles the rest of the public interface.
try_compiler() {
  "$@" "${strict[@]}" "${after_macros[@]}" "$readme_program" -pthread -o game
  ./game | expect_the_answer
  (ulimit -s 64 && env -i ./game) | expect_the_answer
  "$@" "${strict[@]}" $separate -fsyntax-only "$work/examples.cpp"
}

# The standard library of Apple's and Android's toolchains.
check_libcxx() {
  try_compiler clang++-19 -stdlib=libc++
  clang++-19 -stdlib=libc++ "${strict[@]}" "${after_macros[@]}" -mavx2 -mfma -fsyntax-only "$work/library.cpp"
}

check_clang14() {
  try_compiler clang++-14
  clang++-14 "${strict[@]}" "${after_macros[@]}" $separate -fsyntax-only "$work/library.cpp"
}

try_fast_math() {
  "$1" "${strict[@]}" -O2 -ffast-math "$here/fast_math.cpp" -pthread -o fast_math
  ./fast_math
}

check_fast_math_gcc() { try_fast_math g++; }
check_fast_math_clang() { try_fast_math clang++-19; }

# Each short example header-only, which shows that the topics it includes bring all their definitions.
check_examples() {
  ls "$checkout"/examples/*.cpp | xargs -n 1 basename | xargs -P "$cores" -I NAME sh -ec \
    'g++ "$@" "$0/NAME" -pthread -o NAME.run && ./NAME.run' "$checkout/examples" "${strict[@]}"
}

try_instruction_sets() {
  local flag
  for flag in -DBSP_SIMD_PLAIN -msse2 -msse4.2 -mavx -mavx2 -march=skylake-avx512; do
    "$1" "${strict[@]}" "${after_macros[@]}" $flag -fsyntax-only "$work/library.cpp"
  done
}

check_instruction_sets_gcc() { try_instruction_sets g++; }
check_instruction_sets_clang() { try_instruction_sets clang++-19; }

# This and the next are for another version of Eigen.
check_whole_library() {
  clang++-19 "${strict[@]}" -fsyntax-only -include "$work/library.cpp" "$work/examples.cpp"
  g++ "${strict[@]}" $separate -fsyntax-only -include "$work/library.cpp" "$work/examples.cpp"
}

check_kernels() {
  g++ "${strict[@]}" -O1 "$work/kernel_tests.cpp" -lgtest -lgtest_main -pthread -o tests
  ./tests --gtest_brief=1
}

# The tests of the SIMD kernels, built for 64-bit Arm and run in an emulator.
check_neon() {
  local gtest=/usr/src/googletest/googletest
  local compile=(aarch64-linux-gnu-g++ "${strict[@]}" -isystem "$gtest/include")
  "${compile[@]}" -w -I"$gtest" -include "$gtest/src/gtest-all.cc" -c "$gtest/src/gtest_main.cc"
  "${compile[@]}" -O1 "$work/kernel_tests.cpp" gtest_main.o -o tests
  qemu-aarch64 -L /usr/aarch64-linux-gnu tests --gtest_brief=1
}

# try_wine ARGUMENT... builds the main job for Windows, after <windows.h>, and runs it.
try_wine() {
  x86_64-w64-mingw32-g++-posix "${strict[@]}" -include windows.h "$@" "$here/main_job.cpp" -static -o main_job.exe
  # Without these two, a new Wine prefix offers to download Mono and Gecko.
  export WINEPREFIX=$PWD/wine WINEDLLOVERRIDES='mscoree,mshtml=' WINEDEBUG=-all
  trap 'wineserver --kill || true' EXIT
  # Otherwise the server quits between runs, and a run that meets it quitting fails.
  mkdir "$WINEPREFIX"
  wineserver --persistent
  # Many times, since a fault in the threads shows only in some runs.
  for _ in $(seq 30); do
    timeout 60 wine main_job.exe >output.txt
    grep 'right with SSE2' output.txt
  done
}

check_mingw() { try_wine -O2; }

# The whole library may have more sections than an ordinary object file can hold.
check_mingw_separate() { try_wine -O1 -Wa,-mbig-obj $separate "$work/library.cpp"; }

# The main job as WebAssembly, in Node. Emscripten is that of the conda environment $EMSCRIPTEN_ENVIRONMENT.
check_wasm() {
  local inside=(micromamba run --prefix "$EMSCRIPTEN_ENVIRONMENT") program
  for program in "$here/main_job.cpp" "$readme_program"; do
    # With 32-bit pointers, adding an unsigned index to an iterator counts as a change of sign.
    "${inside[@]}" em++ "${strict[@]}" -Wno-sign-conversion -O2 -msimd128 -msse2 -DEIGEN_DONT_VECTORIZE \
      -c "$program" -o program.o
    # This Emscripten's optimiser fails at -O2.
    "${inside[@]}" em++ -O1 -sALLOW_MEMORY_GROWTH -sSTACK_SIZE=1MB program.o -o "$(basename "$program" .cpp).js"
  done
  "${inside[@]}" node main_job.js | tee -a /dev/stderr | grep -x 'right with SSE2'
  "${inside[@]}" node quick_start.js | expect_the_answer
}

run_checks "${@:?name a check}"
