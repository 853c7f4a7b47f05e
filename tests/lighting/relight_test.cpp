// `relight` is compared with a new solve of the edited level.
#include <gmock/gmock.h>

#include "bsp/io.hpp"
#include "lighting/lit.hpp"
#include "scene/scenes.hpp"

namespace lighting_test {
namespace {

/// A corridor of bays, each 3 by 3 by 2.5, that winds round baffles. Bay 0 has a lamp, and so has the last one.
struct Bays {
  static constexpr int count = 9;

  explicit Bays(bsp::CellMethod method = bsp::CellMethod::lattice, bool is_two_sided = false)
      : materials{grey(0.7), grey(0.1, 40)} {
    materials[0].two_sided = is_two_sided;
    Scene sides, wall, baffle;
    support::add_room(sides, {0, 0, 0}, {3, 3, 2.5}, support::low_x | support::high_x);
    support::add_box(wall, {-0.1, 0, 0}, {0.1, 3, 2.5});
    support::add_box(baffle, {-0.1, 0, 0}, {0.1, 2, 2.5});
    for (const Scene& mesh : {sides, wall, baffle}) scene.add_mesh(Placement().mesh<float>(mesh));
    for (int i = 0; i <= count; ++i)
      scene.add_instance(i <= 1 || i == count ? 1 : 2, at(3 * i, i % 2 == 0 || i == 1 || i == count ? 0 : 1));
    for (int i = 0; i < count; ++i) scene.add_instance(0, at(3 * i));
    options = {.lights = {{.position = middle(0), .intensity = {9, 9, 9}}, {.position = middle(count - 1)}},
               .patch_size = 0.25F,
               .rays = 48};
    level = bsp::compile(scene, {.inside = {middle(0), middle(1)}, .smallest_gap = 0.4F, .method = method}).value();
    lighting = bsp::solve_radiosity(*level, materials, options).value();
  }

  static bsp::Transform<float> at(double x, double y = 0, double z = 0) {
    return support::transform_of(Eigen::Matrix3d::Identity(), {x, y, z});
  }
  static bsp::Vec3<float> middle(int bay) { return {3.0F * static_cast<float>(bay) + 1.5F, 1.5F, 1.6F}; }

  void update() {
    const bsp::Level<float> before = *std::exchange(level, bsp::recompile(*level, scene).value());
    lighting = bsp::relight(before, lighting, *level, materials, options).value();
    ASSERT_FALSE(validate(lighting));
  }

  /// What lies around a bay's middle.
  [[nodiscard]] std::vector<float> light_in(int bay, const bsp::LevelLighting<float>& of) const {
    std::vector<float> light;
    support::Random random(1);
    for (int i = 0; i < 200; ++i) {
      const auto hit = bsp::raycast(*level, {middle(bay), support::random_direction(random).cast<float>()});
      if (hit) light.push_back(bsp::irradiance(*level, of, *hit).x());
    }
    return light;
  }

  /// In each bay, to within a share of its own light and a little of the brightest's.
  void expect_like_a_new_solve() const {
    const bsp::LevelLighting<float> fresh = bsp::solve_radiosity(*level, materials, options).value();
    for (int bay = 0; bay < count; ++bay) {
      const std::vector<float> ours = light_in(bay, lighting), theirs = light_in(bay, fresh);
      double error = 0, total = 0;
      for (std::size_t i = 0; i < ours.size(); ++i) error += std::abs(ours[i] - theirs[i]), total += theirs[i];
      EXPECT_LT(error, 0.1 * total + 0.004 * static_cast<double>(ours.size())) << "bay " << bay << " has " << total;
      const float probe = bsp::probe_light(*level, fresh, middle(bay)).sides[5].x();
      EXPECT_NEAR(bsp::probe_light(*level, lighting, middle(bay)).sides[5].x(), probe, 0.25 * probe + 0.01)
          << "bay " << bay;
    }
  }

