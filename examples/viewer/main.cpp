// Flies or walks through a level, and shows what each way of culling draws. docs/viewer.md is its manual.
#include <algorithm>
#include <exception>
#include <iostream>
#include <optional>
#include <string>

#include "bsptool/level_options.hpp"
#include "bsptool/view_options.hpp"
#include "viewer/demo.hpp"
#include "viewer/input.hpp"
#include "viewer/tour.hpp"

namespace viewer {
namespace {

struct Arguments {
  explicit Arguments(CLI::App& app) : level(app), view(app) {
    CLI::Option* path = app.get_option("LEVEL")->required(false);
    path->description(path->get_description() + "; by default, generated rooms");
    app.add_option("--patch-size", patch_size, "The side of a texel in the generated rooms; by default 0.25")
        ->type_name("WIDTH")
        ->check(bsptool::is_between(0.01, 10))
        ->excludes(path);
    app.add_option("--metre", metre, "A metre in the level's units, for the walker's size; by default it is guessed")
        ->type_name("LENGTH")
        ->check(bsptool::is_between(1e-9, 1e9));
    const auto read_script = [this](const std::string& keys) {
      try {
        script.emplace(keys);
      } catch (const std::invalid_argument& error) {
        throw CLI::ValidationError("--play", error.what());
      }
    };
    app.add_option_function<std::string>("--play", read_script, "Press these keys, as in 'g w:60 o', and end")
        ->type_name("KEYS");
    app.add_option("--screenshot", screenshot, "Save the last frame")
        ->type_name("FILE.png")
        ->check(bsptool::ends_in(".png"));
    app.add_option("--threads", common.threads, "How many threads compile the level; by default one for each core")
        ->check(CLI::Range(0, 4096).description(""));
    app.add_flag("--json", common.json, "Print the last frame's counts as JSON");
  }

  bsptool::LevelOptions level;
  bsptool::ViewOptions view;
  bsptool::CommonOptions common;
  float patch_size = 0.25F;
  float metre = 0;
  std::optional<Script> script;
  std::string screenshot;
};

/// Returns with the last frame drawn, but not shown, so that it can be read.
void run_frames(const Window& window, Tour& tour, std::optional<Script>& script) {
  Input input;
  Uint32 last_tick = SDL_GetTicks();
  for (bool goes_on = true;;) {
    if (script) goes_on = script->advance();
    for (const SDL_Scancode key : input.poll()) {
      goes_on = goes_on && key != SDL_SCANCODE_ESCAPE;
      tour.press(key);
    }
    // With no vertical sync, frames could come quicker than the clock ticks.
    if (!script && SDL_GetTicks() - last_tick < 4) SDL_Delay(4);
    const Uint32 tick = SDL_GetTicks();
    const float seconds = script ? 1.0F / 60 : std::min(static_cast<float>(tick - last_tick) / 1000, 0.1F);
    last_tick = tick;
    tour.move(input.controls(seconds), seconds);
    tour.cull(window.size());
    tour.draw();
    if (!goes_on) return;
    window.show();
  }
}

int run(int argc, char** argv) {
  CLI::App app("Flies or walks through a level, and shows what each way of culling draws.", "viewer");
  Arguments arguments(app);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (!arguments.screenshot.empty()) bsptool::check(bsptool::check_writable(arguments.screenshot));
  const bool is_demo = app.count("LEVEL") == 0;
  const std::string name = is_demo ? "generated rooms" : arguments.level.path();
  const bsptool::CompiledLevel compiled = is_demo
                                              ? bsptool::take(make_demo(arguments.patch_size, arguments.common.threads))
                                              : arguments.level.load(arguments.common, {.textures = true});
  const bsptool::Scenery scenery(compiled);
  const bsptool::Look look = bsptool::take(bsptool::look_of(scenery, arguments.view.exposure), name);
  for (const std::string& warning : look.warnings) bsptool::warn((name + ": ").append(warning));
  const Window window("bsp: " + name, arguments.view.width, arguments.view.height);
  Tour tour(scenery, look, arguments.view, arguments.metre);
  run_frames(window, tour, arguments.script);
  if (!arguments.screenshot.empty()) {
    bsptool::check(bsptool::write_file(arguments.screenshot, bsptool::png_of(tour.screenshot())));
  }
  bsptool::print_report(tour.report(), arguments.common);
  return 0;
}

}  // namespace
}  // namespace viewer

int main(int argc, char** argv) {
  try {
    return viewer::run(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "viewer: " << error.what() << '\n';
    return 1;
  }
}
