# Sourced by cmake/bootstrap.sh and .ci/run. The names are Debian's.

gltf_packages="libtinygltf-dev libdraco-dev libmeshoptimizer-dev"
build_packages="g++ cmake ninja-build libeigen3-dev libassimp-dev libcli11-dev nlohmann-json3-dev libstb-dev
  libgtest-dev libgmock-dev libbenchmark-dev libenet-dev libglm-dev libwebp-dev $gltf_packages"
viewer_packages="libsdl2-dev libgl1 libgl1-mesa-dri"

# need PACKAGE...
# Installs those that are missing. Without apt it names them all, and what follows fails if one is absent.
need() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt. Have its equivalents of these Debian packages installed: $*" >&2
    return 0
  fi
  missing=
  for package in "$@"; do
    dpkg-query --show --showformat '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing="$missing $package"
  done
  [ -n "$missing" ] || return 0

  as_root=
  if [ "$(id -u)" != 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing. As root, run: apt-get install$missing" >&2
      return 1
    fi
    as_root=sudo
  fi
  echo "Installing:$missing" >&2
  # One source that is out of reach fails the update, though the others may have all that we need.
  $as_root apt-get update -qq || true
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
}

cores=$(getconf _NPROCESSORS_ONLN)
if command -v nproc >/dev/null; then cores=$(nproc); fi

# With transparent huge pages for glibc's heap, the compilers take about a tenth less time.
export GLIBC_TUNABLES="${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1}"
