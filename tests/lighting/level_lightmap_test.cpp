// A level's lightmaps as a GPU samples them: UVs, seams, leaks and mipmaps.
#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "lighting/lit.hpp"
#include "support/instances.hpp"

namespace lighting_test {
namespace {

/// The next mip level, by a box filter.
bsp::Lightmap halved(const bsp::Lightmap& map) {
  bsp::Lightmap half = {map.width / 2, map.height / 2};
  for (std::size_t y = 0; y < half.height; ++y) {
    for (std::size_t x = 0; x < half.width; ++x) {
      const bsp::Vec3<float>* first = &map.texels[2 * (y * map.width + x)];
      half.texels.emplace_back((first[0] + first[1] + first[map.width] + first[map.width + 1]) / 4);
    }
  }
  return half;
}

struct DrawnSample {
  bsp::InstanceId instance;
  bsp::PolygonId polygon;
  Point point;
  double light;
};

/// Samples each triangle of each polygon's fan, edges included, through the UVs and placements alone.
template <bsp::Scalar S>
std::vector<DrawnSample> drawn_samples(const LitLevel<S>& lit, int steps, int mip_level = 0) {
  std::vector<bsp::Lightmap> maps(lit.lighting.lightmaps().begin(), lit.lighting.lightmaps().end());
  for (int level = 0; level < mip_level; ++level) std::ranges::transform(maps, maps.begin(), halved);
  const bsp::Scene<S>& scene = lit.level.scene();
  std::vector<DrawnSample> samples;
  for (bsp::InstanceId id = 0; id < scene.instance_count(); ++id) {
    const bsp::Mesh<S>& mesh = scene.mesh(scene.mesh_of(id));
    const bsp::LightmapPlacement& place = lit.lighting.placements()[id];
    const bsp::Vec2<float>* uvs = lit.lighting.uvs()[scene.mesh_of(id)].side(true).data();
    for (bsp::PolygonId polygon = 0; polygon < mesh.size(); uvs += mesh.corners(polygon++).size()) {
      const auto corners = mesh.corners(polygon);
      const auto add = [&](std::size_t last, float a, float b) {
        const bsp::Vec2<float> uv =
            (uvs[0] * (1 - a - b) + uvs[last - 1] * a + uvs[last] * b).cwiseProduct(place.scale) + place.offset;
        const bsp::Vec3<S> point = corners[0] + (corners[last - 1] - corners[0]) * a + (corners[last] - corners[0]) * b;
        samples.push_back({id, polygon, (scene.transform(id) * point).template cast<double>(),
                           sample_red(maps[place.lightmap], uv.x(), uv.y())});
      };
      const float step = 1 / static_cast<float>(steps);
      for (std::size_t last = 2; last < corners.size(); ++last) {
        for (int i = 0; i <= steps; ++i) {
          for (int j = 0; i + j <= steps; ++j) add(last, static_cast<float>(i) * step, static_cast<float>(j) * step);
        }
      }
    }
  }
  EXPECT_FALSE(samples.empty());
  return samples;
}

template <bsp::Scalar S>
void expect_no_leak_in_level(const Placement& placement, double far_side, S patch_size) {
  SCOPED_TRACE(testing::Message() << placement << ", wall to " << far_side);
  const LitLevel<S> lit(
      level_of<S>(rooms_on_one_floor(far_side, bsp::Role::detail), placement), {grey<S>(0.5)},
      placed<S>({.lights = {{.position = {3, 2, 1}}}, .patch_size = patch_size, .rays = 16}, placement));
  double in_a = 0;
  double in_b = 0;
  for (const DrawnSample& sample : drawn_samples(lit, 24)) {
    double& brightest = sample.polygon == 7 || placement.original(sample.point).x() > far_side + 0.003 ? in_b : in_a;
    brightest = std::max(brightest, sample.light);
  }
  EXPECT_GT(in_a, 0.5);
  EXPECT_LT(in_b, 1e-4);
  EXPECT_EQ(bsp::probe_light(lit.level, lit.lighting, placement.point<S>({far_side + 0.01, 2, 1})).sides[0].norm(), 0);
  EXPECT_GT(bsp::probe_light(lit.level, lit.lighting, placement.point<S>({3.99, 2, 1})).irradiance({0, 0, -1}).x(), 0);
}

TEST(LevelLightmaps, NoLightLeaksThroughAWallThinnerThanATexel) {
  for (const Placement& placement : support::placements()) {
    expect_no_leak_in_level<float>(placement, 4.2, 0.5F);
    expect_no_leak_in_level<double>(placement, 4, 0.47);
  }
}

TEST(LevelLightmaps, BuriedTexelsCastNoShadow) {
  const bsp::Box<double> box(Point(1.3, 1.4, -0.5), Point(2.3, 2.45, 0.5));
  Scene scene = sealed_room();
  support::add_box(scene, box.min(), box.max());
  for (const Placement& placement : support::placements()) {
    const LitLevel<float> lit(level_of(scene, placement), {grey(0.5, 1)},
                              placed<float>({.patch_size = 0.5F, .rays = 64}, placement));
    double worst = 0;
    for (const DrawnSample& sample : drawn_samples(lit, 24)) {
      const Point point = placement.original(sample.point);
      if (sample.polygon < 6 ? box.exteriorDistance(point) > 0.003 : point.z() > 0.003)
        worst = std::max(worst, std::abs(sample.light - 2));
    }
    EXPECT_LE(worst, 0.08) << placement;
  }
}

/// Under a sun, each side of each box has a light of its own.
TEST(LevelLightmaps, InstancesShareUvsAndNoChartBleedsInTwoMipLevels) {
  Scene box;
  support::add_box(box, {0, 0, 0}, {1, 0.7, 0.2});
  bsp::Scene<float> scene;
  const bsp::MeshId mesh = scene.add_mesh(Placement().mesh<float>(box));
  for (int i = 0; i < 6; ++i) {
    const auto number = static_cast<float>(i);
    bsp::Transform<float> transform(Eigen::Translation3f(20 * number, 0, 0));
    transform.rotate(Eigen::AngleAxisf(number, bsp::Vec3<float>(1, 2, 3).normalized()));
    scene.add_instance(mesh, transform.scale(bsp::Vec3<float>(i == 3 ? -1.0F : 1.0F, 1, 1) * (i == 5 ? 8.0F : 1.0F)));
  }
  const LitLevel<float> lit(
      bsp::compile(scene).value(), {grey(0)},
      {.lights = {{.type = bsp::LightType::sun, .direction = {0, 0, -1}}}, .patch_size = 0.1F, .rays = 8});
  ASSERT_EQ(lit.lighting.uvs().size(), 1U);
  EXPECT_EQ(lit.lighting.uvs()[0].corners.size(), 24U);
  EXPECT_GT(lit.lighting.placements()[5].scale.prod(), 2 * lit.lighting.placements()[0].scale.prod());
  for (int mip_level = 0; mip_level <= 2; ++mip_level) {
    for (const DrawnSample& sample : drawn_samples(lit, 6, mip_level)) {
      const bsp::Vec3<float> normal =
          bsp::Vec3<float>::Unit(sample.polygon / 2) * (sample.polygon % 2 == 0 ? -1.0F : 1.0F);
      ASSERT_NEAR(sample.light, std::max((scene.transform(sample.instance).linear() * normal).normalized().z(), 0.0F),
                  2e-3)
          << "mip level " << mip_level << ", instance " << sample.instance << ", polygon " << sample.polygon;
    }
  }
}

TEST(LevelLightmaps, TilesOfOneFloorMeetWithNoSeam) {
  Scene tile;
  support::add_rectangle(tile, {0, 0, 0}, {2, 2, 0});
  Scene ceiling;
  support::add_rectangle(ceiling, {0, 0, 1.5}, {4, 2, 1.5}, -1);
  support::add_box(ceiling, {1.7, 0.4, 0.5}, {2.1, 0.8, 0.6});
  bsp::Scene<float> scene;
  const bsp::MeshId mesh = scene.add_mesh(Placement().mesh<float>(tile));
  scene.add_instance(mesh);
  scene.add_instance(mesh, bsp::Transform<float>(Eigen::Translation3f(2, 0, 0)));
  scene.add_instance(scene.add_mesh(Placement().mesh<float>(ceiling)));
  const LitLevel<float> lit(bsp::compile(scene).value(), {grey(0.7)},
                            {.lights = {{.position = {1.4F, 1, 1.2F}}}, .patch_size = 0.17F, .rays = 16});
  for (int step = 1; step < 40; ++step) {
    const bsp::Vec3<float> point(2, static_cast<float>(step) / 20, 0);
    EXPECT_NEAR(lit.irradiance(0, point, true, 0).x(), lit.irradiance(0, point, true, 1).x(), 0.02) << point.y();
  }
  EXPECT_GT(lit.irradiance(0, {2, 1.3F, 0}).x(), 0.4);
}

TEST(LevelLightmaps, AVastGroundDoesNotStarveARoom) {
  const auto light_of = [](double ground) {
    bsp::Scene<float> scene;
    scene.add_instance(scene.add_mesh(Placement().mesh<float>(sealed_room())));
    Scene plane;
    support::add_rectangle(plane, {-ground, -ground, -0.25}, {ground, ground, -0.25});
    scene.add_instance(scene.add_mesh(Placement().mesh<float>(plane)));
    return LitLevel<float>(bsp::compile(scene).value(), {grey(0)}, {.lights = {{.position = {2, 2, 2}}}, .rays = 1});
  };
  const LitLevel<float> plain = light_of(5);
  const LitLevel<float> vast = light_of(2000);
  EXPECT_LT(vast.lighting.patch_size(), 1.4 * plain.lighting.patch_size());
  EXPECT_LT(vast.lighting.lightmaps()[0].texels.size(), 4 * plain.lighting.lightmaps()[0].texels.size());
  EXPECT_NEAR(vast.irradiance(0, {0, 2, 2}).x(), 0.25, 0.01);
}

TEST(LevelLightmaps, TheUsersOwnUvsAreKept) {
  const std::vector<bsp::Vec2<float>> own = {{0.3F, 0.1F}, {0.9F, 0.3F}, {0.7F, 0.9F}, {0.1F, 0.7F}};
  const LitLevel<float> lit(level_of(open_floor()), {grey(0)},
                            {.lights = {{.position = {1, 0, 2}}}, .patch_size = 0.1F, .rays = 8},
                            {.meshes = {{.lightmap_uvs = own}}});
  EXPECT_TRUE(lit.lighting.warnings().empty());
  EXPECT_EQ(lit.lighting.uvs()[0].corners, own);
  for (const DrawnSample& sample : drawn_samples(lit, 8))
    EXPECT_NEAR(sample.light, 2 / std::pow((sample.point - Point(1, 0, 2)).norm(), 3), 0.004);
}

TEST(LevelLightmaps, FaultyUvsGetAWarningAndAreReplaced) {
  using Uvs = std::vector<bsp::Vec2<float>>;
  Scene scene = open_floor();
  support::add_rectangle(scene, {3, 0, 0}, {4, 1, 0});
  const bsp::Level<float> level = level_of(scene);
  const auto warning_of = [&](Uvs uvs) {
    uvs.insert(uvs.begin(), {{0, 0}, {0.5F, 0}, {0.5F, 0.5F}, {0, 0.5F}});
    const LitLevel<float> lit(level, {grey(0)}, {.lights = {{.position = {0, 0, 2}}}, .patch_size = 0.1F, .rays = 8},
                              {.meshes = {{.name = "yard", .lightmap_uvs = uvs}}});
    EXPECT_NEAR(lit.irradiance(0, {0, 0, 0}).x(), 0.25, 0.005);
    EXPECT_NEAR(lit.irradiance(1, {3.5F, 0.5F, 0}).x(), 2 / std::pow(16.5, 1.5), 0.001);
    return lit.lighting.warnings().empty() ? "" : lit.lighting.warnings()[0];
  };
  using testing::HasSubstr;
  EXPECT_EQ(warning_of({{0.6F, 0.6F}, {1, 0.6F}, {1, 1}, {0.6F, 1}}), "");
  EXPECT_THAT(warning_of({{0.2F, 0.2F}, {1, 0.2F}, {1, 1}, {0.2F, 1}}),
              HasSubstr("mesh 0 'yard': its lightmap UVs overlap"));
  EXPECT_THAT(warning_of({{0.6F, 0.6F}, {2, 0.6F}, {2, 1}, {0.6F, 1}}),
              HasSubstr("'yard': its lightmap UVs are outside"));
  EXPECT_THAT(warning_of({{0.6F, 0.6F}, {NAN, 0.6F}, {1, 1}, {0.6F, 1}}),
              HasSubstr("'yard': its lightmap UVs are outside"));
  EXPECT_THAT(warning_of(Uvs(4, {0.7F, 0.7F})), HasSubstr("'yard': its lightmap UVs have no area, at polygon 1"));
}

}  // namespace
}  // namespace lighting_test
