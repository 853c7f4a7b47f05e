#include <algorithm>
#include <iostream>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "bsp/detail/level/cell_search.hpp"
#include "bsp/scene.hpp"
#include "bsptool/command.hpp"
#include "bsptool/level_options.hpp"

namespace bsptool {
namespace {

/// The answer has this many characters squared: 10 GB.
constexpr std::size_t max_visible_points = 100'000;

/// Points that are in the same cells get the same answers, so those are worked out once for each group.
class PointGroups {
 public:
  PointGroups(const bsp::Level<float>& level, const std::vector<Vector>& points) : pvs_(level.pvs()) {
    std::map<std::vector<bsp::CellId>, std::size_t> known;
    for (const Vector& point : points) {
      const bsp::detail::EyeCells found(internals(level), bsp::detail::to_double(point));
      std::vector<bsp::CellId> cells(found.begin(), found.end());
      std::ranges::sort(cells);
      const auto [entry, is_new] = known.emplace(cells, cells_.size());
      if (is_new) cells_.push_back(std::move(cells));
      group_of_.push_back(entry->second);
    }
  }

  [[nodiscard]] bool is_playable(std::size_t point) const { return !cells_[group_of_[point]].empty(); }

  /// A character for each point. It is symmetric, as the PVS is.
  [[nodiscard]] std::string row_of(std::size_t point) const {
    const std::vector<bsp::CellId>& own = cells_[group_of_[point]];
    const auto is_seen = [&](bsp::CellId cell) {
      return std::ranges::any_of(own, [&](bsp::CellId from) { return pvs_.visible(from, cell); });
    };
    std::string by_group;
    for (const std::vector<bsp::CellId>& cells : cells_)
      by_group += own.empty() || cells.empty() || std::ranges::any_of(cells, is_seen) ? '1' : '0';
    std::string row(group_of_.size(), '0');
    std::ranges::transform(group_of_, row.begin(), [&](std::size_t group) { return by_group[group]; });
    return row;
  }

 private:
  const bsp::Pvs& pvs_;
  std::vector<std::vector<bsp::CellId>> cells_;  ///< By group. None outside playable space.
  std::vector<std::size_t> group_of_;
};

void print_visibility(const CompiledLevel& compiled, const std::vector<Vector>& points, const CommonOptions& common) {
  const PointGroups groups(compiled.built, points);
  std::vector<Vector> astray;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!groups.is_playable(i)) astray.push_back(points[i]);
  }
  if (!astray.empty()) {
    warn("points outside playable space see, and are seen by, all others: " + std::to_string(astray.size()) +
         ", the first at " + text_of(astray.front()));
  }

  // Row by row, in JSON too, as the whole need not fit in memory.
  if (common.json) std::cout << "{\n  \"visible\": [\n";
  for (std::size_t from = 0; from < points.size() && std::cout; ++from) {
    const std::string row = groups.row_of(from);
    if (common.json) {
      std::cout << "    \"" << row << (from + 1 < points.size() ? "\",\n" : "\"\n  ]\n}\n");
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
