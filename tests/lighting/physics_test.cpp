// Radiosity of trees and of levels, against closed forms and a path tracer.
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <numbers>

#include "lighting/cornell_box.hpp"
#include "lighting/lit.hpp"
#include "lighting/path_tracer.hpp"
#include "scene/scenes.hpp"

namespace lighting_test {
namespace {

template <class Way>
class Radiosity : public testing::Test {};
template <class Way>
class Lights : public testing::Test {};
using Ways = testing::Types<AsTree, AsLevel>;
TYPED_TEST_SUITE(Radiosity, Ways, );
TYPED_TEST_SUITE(Lights, Ways, );

TYPED_TEST(Radiosity, AClosedRoomConvergesToEmissionOverAbsorption) {
  const Scene scene = support::rooms_in_a_row();
  for (const double reflectance : {0.5, 0.75}) {
    const auto lighting = TypeParam::solve(scene, {grey(reflectance, 1)}, {.patch_size = 0.4F, .rays = 64});
    const double right = 1 / (1 - reflectance);
    EXPECT_LE(lighting.unsent(), 0.01);
    for_each_grid_point(scene, 9, [&](bsp::PolygonId polygon, const Point& point) {
      ASSERT_NEAR(lighting.radiosity(polygon, point.cast<float>()).x(), right, 0.02 * right) << point.transpose();
    });
  }
}

/// Lambert's formula, for a polygon that is wholly above a surface which faces up.
double form_factor_to(std::span<const Point> polygon, const Point& point) {
  double sum = 0;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point a = (polygon[i] - point).normalized();
    const Point b = (polygon[(i + 1) % polygon.size()] - point).normalized();
    sum += std::acos(a.dot(b)) * a.cross(b).normalized().z();
  }
  return std::abs(sum) / (2 * std::numbers::pi);
}

template <class TypeParam>
void expect_form_factor(const Point& low, const Point& high, int facing, double right) {
  Scene scene;
  support::add_rectangle(scene, {0, 0, 0}, {1, 1, 0});
  support::add_rectangle(scene, low, high, facing, {.tag = 1});
  const auto lighting = TypeParam::solve(scene, {grey(0.5), grey(0, 1)}, {.patch_size = 1.0F / 16});
  const auto found_at = [&](const Point& point) { return lighting.radiosity(0, point.cast<float>()).x() / 0.5; };
  double mean = 0;
  double worst = 0;
  double brightest = 0;
  for (int row = 0; row < 32; ++row) {
    for (int column = 0; column < 32; ++column) {
      mean += found_at({(column + 0.5) / 32, (row + 0.5) / 32, 0}) / 1024;
      if (row == 0 || column == 0) continue;
      // The middles of all patches, and of their inner edges, and their inner corners.
      const Point inner(column / 32.0, row / 32.0, 0);
      const double exact = form_factor_to(scene.corners(1), inner);
      worst = std::max(worst, std::abs(found_at(inner) - exact));
      brightest = std::max(brightest, exact);
    }
  }
  EXPECT_NEAR(mean, right, 0.02 * right);
  EXPECT_LE(worst, 0.05 * brightest);
  testing::Test::RecordProperty("mean", std::to_string(mean));
  testing::Test::RecordProperty("worst", std::to_string(worst / brightest));
}

TYPED_TEST(Radiosity, FacingSquaresHaveTheirFormFactor) {
  expect_form_factor<TypeParam>({0, 0, 1}, {1, 1, 1}, -1, 0.1998);
}

TYPED_TEST(Radiosity, SquaresAtARightAngleHaveTheirFormFactor) {
  expect_form_factor<TypeParam>({0, 0, 0}, {0, 1, 1}, 1, 0.2000);
}

TYPED_TEST(Radiosity, ACornellBoxAgreesWithAPathTracer) {
  bsp::Scene<float> scene;
  scene.add_instance(scene.add_mesh(cornell_box()));
  const Scene box = level_tests::Flattened(scene).mesh;
  const auto lighting = TypeParam::solve(box, cornell_materials(), {});
  const auto triangles = PathTracer::triangles_of(scene, cornell_materials());
  bsp::Mesh<double> soup;
  for (const PathTracer::Triangle& triangle : triangles)
    soup.add_polygon({triangle.corner, triangle.corner + triangle.u, triangle.corner + triangle.v});
  const support::BruteForce brute(soup);
  const auto cast = [&](const Point& from, const Point& way, double reach) {
    const auto hits = brute.hits(from, way, reach);
    return hits.empty() ? std::nullopt : std::optional(std::pair<std::size_t, double>(hits[0].polygon, hits[0].t));
  };
  const PathTracer tracer(triangles, {}, cast, 1e-4);
  const auto is_under_a_block = [&](const PathTracer::Spot& spot) {
    const auto ahead = cast(tracer.above(spot), spot.face, 100);
    return ahead && triangles[ahead->first].normal.dot(spot.face) > 0;
  };
  support::Random random(1);
  double total = 0;
  double error = 0;
  for (int i = 0; i < 80; ++i) {
    const PathTracer::Spot spot = tracer.random_spot(random);
    if (!spot.triangle->material.emission.isZero(0) || is_under_a_block(spot)) continue;
    const Point right = tracer.radiosity(spot, 2000, random);
    total += right.sum();
    error += (lighting.radiosity(spot.triangle->polygon, spot.point.cast<float>()).template cast<double>() - right)
                 .cwiseAbs()
                 .sum();
  }
  EXPECT_LE(error / total, 0.03);
  testing::Test::RecordProperty("error", std::to_string(error / total));
}

TYPED_TEST(Lights, APointFallsOffWithTheSquareAndTheCosine) {
  const Scene scene = open_floor();
  const Point place(0.3, 0, 1.5);
  const auto lighting = TypeParam::solve(
      scene, {grey(0.5)},
      {.lights = {{.position = place.cast<float>(), .intensity = {2, 4, 0}}}, .patch_size = 0.05F, .rays = 8});
  for_each_grid_point(scene, 7, [&](bsp::PolygonId polygon, const Point& point) {
    const Point right = Point(2, 4, 0) * 1.5 / std::pow((point - place).norm(), 3);
    EXPECT_LT((lighting.irradiance(polygon, point.cast<float>()).template cast<double>() - right).norm(),
              0.04 * right.norm());
  });
}

TYPED_TEST(Lights, ASpotFadesBetweenItsCones) {
  const bsp::Light<float> spot = {bsp::LightType::spot, {0, 0, 1}, {0, 0, -5}, {1, 1, 1}, 0.3F, 0.9F};
  const auto lighting = TypeParam::solve(open_floor(), {grey(0.5)}, {.lights = {spot}, .patch_size = 0.05F, .rays = 8});
  const double fade = (std::cos(0.6) - std::cos(0.9)) / (std::cos(0.3) - std::cos(0.9));
  EXPECT_NEAR(lighting.irradiance(0, {0, 0, 0}).x(), 1, 0.01);
  EXPECT_NEAR(lighting.irradiance(0, {std::tan(0.6F), 0, 0}).x(), fade * fade * std::pow(std::cos(0.6), 3), 0.01);
  EXPECT_EQ(lighting.irradiance(0, {1.5, 0, 0}).x(), 0);
}

TYPED_TEST(Lights, PatchesAreDividedToKeepTheEnergyOfANearLight) {
  const auto lighting = TypeParam::solve(
      open_floor(), {grey(0.5)}, {.lights = {{.position = {0.125, 0.125, 0.06F}}}, .patch_size = 0.25F, .rays = 8});
  double power = 0;
  for_each_grid_point(open_floor(), 64, [&](bsp::PolygonId polygon, const Point& point) {
    power += lighting.irradiance(polygon, point.cast<float>()).x() / 256.0;
  });
  // The floor fills 97% of a hemisphere. The centroid under the light alone would claim 17.
  EXPECT_NEAR(power, 0.973 * 2 * std::numbers::pi, 0.25);
}

TYPED_TEST(Lights, SunAndSkyShineThroughASkyMaterialAlone) {
  const bsp::RadiosityOptions<float> options = {
      .lights = {{.type = bsp::LightType::sun, .direction = {0.6F, 0, -0.8F}, .intensity = {1, 0, 0}},
                 {.type = bsp::LightType::sky, .intensity = {0, 1, 0}},
                 {.type = bsp::LightType::sky, .direction = {1, 0, 0}, .intensity = {0, 0, 1}}},
      .patch_size = 0.5F,
      .rays = 256};
  Scene scene = open_floor();
  EXPECT_TRUE(TypeParam::solve(scene, {grey(0.5)}, options)
                  .irradiance(0, {0, 0, 0})
                  .isApprox(bsp::Vec3<float>(0.8F, 1, 0.5F), 0.01F));
  support::add_box(scene, {-2, -2, 0}, {2, 2, 1}, -1, {.tag = 1}, support::low_z);
  EXPECT_TRUE(TypeParam::solve(scene, {grey(0.5), {.is_sky = true}}, options)
                  .irradiance(0, {0, 0, 0})
                  .isApprox(bsp::Vec3<float>(0.8F, 1, 0.5F), 0.01F));
  EXPECT_EQ(TypeParam::solve(scene, {grey(0.5), grey(0.5)}, options).irradiance(0, {0, 0, 0}).norm(), 0);
}

TYPED_TEST(Lights, DetailCastsAndReceivesByItsMask) {
  const bsp::Light<float> sun = {.type = bsp::LightType::sun, .direction = {0, 0, -1}};
  for (const bsp::Mask mask : {bsp::mask::light, bsp::mask::drawn, bsp::mask::bodies}) {
    Scene scene = open_floor();
    support::add_rectangle(scene, {-1, -1, 1}, {1, 1, 1}, 1, {.role = bsp::Role::detail, .mask = mask});
    const auto lighting = TypeParam::solve(scene, {grey(0.5)}, {.lights = {sun}, .patch_size = 0.25F, .rays = 8});
    EXPECT_NEAR(lighting.irradiance(0, {0, 0, 0}).x(), mask == bsp::mask::light ? 0 : 1, 1e-5) << mask;
    EXPECT_NEAR(lighting.irradiance(1, {0, 0, 1}).x(), mask == bsp::mask::bodies ? 0 : 1, 1e-5) << mask;
  }
}

TYPED_TEST(Lights, ASurfaceThatCastsNoShadowStillEmits) {
  Scene scene = open_floor();
  support::add_rectangle(scene, {-1, -1, 1}, {1, 1, 1}, -1,
                         {.role = bsp::Role::detail, .mask = bsp::mask::drawn, .tag = 1});
  const auto lighting = TypeParam::solve(scene, {grey(0.5), grey(0.5, 1)}, {.patch_size = 0.25F, .rays = 512});
  EXPECT_NEAR(lighting.irradiance(0, {0, 0, 0}).x(), form_factor_to(scene.corners(1), {0, 0, 0}), 0.025);
}

TYPED_TEST(Radiosity, PolygonsGivenTwiceOrBackToBackChangeNothing) {
  const Scene room = sealed_room();
  Scene scene;
  support::add_box(scene, {0, 0, 0}, {4, 4, 3});
  support::add_room(scene, {0, 0, 0}, {4, 4, 3});
  support::add_room(scene, {0, 0, 0}, {4, 4, 3});
  const bsp::RadiosityOptions<float> options = {
      .lights = {{.position = {1, 1, 0.5F}}}, .patch_size = 0.5F, .rays = 256};
  const auto plain = TypeParam::solve(room, {grey(0.7)}, options);
  const auto doubled = TypeParam::solve(scene, {grey(0.7)}, options);
  for_each_grid_point(room, 2, [&](bsp::PolygonId polygon, const Point& point) {
    const float right = plain.radiosity(polygon, point.cast<float>()).x();
    EXPECT_NEAR(doubled.radiosity(6 + polygon, point.cast<float>()).x(), right, 0.08 * right);
  });
}

TYPED_TEST(Radiosity, EveryColourConverges) {
  const auto lighting =
      TypeParam::solve(sealed_room(), {{{0.5F, 0.5F, 0.75F}, {1, 3, 1}}}, {.patch_size = 0.5F, .rays = 64});
  const bsp::Vec3<float> found = lighting.radiosity(0, {0, 1, 1});
  EXPECT_LE((found.cwiseQuotient(bsp::Vec3<float>(2, 6, 4)).array() - 1).abs().maxCoeff(), 0.02) << found.transpose();
}

TYPED_TEST(Lights, SunThroughASlitBouncesAlikeWhereverItIs) {
  const bsp::Light<float> sun = {.type = bsp::LightType::sun, .direction = {0, 0, -1}};
  for (const double x : {1.9, 1.99, 2.08, 2.21}) {
    Scene scene;
    support::add_rectangle(scene, {0, 0, 0}, {4, 4, 0}, 1, {.tag = 1});
    support::add_room(scene, {0, 0, 0}, {4, 4, 3}, support::low_z | support::high_z);
    support::add_pierced_rectangle(scene, {0, 0, 3}, {4, 4, 3}, {x, 1, 3}, {x + 0.15, 3, 3}, -1);
    const auto lighting =
        TypeParam::solve(scene, {grey(0), grey(0.5)}, {.lights = {sun}, .patch_size = 0.4F, .rays = 256});
    const std::array<Point, 4> strip = {{{x, 1, 0}, {x + 0.15, 1, 0}, {x + 0.15, 3, 0}, {x, 3, 0}}};
    const double right = 0.5 * form_factor_to(strip, {1, 2, 3});
    EXPECT_NEAR(lighting.irradiance(5, {1, 2, 3}).x(), right, 0.08 * right) << x;
  }
}

TYPED_TEST(Lights, ALampJustUnderACeilingGivesItsWholeBounce) {
  Scene scene;
  support::add_rectangle(scene, {-2, -2, 0}, {2, 2, 0});
  support::add_rectangle(scene, {-2, -2, 2}, {2, 2, 2}, -1, {.tag = 1});
  const auto lighting = TypeParam::solve(
      scene, {grey(0), grey(0.5)}, {.lights = {{.position = {0.1F, 0.1F, 1.995F}}}, .patch_size = 0.25F, .rays = 256});
  // The ceiling takes half of the power, 2 pi, and sends on half of that as from a small Lambertian source.
  EXPECT_NEAR(lighting.irradiance(0, {0.1F, 0.1F, 0}).x(), 0.25 + 0.25, 0.02);
}

TYPED_TEST(Lights, ARangeFadesALampToNothing) {
  const auto lighting = TypeParam::solve(
      open_floor(), {grey(0)}, {.lights = {{.position = {0, 0, 1}, .range = 1.5F}}, .patch_size = 0.05F, .rays = 8});
  EXPECT_NEAR(lighting.irradiance(0, {0, 0, 0}).x(), 1 - std::pow(1 / 1.5, 4), 0.01);
  EXPECT_EQ(lighting.irradiance(0, {1.3F, 0, 0}).x(), 0);
}

}  // namespace
}  // namespace lighting_test
