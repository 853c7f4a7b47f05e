// The levels that the collision benchmark runs on, and its soak test.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "bsp/scene.hpp"
#include "bsptool/input/level.hpp"
#include "collision/soak.hpp"
#include "levels/generate.hpp"

namespace collision_bench {

using Vector = bsp::Vec3<float>;
using bsp::CharacterShape;
using oracle::Point;

struct Subject {
  std::string name;
  bsp::Mesh<float> mesh;
  std::vector<Vector> points;  ///< In open space.
  float metre = 1;
  int up_axis = 2;
  std::optional<bsp::Level<float>> level = {};
  std::optional<bsp::Tree<float>> tree = {};

  [[nodiscard]] bsp::World<float> world() const { return level ? bsp::World(*level) : bsp::World(*tree); }
  [[nodiscard]] bsp::Character<float> person(CharacterShape shape) const {
    return bsp::Character<float>{.up = Vector::Unit(up_axis), .shape = shape}.scaled(metre);
  }
  [[nodiscard]] bool has_room(const Vector& point) const {
    return !overlap(world(), person(CharacterShape::box).scaled(1.1F).box(point));
  }
};

inline Subject generated_subject() {
  const auto level = levels::generate<float>({.rooms = 64, .props = 300, .prop_triangles = 20000});
  return {.name = "generated",
          .mesh = level.mesh,
          .points = level.open_points(1000),
          .tree = bsp::build_tree(level.mesh).value()};
}

/// A level's points are those of the .samples file beside it, or else its inside points.
inline bsp::Result<Subject> read_subject(const std::filesystem::path& path, float metre) {
  const auto level = bsptool::read_level_and_points(path);
  if (!level) return level.error();
  const auto samples = bsptool::file_beside(path, ".samples");
  const auto points = samples ? bsptool::read_points(*samples) : bsp::Result<std::vector<Vector>>(level->inside);
  if (!points) return points.error();
  Subject subject = {path.filename().string(), bsptool::flatten(level->scene), *points, metre};
  const auto failure = [&](const bsp::Error& error) {
    return bsp::Error{error.code, path.string() + ": " + error.message};
  };
  if (path.extension() == ".glb" || path.extension() == ".gltf") {
    // Collision uses no cells, so coarse ones will do.
    const auto compiled = bsp::compile(level->scene, {.inside = level->inside,
                                                      .smallest_gap = 2,
                                                      .method = bsp::CellMethod::lattice,
                                                      .quality = bsp::PvsQuality::fast});
    if (!compiled) return failure(compiled.error());
    subject.metre = 1;
    subject.up_axis = 1;
    subject.level = *compiled;
  } else {
    const auto tree = bsp::build_tree(subject.mesh);
    if (!tree) return failure(tree.error());
    subject.tree = *tree;
  }
  if (std::ranges::none_of(*points, [&](const Vector& point) { return subject.has_room(point); }))
    return failure({bsp::ErrorCode::invalid_argument, "no point in it has room for a person"});
  return subject;
}

/// `mesh` has the triangles of the world, which is `metres_away` from where the subject is.
template <bsp::Scalar S, bsp::Scalar MeshScalar>
bool soak_in(const Subject& subject, const bsp::World<S>& world, const bsp::Mesh<MeshScalar>& mesh, std::size_t steps,
             double metres_away) {
  std::vector<Point> starts(subject.points.size());
  std::ranges::transform(subject.points, starts.begin(), [&](const Vector& at) -> Point {
    return at.cast<double>() + Point::Constant(metres_away * subject.metre);
  });
  oracle::Level expected(mesh);
  bool passed = true;
  for (const CharacterShape shape : support::every_shape) {
    const std::size_t share = (steps + 2) / 3;
    soak::Soak<S> run(expected, world, starts, shape, subject.metre, subject.up_axis,
                      steps + sizeof(S) + static_cast<std::uint64_t>(metres_away));
    run.sweep_at_random(share / 50);
    run.slide_at_random(share / 2);
    run.walk_at_random(share - share / 2);
    const soak::Tally& tally = run.tally();
    std::printf("%-20s %-9s %-6s %4.0f m away: %zu sweeps (%zu hit), %zu overlaps, %zu wrong; ", subject.name.c_str(),
                support::name_of(shape), sizeof(S) == 4 ? "float" : "double", metres_away, tally.sweeps,
                tally.sweep_hits, tally.overlaps, tally.wrong);
    std::printf("%zu steps (%zu in contact), %zu passed through, %zu sunk, %zu stuck\n", tally.steps,
                tally.steps_in_contact, tally.passed_through, tally.sunk, tally.stuck);
    std::fputs(tally.log.c_str(), stdout);
    std::fflush(stdout);
    passed &= tally.faults() == 0;
  }
  return passed;
}

template <bsp::Scalar S>
bool soak_in_tree(const Subject& subject, std::size_t steps, double metres_away) {
  const bsp::Mesh<S> mesh = oracle::as_triangles<S>(subject.mesh, Point::Constant(metres_away * subject.metre));
  const bsp::Tree<S> tree = bsp::build_tree(mesh).value();
  return soak_in(subject, bsp::World(tree), mesh, steps, metres_away);
}

/// A level's triangles as it holds them: with rounded corners where it has flattened an instance.
inline bsp::Mesh<double> triangles_of(const bsp::Level<float>& level) {
  const bsp::Scene<float>& scene = level.scene();
  const bsp::Mesh<double> exact = oracle::as_triangles(scene);
  const bsp::Mesh<float> rounded = oracle::as_triangles<float>(exact);
  bsp::Mesh<double> held;
  for (bsp::InstanceId id = 0; id < scene.instance_count(); ++id) {
    const bool is_flattened = !internals(level).bvh.meshes[scene.mesh_of(id)];
    for (std::size_t left = oracle::as_triangles<float>(scene.mesh(scene.mesh_of(id))).size(); left != 0; --left) {
      const bsp::PolygonId next = bsp::detail::size32(held);
      is_flattened ? held.add_polygon(rounded.corners(next), exact.surface(next))
                   : held.add_polygon(exact.corners(next), exact.surface(next));
    }
  }
  return held;
}

inline bool soak_all(const Subject& subject, std::size_t steps) {
  if (subject.level) return soak_in(subject, subject.world(), triangles_of(*subject.level), steps, 0);
  bool passed = true;
  for (const double metres_away : {0, 2000}) {
    passed &= soak_in_tree<float>(subject, steps / 4, metres_away);
    passed &= soak_in_tree<double>(subject, steps / 4, metres_away);
  }
  return passed;
}

}  // namespace collision_bench
