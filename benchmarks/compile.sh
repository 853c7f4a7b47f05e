#!/usr/bin/env bash
# Times bsptool beside ericw-tools' qbsp and vis, in CPU seconds on one thread. All three must be on the PATH.
#
#     benchmarks/compile.sh NAME.map...
#
# Both `vis` columns are of the portal file that qbsp writes. The last is of NAME.obj with NAME.points, if they exist.
set -euo pipefail
export LC_ALL=C
if [ $# = 0 ] || ! hash bsptool qbsp vis; then
  echo "usage: benchmarks/compile.sh NAME.map..., with bsptool, qbsp and vis on the PATH" >&2
  exit 2
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# seconds_of RUNS COMMAND... prints the mean, with the program's start and its reading.
seconds_of() {
  local TIMEFORMAT='%3U %3S' run
  {
    time for ((run = 0; run < $1; ++run)); do
      "${@:2}" >"$work/log" 2>&1 || { cat "$work/log" >&3 && echo "$2 failed" >&3 && return 1; }
    done
  } 3>&2 2>"$work/time"
  awk -v runs="$1" '{ print ($1 + $2) / runs }' "$work/time"
}

for map in "$@"; do
  name=${map%.*}
  cp "$map" "$work/level.map"
  qbsp=$(seconds_of 1 qbsp -noclip -threads 1 "$work/level.map")
  our_vis=$(seconds_of 5 bsptool vis "$work/level.prt" -o "$work/level.pvs" --threads 1)
  vis=$(seconds_of 1 vis -threads 1 -nostate "$work/level.bsp")
  our_map=$(seconds_of 5 bsptool compile "$map" --threads 1)
  our_mesh=0
  if [ -f "$name.obj" ] && [ -f "$name.points" ]; then
    our_mesh=$(seconds_of 5 bsptool compile "$name.obj" --inside "$name.points" --threads 1)
  fi
  printf '%s\t' "$(basename "$name")" "$qbsp" "$vis" "$our_vis" "$our_map" "$our_mesh"
  echo
done | awk -F '\t' '
  function row(name, t) { printf "| %s | %.2f | %.2f | %.3f | %.3f | %.3f |\n", name, t[2], t[3], t[4], t[5], t[6] }
  BEGIN { print "| Level | qbsp | vis | bsptool vis | compile .map | compile .obj |\n|---|---|---|---|---|---|" }
  { for (i = 2; i <= 6; ++i) sum[i] += own[i] = $i; row($1, own); if ($6 > 0) beside_meshes += $2 + $3 }
  END {
    if (NR == 0) exit 1
    row("Sum", sum)
    meshes = sum[6] > 0 ? beside_meshes / sum[6] : 0
    printf "| Times as fast | | | %.0f | %.0f | %.0f |\n", sum[3] / sum[4], (sum[2] + sum[3]) / sum[5], meshes
  }'