  bsp::Scene<float> scene;
  std::vector<bsp::Material<float>> materials;
  bsp::RadiosityOptions<float> options;
  std::optional<bsp::Level<float>> level;
  bsp::LevelLighting<float> lighting;
};

TEST(Relight, FollowsLightRoundCornersAndLeavesFarTexelsAlone) {
  for (const bsp::CellMethod method : level_tests::both_methods) {
    Bays bays(method);
    const bsp::LevelLighting<float> first = bays.lighting =
        bsp::load<bsp::LevelLighting<float>>(bsp::save(bays.lighting)).value();
    const std::vector<float> far = bays.light_in(Bays::count - 1, first);
    ASSERT_LT(std::ranges::max(bays.light_in(2, first)), 0.02);
    bays.scene.remove_instance(1);
    bays.update();
    bays.expect_like_a_new_solve();
    EXPECT_GT(std::ranges::max(bays.light_in(2, bays.lighting)), 0.2);
    EXPECT_THAT(bays.light_in(Bays::count - 1, bays.lighting), testing::Pointwise(testing::FloatNear(1e-4F), far));
    EXPECT_TRUE(bays.lighting.uvs()[0].corners == first.uvs()[0].corners);

    bays.scene.add_instance(1, Bays::at(3));
    bays.update();
    bays.expect_like_a_new_solve();
  }
}

TEST(Relight, TakesNewMeshesEmittersLampsAndRooms) {
  Bays bays;
  Scene panel, crate;
  support::add_rectangle(panel, {0, 0, 0}, {0.5, 0.5, 0}, -1,
                         {.role = bsp::Role::detail, .mask = bsp::mask::drawn, .tag = 1});
  support::add_box(crate, {0, 0, 0}, {0.6, 0.6, 0.8});
  bays.scene.add_instance(bays.scene.add_mesh(Placement().mesh<float>(panel)), Bays::at(13, 1, 2.4));
  bays.update();
  const bsp::MeshId mesh = bays.scene.add_mesh(Placement().mesh<float>(crate));
  const bsp::InstanceId id = bays.scene.add_instance(mesh, Bays::at(16, 0.3));
  bays.options.lights[1].position = Bays::middle(Bays::count - 2);
  bays.update();
  bays.expect_like_a_new_solve();

  bays.scene.set_transform(id, support::transform_of(Eigen::Matrix3d::Identity() * 1.6, {0.5, 0.2, 0}));
  bays.scene.replace_mesh(2, bays.scene.mesh(mesh));
  bays.scene.add_instance(0, Bays::at(-3));
  bays.scene.set_transform(0, Bays::at(-3));
  bays.update();
  bays.expect_like_a_new_solve();
  EXPECT_GT(bsp::probe_light(*bays.level, bays.lighting, Bays::middle(-1)).sides[0].x(), 0.5);
}

TEST(Relight, GivesTexelsToASideThatComesIntoView) {
  Bays bays(bsp::CellMethod::lattice, true);
  ASSERT_TRUE(bays.lighting.uvs()[0].backs.empty());
  bays.scene.add_instance(0, support::transform_of(Eigen::Matrix3d::Identity() * 0.5, {0.5, 0.2, 0.1}));
  bays.update();
  EXPECT_FALSE(bays.lighting.uvs()[0].backs.empty() && bays.lighting.uvs()[0].fronts.empty());
  bays.expect_like_a_new_solve();
}

TEST(Relight, LeavesNoLightOfALampThatIsGoneThoughThePvsHidesIt) {
  for (const bsp::CellMethod method : level_tests::both_methods) {
    for (const bool is_clear : {false, true}) {
      Scene hall, wall;
      support::add_room(hall, {0, 0, 0}, {12, 4, 3});
      support::add_box(wall, {5.9, 0, 0}, {6.1, 4, 3}, 1, {.mask = is_clear ? bsp::mask::sight : bsp::mask::all});
      bsp::Scene<float> scene = level_tests::scene_of(hall);
      scene.add_instance(scene.add_mesh(Placement().mesh<float>(wall)));
      const auto level = bsp::compile(scene, {.inside = {{3, 2, 1}}, .smallest_gap = 0.4F, .method = method}).value();
      const std::vector materials = {grey(0.5)};
      const auto lit =
          bsp::solve_radiosity(level, materials, {.lights = {{.position = {8, 2, 2}}}, .patch_size = 0.5F, .rays = 8})
              .value();
      const auto dark = bsp::relight(level, lit, level, materials).value();
      const auto floor = bsp::raycast(level, {{is_clear ? 5.0F : 8.0F, 2, 1}, {0, 0, -1}}).value();
      ASSERT_GT(bsp::irradiance(level, lit, floor).x(), 0.02);
      EXPECT_LT(bsp::irradiance(level, dark, floor).x(), 1e-3);
    }
  }
}

TEST(Relight, DarkensProbesAndKnowsItsLevelByTheDetailToo) {
  Bays bays;
  bays.options.lights.erase(bays.options.lights.begin());
  bays.scene.remove_instance(1);
  bays.update();
  bays.options.lights.clear();
  bays.update();
  for (int bay = 0; bay < Bays::count; ++bay)
    EXPECT_LT(bsp::probe_light(*bays.level, bays.lighting, Bays::middle(bay)).sides[5].x(), 2e-3) << bay;

  Scene crate;
  support::add_box(crate, {0, 0, 0}, {1, 1, 1}, 1, {.role = bsp::Role::detail});
  const bsp::InstanceId id = bays.scene.add_instance(bays.scene.add_mesh(Placement().mesh<float>(crate)));
  bays.update();
  bays.scene.set_transform(id, Bays::at(1));
  const auto moved = bsp::recompile(*bays.level, bays.scene).value();
  EXPECT_EQ(bsp::relight(moved, bays.lighting, moved, bays.materials).error().code, bsp::ErrorCode::mismatch);
}

TEST(Relight, KeepsTheUsersUvs) {
  Scene floor;
  support::add_rectangle(floor, {0, 0, 0}, {4, 4, 0});
  bsp::Scene<float> scene = level_tests::scene_of(floor);
  const std::vector<bsp::Vec2<float>> uvs = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
  const bsp::Shading<float> shading = {{{.lightmap_uvs = uvs}}};
  const std::vector materials = {grey(0)};
  const bsp::RadiosityOptions<float> options = {
      .lights = {{.type = bsp::LightType::sun, .direction = {0, 0, -1}}}, .patch_size = 0.25F, .rays = 8};
  const auto before = bsp::compile(scene).value();
  scene.add_instance(0, Bays::at(2, 0, 1));
  const auto level = bsp::recompile(before, scene).value();
  const auto lighting = bsp::relight(before, bsp::solve_radiosity(before, materials, options, shading).value(), level,
                                     materials, options, shading)
                            .value();
  EXPECT_TRUE(lighting.uvs()[0].corners == uvs);
  const auto light_below = [&](float x, float z) {
    return bsp::irradiance(level, lighting, bsp::raycast(level, {{x, 2, z}, {0, 0, -1}}).value()).x();
  };
  EXPECT_NEAR(light_below(1, 0.5F), 1, 0.01);
  EXPECT_NEAR(light_below(3, 0.5F), 0, 0.01);
  EXPECT_NEAR(light_below(5, 2), 1, 0.01);
}

TEST(Relight, IsTheSameOnAnyThreadsAndRefusesWhatItShould) {
  Bays bays;
  const bsp::Level<float> before = *bays.level;
  bays.scene.remove_instance(7);
  const bsp::Level<float> level = bsp::recompile(before, bays.scene).value();
  const auto relit = [&](const bsp::Level<float>& old) {
    return bsp::relight(old, bays.lighting, level, bays.materials, bays.options);
  };
  bays.options.execution.threads = 1;
  const std::vector<std::byte> bytes = bsp::save(relit(before).value());
  bays.options.execution.threads = 3;
  EXPECT_TRUE(bsp::save(relit(before).value()) == bytes);
  EXPECT_EQ(relit(level).error().code, bsp::ErrorCode::mismatch);
  for (const double limit : {0.0, 0.3, 0.75, 0.99}) {
    bays.options.execution.on_progress = [&](double fraction) { return fraction < limit; };
    EXPECT_EQ(relit(before).error().code, bsp::ErrorCode::cancelled);
  }
  bays.options.execution = {};
  bays.materials[0] = grey(0.2);
  EXPECT_TRUE(bsp::save(relit(before).value()) ==
              bsp::save(bsp::solve_radiosity(level, bays.materials, bays.options).value()));
}

}  // namespace
}  // namespace lighting_test
