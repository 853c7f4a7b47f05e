#include <algorithm>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

#include "bsp/query.hpp"
#include "bsptool/command.hpp"
#include "bsptool/level_options.hpp"

namespace bsptool {
namespace {

/// The answer has this many characters squared: 10 GB.
constexpr std::size_t max_visible_points = 100'000;

void print_visibility(const CompiledLevel& compiled, const std::vector<Vector>& points, const CommonOptions& common) {
  std::vector<bsp::CellId> cells(points.size());
  std::ranges::transform(points, cells.begin(), [&](const Vector& point) { return bsp::locate(compiled.tree, point); });
  const auto is_astray = [&](bsp::CellId cell) { return !compiled.pvs.is_playable(cell); };
  if (const auto first = std::ranges::find_if(cells, is_astray); first != cells.end()) {
    warn("points outside playable space see, and are seen by, all others: " +
         std::to_string(std::ranges::count_if(cells, is_astray)) + ", the first at " +
         text_of(points[static_cast<std::size_t>(first - cells.begin())]));
  }

  // Row by row, in JSON too, as the whole need not fit in memory.
  std::string row(cells.size(), '0');
  if (common.json) std::cout << "{\n  \"visible\": [\n";
  for (std::size_t from = 0; from < cells.size() && std::cout; ++from) {
    for (std::size_t to = 0; to < cells.size(); ++to)
      row[to] = compiled.pvs.visible(cells[from], cells[to]) ? '1' : '0';
    if (common.json) {
      std::cout << "    \"" << row << (from + 1 < cells.size() ? "\",\n" : "\"\n  ]\n}\n");
    } else {
      std::cout << row << '\n';
    }
  }
}

Action declare_visible(CLI::App& app, const CommonOptions& common) {
  const auto level = std::make_shared<LevelOptions>(app);
  const auto path = std::make_shared<std::string>();
  app.add_option("--points", *path, "The points to ask about")->type_name("FILE.points")->required();
  return [level, path, &common] {
    const std::vector<Vector> points = take(read_points(*path));
    if (points.size() > max_visible_points) {
      check(file_error(*path, "over the limit of " + std::to_string(max_visible_points) + " points"));
    }
    print_visibility(level->load(common), points, common);
  };
}

const Command visible_command("visible", "Prints a line for each point, with 1 or 0 for each point: is it in the PVS?",
                              declare_visible);

}  // namespace
}  // namespace bsptool
