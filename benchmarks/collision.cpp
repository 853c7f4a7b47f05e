// Times sweeps, slides, characters and crowds of bodies, beside Bullet if it was found.
//
//     benchmark_collision [--benchmark_filter=REGEX] [--metre=UNITS] [LEVEL]...
//     benchmark_collision --soak=STEPS [--metre=UNITS] [LEVEL]...
//
// Levels have z up, and a metre is 32 of their units unless that is given. With none, a generated level is used.
// `--soak` times nothing: it checks that many random steps in each level against brute force, and fails on any fault.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bsp/collision.hpp"
#include "bsptool/input/level.hpp"
#include "collision/soak.hpp"
#include "levels/generate.hpp"
#include "speedups.hpp"

#ifdef BSP_HAVE_BULLET
#include "bullet_level.hpp"
#endif

namespace {

using Vector = bsp::Vec3<float>;
using oracle::Point;
constexpr float tick = 1.0F / 60;

struct Subject {
  std::string name;
  bsp::Mesh<float> mesh;
  std::vector<Vector> points;  ///< In open space.
  float metre = 1;
};

Subject generated_subject() {
  const auto level = levels::generate<float>({.rooms = 64, .props = 300, .prop_triangles = 20000});
  return {"generated", level.mesh, level.open_points(1000)};
}

/// A level's points are those of the .samples file beside it, or else its inside points.
bsp::Result<Subject> read_subject(const std::filesystem::path& path, float metre) {
  const auto level = bsptool::read_level_and_points(path);
  if (!level) return level.error();
  const auto samples = bsptool::file_beside(path, ".samples");
  const auto points = samples ? bsptool::read_points(*samples) : bsp::Result<std::vector<Vector>>(level->inside);
  if (!points) return points.error();
  const bsp::Mesh<float> mesh = bsptool::flatten(level->scene);
  const auto tree = bsp::build_tree(mesh);
  if (!tree) return bsp::Error{tree.error().code, path.string() + ": " + tree.error().message};
  const auto has_room = [&](const Vector& point) {
    return tree->bounds().contains(point) &&
           !overlap(*tree, bsp::Character<float>().scaled(1.1F * metre).ellipsoid(point));
  };
  if (std::ranges::none_of(*points, has_room)) {
    return bsp::Error{bsp::ErrorCode::invalid_argument, path.string() + ": no point in it has room for a person"};
  }
  return Subject{path.filename().string(), mesh, *points, metre};
}

template <bsp::Scalar S>
bool soak_one(const Subject& subject, std::size_t steps, double metres_away) {
  const Point shift = Point::Constant(metres_away * subject.metre);
  const bsp::Mesh<S> mesh = oracle::as_triangles<S>(subject.mesh, shift);
  const bsp::Tree<S> tree = bsp::build_tree(mesh).value();
  std::vector<Point> starts(subject.points.size());
  std::ranges::transform(subject.points, starts.begin(),
                         [&](const Vector& at) -> Point { return at.cast<double>() + shift; });
  soak::Soak<S> run(mesh, tree, starts, subject.metre, sizeof(S) + static_cast<std::uint64_t>(metres_away));
  run.sweep_at_random(steps / 50);
  run.slide_at_random(steps / 2);
  run.walk_at_random(steps - steps / 2);
  const soak::Tally& tally = run.tally();
  std::printf("%-20s %-6s %4.0f m away: %zu sweeps (%zu hit), %zu overlaps, %zu wrong; ", subject.name.c_str(),
              sizeof(S) == 4 ? "float" : "double", metres_away, tally.sweeps, tally.sweep_hits, tally.overlaps,
              tally.wrong);
  std::printf("%zu steps (%zu in contact), %zu passed through, %zu sunk, %zu stuck\n", tally.steps,
              tally.steps_in_contact, tally.passed_through, tally.sunk, tally.stuck);
  std::fflush(stdout);
  return tally.faults() == 0;
}

bool soak_all(const Subject& subject, std::size_t steps) {
  bool passed = true;
  for (const double metres_away : {0, 2000}) {
    passed &= soak_one<float>(subject, steps / 4, metres_away);
    passed &= soak_one<double>(subject, steps / 4, metres_away);
  }
  return passed;
}

/// Each does the same work and returns a count, such as of hits.
using Work = std::function<double()>;

struct Times {
  double ours = 0;
  double peer = 0;  ///< 0 if there is no peer.
};

/// Takes turns with the peer, so that both meet the same load. Times are of the processor, for each of `items`.
Times compare(benchmark::State& state, std::size_t items, const Work& ours, const Work& peer = {}) {
  Times times;
  const auto run = [&](const Work& work, double& seconds, const char* counter) {
    const std::clock_t start = std::clock();
    state.counters[counter] = work() / static_cast<double>(items);
    seconds += static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  };
  for ([[maybe_unused]] const auto iteration : state) {
    run(ours, times.ours, "share");
    if (peer) run(peer, times.peer, "bullet_share");
  }
  const double scale = 1e9 / static_cast<double>(items) / static_cast<double>(state.iterations());
  state.counters["ns"] = times.ours * scale;
  if (peer) state.counters["bullet_ns"] = times.peer * scale;
  return times;
}

struct Sweeps {
  std::vector<bsp::Ellipsoid<float>> balls;
  std::vector<Vector> motions;
};

/// Balls of half a metre's radius, within a radius of a wall, that move up to two radii in any direction.
Sweeps short_sweeps(const Subject& subject, const bsp::Tree<float>& tree) {
  support::Random random(1);
  const float radius = subject.metre / 2;
  const auto up_to = [&](float most) { return most * static_cast<float>(random.uniform()); };
  Sweeps sweeps;
  for (std::size_t i = 0; sweeps.balls.size() < 10000 && i < 1000000; ++i) {
    const auto hit =
        raycast(tree, {subject.points[i % subject.points.size()], support::random_direction(random).cast<float>()});
    if (!hit) continue;
    const bsp::Ellipsoid<float> ball = {hit->point + hit->normal * (1.01F * radius + up_to(radius)),
                                        Vector::Constant(radius)};
    if (overlap(tree, ball)) continue;
    const float length = up_to(2 * radius);
    sweeps.balls.push_back(ball);
    sweeps.motions.emplace_back(support::random_direction(random).cast<float>() * length);
  }
  return sweeps;
}

/// `share` is of the sweeps that hit.
Times time_sweeps(benchmark::State& state, const Subject& subject, const bsp::Tree<float>& tree) {
  const Sweeps sweeps = short_sweeps(subject, tree);
  const auto count_hits = [&](const auto& hits) {
    double count = 0;
    for (std::size_t i = 0; i < sweeps.balls.size(); ++i) count += hits(sweeps.balls[i], sweeps.motions[i]) ? 1 : 0;
    return count;
  };
  Work peer;
#ifdef BSP_HAVE_BULLET
  peers::BulletLevel bullet(subject.mesh, subject.metre);
  peer = [&] { return count_hits([&](const auto& ball, const Vector& motion) { return bullet.sweep(ball, motion); }); };
#endif
  const auto hits = [&](const auto& ball, const Vector& motion) { return sweep(tree, ball, motion).has_value(); };
  return compare(state, sweeps.balls.size(), [&] { return count_hits(hits); }, peer);
}

Times time_slides(benchmark::State& state, const Subject& subject, const bsp::Tree<float>& tree) {
  const Sweeps sweeps = short_sweeps(subject, tree);
  return compare(state, sweeps.balls.size(), [&] {
    double count = 0;
    for (std::size_t i = 0; i < sweeps.balls.size(); ++i) {
      count += slide(tree, sweeps.balls[i], sweeps.motions[i]).contacts().empty() ? 0 : 1;
    }
    return count;
  });
}

/// People who start on the floor, run at 6 m/s and turn every second. `share` is of the steps that end on the ground.
Times time_characters(benchmark::State& state, const Subject& subject, const bsp::Tree<float>& tree) {
  constexpr std::size_t steps = 180;
  const auto person = bsp::Character<float>().scaled(subject.metre);
  std::vector<Vector> starts;
  for (const Vector& point : subject.points) {
    if (starts.size() == 50 || overlap(tree, person.scaled(1.1F).ellipsoid(point))) continue;
    bsp::CharacterState<float> falling = {.center = point};
    for (int step = 0; step < 600; ++step) falling = step_character(tree, person, falling, {}, tick);
    if (falling.footing == bsp::Footing::grounded) starts.emplace_back(falling.center + person.up * person.radius / 4);
  }
  const auto count_grounded = [&](const auto& place, const auto& step) {
    support::Random random(2);
    double count = 0;
    for (const Vector& start : starts) {
      place(start);
      for (std::size_t second = 0; second < steps / 60; ++second) {
        const auto angle = static_cast<float>(6.283 * random.uniform());
        const Vector walk = Vector(std::cos(angle), std::sin(angle), 0) * 6 * subject.metre;
        for (int i = 0; i < 60; ++i) count += step(walk) ? 1 : 0;
      }
    }
    return count;
  };
  Work peer;
#ifdef BSP_HAVE_BULLET
  peers::BulletLevel bullet(subject.mesh, subject.metre);
  peers::BulletCharacter theirs(bullet, person);
  peer = [&] {
    return count_grounded([&](const Vector& at) { theirs.place(at); },
                          [&](const Vector& walk) { return theirs.step(walk, tick); });
  };
#endif
  bsp::CharacterState<float> ours;
  const auto step = [&](const Vector& walk) {
    ours = step_character(tree, person, ours, {.walk = walk}, tick);
    return ours.footing == bsp::Footing::grounded;
  };
  return compare(
      state, starts.size() * steps,
      [&] { return count_grounded([&](const Vector& at) { ours = {.center = at}; }, step); }, peer);
}

/// A walled yard with a body on every two square metres, each pushed its own way. `share` is of those on the ground.
void time_bodies(benchmark::State& state) {
  const auto count = static_cast<std::size_t>(state.range(0));
  const auto row = static_cast<std::size_t>(std::ceil(std::sqrt(count)));
  const float pitch = std::sqrt(2.0F);
  const float side = pitch * static_cast<float>(row);
  bsp::Mesh<float> yard;
  const Vector corners[] = {{0, 0, 0}, {side, 0, 0}, {side, side, 0}, {0, side, 0}};
  yard.add_polygon(corners);
  for (std::size_t i = 0; i < 4; ++i) {
    const Vector& next = corners[(i + 1) % 4];
    yard.add_polygon({corners[i], next, Vector(next + Vector(0, 0, 9)), Vector(corners[i] + Vector(0, 0, 9))});
  }
  const auto tree = bsp::build_tree(yard).value();
  support::Random random(3);
  std::vector<bsp::Body<float>> start(count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t line = i / row;
    const Vector place((static_cast<float>(i % row) + 0.5F) * pitch, (static_cast<float>(line) + 0.5F) * pitch, 0.91F);
    start[i] = {.shape = {place, {0.4F, 0.4F, 0.9F}},
                .force = support::random_direction(random).cast<float>() * 9,
                .max_speed = 5};
  }
  bsp::BodyWorkspace workspace;
  for (int step = 0; step < 45; ++step) step_bodies(tree, start, tick, workspace);
  compare(state, count * 5, [&] {
    std::vector<bsp::Body<float>> bodies = start;
    for (int step = 0; step < 5; ++step) step_bodies(tree, bodies, tick, workspace);
    return 5.0 * static_cast<double>(
                     std::ranges::count_if(bodies, [](const auto& body) { return body.ground_normal.z() > 0; }));
  });
}

void add_benchmarks(const Subject& subject) {
  const auto tree = std::make_shared<bsp::Tree<float>>(bsp::build_tree(subject.mesh).value());
  const auto add = [&](const char* work, auto time) {
    benchmark::RegisterBenchmark((subject.name + "/" + work).c_str(), [&subject, tree, work,
                                                                       time](benchmark::State& state) {
      const Times times = time(state, subject, *tree);
      if (times.peer > 0) {
        state.counters["times_as_fast"] = bench::speedups.record(work, subject.name, times.ours, times.peer);
      }
    })->Unit(benchmark::kMillisecond);
  };
  add("sweep", time_sweeps);
  add("slide", time_slides);
  add("character", time_characters);
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  benchmark::AddCustomContext("instruction_set", std::string(bsp::instruction_set()));
  double soak_steps = 0;
  double metre = 32;
  std::vector<std::filesystem::path> paths;
  for (const std::string& argument : std::vector<std::string>(argv + 1, argv + argc)) {
    double* option = argument.starts_with("--soak=")    ? &soak_steps
                     : argument.starts_with("--metre=") ? &metre
                                                        : nullptr;
    if (option == nullptr) {
      paths.emplace_back(argument);
      continue;
    }
    char* end = nullptr;
    *option = std::strtod(std::strchr(argument.c_str(), '=') + 1, &end);
    if (*end != 0 || !(*option > 0 && *option < 1e12)) {
      std::fprintf(stderr, "%s: give a positive number\n", argument.c_str());
      return 2;
    }
  }
  std::vector<Subject> subjects;
  for (const std::filesystem::path& path : paths) {
    bsp::Result<Subject> subject = read_subject(path, static_cast<float>(metre));
    if (!subject) {
      std::fprintf(stderr, "%s\n", subject.error().message.c_str());
      return 1;
    }
    subjects.push_back(std::move(*subject));
  }
  if (subjects.empty()) subjects.push_back(generated_subject());

  if (soak_steps > 0) {
    const auto fails = [&](const Subject& subject) { return !soak_all(subject, static_cast<std::size_t>(soak_steps)); };
    return std::ranges::count_if(subjects, fails) == 0 ? 0 : 1;
  }
  for (const Subject& subject : subjects) add_benchmarks(subject);
  benchmark::RegisterBenchmark("bodies", time_bodies)->Arg(100)->Arg(1000)->Arg(10000)->Unit(benchmark::kMillisecond);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  bench::speedups.print("Bullet");
}
