// What the benchmarks share: the levels that they run on, and CPU time.
#pragma once

#include <concepts>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bsp/io.hpp"
#include "bsp/portals.hpp"
#include "bsp/query.hpp"
#include "bsp/tree.hpp"
#include "bsptool/input/level.hpp"
#include "levels/generate.hpp"
#include "support/brute_force.hpp"

namespace bench {

using Vector = bsp::Vec3<float>;

template <class T>
T or_exit(bsp::Result<T> result, const std::string& prefix = "") {
  if (result) return std::move(result).value();
  std::fprintf(stderr, "%s%s\n", prefix.c_str(), result.error().message.c_str());
  std::exit(1);
}

/// A value that is made when a benchmark first asks for it, so that a filter saves the work.
template <std::invocable Make>
auto lazily(const Make& make) {
  return [make, kept = std::make_shared<std::optional<decltype(make())>>()]() -> const auto& {
    if (!*kept) *kept = make();
    return **kept;
  };
}

template <std::invocable Work>
double cpu_seconds_of(const Work& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

struct Level {
  std::string name;
  bsp::Mesh<float> mesh;
  std::vector<Vector> inside;
  std::vector<Vector> points;  ///< Spread through the playable space. Never empty.
};

inline Level generated_level(const std::string& name, const levels::Options& options) {
  const auto level = levels::generate<float>(options);
  return {name, level.mesh, {level.spawn}, level.open_points(1000)};
}

/// Fewer than `count` if there is hardly any playable space.
inline std::vector<Vector> playable_points(const bsp::Tree<float>& tree, const bsp::CellGraph<float>& graph,
                                           std::size_t count) {
  support::Random random(0);
  std::vector<Vector> points;
  for (int tries = 0; tries < 2'000'000 && points.size() < count; ++tries) {
    const Vector point = support::random_point(random, tree.bounds().cast<double>()).cast<float>();
    if (graph.is_playable(locate(tree, point))) points.push_back(point);
  }
  return points;
}

/// The points are those of the .samples file beside the level, or else are drawn at random. It exits on an error.
/// A .map file keeps its detail as detail, and loses the far sides of its walls, as in bsptool.
inline Level read_level(const std::filesystem::path& path) {
  bsptool::Level read = or_exit(bsptool::read_level_and_points(path));
  bsp::Mesh<float> mesh =
      read.map ? or_exit(bsp::without_outside(read.map->map, {.inside = read.inside}), path.string() + ": ").mesh
               : bsptool::flatten(read.scene);
  Level level = {path.filename().string(), std::move(mesh), std::move(read.inside), {}};
  if (const auto samples = bsptool::file_beside(path, ".samples"))
    level.points = or_exit(bsptool::read_points(*samples));
  const auto tree = or_exit(bsp::build_tree(level.mesh), path.string() + ": ");
  if (!level.points.empty()) return level;
  const auto graph = or_exit(bsp::place_portals(tree, {.inside = level.inside}), path.string() + ": ");
  level.points = playable_points(tree, graph, 1000);
  if (level.points.empty())
    or_exit<int>(bsp::Error{bsp::ErrorCode::invalid_geometry, "no playable space"}, path.string() + ": ");
  return level;
}

}  // namespace bench
