// Progress, threads, saving and bad input.
#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

#include "bsp/detail/save/saved_file.hpp"
#include "bsp/io.hpp"
#include "lighting/cornell_box.hpp"
#include "lighting/lit.hpp"

namespace lighting_test {
namespace {

using testing::HasSubstr;
using Options = bsp::RadiosityOptions<float>;

Options quick_options() { return {.lights = {{.position = {1, 1, 4}}}, .patch_size = 0.7F, .rays = 16}; }

TEST(Solver, GivesTheSameBytesOnAnyThreads) {
  const Stage stage(cornell_box());
  Options options = quick_options();
  const auto bytes = bsp::save(stage.solve(cornell_materials(), options));
  options.execution.threads = 3;
  EXPECT_EQ(bsp::save(stage.solve(cornell_materials(), options)), bytes);
  options.execution.parallel_for = [](std::size_t count, const std::function<void(std::size_t)>& task) {
    while (count > 0) task(--count);
  };
  EXPECT_EQ(bsp::save(stage.solve(cornell_materials(), options)), bytes);
}

TEST(Solver, TexelsAreAsFineWithAVastGroundAsWithout) {
  const auto light_of = [](double ground, bool is_sealed) {
    Scene scene;
    support::add_room(scene, {0, 0, 0}, {4, 4, 3});
    if (ground > 0) support::add_rectangle(scene, {-ground, -ground, -0.25}, {ground, ground, -0.25}, 1);
    const auto tree = bsp::build_tree(Placement().mesh<float>(scene)).value();
    bsp::PortalOptions<float> portals;
    if (is_sealed) portals.inside = {{2, 2, 1}};
    const auto pvs = bsp::compute_pvs(bsp::place_portals(tree, portals).value()).value();
    return bsp::solve_radiosity(tree, pvs, std::vector{grey(0)}, {.lights = {{.position = {2, 2, 2}}}, .rays = 1})
        .value();
  };
  const auto plain = light_of(0, true);
  for (const auto& [ground, is_sealed] : {std::pair(50.0, true), {2000.0, true}, {2000.0, false}}) {
    SCOPED_TRACE(testing::Message() << ground << (is_sealed ? ", sealed" : ", playable"));
    const auto lighting = light_of(ground, is_sealed);
    EXPECT_LT(lighting.patch_size(), 1.4 * plain.patch_size());
    EXPECT_LT(lighting.lightmaps()[0].texels.size(), 2 * plain.lightmaps()[0].texels.size());
    EXPECT_NEAR(lighting.irradiance(0, {0, 2, 2}).x(), 0.25, 0.01);
  }
}

TEST(Solver, CanBeLookedAtAndGoOn) {
  const auto stage = stage_of(sealed_room());
  const std::vector materials = {grey(0.5, 1)};
  const Options options = {.patch_size = 1, .rays = 16};
  bsp::RadiositySolver<float> solver = bsp::start_radiosity(stage.tree, stage.pvs, materials, options).value();
  for (; solver.unsent() > 0.01; solver.bounce()) {
    const double left = std::pow(0.5, solver.bounces());
    EXPECT_NEAR(solver.unsent(), left, 1e-4);
    EXPECT_NEAR(solver.lighting().radiosity(0, {0, 1, 1}).x(), 2 - left, 1e-4);
  }
  EXPECT_EQ(solver.bounces(), 7U);
  EXPECT_EQ(bsp::save(solver.lighting()), bsp::save(stage.solve(materials, options)));
}

TEST(Solver, ReportsProgressAndCanBeCancelledAtAnyReport) {
  const auto stage = stage_of(sealed_room());
  Options options = {.lights = {{.position = {1, 1, 1}}}, .patch_size = 2, .rays = 8, .execution = {.threads = 1}};
  std::vector<double> fractions;
  std::size_t allowed = 1'000'000;
  options.execution.on_progress = [&](double fraction) {
    fractions.push_back(fraction);
    return fractions.size() <= allowed;
  };
  ASSERT_TRUE(stage.try_to_solve({grey(0.2)}, options));
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.back(), 1);
  for (allowed = fractions.size(); allowed-- > 0;) {
    fractions.clear();
    EXPECT_EQ(stage.try_to_solve({grey(0.2)}, options).error().code, bsp::ErrorCode::cancelled);
  }
}

TEST(Solver, NamesWhatIsWrongWithItsInput) {
  const auto stage = stage_of(sealed_room());
  const auto error_of = [&](const std::vector<bsp::Material<float>>& materials, const Options& options = {}) {
    const auto result = stage.try_to_solve(materials, options);
    return result ? "no error" : result.error().message;
  };
  const float nan = std::numeric_limits<float>::quiet_NaN();
  const std::vector good = {grey(0.5)};
  EXPECT_THAT(error_of({}), HasSubstr("polygon 0: material 0 is missing"));
  for (const float bad : {1.0F, 1.5F, -0.1F, nan}) {
    EXPECT_THAT(error_of({grey(0), grey(bad)}), HasSubstr("material 1: its reflectance"));
  }
  EXPECT_THAT(error_of({grey(0, nan)}), HasSubstr("material 0: its emission"));
  EXPECT_THAT(error_of(good, {.lights = {{}, {.position = {0, nan, 0}}}}), HasSubstr("light 1: a coordinate is NaN"));
  EXPECT_THAT(error_of(good, {.lights = {{.intensity = {0, nan, 0}}}}), HasSubstr("light 0: its intensity"));
  EXPECT_THAT(error_of(good, {.lights = {{.type = bsp::LightType::sun}}}), HasSubstr("light 0: it has no direction"));
  EXPECT_THAT(error_of(good, {.lights = {{.type = bsp::LightType::spot, .direction = {1, 0, 0}, .inner_angle = 2}}}),
              HasSubstr("light 0: its angles"));
  EXPECT_THAT(error_of(good, {.patch_size = nan}), HasSubstr("patch_size is NaN"));
  EXPECT_THAT(error_of(good, {.patch_size = 1e-30F}), HasSubstr("patch_size is too small"));
  EXPECT_THAT(error_of(good, {.patch_size = 1e-3F}), HasSubstr("patch_size is too small: about 80"));
  EXPECT_THAT(error_of(good, {.patch_size = 0.02F, .probe_spacing = 0.02F}), HasSubstr("probe_spacing is too small"));
  EXPECT_THAT(error_of(good, {.unsent = nan}), HasSubstr("unsent"));
  EXPECT_THAT(error_of(good, {.rays = 1U << 20}), HasSubstr("rays"));
  const auto mismatched = bsp::solve_radiosity(stage.tree, Stage(cornell_box()).pvs, good);
  EXPECT_EQ(mismatched.error().code, bsp::ErrorCode::mismatch);
  EXPECT_THAT(mismatched.error().message, HasSubstr("PVS"));
}

TEST(Solver, TakesNothingDarknessAndHugePatches) {
  const auto nothing = stage_of(Scene()).solve({}, {.lights = {{}}});
  EXPECT_FALSE(validate(nothing));
  EXPECT_EQ(nothing.radiosity(0, {0, 0, 0}).x(), 0);
  EXPECT_EQ(bsp::Lighting<float>().irradiance(3, {0, 0, 0}).x(), 0);
  const auto stage = stage_of(sealed_room());
  EXPECT_EQ(stage.solve({grey(0.5)}, {.patch_size = 1, .rays = 1}).radiosity(0, {0, 1, 1}).x(), 0);
  const auto coarse = stage.solve({grey(0.5, 1)}, {.patch_size = 1e30F});
  EXPECT_NEAR(coarse.radiosity(0, {0, 1, 1}).x(), 2, 0.04);
  EXPECT_EQ(coarse.irradiance(0, {NAN, 1, 1}).x(), 0);
}

TEST(SavedLighting, LoadsBesideItsTreeAndAnswersAlike) {
  const Stage stage(cornell_box());
  const auto lighting = stage.solve(cornell_materials(), quick_options());
  const auto loaded = bsp::load<bsp::Lighting<float>>(bsp::save(stage.tree, lighting)).value();
  EXPECT_EQ(bsp::save(loaded), bsp::save(lighting));
  EXPECT_EQ(loaded.fingerprint(), stage.tree.fingerprint());
  EXPECT_EQ(loaded.radiosity(1, {1, 1, 0}), lighting.radiosity(1, {1, 1, 0}));
  EXPECT_GT(bsp::probe_light(stage.tree, loaded, {1, 1, 1}).sides[4].x(), 0);
}

TEST(SavedLighting, DamageUnderARightChecksumIsRefusedOrSafe) {
  const auto stage = stage_of(sealed_room());
  const auto whole = bsp::save(stage.solve({grey(0.5, 1)}, {.patch_size = 4, .rays = 8}));
  int refused = 0;
  for (std::size_t at = bsp::detail::saved_header_size; at < whole.size(); ++at) {
    std::vector<std::byte> bytes = whole;
    bytes[at] ^= std::byte{0xC1};
    bsp::detail::seal_file(bytes);
    const auto loaded = bsp::load<bsp::Lighting<float>>(bytes);
    refused += loaded ? 0 : 1;
    for (std::uint32_t id = 0; loaded && id < 7; ++id) {
      EXPECT_GE(loaded->irradiance(id, {1, 2, 3}).x(), 0);
      EXPECT_LT(loaded->uv(id, {1, 2, 3}).lightmap, loaded->lightmaps().size());
      std::ignore = loaded->radiosity(id, {1, 2, 3});
    }
    if (loaded) std::ignore = bsp::probe_light(stage.tree, *loaded, {1, 2, 1});
  }
  EXPECT_GT(refused, 300);
}

}  // namespace
}  // namespace lighting_test
