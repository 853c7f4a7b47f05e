#include <cstddef>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "bsp/detail/text/numbers.hpp"
#include "bsp/io.hpp"
#include "bsptool/command.hpp"
#include "bsptool/level_options.hpp"
#include "bsptool/steps/baked_light.hpp"
#include "bsptool/steps/lightmapped_glb.hpp"
#include "bsptool/steps/lit_glb.hpp"
#include "bsptool/steps/picture.hpp"
#include "bsptool/steps/saved_level.hpp"

namespace bsptool {
namespace {

struct LightArguments {
  explicit LightArguments(CLI::App& app) : level(app) {}

  LevelOptions level;
  std::string output;
  LightSettings settings;
  float exposure = 0;
  bool keeps_scene = false;
};

/// Returns the paths of the .hdr files, which lie beside the GLB.
std::vector<std::string> write_lightmapped_scene(const LightArguments& arguments, const CompiledLevel& compiled,
                                                 const LightSetup& setup, const bsp::LevelLighting<float>& lighting,
                                                 float exposure) {
  const std::string& path = arguments.level.path();
  const bool is_exposed = arguments.exposure > 0;
  const LightmappedGlb glb = take(
      lightmapped_glb(compiled.level, setup, lighting, is_exposed ? exposure : 1, is_exposed ? 1 : exposure), path);
  for (const std::string& warning : glb.warnings) warn(path + ": " + warning);
  std::vector<std::string> names;
  for (std::size_t i = 0; i < lighting.lightmaps().size() && extension_of(arguments.output) == ".glb"; ++i) {
    names.push_back(
        std::filesystem::path(arguments.output).replace_extension(".lightmap" + std::to_string(i) + ".hdr").string());
    check(check_writable(names.back()));
  }
  check(write_file(arguments.output, glb.bytes));
  for (std::size_t i = 0; i < names.size(); ++i) check(write_file(names[i], hdr_of(lighting.lightmaps()[i])));
  return names;
}

void run_light(const LightArguments& arguments, const CommonOptions& common) {
  check(check_writable(arguments.output));
  const std::string& path = arguments.level.path();
  CompiledLevel compiled = arguments.level.load(common, {.textures = true});
  LightSettings settings = arguments.settings;
  settings.up_axis = up_axis_of(compiled.level);
  settings.threads = common.threads;
  const LightSetup setup = take(set_up_light(compiled, settings), path);
  for (const std::string& warning : setup.warnings) warn(path + ": " + warning);
  if (setup.has_default_lights) warn(path + ": no light and nothing that emits, so a sun, a sky and lamps were added");

  const Progress clock("light");
  const BakedLight baked = {take(solve_light(compiled, setup), path)};
  const bsp::LevelLighting<float>& lighting = *baked.of_level;
  const double seconds = clock.seconds();
  for (const std::string& warning : lighting.warnings()) warn(path + ": " + warning);
  if (lighting.unsent() > settings.unsent) {
    warn(path + ": light is still unsent after " + std::to_string(lighting.bounces()) + " bounces");
  }
  const float exposure = arguments.exposure > 0 ? arguments.exposure : exposure_of(compiled, baked);
  Report report;
  if (extension_of(arguments.output) == ".bspl") {
    compiled.lighting = bsp::save(lighting);
    check(write_saved_level(arguments.output, compiled));
  } else if (arguments.keeps_scene) {
    report["hdr_files"] = write_lightmapped_scene(arguments, compiled, setup, lighting, exposure);
  } else {
    check(write_file(arguments.output, lit_glb(compiled, setup, lighting, exposure)));
  }

  std::size_t texels = 0;
  for (const bsp::Lightmap& map : lighting.lightmaps()) texels += map.texels.size();
  report["lights"] = setup.options.lights.size();
  report["default_lights"] = setup.has_default_lights;
  report["patch_size"] = lighting.patch_size();
  report["lightmaps"] = lighting.lightmaps().size();
  report["texels"] = texels;
  report["bounces"] = lighting.bounces();
  report["unsent"] = lighting.unsent();
  report["exposure"] = exposure;
  report["seconds"]["light"] = seconds;
  print_report(report, common);
}

Action declare_light(CLI::App& app, const CommonOptions& common) {
  const auto arguments = std::make_shared<LightArguments>(app);
  const auto below = [](float limit) {
    return [limit](const std::string& text) -> std::string {
      const double number = bsp::detail::parse_number(text).value_or(-1);
      if (number >= 0 && number < limit && static_cast<float>(number) < limit) return "";
      return bsp::detail::excerpt_of(text) + " is not a number from 0 " + (limit == 1 ? "to below 1" : "up");
    };
  };
  constexpr float any = std::numeric_limits<float>::max();
  LightSettings& settings = arguments->settings;
  app.add_option("-o,--output", arguments->output, "A .glb file for any glTF viewer, or a .bspl file for bsptool")
      ->type_name("FILE")
      ->required()
      ->check([](const std::string& name) -> std::string {
        const std::string fault = extension_of(name) == ".bspl" ? "" : ends_in(".glb")(name);
        return fault.empty() ? fault : fault + " or .bspl";
      });
  app.add_flag("--lightmaps", arguments->keeps_scene,
               "Write the level's own scene with lightmaps added, and those as .hdr files too");
  app.parse_complete_callback([arguments] {
    if (arguments->keeps_scene && extension_of(arguments->output) == ".bspl")
      throw CLI::ValidationError("--lightmaps", "it writes a .glb file; a .bspl file always has the lightmaps");
  });
  app.add_option("--patch-size", settings.patch_size,
                 "The side of a texel; 0, the default, is 16 for a .map file, and else automatic")
      ->type_name("WIDTH")
      ->check(below(any));
  app.add_option("--reflectance", settings.reflectance, "Of materials that have no colour; by default 0.5")
      ->type_name("SHARE")
      ->check(below(1));
  app.add_option("--unsent", settings.unsent, "Stop when this share of the energy is unsent; by default 0.01")
      ->type_name("SHARE")
      ->check(below(1));
  app.add_option("--rays", settings.rays, "For each patch; more give less noise. 0, the default, is automatic")
      ->type_name("N")
      ->check(CLI::Range(0, 65536).description(""));
  app.add_option("--exposure", arguments->exposure, "Multiplies the light in a .glb file; 0, the default, is automatic")
      ->type_name("FACTOR")
      ->check(below(any));
  return [arguments, &common] { run_light(*arguments, common); };
}

const Command light_command("light", "Bakes radiosity into a .glb or .bspl file", declare_light);

}  // namespace
}  // namespace bsptool
