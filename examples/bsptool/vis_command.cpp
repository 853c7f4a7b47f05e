#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

#include "bsp/io/prt.hpp"
#include "bsp/visibility/compute_pvs.hpp"
#include "bsptool/command.hpp"

namespace bsptool {
namespace {

/// The file holds a bit for every pair, which makes 512 MB at this size.
constexpr std::size_t max_vis_cells = std::size_t{1} << 16;

struct VisArguments {
  std::filesystem::path input;
  std::filesystem::path output;
  bool fast = false;
};

struct PvsMatrix {
  std::string bytes;
  std::size_t visible_pairs = 0;
};

/// The line "PVS n", then n rows of n bits, lowest first, each padded to whole bytes.
PvsMatrix matrix_of(const bsp::Pvs& pvs) {
  PvsMatrix matrix = {"PVS " + std::to_string(pvs.cell_count()) + "\n"};
  const std::size_t row_size = (pvs.cell_count() + 7) / 8;
  std::size_t row = matrix.bytes.size();
  matrix.bytes.resize(row + pvs.cell_count() * row_size);
  for (bsp::CellId from = 0; from < pvs.cell_count(); ++from, row += row_size) {
    for (const bsp::CellId to : pvs.visible_from(from)) {
      char& byte = matrix.bytes[row + to / 8];
      byte = static_cast<char>(byte | 1 << to % 8);
      ++matrix.visible_pairs;
    }
  }
  return matrix;
}

void run_vis(const VisArguments& arguments, const CommonOptions& common) {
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
  const PvsMatrix matrix = matrix_of(pvs);
  check(write_file(arguments.output, matrix.bytes));
  const double mean = cells > 0 ? static_cast<double>(matrix.visible_pairs) / static_cast<double>(cells) : 0;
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
