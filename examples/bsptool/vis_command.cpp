#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

#include "bsp/io.hpp"
#include "bsp/visibility.hpp"
#include "bsptool/command.hpp"
#include "bsptool/steps/pvs_rows.hpp"

namespace bsptool {
namespace {

/// The file holds a bit for every pair, which makes 512 MB at this size.
constexpr std::size_t max_vis_cells = std::size_t{1} << 16;

struct VisArguments {
  std::filesystem::path input;
  std::filesystem::path output;
  bool fast = false;
};

void run_vis(const VisArguments& arguments, const CommonOptions& common) {
  check(check_writable(arguments.output));
  const auto file = take(bsp::read_prt<double>(take(read_file(arguments.input))), arguments.input);
  const std::size_t cells = file.graph.cell_count();
  if (cells > max_vis_cells) {
    check(file_error(arguments.input, "has " + std::to_string(cells) + " clusters, and a .pvs file holds at most " +
                                          std::to_string(max_vis_cells)));
  }
  if (file.skipped_portals > 0) warn("skipped portals that have no area: " + std::to_string(file.skipped_portals));

  bsp::Pvs pvs;
  double seconds = 0;
  {
    Progress progress("PVS");
    const bsp::PvsQuality quality = arguments.fast ? bsp::PvsQuality::fast : bsp::PvsQuality::full;
    pvs = take(bsp::compute_pvs(file.graph, {.quality = quality, .execution = progress.execution(common.threads)}));
    seconds = progress.seconds();
  }
  check(write_file(arguments.output, pvs_file_of(pvs)));
  const double mean = mean_visible_cells(pvs);
  print_report(
      {{"cells", cells}, {"portals", file.graph.portals().size()}, {"mean_visible", mean}, {"pvs_seconds", seconds}},
      common);
}

Action declare_vis(CLI::App& app, const CommonOptions& common) {
  auto arguments = std::make_shared<VisArguments>();
  app.add_option("FILE.prt", arguments->input, "A PRT1, PRT2 or PRT1-AM portal file")->required();
  app.add_option("-o,--output", arguments->output, "The .pvs file to write")->required();
  app.add_flag("--fast", arguments->fast, "Take less time and hide less; still conservative");
  return [arguments, &common] { run_vis(*arguments, common); };
}

const Command vis_command("vis", "Computes the PVS of a Quake portal file", declare_vis);

}  // namespace
}  // namespace bsptool
