#!/usr/bin/env bash
# Times the compiler on programs that use the library, beside a file that only includes <Eigen/Geometry>.
#
#     benchmarks/compile_time.sh [COMPILER]
set -euo pipefail
export LC_ALL=C
cd "$(dirname "$0")/.."
compiler=${1:-g++}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# seconds_of RUNS FILE [FLAG...] prints the least CPU time.
seconds_of() {
  local TIMEFORMAT='%3U %3S'
  for _ in $(seq "$1"); do
    { time "$compiler" -std=c++20 -O2 -DNDEBUG -Iinclude -isystem "${EIGEN_INCLUDE_DIR:-/usr/include/eigen3}" \
      -c "${@:2}" -o "$work/out.o" 2>&3; } 3>&2 2>&1
  done | awk 'NR == 1 || $1 + $2 < least { least = $1 + $2 } END { print least }'
}

# row NAME RUNS FILE [FLAG...]
row() {
  local seconds
  seconds=$(seconds_of "${@:2}")
  awk -v name="$1" -v s="$seconds" -v eigen="$eigen" 'BEGIN { printf "| %s | %.1f | %.1f |\n", name, s, s / eigen }'
}

echo '#include <Eigen/Geometry>' >"$work/eigen.cpp"
echo '#include <bsp/bsp.hpp>' >"$work/all.cpp"
cat >"$work/query.cpp" <<'END'
#include <bsp/query_only.hpp>
bool hits(const bsp::Tree<float>& tree, const bsp::Ray<float>& ray) { return raycast(tree, ray).has_value(); }
END
printf '#include <bsp/%s.hpp>\n' query portals visibility collision >"$work/topics.cpp"
grep -v '<bsp/bsp.hpp>' examples/quick_start.cpp >>"$work/topics.cpp"
eigen=$(seconds_of 5 "$work/eigen.cpp")
printf '| File | Seconds | Over the %.1f s of Eigen |\n|---|---|---|\n' "$eigen"
row "The README's program for a tree, with separate compilation" 5 examples/quick_start.cpp -DBSP_SEPARATE_COMPILATION
row "The same, header-only" 2 examples/quick_start.cpp
row "The same, with the four topics' headers that it uses in place of \`bsp.hpp\`" 2 "$work/topics.cpp"
row 'Only including `bsp.hpp`, header-only' 2 "$work/all.cpp"
row 'One `raycast` from `query_only.hpp`, header-only' 2 "$work/query.cpp"
