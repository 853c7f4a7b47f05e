#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <vector>

#include "bsptool/command.hpp"
#include "bsptool/level_options.hpp"
#include "bsptool/steps/rasterizer.hpp"
#include "bsptool/view_options.hpp"

namespace bsptool {
namespace {

constexpr std::array render_stages = {Culling::none, Culling::frustum, Culling::pvs, Culling::portals, Culling::spans};

struct RenderArguments {
  explicit RenderArguments(CLI::App& app) : level(app), view(app) {}

  LevelOptions level;
  ViewOptions view;
  std::string output;
  std::string last_stage = name_of(render_stages.back());
};

Frame frame_of(const Scenery& scenery, const ViewOptions& view) {
  const Vector ahead = (*view.at - *view.eye).stableNormalized();
  int up = up_axis_of(scenery.compiled().level);
  // Looking straight up or down, the picture is turned like a map.
  if (ahead.cross(Vector::Unit(up)).norm() < 1e-6F) up = (up + 2) % 3;
  const double near_distance = 8.0 * scenery.thickness();
  const bsp::Lens lens = view.lens(static_cast<double>(view.width) / view.height, near_distance);
  const bsp::Camera<float> camera = bsp::look_at(*view.eye, *view.at, Vector::Unit(up), lens);
  if (validate(camera))
    throw std::runtime_error("--eye " + text_of(*view.eye) + " is too far out for a level this size");
  return {camera, near_distance, view.width, view.height};
}

/// Each stage keeps, of what the stage before it kept, what its own method reports.
Report cull_in_stages(const Scenery& scenery, const std::string& last_stage, Frame& frame) {
  Culler culler(scenery);
  Parts& kept = frame.opaque;
  kept = scenery.all();
  const Scenery::Counts all = scenery.count(kept);
  Scenery::Counts left = all;
  Report report;
  report["fragments"] = all.fragments;
  Parts found;
  for (std::size_t i = 1; name_of(render_stages.at(i - 1)) != last_stage; ++i) {
    culler.cull(render_stages.at(i), frame.camera, found);
    kept = intersection_of(kept, found);
    const std::size_t before = left.fragments;
    left = scenery.count(kept);
    report["culled_by"][name_of(render_stages.at(i))] = before - left.fragments;
  }
  report["drawn"] = left.fragments;
  report["instances"] = all.instances;
  report["instances_drawn"] = left.instances;
  culler.part_glass(frame.camera, kept, frame.glass);
  return report;
}

void run_render(const RenderArguments& arguments, const CommonOptions& common) {
  check(check_writable(arguments.output));
  const std::string& path = arguments.level.path();
  const CompiledLevel compiled = arguments.level.load(common, {.textures = true});
  const Scenery scenery(compiled);
  const Look look = take(look_of(scenery, arguments.view.exposure), path);
  for (const std::string& warning : look.warnings) warn((path + ": ").append(warning));
  Frame frame = frame_of(scenery, arguments.view);
  if (!scenery.graph().is_playable(scenery.locate(frame.camera.eye))) {
    warn(path + ": the eye is not in playable space, where the PVS and portals would cull");
  }
  Report report = cull_in_stages(scenery, arguments.last_stage, frame);
  const Drawing drawing = draw(scenery, look, frame, common.threads);
  check(write_file(arguments.output, png_of(drawing.picture)));
  const Scenery::Counts seen = scenery.count(drawing.seen);
  report["instances_seen"] = seen.instances;
  report["seen"] = seen.fragments;
  report["triangles"] = drawing.triangles;
  report["lit"] = look.lighting.has_value();
  if (look.lighting) report["exposure"] = look.exposure;
  print_report(report, common);
}

Action declare_render(CLI::App& app, const CommonOptions& common) {
  const auto arguments = std::make_shared<RenderArguments>(app);
  for (const char* name : {"--eye", "--at"}) app.get_option(name)->required();
  app.add_option("-o,--output", arguments->output, "The picture")
      ->type_name("FILE.png")
      ->required()
      ->check(ends_in(".png"));
  std::vector<std::string> names(render_stages.size());
  std::ranges::transform(render_stages, names.begin(), name_of);
  app.add_option("--cull", arguments->last_stage, "The last stage that culls; by default spans")
      ->type_name("STAGE")
      ->check(CLI::IsMember(names));
  return [arguments, &common] { run_render(*arguments, common); };
}

const Command render_command("render", "Draws a view as a PNG file, and counts what each stage culled", declare_render);

}  // namespace
}  // namespace bsptool
