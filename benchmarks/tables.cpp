// Times a tree for draw order alone, and counts its bytes, as shares of one with both query tables.
//
//     benchmark_tables [LEVEL]...
//
// With no files, it runs a generated level.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <optional>
#include <span>
#include <vector>

#include "subject.hpp"

int main(int argc, char** argv) {
  std::vector<bench::Level> all;
  for (const char* path : std::span(argv + 1, argv + argc)) all.push_back(bench::read_level(path));
  if (all.empty()) all.push_back(bench::generated_level("rooms", {.rooms = 64, .props = 200}));

  std::printf("%-20s %10s %10s %10s %10s %8s %8s\n", "", "whole, ms", "bare, ms", "whole, kB", "bare, kB", "time",
              "bytes");
  double logs[2] = {};
  double worst[2] = {};
  for (const bench::Level& level : all) {
    // The whole tree, and then the bare one.
    double seconds[2] = {HUGE_VAL, HUGE_VAL};
    double bytes[2] = {};
    for (int run = 0; run < 30; ++run) {
      const int kind = run % 2;
      const bsp::BuildOptions<> options = {.execution = {.threads = 1}, .tables = {kind == 0, kind == 0}};
      std::optional<bsp::Tree<float>> tree;
      seconds[kind] =
          std::min(seconds[kind], bench::cpu_seconds_of([&] { tree = bsp::build_tree(level.mesh, options).value(); }));
      bytes[kind] = static_cast<double>(stats(*tree).bytes);
    }
    const double shares[2] = {seconds[1] / seconds[0], bytes[1] / bytes[0]};
    std::printf("%-20s %10.1f %10.1f %10.0f %10.0f %8.2f %8.2f\n", level.name.c_str(), seconds[0] * 1e3,
                seconds[1] * 1e3, bytes[0] / 1e3, bytes[1] / 1e3, shares[0], shares[1]);
    for (int i = 0; i < 2; ++i) {
      logs[i] += std::log(shares[i]) / static_cast<double>(all.size());
      worst[i] = std::max(worst[i], shares[i]);
    }
  }
  std::printf("%-64s %8.2f %8.2f\n%-64s %8.2f %8.2f\n", "geometric mean", std::exp(logs[0]), std::exp(logs[1]), "worst",
              worst[0], worst[1]);
}
