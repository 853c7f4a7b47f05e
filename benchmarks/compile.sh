#!/usr/bin/env bash
# Times bsptool beside ericw-tools' qbsp and vis, in CPU seconds on one thread. All three must be on the PATH.
#
#     benchmarks/compile.sh NAME.map...
#
# Each ratio is of one input, and both sides write their output:
#   .map  `qbsp -noclip` and then `vis`, over `bsptool compile -o`
#   .prt  `vis`, over `bsptool vis`, on the portal file that qbsp wrote
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C
if [ $# = 0 ] || ! hash bsptool qbsp vis; then
  echo "usage: benchmarks/compile.sh NAME.map..., with bsptool, qbsp and vis on the PATH" >&2
  exit 2
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# seconds_of COMMAND... prints the mean time of a run, with the program's start, reading and writing. The rule is the
# same for both sides: five runs, or fewer once they have taken five seconds.
seconds_of() {
  local TIMEFORMAT='%3U %3S' runs=0 start=$SECONDS
  {
    time while ((runs < 5 && SECONDS - start < 5)); do
      "$@" >"$work/log" 2>&1 || { cat "$work/log" >&3 && echo "$1 failed" >&3 && return 1; }
      runs=$((runs + 1))
    done
  } 3>&2 2>"$work/time"
  awk -v runs="$runs" '{ print ($1 + $2) / runs }' "$work/time"
}

echo '| Level | qbsp | vis | bsptool compile | bsptool vis | Times as fast, .map | Times as fast, .prt |'
echo '|---|---|---|---|---|---|---|'
for map in "$@"; do
  # qbsp writes no portal file for a level that leaks, and the last level's must not stand in for it.
  rm -f "$work"/level.*
  cp "$map" "$work/level.map"
  qbsp=$(seconds_of qbsp -noclip -threads 1 "$work/level.map")
  our_vis=$(seconds_of bsptool vis "$work/level.prt" -o "$work/level.pvs" --threads 1)
  vis=$(seconds_of vis -threads 1 -nostate "$work/level.bsp")
  our_compile=$(seconds_of bsptool compile "$work/level.map" -o "$work/level.bspl" --threads 1)
  printf '%s\t%s\t%s\t%s\t%s\n' "$(basename "${map%.*}")" "$qbsp" "$vis" "$our_compile" "$our_vis" | tee -a "$work/rows" |
    awk -F '\t' '{ printf "| %s | %.2f | %.2f | %.3f | %.3f | %.1f | %.1f |\n", $1, $2, $3, $4, $5, ($2 + $3) / $4, $3 / $5 }'
done
awk -F '\t' '
  function add(input, ratio) {
    logs[input] += log(ratio)
    if (NR == 1 || ratio < worst[input]) { worst[input] = ratio; level[input] = $1 }
  }
  { add("map", ($2 + $3) / $4); add("prt", $3 / $5) }
  END {
    printf "| Geometric mean | | | | | %.1f | %.1f |\n", exp(logs["map"] / NR), exp(logs["prt"] / NR)
    printf "| Worst level | | | | | %.1f (%s) | %.1f (%s) |\n", worst["map"], level["map"], worst["prt"], level["prt"]
  }' "$work/rows"
