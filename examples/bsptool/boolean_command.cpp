#include <array>
#include <memory>
#include <string>

#include "bsptool/command.hpp"
#include "bsptool/steps/boolean.hpp"
#include "bsptool/steps/mesh_writers.hpp"

namespace bsptool {
namespace {

struct BooleanArguments {
  std::string operation;
  std::array<std::string, 2> paths;
  std::string output;
  double grid = 0;
  bool is_sheet = false;
};

void run_boolean(const BooleanArguments& arguments, const CommonOptions& common) {
  check(check_writable(arguments.output));
  std::array<Level, 2> operands;
  std::array<bsp::Solid<float>, 2> solids;
  for (bsp::MeshId i = 0; i < 2; ++i) {
    const std::string& path = arguments.paths[i];
    operands[i] = take(read_level(path, {}, {.textures = true, .threads = common.threads}));
    for (const std::string& warning : operands[i].warnings) warn(path + ": " + warning);
    Progress progress("solid");
    const bsp::SolidOptions options = {.grid = arguments.grid,
                                       .is_sheet = arguments.is_sheet && i == 0,
                                       .mesh = i,
                                       .execution = progress.execution(common.threads)};
    solids[i] = take(make_solid(flatten(operands[i].scene), options), path);
  }
  if (operands[0].up_axis && operands[1].up_axis && operands[0].up_axis != operands[1].up_axis)
    warn("the two files have different up axes, and neither is turned");

  const auto combine = [&] {
    Progress progress("boolean");
    const bsp::BooleanOptions options = {.execution = progress.execution(common.threads)};
    if (arguments.operation == "union") return unite(solids[0], solids[1], options);
    return arguments.operation == "difference" ? subtract(solids[0], solids[1], options)
                                               : intersect(solids[0], solids[1], options);
  };
  const bsp::Solid<float> solid = take(combine());
  if (solid.empty()) warn("the result is empty");
  const Level result = level_of_solid(solid, operands);
  const std::string format = extension_of(arguments.output);
  check(write_file(arguments.output, format == ".glb"   ? glb_of(result)
                                     : format == ".stl" ? stl_of(result)
                                                        : obj_of(result)));
  print_report({{"triangles", result.scene.mesh(0).size()}, {"volume", volume(solid)}}, common);
}

Action declare_boolean(CLI::App& app, const CommonOptions& common) {
  const auto arguments = std::make_shared<BooleanArguments>();
  app.add_option("OPERATION", arguments->operation, "What to keep")
      ->required()
      ->check(CLI::IsMember({"union", "difference", "intersection"}));
  app.add_option("A", arguments->paths[0], "A closed mesh")->required();
  app.add_option("B", arguments->paths[1], "Another, which a difference takes from A")->required();
  const auto is_mesh_name = [](const std::string& name) -> std::string {
    const bool fits = ends_in(".obj")(name).empty() || ends_in(".stl")(name).empty() || ends_in(".glb")(name).empty();
    return fits ? "" : "the name must end in .obj, .stl or .glb";
  };
  app.add_option("-o,--output", arguments->output, "The mesh to write")
      ->type_name("FILE.obj|stl|glb")
      ->required()
      ->check(is_mesh_name);
  app.add_option("--grid", arguments->grid,
                 "Move all corners to multiples of this, so that nearly flush faces are flush")
      ->check(CLI::Range(1e-24, 1e15).description(""));
  app.add_flag("--sheet", arguments->is_sheet, "A is a surface that is cut and encloses nothing, so it may be open");
  return [arguments, &common] { run_boolean(*arguments, common); };
}

const Command boolean_command("boolean", "Writes the exact union, difference or intersection of two meshes",
                              declare_boolean);

}  // namespace
}  // namespace bsptool
