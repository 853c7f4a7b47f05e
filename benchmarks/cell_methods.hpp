// Compares the two ways in which `compile` finds cells, and says which of them `automatic` takes.
#pragma once

#include <cstddef>
#include <cstdio>
#include <optional>
#include <string>
#include <vector>

#include "bsp/scene.hpp"
#include "levels/furnished.hpp"
#include "subject.hpp"

namespace bench {

struct Scene {
  std::string name;
  bsp::Scene<float> scene;
  std::vector<Vector> inside;
  std::vector<Vector> points;  ///< Where a player may stand.
  int up_axis = 2;

  [[nodiscard]] std::size_t placed_polygons() const {
    std::size_t count = 0;
    for (bsp::InstanceId id = 0; id < scene.instance_count(); ++id) count += scene.mesh(scene.mesh_of(id)).size();
    return count;
  }

  [[nodiscard]] bsp::Result<bsp::Level<float>> compile(bsp::CellMethod method = bsp::CellMethod::automatic,
                                                       unsigned threads = 1) const {
    return bsp::compile(scene, {.inside = inside, .method = method, .execution = {.threads = threads}});
  }
};

inline Scene furnished_scene(std::size_t rooms) {
  const auto building = levels::furnished<float>({.rooms = rooms});
  return {"furnished_" + std::to_string(rooms), building.scene, {building.spawn}, building.samples};
}

inline Scene scene_of(const Level& level) {
  return {level.name, bsptool::scene_of(level.mesh), level.inside, level.points};
}

/// The points are those of the .samples file beside it, or else its inside points. It exits on an error.
inline Scene read_scene(const std::filesystem::path& path) {
  if (path.extension() == ".map") return scene_of(read_level(path));
  const bsptool::Level read = or_exit(bsptool::read_level_and_points(path));
  const auto samples = bsptool::file_beside(path, ".samples");
  const std::vector<Vector> points = samples ? or_exit(bsptool::read_points(*samples)) : read.inside;
  if (points.empty())
    or_exit<int>(bsp::Error{bsp::ErrorCode::invalid_argument, "no points to look from"}, path.string() + ": ");
  return {path.filename().string(), read.scene, read.inside, points, bsptool::up_axis_of(read)};
}

/// The share of pairs of points that the level's PVS lets through, in percent.
inline double pass_percent(const bsp::Level<float>& level, const std::vector<Vector>& points) {
  double passed = 0;
  for (const Vector& eye : points) {
    for (const Vector& point : points) passed += may_see(level, eye, {point, point}) ? 1 : 0;
  }
  return 100 * passed / static_cast<double>(points.size() * points.size());
}

inline void print_cell_methods(const std::vector<Scene>& scenes) {
  constexpr std::size_t most_for_exact = 60'000;
  std::printf("\n%-24s %9s  %-8s %9s %8s %9s %9s\n", "", "polygons", "method", "seconds", "cells", "passed, %",
              "saved, MB");
  for (const Scene& scene : scenes) {
    const bsp::CellMethod chosen = or_exit(scene.compile(), scene.name + ": ").method();
    for (const bsp::CellMethod method : {bsp::CellMethod::exact, bsp::CellMethod::lattice}) {
      if (method != chosen && method == bsp::CellMethod::exact && scene.placed_polygons() > most_for_exact) continue;
      std::optional<bsp::Result<bsp::Level<float>>> result;
      const double seconds = cpu_seconds_of([&] { result = scene.compile(method); });
      std::printf("%-24s %9zu  %-8s ", scene.name.c_str(), scene.placed_polygons(),
                  method == bsp::CellMethod::exact ? "exact" : "lattice");
      if (!*result) {
        std::puts(result->error().message.c_str());
        continue;
      }
      const bsp::Level<float>& level = **result;
      std::printf("%9.2f %8zu %9.1f %9.1f%s%s\n", seconds, level.graph().cell_count(),
                  pass_percent(level, scene.points), static_cast<double>(bsp::save(level).size()) / 1e6,
                  level.graph().leak().empty() ? "" : "  leaks", method == chosen ? "  <- automatic" : "");
    }
  }
  std::puts(
      "The exact method serves sealed levels of few planes, and only it uses a split policy. The lattice serves\n"
      "furnished, bumpy, large or open scenes.");
}

}  // namespace bench
