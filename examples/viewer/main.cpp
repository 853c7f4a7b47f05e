// Flies or walks through a level, and shows what each way of culling draws. docs/viewer.md is its manual.
#include <algorithm>
#include <chrono>
#include <exception>
#include <future>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "bsptool/level_options.hpp"
#include "bsptool/view_options.hpp"
#include "viewer/blast.hpp"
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

/// A level, and all that shows it.
struct Stage {
  /// `before` is null, or the stage of the level before a blast.
  Stage(bsptool::CompiledLevel level, const Arguments& arguments, const std::string& name, const Stage* before)
      : compiled(std::move(level)),
        scenery(compiled),
        look(bsptool::take(
            bsptool::look_of(scenery, before != nullptr ? before->look.exposure : arguments.view.exposure), name)) {}

  bsptool::CompiledLevel compiled;
  bsptool::Scenery scenery;
  bsptool::Look look;
  std::optional<Tour> tour;  ///< It needs the window.
};

/// Returns with the last frame drawn, but not shown, so that it can be read.
void run_frames(const Window& window, Arguments& arguments, const std::string& name, std::unique_ptr<Stage>& stage) {
  std::optional<Script>& script = arguments.script;
  std::vector<bsp::Light<float>> lights;
  std::future<std::optional<bsptool::CompiledLevel>> next_level;  // A worker makes it while this one is drawn.
  Input input;
  Uint32 last_tick = SDL_GetTicks();
  for (bool goes_on = true;;) {
    if (script) goes_on = script->advance();
    for (const SDL_Scancode key : input.poll()) {
      goes_on = goes_on && key != SDL_SCANCODE_ESCAPE;
      stage->tour->press(key);
      if (key != SDL_SCANCODE_B || next_level.valid()) continue;
      const Pilot& pilot = stage->tour->pilot();
      next_level = std::async(std::launch::async, blasted, std::cref(stage->compiled),
                              Blast{pilot.eye(), pilot.heading(), pilot.up(), pilot.metre(), arguments.common.threads},
                              std::ref(lights));
    }
    if (next_level.valid() && (script || next_level.wait_for(std::chrono::seconds(0)) == std::future_status::ready)) {
      if (std::optional<bsptool::CompiledLevel> level = next_level.get()) {
        auto next = std::make_unique<Stage>(std::move(*level), arguments, name, stage.get());
        next->tour.emplace(next->scenery, next->look, arguments.view, arguments.metre, &*stage->tour);
        stage = std::move(next);
      }
    }
    Tour& tour = *stage->tour;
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
  std::optional<Window> window;  // It outlives what is drawn in it, but opens only when the level is ready.
  auto stage =
      std::make_unique<Stage>(is_demo ? bsptool::take(make_demo(arguments.patch_size, arguments.common.threads))
                                      : arguments.level.load(arguments.common, {.textures = true}),
                              arguments, name, nullptr);
  for (const std::string& warning : stage->look.warnings) bsptool::warn((name + ": ").append(warning));
  window.emplace("bsp: " + name, arguments.view.width, arguments.view.height);
  stage->tour.emplace(stage->scenery, stage->look, arguments.view, arguments.metre, nullptr);
  run_frames(*window, arguments, name, stage);
  const Tour& tour = *stage->tour;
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
