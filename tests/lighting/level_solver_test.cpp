// Threads, progress and saving, for a level's radiosity.
#include <algorithm>
#include <vector>

#include "bsp/detail/save/saved_file.hpp"
#include "bsp/io.hpp"
#include "fuzz/level_properties.hpp"
#include "lighting/lit.hpp"
#include "scene/scenes.hpp"

namespace lighting_test {
namespace {

TEST(LevelSolver, GivesTheSameBytesOnAnyThreads) {
  const level_tests::Building house = level_tests::building(1);
  const std::vector materials(64, grey(0.3, 0.1));
  bsp::RadiosityOptions<float> options = {
      .lights = {{.position = house.source.spawn}}, .patch_size = 1, .rays = 8, .execution = {.threads = 1}};
  const auto solve = [&] { return bsp::save(bsp::solve_radiosity(house.level, materials, options).value()); };
  const auto bytes = solve();
  options.execution.threads = 3;
  EXPECT_TRUE(solve() == bytes);
  options.execution.parallel_for = [](std::size_t count, const std::function<void(std::size_t)>& task) {
    while (count > 0) task(--count);
  };
  EXPECT_TRUE(solve() == bytes);
}

TEST(LevelSolver, OutlivesItsLevelAndGoesOn) {
  const std::vector materials = {grey(0.5, 1)};
  const bsp::RadiosityOptions<float> options = {.patch_size = 1, .rays = 16};
  auto solver = bsp::start_radiosity(level_of(sealed_room()), materials, options).value();
  for (; solver.unsent() > 0.01; solver.bounce()) EXPECT_NEAR(solver.unsent(), std::pow(0.5, solver.bounces()), 1e-4);
  EXPECT_EQ(solver.bounces(), 7U);
  EXPECT_EQ(bsp::save(solver.lighting()), bsp::save(AsLevel::solve(sealed_room(), materials, options).lighting));
}

TEST(LevelSolver, ReportsProgressAndCanBeCancelledAtAnyReport) {
  const bsp::Level<float> level = level_of(sealed_room());
  const std::vector materials = {grey(0.2)};
  bsp::RadiosityOptions<float> options = {
      .lights = {{.position = {1, 1, 1}}}, .patch_size = 2, .rays = 8, .execution = {.threads = 1}};
  std::vector<double> fractions;
  std::size_t allowed = 1'000'000;
  options.execution.on_progress = [&](double fraction) {
    fractions.push_back(fraction);
    return fractions.size() <= allowed;
  };
  ASSERT_TRUE(bsp::solve_radiosity(level, materials, options));
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.back(), 1);
  for (allowed = fractions.size(); allowed-- > 0;) {
    fractions.clear();
    EXPECT_EQ(bsp::solve_radiosity(level, materials, options).error().code, bsp::ErrorCode::cancelled);
  }
}

TEST(LevelSolver, TakesNothingAndHugePatchesAndRefusesTinyOnes) {
  const auto nothing = AsLevel::solve(Scene(), {}, {.lights = {{}}});
  EXPECT_FALSE(validate(nothing.lighting));
  EXPECT_EQ(nothing.irradiance(0, {0, 0, 0}).x(), 0);
  const auto coarse = AsLevel::solve(sealed_room(), {grey(0.5, 1)}, {.patch_size = 1e30F});
  EXPECT_NEAR(coarse.radiosity(0, {0, 1, 1}).x(), 2, 0.04);
  EXPECT_EQ(coarse.irradiance(0, {NAN, 1, 1}).x(), 0);
  EXPECT_EQ(coarse.irradiance(0, {0, 1, 1}, true, 9).x(), 0);
  EXPECT_THAT(bsp::solve_radiosity(coarse.level, coarse.materials, {.patch_size = 1e-3F}).error().message,
              testing::HasSubstr("patch_size is too small"));
}

TEST(SavedLevelLighting, LoadsBesideItsLevelAndAsATreesLighting) {
  const auto lit = AsLevel::solve(support::rooms_in_a_row(), {grey(0.5)},
                                  {.lights = {{.position = {2, 2, 2}}}, .patch_size = 0.25F, .rays = 16});
  const auto bytes = bsp::save(lit.level, lit.lighting);
  const auto loaded = bsp::load<bsp::LevelLighting<float>>(bytes).value();
  EXPECT_EQ(bsp::save(loaded), bsp::save(lit.lighting));
  EXPECT_EQ(loaded.fingerprint(), lit.level.graph().fingerprint());

  const auto tree = bsp::load<bsp::Tree<float>>(bytes).value();
  const auto on_tree = bsp::load<bsp::Lighting<float>>(bytes).value();
  const auto floor = bsp::raycast(tree, {{1.5F, 2, 1}, {0, 0, -1}});
  ASSERT_TRUE(floor);
  EXPECT_NEAR(on_tree.irradiance(floor->polygon, floor->point).x(), lit.irradiance(floor->polygon, floor->point).x(),
              0.005);
  EXPECT_GT(bsp::probe_light(tree, on_tree, {1, 1, 1}).sides[4].x(), 0.1);
}

TEST(SavedLevelLighting, DamageUnderARightChecksumIsRefusedOrSafe) {
  const auto lit = AsLevel::solve(open_floor(), {grey(0.5, 1)}, {.patch_size = 4, .rays = 8});
  const auto whole = bsp::save(lit.lighting);
  int refused = 0;
  for (std::size_t at = bsp::detail::saved_header_size; at < whole.size(); ++at) {
    std::vector<std::byte> bytes = whole;
    bytes[at] ^= std::byte{0xC1};
    bsp::detail::seal_file(bytes);
    const auto loaded = bsp::load<bsp::LevelLighting<float>>(bytes);
    refused += loaded ? 0 : 1;
    EXPECT_TRUE(!loaded || fuzz::answers_of(lit.level, *loaded).are_sound) << at;
  }
  EXPECT_GT(refused, 100);
}

}  // namespace
}  // namespace lighting_test
