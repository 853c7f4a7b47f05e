#include <algorithm>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "bsp/query.hpp"
#include "bsptool/command.hpp"
#include "bsptool/level_options.hpp"
#include "bsptool/steps/plan_svg.hpp"

namespace bsptool {
namespace {

struct PlanArguments {
  explicit PlanArguments(CLI::App& app) : level(app) {}

  LevelOptions level;
  std::string output;
  std::optional<Vector> from;
};

/// A file's name may be any bytes.
std::string as_utf8(const std::string& text) {
  return Report::parse(Report(text).dump(-1, ' ', false, Report::error_handler_t::replace)).get<std::string>();
}

void run_plan(const PlanArguments& arguments, const CommonOptions& common) {
  check(check_writable(arguments.output));
  const std::string& path = arguments.level.path();
  Leak leak;
  const CompiledLevel compiled = arguments.level.load(common, {}, &leak);
  const FloorPlan plan = make_floor_plan(compiled);
  if (plan.storeys.front().floors.empty()) warn(path + ": no floor is in playable space; is --up right?");

  Report report;
  report["up"] = std::string(1, static_cast<char>('x' + up_axis_of(compiled.level)));
  report["storeys"] = plan.storeys.size();
  if (arguments.from) {
    const bsp::CellId cell = bsp::locate(compiled.built, *arguments.from);
    if (!compiled.built.pvs().is_playable(cell))
      warn(path + ": --from is not in playable space, so it sees every cell");
    report["playable_cells"] = internals(compiled.built.pvs()).cells.values.size();
    report["visible_cells"] = std::ranges::count(cells_seen_from(compiled.built, *arguments.from), true);
  }
  const PlanMarks marks = {as_utf8(std::filesystem::path(path).filename().string()), arguments.from, leak};
  check(write_file(arguments.output, plan_svg(compiled, plan, marks)));
  print_report(report, common);
}

Action declare_plan(CLI::App& app, const CommonOptions& common) {
  const auto arguments = std::make_shared<PlanArguments>(app);
  app.add_option("-o,--output", arguments->output, "The picture to write")
      ->type_name("FILE.svg")
      ->required()
      ->check(ends_in(".svg"));
  const auto set_from = [arguments](const std::string& text) { arguments->from = place_in(text, "--from"); };
  app.add_option_function<std::string>("--from", set_from, "Light the cells in this point's PVS")->type_name("X,Y,Z");
  return [arguments, &common] { run_plan(*arguments, common); };
}

const Command plan_command("plan", "Draws a floor plan of walls, cells and portals, what a point sees, and any leak",
                           declare_plan);

}  // namespace
}  // namespace bsptool
