// Times `recompile` beside `compile`, on one thread.
//
//     benchmark_editing [SCENE]...
//     benchmark_editing --soak [SCENE]...
//
// With no files, it runs a generated building. It removes walls and puts them back, and moves a crate that is detail;
// then it does the same in a world of ten such scenes. --soak makes 1,000 random edits instead, checks each by brute
// force, and compares the last level with a fresh compile.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <span>
#include <string_view>
#include <vector>

#include "cell_methods.hpp"
#include "find_walls.hpp"
#include "heap_meter.hpp"
#include "support/level_check.hpp"
#include "support/random_edits.hpp"

namespace {

using bench::Vector;
using Level = bsp::Level<float>;

struct Times {
  std::vector<double> seconds;

  /// That which this share of the others is below.
  [[nodiscard]] double at(double share) {
    std::ranges::sort(seconds);
    return seconds.empty() ? NAN : seconds[static_cast<std::size_t>(share * static_cast<double>(seconds.size() - 1))];
  }
};

/// The time includes freeing what only the level before had.
void edit(Level& level, const bsp::Scene<float>& scene, bsp::PvsQuality quality, Times& times) {
  times.seconds.push_back(bench::cpu_seconds_of([&] {
    level = bench::or_exit(bsp::recompile(level, scene, {.quality = quality, .execution = {.threads = 1}}));
  }));
}

void print_times(const char* work, Times& times, double compile_seconds) {
  std::printf("  %-24s %9.2f %9.2f %9.2f %12.0f %9.0f\n", work, 1e3 * times.at(0.5), 1e3 * times.at(0.9),
              1e3 * times.at(1), compile_seconds / times.at(0.5), compile_seconds / times.at(1));
}

/// `walls` are found if there are none.
void time_edits(const bench::Scene& given, std::vector<bsp::InstanceId>& walls) {
  std::optional<Level> first;
  const double compile_seconds =
      bench::cpu_seconds_of([&] { first = bench::or_exit(given.compile(bsp::CellMethod::lattice)); });
  Level level = *std::exchange(first, std::nullopt);
  if (walls.empty()) walls = bench::find_walls(level, given.up_axis, 60);
  std::printf("%s: compiled in %.2f s; %zu walls\n", given.name.c_str(), compile_seconds, walls.size());
  std::printf("  %-24s %9s %9s %9s %12s %9s\n", "", "ms median", "90%", "worst", "ratio median", "worst");
  bsp::Scene<float> scene = given.scene;
  for (const bsp::PvsQuality quality : {bsp::PvsQuality::fast, bsp::PvsQuality::full}) {
    Times removing, adding, tightening;
    for (bsp::InstanceId wall : walls) {
      const bsp::MeshId mesh = scene.mesh_of(wall);
      const bsp::Scene<float> with_wall = scene;
      scene.remove_instance(wall);
      edit(level, scene, quality, removing);
      edit(level, scene, bsp::PvsQuality::full, tightening);
      bsp::Scene<float> again = scene;
      again.add_instance(mesh, scene.transform(wall));
      edit(level, again, quality, adding);
      edit(level, again, bsp::PvsQuality::full, tightening);
      level = bench::or_exit(bsp::recompile(level, scene = with_wall));
    }
    const bool is_fast = quality == bsp::PvsQuality::fast;
    print_times(is_fast ? "remove a wall, fast" : "remove a wall, full", removing, compile_seconds);
    print_times(is_fast ? "add a wall, fast" : "add a wall, full", adding, compile_seconds);
    if (is_fast) print_times("tighten after either", tightening, compile_seconds);
  }
  support::Scene crate;
  support::add_box(crate, support::Point::Constant(-2 * level.gap()), support::Point::Constant(2 * level.gap()), 1,
                   {.role = bsp::Role::detail});
  const bsp::InstanceId id = scene.add_instance(scene.add_mesh(support::Placement().mesh<float>(crate)));
  level = bench::or_exit(bsp::recompile(level, scene));
  Times moving;
  for (const Vector& point : std::span(given.points).first(std::min<std::size_t>(given.points.size(), 200))) {
    scene.set_transform(id, bsp::Transform<float>(Eigen::Translation3f(point)));
    edit(level, scene, bsp::PvsQuality::full, moving);
  }
  print_times("move a crate of detail", moving, compile_seconds);
}

/// The scene comes first, so its instances keep their ids.
bench::Scene ten_times(const bench::Scene& one) {
  bench::Scene ten = one;
  ten.name = "ten of " + one.name;
  bsp::Box<float> bounds;
  const Level rough = support::level_for_rays(one.scene, 1e6);
  for (bsp::InstanceId id = 0; id < rough.instance_count(); ++id) bounds.extend(rough.bounds(id));
  for (int copy = 1; copy < 10; ++copy) {
    Vector shift = Vector::Zero();
    const int row = copy / 4;
    shift[(one.up_axis + 1) % 3] = static_cast<float>(copy % 4);
    shift[(one.up_axis + 2) % 3] = static_cast<float>(row);
    shift = shift.cwiseProduct(bounds.sizes()) * 1.02F;
    for (bsp::InstanceId id = 0; id < one.scene.instance_count(); ++id)
      ten.scene.add_instance(one.scene.mesh_of(id), Eigen::Translation3f(shift) * one.scene.transform(id));
    for (const Vector& point : one.inside) ten.inside.emplace_back(point + shift);
  }
  return ten;
}

/// What is freed with a level.
double megabytes_of(std::optional<Level>& level) {
  static_cast<void>(level->graph());
  const std::size_t before = bench::heap_bytes;
  level.reset();
  return static_cast<double>(before - bench::heap_bytes) / 1e6;
}

bool soak(const bench::Scene& given, bool breaks_shell) {
  std::optional<Level> level = bench::or_exit(given.compile(bsp::CellMethod::lattice, 0));
  const double metre = 4.2 * level->gap();
  support::RandomEdits edits(*level, given.points, {1, given.up_axis, metre, breaks_shell});
  std::optional<support::LevelCheck> check(metre);
  support::Random random(2);
  Times times;
  std::size_t pairs = 0;
  for (int i = 0; i < 1000; ++i) {
    const support::Point place = edits.next();
    edit(*level, edits.scene, random.below(2) == 0 && i != 999 ? bsp::PvsQuality::fast : bsp::PvsQuality::full, times);
    std::string fault = check->fault_near(*level, edits.scene, place, 4);
    for (int tries = 0; tries < 10'000; ++tries) {
      const auto any_point = [&] { return given.points[random.below(bsp::detail::size32(given.points))]; };
      const Vector eye = any_point(), target = any_point();
      if (!line_of_sight(*level, eye, target)) continue;
      ++pairs;
      if (!may_see(*level, eye, bsp::Box<float>(target)) && check->is_well_clear(*level, eye, target))
        fault += "a pair of points is hidden";
    }
    if (!fault.empty()) return std::printf("%s, after edit %d: %s\n", given.name.c_str(), i, fault.c_str()), false;
  }
  std::optional<Level> fresh =
      bench::or_exit(bsp::compile(edits.scene, {.inside = given.inside, .method = bsp::CellMethod::lattice}));
  std::printf("%s, %s: right in %zu rays, %zu contacts, %zu pixels and %zu clear lines\n", given.name.c_str(),
              breaks_shell ? "anywhere" : "within its shell", check->counts.rays, check->counts.contacts,
              check->counts.pixels, check->counts.clear_lines + pairs);
  std::printf("  an edit: %.1f ms in the median, %.1f at 90%%, %.0f at 99%%, %.0f at worst\n", 1e3 * times.at(0.5),
              1e3 * times.at(0.9), 1e3 * times.at(0.99), 1e3 * times.at(1));
  check.reset();  // Its workspace keeps some of the level alive.
  for (std::optional<Level>* one : {&level, &fresh}) {
    const double passed = bench::pass_percent(**one, given.points);
    const std::size_t cells = (*one)->pvs().cell_count();
    std::printf("  %-6s passes %.2f%%, with %zu cells, in %.1f MB\n", one == &level ? "edited" : "fresh", passed, cells,
                megabytes_of(*one));
  }
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  const bool soaks = argc > 1 && std::string_view(argv[1]) == "--soak";
  std::vector<bench::Scene> scenes;
  for (const char* path : std::span(argv + (soaks ? 2 : 1), argv + argc)) scenes.push_back(bench::read_scene(path));
  if (scenes.empty()) scenes = {bench::furnished_scene(200)};
  for (const bench::Scene& scene : scenes) {
    if (soaks && !(soak(scene, false) && soak(scene, true))) return 1;
    std::vector<bsp::InstanceId> walls;
    if (!soaks) time_edits(scene, walls);
    if (!soaks) time_edits(ten_times(scene), walls);
  }
}
