#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "bsp/detail/level/lattice_tables.hpp"
#include "bsptool/command.hpp"
#include "bsptool/input/map_file.hpp"
#include "bsptool/level_options.hpp"
#include "bsptool/steps/leak.hpp"
#include "bsptool/steps/pvs_rows.hpp"
#include "bsptool/steps/saved_level.hpp"

namespace bsptool {
namespace {

struct PolygonCounts {
  std::size_t detail = 0;
  std::size_t portal = 0;
  std::size_t without_area = 0;
};

bool has_any_area(std::span<const Vector> corners) {
  for (std::size_t i = 2; i < corners.size(); ++i) {
    if (!(corners[i - 1] - corners[0]).cross(corners[i] - corners[0]).isZero(0)) return true;
  }
  return false;
}

/// Over all instances. Each mesh is read once.
PolygonCounts count_polygons(const bsp::Scene<float>& scene) {
  std::vector<std::size_t> uses(scene.mesh_count());
  for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) ++uses[scene.mesh_of(instance)];
  PolygonCounts counts;
  for (bsp::MeshId id = 0; id < uses.size(); ++id) {
    const bsp::Mesh<float>& mesh = scene.mesh(id);
    for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      if (mesh.surface(polygon).role == bsp::Role::detail) counts.detail += uses[id];
      if (mesh.surface(polygon).role == bsp::Role::portal) counts.portal += uses[id];
      if (!has_any_area(mesh.corners(polygon))) counts.without_area += uses[id];
    }
  }
  return counts;
}

/// For a lattice level, the nodes are its kd-tree's, and each polygon is one fragment.
bsp::TreeStats tree_stats_of(const CompiledLevel& compiled, const PolygonCounts& polygons) {
  const auto& data = internals(compiled.built);
  if (data.tree) return bsp::stats(bsp::Tree<float>(data.tree));
  bsp::TreeStats counts;
  counts.skipped_polygons = polygons.without_area;
  counts.fragments = compiled.polygon_count() - polygons.without_area;
  const auto nodes = leaf_tree(data.lattice);
  counts.nodes = nodes.size();
  counts.max_depth = depth_of(nodes) - 1;
  return counts;
}

Report seconds_of(const CompiledLevel& compiled) {
  const auto [read, outside] = compiled.times;
  const auto [geometry, cells, pvs] = internals(compiled.built).seconds;
  Report seconds;
  seconds["read"] = read;
  if (outside > 0) seconds["outside"] = outside;
  seconds["tree"] = geometry;
  seconds["portals"] = cells;
  seconds["pvs"] = pvs;
  seconds["total"] = read + outside + geometry + cells + pvs;
  return seconds;
}

Report report_of(const CompiledLevel& compiled, const Leak& leak) {
  const Level& level = compiled.level;
  const bsp::CellGraph<float>& graph = compiled.built.graph();
  std::size_t playable = 0;
  for (bsp::CellId cell = 0; cell < graph.cell_count(); ++cell) {
    if (graph.is_playable(cell)) ++playable;
  }
  const PolygonCounts polygons = count_polygons(level.scene);
  const bsp::TreeStats counts = tree_stats_of(compiled, polygons);

  Report report;
  if (level.game) report["game"] = game_names.at(static_cast<std::size_t>(*level.game));
  report["method"] = compiled.built.method() == bsp::CellMethod::exact ? "exact" : "lattice";
  report["meshes"] = level.scene.mesh_count();
  report["instances"] = level.scene.instance_count();
  report["polygons"] = compiled.polygon_count();
  report["detail_polygons"] = polygons.detail;
  report["portal_polygons"] = polygons.portal;
  report["skipped_polygons"] = counts.skipped_polygons;
  report["inside_points"] = level.inside.size();
  report["nodes"] = counts.nodes;
  report["fragments"] = counts.fragments;
  report["max_depth"] = counts.max_depth;
  report["cells"] = graph.cell_count();
  report["playable_cells"] = playable;
  report["portals"] = graph.portals().size();
  report["mean_visible_cells"] = mean_visible_cells(compiled.built.pvs());
  report["gap"] = graph.gap();
  // Without inside points, nothing tells the inside from the outside.
  report["sealed"] = level.inside.empty() ? Report() : Report(graph.leak().empty());
  report["open_sky"] = level.inside.empty() ? Report() : Report(leak.is_open_sky);
  report["leak"] = Report::array();
  for (const Vector& point : leak.path) report["leak"].push_back(std::array{point.x(), point.y(), point.z()});
  report["hole"] = Report();
  if (const std::optional<Hole>& hole = leak.hole) {
    const Vector& at = hole->center;
    report["hole"] = {{"at", {at.x(), at.y(), at.z()}}, {"width", hole->width}, {"polygon", hole->beside}};
  }
  report["seconds"] = seconds_of(compiled);
  return report;
}

Action declare_compile(CLI::App& app, const CommonOptions& common) {
  const auto level = std::make_shared<LevelOptions>(app);
  const auto output = std::make_shared<std::optional<std::string>>();
  app.add_option("-o,--output", *output, "Save the compiled level, which every command then takes as LEVEL")
      ->type_name("FILE.bspl")
      ->check(ends_in(".bspl"));
  const auto leak = std::make_shared<std::optional<std::string>>();
  app.add_option("--leak", *leak, "If the level leaks, save the way out as a point file, which TrenchBroom loads")
      ->type_name("FILE.pts")
      ->check(ends_in(".pts"));
  return [level, output, leak, &common] {
    if (*output) check(check_writable(**output));
    if (*leak) check(check_writable(**leak));
    Leak found;
    const CompiledLevel compiled = level->load(common, {.textures = output->has_value()}, &found);
    if (*output) check(write_saved_level(**output, compiled));
    if (*leak && !found.path.empty()) check(write_file(**leak, point_file_of(found.path)));
    if (compiled.level.inside.empty()) {
      warn(level->path() + ": no spawn point and no --inside, so a leak cannot be found");
    }
    print_report(report_of(compiled, found), common);
  };
}

const Command compile_command("compile",
                              "Makes a level's cells, portals and PVS; prints counts and times, and any leak",
                              declare_compile);

}  // namespace
}  // namespace bsptool
