name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git bzip2
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/run

  # The examples with bsp::compiled, and the README's program header-only.
  other_platforms:
    name: ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: MSVC, os: windows-latest, game: Release/game.exe }
          - { name: macOS, os: macos-latest, game: game }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'Windows'
        run: |
          vcpkg install eigen3:x64-windows
          echo "CMAKE_PREFIX_PATH=$VCPKG_INSTALLATION_ROOT/installed/x64-windows" >>"$GITHUB_ENV"
      - if: runner.os == 'macOS'
        run: brew install eigen
      - name: Separate compilation
        run: |
          cmake -S . -B build/examples -DCMAKE_BUILD_TYPE=Release -DBSP_BUILD_EXAMPLES=ON -DBSP_WARNINGS_AS_ERRORS=OFF
          cmake --build build/examples --config Release --parallel 3
          ctest --test-dir build/examples --build-config Release --output-on-failure --no-tests=error
      - name: Header-only
        run: |
          cmake --install build/examples --config Release --prefix build/installed
          cmake -S tests/consumers/project -B build/game -DCMAKE_BUILD_TYPE=Release -Dbsp_DIR="$PWD/build/installed/share/bsp"
          cmake --build build/game --config Release
          build/game/${{ matrix.game }} | grep 'seen 1, wall at 7.0, stopped at x = 7.6'
