# Sourced by .ci/run, and by the scripts of checks in tests/. A check is a function named check_NAME, which fails at its
# first failing command.
set -euo pipefail
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
. "$checkout/cmake/packages.sh"
eigen=${EIGEN_INCLUDE_DIR:-/usr/include/eigen3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# as_one_file FILE... prints a file that includes them all, so that the headers are parsed only once. A program's file
# that opens no namespace gets one, after the headers that it includes. The paths start at the checkout.
as_one_file() (
  cd "$checkout"
  count=0
  for file in "$@"; do
    if grep -q '^namespace [a-z]' "$file" || [[ $file == */main.cpp ]]; then
      printf '#define main main_%d  // NOLINT\n#include "%s"\n#undef main\n' $((count += 1)) "$checkout/$file"
    elif grep -qE '^int main\(|LLVMFuzzerTestOneInput' "$file"; then
      count=$((count + 1))
      grep '^#include' "$file" | while read -r _ name _; do
        beside=$checkout/$(dirname "$file")/${name//\"/}
        if [ -f "$beside" ]; then name=\"$beside\"; fi
        echo "#include $name  // NOLINT(readability-duplicate-include)"
      done
      printf '#undef LLVMFuzzerTestOneInput\n#define LLVMFuzzerTestOneInput fuzz_%d  // NOLINT\n' $count
      printf 'namespace program_%d {\n#include "%s"\n}\n' $count "$checkout/$file"
    else
      echo "#include \"$checkout/$file\""
    fi
  done
)

# Reads the output of the README's program.
expect_the_answer() {
  tee -a /dev/stderr | grep -x 'seen 1, wall at 7.0, stopped at x = 7.6'
}

# run_check NAME runs it in an empty folder, and shows its output only if it fails.
run_check() {
  local start=$SECONDS status
  mkdir "$work/$1"
  cd "$work/$1"
  # In a condition, the shell would ignore -e.
  set +e
  (set -ex && "check_$1") >>"$work/$1.log" 2>&1
  status=$?
  if [ $status = 0 ]; then
    touch "$work/$1.passed"
    echo "$1: passed in $((SECONDS - start)) s"
  else
    cat "$work/$1.log"
    echo "$1: FAILED"
  fi
}

# run_checks NAME... runs one on each core, and fails if any does.
run_checks() {
  local name
  for name in "$@"; do
    while [ "$(jobs -rp | wc -l)" -ge "$cores" ]; do wait -n || true; done
    run_check "$name" &
  done
  wait
  for name in "$@"; do [ -e "$work/$name.passed" ] || return 1; done
}
