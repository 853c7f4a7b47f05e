// Times sweeps, slides and characters of each shape, closest points, movers and crowds, beside Bullet if it was found.
//
//     benchmark_collision [--benchmark_filter=REGEX] [--metre=UNITS] [LEVEL]...
//     benchmark_collision --soak=STEPS [--metre=UNITS] [LEVEL]...
//
// A .glb or .gltf file is in metres with y up, and is compiled into a `Level`. Any other gives a tree; it has z up, and
// a metre is 32 of its units unless that is given. With no file, a generated level is used.
// `--soak` times nothing: it checks that many random steps in each level against brute force, and fails on any fault.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <climits>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <filesystem>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "bsp/collision.hpp"
#include "collision_subject.hpp"
#include "speedups.hpp"
#include "support/scenes.hpp"

#ifdef BSP_HAVE_BULLET
#include "bullet_level.hpp"
#endif

namespace {

using bsp::CharacterShape;
using collision_bench::Subject;
using collision_bench::Vector;
constexpr float tick = 1.0F / 60;

/// Each does the same work and returns a count, such as of hits.
using Work = std::function<double()>;

struct Times {
  double ours = 0;
  double peer = 0;  ///< 0 if there is no peer.
};

/// Takes turns with each of the peer's modes, so that all meet the same load, and counts its quickest. Times are of the
/// processor, for each of `items`.
Times compare(benchmark::State& state, std::size_t items, const Work& ours, const std::vector<Work>& modes = {}) {
  Times times;
  std::vector<double> by_mode(modes.size());
  const auto run = [&](const Work& work, double& seconds, const char* counter) {
    const std::clock_t start = std::clock();
    state.counters[counter] = work() / static_cast<double>(items);
    seconds += static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  };
  for ([[maybe_unused]] const auto iteration : state) {
    run(ours, times.ours, "share");
    for (std::size_t mode = 0; mode < modes.size(); ++mode) run(modes[mode], by_mode[mode], "bullet_share");
  }
  const double scale = 1e9 / static_cast<double>(items) / static_cast<double>(state.iterations());
  state.counters["ns"] = times.ours * scale;
  if (modes.empty()) return times;
  times.peer = std::ranges::min(by_mode);
  state.counters["bullet_ns"] = times.peer * scale;
  return times;
}

#ifdef BSP_HAVE_BULLET
/// `work(level)` on Bullet's BVH with and without quantization. The last subject's are kept, being slow to build.
std::vector<Work> in_bullet(const Subject& subject, const std::function<double(peers::BulletLevel&)>& work) {
  static const Subject* built = nullptr;
  static std::optional<peers::BulletLevel> levels[2];
  std::vector<Work> modes;
  for (std::optional<peers::BulletLevel>& level : levels) {
    if (built != &subject) level.emplace(subject.mesh, subject.metre, subject.up_axis, &level == levels);
    modes.emplace_back([&level, work] { return work(*level); });
  }
  built = &subject;
  return modes;
}
#endif

struct Sweeps {
  std::vector<bsp::Ellipsoid<float>> bodies;
  std::vector<Vector> motions;

