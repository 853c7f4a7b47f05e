#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "bsptool/command.hpp"
#include "bsptool/level_options.hpp"
#include "bsptool/steps/leak.hpp"
#include "bsptool/steps/pvs_rows.hpp"
#include "bsptool/steps/saved_level.hpp"

namespace bsptool {
namespace {

Report report_of(const CompiledLevel& compiled, const std::optional<Hole>& hole) {
  const auto& [level, mesh, tree, graph, pvs, times, lighting] = compiled;
  std::array<std::size_t, 3> by_role = {};
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) ++by_role[static_cast<std::size_t>(mesh.surface(id).role)];
  std::size_t playable = 0;
  for (bsp::CellId cell = 0; cell < graph.cell_count(); ++cell) {
    if (graph.is_playable(cell)) ++playable;
  }
  const bsp::TreeStats counts = bsp::stats(tree);

  Report report;
  report["polygons"] = mesh.size();
  report["detail_polygons"] = by_role[static_cast<std::size_t>(bsp::Role::detail)];
  report["portal_polygons"] = by_role[static_cast<std::size_t>(bsp::Role::portal)];
  report["skipped_polygons"] = counts.skipped_polygons;
  report["inside_points"] = level.inside.size();
  report["nodes"] = counts.nodes;
  report["fragments"] = counts.fragments;
  report["max_depth"] = counts.max_depth;
  report["cells"] = counts.cells;
  report["playable_cells"] = playable;
  report["portals"] = graph.portals().size();
  report["mean_visible_cells"] = mean_visible_cells(pvs);
  report["gap"] = graph.gap();
  // Without inside points, nothing tells the inside from the outside.
  report["sealed"] = level.inside.empty() ? Report() : Report(graph.leak().empty());
  report["leak"] = Report::array();
  for (const Vector& point : graph.leak()) report["leak"].push_back(std::array{point.x(), point.y(), point.z()});
  report["hole"] = Report();
  if (hole) {
    const Vector& at = hole->center;
    report["hole"] = {{"at", {at.x(), at.y(), at.z()}}, {"width", hole->width}, {"polygon", hole->beside}};
  }
  Report& seconds = report["seconds"];
  seconds["read"] = times.read;
  if (times.outside > 0) seconds["outside"] = times.outside;
  seconds["tree"] = times.tree;
  seconds["portals"] = times.portals;
  seconds["pvs"] = times.pvs;
  seconds["total"] = times.read + times.outside + times.tree + times.portals + times.pvs;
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
    std::optional<Hole> hole;
    const CompiledLevel compiled = level->load(common, &hole);
    if (*output) check(write_saved_level(**output, compiled));
    if (*leak && !compiled.graph.leak().empty()) check(write_file(**leak, point_file_of(compiled.graph)));
    if (compiled.level.inside.empty()) {
      warn(level->path() + ": no spawn point and no --inside, so a leak cannot be found");
    }
    print_report(report_of(compiled, hole), common);
  };
}

const Command compile_command("compile", "Makes a level's tree, portals and PVS; prints counts and times, and any leak",
                              declare_compile);

}  // namespace
}  // namespace bsptool
