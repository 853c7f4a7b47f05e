#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "bsp/io.hpp"
#include "fuzz/level_properties.hpp"
#include "fuzz/mutate.hpp"
#include "rendering/shots.hpp"
#include "scene/scenes.hpp"

namespace level_tests {
namespace {

using Vector = bsp::Vec3<float>;

TEST(SavedLevel, AnswersAsItDidAndSavesTheSameAgain) {
  for (const CellMethod method : both_methods) {
    const auto level =
        bsp::compile(rooms_with_doors(), {.inside = {{1, 1, 1}, {3, 2, 0.25F}}, .method = method}).value();
    const std::vector<std::byte> bytes = bsp::save(level);
    const auto loaded = bsp::load<bsp::Level<float>>(bytes).value();
    EXPECT_EQ(bsp::save(loaded), bytes);
    EXPECT_EQ(loaded.method(), method);
    EXPECT_FALSE(warning_of(loaded, "inside point 1").empty());
    EXPECT_EQ(fuzz::answers_of(loaded).digest, fuzz::answers_of(level).digest);
    EXPECT_EQ(bsp::load<bsp::Level<double>>(bytes).error().code, bsp::ErrorCode::mismatch);

    const auto doors_of = [](const bsp::CellGraph<float>& graph) {
      std::set<std::pair<bsp::InstanceId, bsp::PolygonId>> doors;
      for (const bsp::Portal<float>& portal : graph.portals()) doors.emplace(portal.instance, portal.polygon);
      return doors;
    };
    const decltype(doors_of(level.graph())) doors = {{1, 1}, {2, 1}, {bsp::no_id, bsp::no_id}};
    EXPECT_EQ(doors_of(loaded.graph()), doors);
    EXPECT_EQ(doors_of(bsp::load<bsp::CellGraph<float>>(bsp::save(level.graph())).value()), doors);
  }
}

TEST(SavedLevel, HoldsEachMeshOnce) {
  const auto scene_bytes = [](int instances) {
    support::Scene ball;
    support::add_sphere(ball, {0, 0, 0}, 1, 20, {.role = bsp::Role::detail});
    bsp::Scene<float> scene = scene_of(ball);
    for (int i = 1; i < instances; ++i) scene.add_instance(0);
    return bsp::save(bsp::compile(scene, {.method = CellMethod::lattice}).value()).size();
  };
  EXPECT_EQ(scene_bytes(101) - scene_bytes(1), 100 * 52U);
}

TEST(SavedLevel, ALatticesFileGivesATreeWithItsGraphAndPvs) {
  levels::Furnished<float> source = levels::furnished<float>({.rooms = 9, .furniture = false});
  const Flattened original(source.scene);
  const support::Placement turned = support::placements()[3];
  for (Vector& sample : source.samples) sample = turned.point<float>(sample.cast<double>());
  const auto level =
      bsp::compile(scene_of(original.mesh, turned), {.inside = {source.samples[0]}, .method = CellMethod::lattice})
          .value();
  const std::vector<std::byte> bytes = bsp::save(level);
  const auto tree = bsp::load<bsp::Tree<float>>(bytes).value();
  const auto graph = bsp::load<bsp::CellGraph<float>>(bytes).value();
  const auto pvs = bsp::load<bsp::Pvs>(bytes).value();
  ASSERT_FALSE(bsp::validate(tree) || bsp::validate(graph) || bsp::validate(pvs));
  EXPECT_EQ(std::pair(graph.fingerprint(), graph.cell_count()), std::pair(tree.fingerprint(), tree.cell_count()));
  EXPECT_EQ(std::pair(pvs.fingerprint(), pvs.cell_count()), std::pair(tree.fingerprint(), tree.cell_count()));
  EXPECT_EQ(tree.polygon_count(), original.mesh.size());

  bsp::Workspace workspace;
  support::Random random(4);
  std::size_t hidden = 0;
  for (const Vector& eye : source.samples) {
    for (const Vector& target : source.samples) {
      const bool passes = bsp::may_see(tree, pvs, eye, bsp::Box<float>(target));
      ASSERT_TRUE(passes || !sees(level, eye, target));
      hidden += passes ? 0U : 1U;
    }
    const shots::Shot shot = {eye.cast<double>(), support::random_direction(random)};
    std::vector<bool> is_drawn(tree.polygon_count());
    bsp::for_each_visible(tree, graph, pvs, shot.camera<float>(), workspace,
                          [&](const auto& fragment) { is_drawn[fragment.polygon()] = true; });
    for (int pixel = 0; pixel < 100; ++pixel) {
      const bsp::Ray<float> ray = {shot.ray(pixel, 10).origin.cast<float>(),
                                   shot.ray(pixel, 10).direction.cast<float>()};
      const auto hit = bsp::raycast(tree, ray).value();
      ASSERT_NEAR(hit.t, bsp::raycast(level, ray).value().t, 1e-4);
      ASSERT_TRUE(is_drawn[hit.polygon]);
    }
  }
  EXPECT_GT(hidden, source.samples.size() * source.samples.size() / 4);
}

TEST(SavedLevel, DamageBehindARightChecksumIsRefusedOrHarmless) {
  for (const CellMethod method : both_methods) {
    const std::vector<std::byte> bytes = bsp::save(
        bsp::compile(rooms_with_doors(), {.inside = {{1, 1, 1}}, .smallest_gap = 1.4F, .method = method}).value());
    int loaded = 0;
    for (unsigned seed = 0; seed < 300; ++seed) {
      std::vector<std::byte> damaged = bytes;
      fuzz::mutate_numbers(damaged, seed);
      damaged = fuzz::resealed(damaged);
      ASSERT_TRUE(fuzz::is_level_refused_or_sound(damaged)) << seed;
      ASSERT_TRUE(method == CellMethod::exact || fuzz::is_edit_refused_or_sound(damaged)) << seed;
      loaded += bsp::load<bsp::Level<float>>(damaged) ? 1 : 0;
    }
    EXPECT_GT(loaded, 10);
    EXPECT_LT(loaded, 290);
  }
}

}  // namespace
}  // namespace level_tests
