// Normals, two-sided materials and textures in a level's radiosity.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "lighting/lit.hpp"

namespace lighting_test {
namespace {

bsp::Light<float> sun_towards(const bsp::Vec3<float>& direction) {
  return {.type = bsp::LightType::sun, .direction = direction};
}

/// Textures that are a function of the point on a level of one instance.
bsp::Shading<float> painted(const bsp::Level<float>& level,
                            const std::function<bsp::TextureSample(const bsp::Vec3<float>&)>& paint) {
  return {.textures = [=](bsp::InstanceId /*instance*/, bsp::PolygonId polygon, const bsp::Blend<float>& blend) {
    bsp::Vec3<float> point = bsp::Vec3<float>::Zero();
    for (std::size_t i = 0; i < 3; ++i)
      point += level.scene().mesh(0).corners(polygon)[blend.corners[i]] * blend.weights[i];
    return paint(point);
  }};
}

TEST(Shading, ARoomOfTwoSidedBacksIsLit) {
  Scene scene;
  support::add_box(scene, {0, 0, 0}, {4, 4, 3});
  const bsp::RadiosityOptions<float> options = {.lights = {{.position = {1, 1, 1}}}, .patch_size = 0.25F, .rays = 64};
  const LitLevel<float> fronts(level_of(sealed_room()), {grey(0.5)}, options);
  const LitLevel<float> backs(level_of<float>(scene, {}, {{2, 2, 1}}),
                              {{.reflectance = {0.5F, 0.5F, 0.5F}, .two_sided = true}}, options);
  for_each_grid_point(scene, 3, [&](bsp::PolygonId polygon, const Point& point) {
    const float right = fronts.irradiance(polygon, point.cast<float>()).x();
    EXPECT_NEAR(backs.irradiance(polygon, point.cast<float>(), false).x(), right, 0.1 * right);
  });
}

TEST(Shading, ANetLetsThroughItsShareOfTheLight) {
  Scene scene = open_floor();
  support::add_rectangle(scene, {-3, -3, 1}, {3, 3, 1}, 1,
                         {.role = bsp::Role::detail, .mask = bsp::mask::drawn, .tag = 1});
  const bsp::Level<float> level = level_of(scene);
  const auto stripes = [](const bsp::Vec3<float>& point) {
    return bsp::TextureSample{.is_hole = std::fmod(17 * (point.x() + 3), 1.0F) < 0.75F};
  };
  const LitLevel<float> lit(level, {grey(0), {.cut_out = true}},
                            {.lights = {sun_towards({0, 0, -1})}, .patch_size = 0.5F, .rays = 256},
                            painted(level, stripes));
  for (const float x : {-1.0F, 0.1F, 1.3F}) EXPECT_NEAR(lit.irradiance(0, {x, x, 0}).x(), 0.75, 0.04);
}

TEST(Shading, ASmoothColumnHasNoStepAtItsEdges) {
  constexpr int sides = 12;
  const auto outwards = [](double side) {
    return Point(std::cos(side * 2 * std::numbers::pi / sides), std::sin(side * 2 * std::numbers::pi / sides), 0);
  };
  const Point up(0, 0, 2);
  Scene scene;
  std::vector<bsp::Vec3<float>> normals;
  for (int side = 0; side < sides; ++side) {
    const int next = (side + 1) % sides;
    scene.add_polygon({outwards(side), outwards(next), outwards(next) + up, outwards(side) + up});
    for (const int corner : {side, next, next, side}) normals.emplace_back(outwards(corner).cast<float>());
  }
  const LitLevel<float> lit(level_of(scene), {grey(0)},
                            {.lights = {sun_towards({-1, 0, 0})}, .patch_size = 0.05F, .rays = 16},
                            {.meshes = {{.normals = normals}}});
  for (bsp::PolygonId side = 0; side < sides; ++side) {
    const bsp::Vec3<float> edge = (outwards(side) + up / 2).cast<float>();
    for (const bsp::PolygonId polygon : {side, (side + sides - 1) % sides})
      EXPECT_NEAR(lit.irradiance(polygon, edge).x(), std::max(edge.x(), 0.0F), 0.025) << side;
  }
}

TEST(Shading, TexturesEmitAndReflect) {
  Scene scene = open_floor();
  support::add_rectangle(scene, {-2, -2, 0.1}, {2, 2, 0.1}, -1, {.tag = 1});
  const bsp::Level<float> level = level_of(scene);
  const auto halves = [](const bsp::Vec3<float>& point) {
    return point.x() < 0 ? bsp::TextureSample{{0, 0, 0}, {2, 0, 0}} : bsp::TextureSample{{0.5F, 0.5F, 0}, {0, 0, 0}};
  };
  const LitLevel<float> lit(
      level, {{.emission = {0, 1, 1}}, {.reflectance = {0.25F, 0.25F, 0}, .emission = {1, 0, 0}, .textured = true}},
      {.patch_size = 0.2F, .rays = 64}, painted(level, halves));
  EXPECT_LT((lit.irradiance(0, {-1, 0, 0}) - bsp::Vec3<float>(2, 0, 0)).norm(), 0.04);
  EXPECT_LT((lit.irradiance(0, {1, 0, 0}) - bsp::Vec3<float>(0, 0.5F, 0)).norm(), 0.02);
}

TEST(Shading, AnErrorNamesTheMesh) {
  const bsp::Level<float> level = level_of(open_floor());
  const auto error_of = [&](const std::vector<bsp::Material<float>>& materials, const bsp::Shading<float>& shading) {
    const auto result = bsp::solve_radiosity(level, materials, {.patch_size = 1, .rays = 8}, shading);
    return result ? "no error" : result.error().message;
  };
  using testing::HasSubstr;
  bsp::Shading<float> shading =
      painted(level, [](const bsp::Vec3<float>& /*point*/) { return bsp::TextureSample{{0, NAN, 0}}; });
  shading.meshes = {{.name = "lawn"}};
  EXPECT_EQ(error_of({grey(0.5)}, shading), "no error");
  EXPECT_THAT(error_of({{.textured = true}}, shading),
              HasSubstr("mesh 0 'lawn', polygon 0: a colour from Shading::textures"));
  EXPECT_THAT(error_of({}, shading), HasSubstr("mesh 0 'lawn', polygon 0: material 0 is missing"));
  EXPECT_THAT(error_of({{.cut_out = true}}, {}), HasSubstr("Shading::textures is not set"));
  std::vector<bsp::Vec3<float>> normals(3, {0, 0, 1});
  EXPECT_THAT(error_of({grey(0)}, {.meshes = {{"lawn", normals}}}),
              HasSubstr("'lawn': it has 3 normals, but 4 corners"));
  normals.emplace_back(0, NAN, 0);
  EXPECT_THAT(error_of({grey(0)}, {.meshes = {{"lawn", normals}}}), HasSubstr("'lawn': normal 3 is NaN"));
  EXPECT_THAT(error_of({grey(0)}, {.meshes = {{}, {}}}), HasSubstr("more meshes than the level"));
}

}  // namespace
}  // namespace lighting_test