  template <std::predicate<const bsp::Ellipsoid<float>&, const Vector&> Test>
  [[nodiscard]] double count(const Test& test) const {
    double passed = 0;
    for (std::size_t i = 0; i < bodies.size(); ++i) passed += test(bodies[i], motions[i]) ? 1 : 0;
    return passed;
  }
};

/// Balls a metre wide, or capsules and boxes of 0.6 by 1.2 metres that are turned any way. Each is within half a metre
/// of a wall, and moves up to a metre in any direction.
Sweeps short_sweeps(const Subject& subject, CharacterShape shape) {
  support::Random random(1);
  const auto up_to = [&](float most) { return most * static_cast<float>(random.uniform()); };
  const auto direction = [&]() -> Vector { return support::random_direction(random).cast<float>(); };
  Sweeps sweeps;
  for (std::size_t i = 0; sweeps.bodies.size() < 10000 && i < 1000000; ++i) {
    const auto hit = raycast(subject.world(), {subject.points[i % subject.points.size()], direction()});
    if (!hit) continue;
    bsp::Ellipsoid<float> body = {.radii = Vector::Constant(subject.metre / 2)};
    float extent = body.radii.x();
    if (shape != CharacterShape::ellipsoid) {
      body.radii = Vector(0.3F, 0.3F, 0.6F) * subject.metre;
      const float angle = up_to(6.283F);
      body.orientation = Eigen::AngleAxisf(angle, direction());
      const Vector way = (body.orientation.conjugate() * hit->normal).cwiseAbs();
      extent = shape == CharacterShape::box ? body.radii.dot(way) : body.radii.x() * (1 + way.z());
    }
    body.center = hit->point + hit->normal * (1.01F * extent + up_to(subject.metre / 2));
    if (support::overlap_as(shape, subject.world(), body)) continue;
    const float length = up_to(subject.metre);
    sweeps.bodies.push_back(body);
    sweeps.motions.emplace_back(direction() * length);
  }
  return sweeps;
}

/// `share` is of the sweeps that hit.
Times time_sweeps(benchmark::State& state, const Subject& subject, CharacterShape shape) {
  const Sweeps sweeps = short_sweeps(subject, shape);
  std::vector<Work> peer;
#ifdef BSP_HAVE_BULLET
  peer = in_bullet(subject, [&](peers::BulletLevel& level) {
    const auto theirs = peers::bullet_shape(shape, sweeps.bodies.at(0).radii / subject.metre);
    return sweeps.count([&](const auto& body, const Vector& motion) { return level.sweep(*theirs, body, motion); });
  });
#endif
  const bsp::World<float> world = subject.world();
  const auto hits = [&](const auto& body, const Vector& motion) {
    return support::sweep_as(shape, world, body, motion).has_value();
  };
  return compare(state, sweeps.bodies.size(), [&] { return sweeps.count(hits); }, peer);
}

Times time_slides(benchmark::State& state, const Subject& subject, CharacterShape shape) {
  const Sweeps sweeps = short_sweeps(subject, shape);
  const bsp::World<float> world = subject.world();
  const auto hits = [&](const auto& body, const Vector& motion) {
    return !support::slide_as(shape, world, body, motion).contacts().empty();
  };
  return compare(state, sweeps.bodies.size(), [&] { return sweeps.count(hits); });
}

/// From the subject's points, with no limit. `share` is the mean distance.
Times time_closest_points(benchmark::State& state, const Subject& subject, CharacterShape /*shape*/) {
  const bsp::World<float> world = subject.world();
  return compare(state, subject.points.size(), [&] {
    double sum = 0;
    for (const Vector& point : subject.points) sum += closest_point(world, point).value().distance;
    return sum;
  });
}

/// People who start on the floor, run at 6 m/s and turn every second. `share` is of the steps that end on the ground.
/// `tail` is the cost of the slowest step in a thousand over that of the mean, and `worst` that of the slowest of all.
Times time_characters(benchmark::State& state, const Subject& subject, CharacterShape shape) {
  constexpr std::size_t steps = 180;
  const bsp::World<float> world = subject.world();
  const bsp::Character<float> person = subject.person(shape);
  std::vector<Vector> starts;
  for (const Vector& point : subject.points) {
    if (starts.size() == 100 || !subject.has_room(point)) continue;
    bsp::CharacterState<float> falling = {.center = point};
    for (int step = 0; step < 600; ++step) falling = step_character(world, person, falling, {}, tick);
    if (falling.footing == bsp::Footing::grounded) starts.emplace_back(falling.center + person.up * person.radius / 4);
  }
  if (starts.empty()) {
    state.SkipWithError("no point is above a floor");
    return {};
  }
  const auto count_grounded = [&](const auto& place, const auto& step) {
    support::Random random(2);
    double count = 0;
    for (const Vector& start : starts) {
      place(start);
      for (std::size_t second = 0; second < steps / 60; ++second) {
        const auto angle = static_cast<float>(6.283 * random.uniform());
        Vector walk = Vector::Zero();
        walk[(subject.up_axis + 1) % 3] = std::cos(angle) * 6 * subject.metre;
        walk[(subject.up_axis + 2) % 3] = std::sin(angle) * 6 * subject.metre;
        for (int i = 0; i < 60; ++i) count += step(walk) ? 1 : 0;
      }
    }
    return count;
  };
  std::vector<Work> peer;
#ifdef BSP_HAVE_BULLET
  peer = in_bullet(subject, [&](peers::BulletLevel& level) {
    peers::BulletCharacter theirs(level, person);
    return count_grounded([&](const Vector& at) { theirs.place(at); },
                          [&](const Vector& walk) { return theirs.step(walk, tick); });
  });
#endif
  bsp::CharacterState<float> ours;
  const auto place = [&](const Vector& at) { ours = {.center = at}; };
  const auto step = [&](const Vector& walk) {
    ours = step_character(world, person, ours, {.walk = walk}, tick);
    return ours.footing == bsp::Footing::grounded;
  };
  // Each step's time is its least in three runs, which leaves out interruptions.
  std::vector<double> costs(starts.size() * steps, HUGE_VAL);
  for (int run = 0; run < 3; ++run) {
    double* cost = costs.data();
    count_grounded(place, [&](const Vector& walk) {
      const auto start = std::chrono::steady_clock::now();
      const bool is_grounded = step(walk);
      *cost = std::min(*cost, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
      ++cost;
      return is_grounded;
    });
  }
  std::ranges::sort(costs);
  const double mean = std::accumulate(costs.begin(), costs.end(), 0.0) / static_cast<double>(costs.size());
  state.counters["tail"] = costs[costs.size() - 1 - costs.size() / 1000] / mean;
  state.counters["worst"] = costs.back() / mean;
  return compare(state, costs.size(), [&] { return count_grounded(place, step); }, peer);
}

/// A thousand crates that circle the level at a distance, in a `MoverBvh`. `ray` and `step` are how many times as long
/// each takes with them, and the time is that of one update.
Times time_movers(benchmark::State& state, const Subject& subject, CharacterShape shape) {
  support::Scene cube;
  support::add_box(cube, {0, 0, 0}, {1, 1, 1});
  const auto crate = bsp::build_tree(support::Placement{.scale = subject.metre}.mesh<float>(cube)).value();
  bsp::Box<float> bounds;
  for (const Vector& point : subject.points) bounds.extend(point);
  support::Random random(4);
  std::vector<bsp::Mover<float>> movers(1000, bsp::Mover(crate));
  for (bsp::Mover<float>& mover : movers) {
    const Vector place =
        bounds.center() + support::random_direction(random).cast<float>() * (2 * bounds.diagonal().norm());
    mover.move_to({place});
    mover.move_to(
        {place + Vector::UnitX() * subject.metre / 10, Eigen::Quaternionf(Eigen::AngleAxisf(0.02F, Vector::UnitZ()))});
  }
  bsp::MoverBvh<float> bvh;
  bvh.update(movers);
  const bsp::World<float> worlds[2] = {
      subject.world(), subject.level ? bsp::World(*subject.level, bvh) : bsp::World(*subject.tree, bvh)};
  std::vector<bsp::Ray<float>> rays(20'000);
  for (std::size_t i = 0; i < rays.size(); ++i)
    rays[i] = {subject.points[i % subject.points.size()], support::random_direction(random).cast<float>()};
  const auto slowdown = [&](std::size_t count, const auto& query) {
    std::clock_t least[2] = {LONG_MAX, LONG_MAX};
    for (std::size_t pass = 0; pass < 20; ++pass) {
      const std::clock_t start = std::clock();
      for (const bsp::Ray<float>& ray : std::span(rays).first(count))
        benchmark::DoNotOptimize(query(worlds[pass % 2], ray));
      least[pass % 2] = std::min(least[pass % 2], std::clock() - start);
    }
    return static_cast<double>(least[1]) / static_cast<double>(least[0]);
  };
  state.counters["ray"] = slowdown(rays.size(), [](const auto& world, const auto& ray) { return raycast(world, ray); });
  state.counters["step"] = slowdown(2000, [person = subject.person(shape)](const auto& world, const auto& ray) {
    return step_character(world, person, {.center = ray.origin}, {.walk = ray.direction * person.height}, tick);
  });
  return compare(state, 1, [&] { return bvh.update(movers), 0.0; });
}

/// A walled yard with a body on every two square metres, each pushed its own way. `share` is of those on the ground.
/// Characters are of all three shapes.
void time_crowd(benchmark::State& state, bool as_characters) {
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
  if (as_characters) {
    std::vector<bsp::Character<float>> people(count);
    std::vector<bsp::CharacterState<float>> states(count);
    std::vector<bsp::CharacterInput<float>> inputs(count);
    for (std::size_t i = 0; i < count; ++i) {
      people[i].shape = support::every_shape[i % 3];
      states[i].center = start[i].shape.center;
      inputs[i].walk = start[i].force / 3;
    }
    for (int step = 0; step < 45; ++step) step_characters(tree, people, states, inputs, tick, workspace);
    compare(state, count, [&] {
      std::vector<bsp::CharacterState<float>> next = states;
      step_characters(tree, people, next, inputs, tick, workspace);
      return static_cast<double>(
          std::ranges::count(next, bsp::Footing::grounded, &bsp::CharacterState<float>::footing));
    });
    return;
  }
  for (int step = 0; step < 45; ++step) step_bodies(tree, start, tick, workspace);
  compare(state, count * 5, [&] {
    std::vector<bsp::Body<float>> bodies = start;
    for (int step = 0; step < 5; ++step) step_bodies(tree, bodies, tick, workspace);
    return 5.0 * static_cast<double>(
                     std::ranges::count_if(bodies, [](const auto& body) { return body.ground_normal.z() > 0; }));
  });
}

void add_benchmarks(const Subject& subject) {
  const auto add = [&](const std::string& work, auto time, CharacterShape shape) {
    benchmark::RegisterBenchmark((subject.name + "/" + work).c_str(), [&subject, work, time,
                                                                       shape](benchmark::State& state) {
      const Times times = time(state, subject, shape);
      if (times.peer > 0) {
        state.counters["times_as_fast"] = bench::speedups.record(work, subject.name, times.ours, times.peer);
      }
    })->Unit(benchmark::kMillisecond);
  };
  for (const CharacterShape shape : support::every_shape) {
    const std::string name = support::name_of(shape);
    add("sweep/" + name, time_sweeps, shape);
    add("slide/" + name, time_slides, shape);
    add("character/" + name, time_characters, shape);
  }
  add("closest_point", time_closest_points, {});
  add("movers", time_movers, {});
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
    bsp::Result<Subject> subject = collision_bench::read_subject(path, static_cast<float>(metre));
    if (!subject) {
      std::fprintf(stderr, "%s\n", subject.error().message.c_str());
      return 1;
    }
    subjects.push_back(std::move(*subject));
  }
  if (subjects.empty()) subjects.push_back(collision_bench::generated_subject());

  if (soak_steps > 0) {
    const auto fails = [&](const Subject& subject) { return !soak_all(subject, static_cast<std::size_t>(soak_steps)); };
    return std::ranges::count_if(subjects, fails) == 0 ? 0 : 1;
  }
  for (const Subject& subject : subjects) add_benchmarks(subject);
  for (const bool as_characters : {false, true}) {
    benchmark::RegisterBenchmark(as_characters ? "crowd" : "bodies", time_crowd, as_characters)
        ->Arg(100)
        ->Arg(1000)
        ->Arg(10000)
        ->Unit(benchmark::kMillisecond);
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  bench::speedups.print("Bullet");
}
