// Seams, leaks and buried texels, in the lightmaps as a GPU samples them, and in probes.
#include <array>
#include <cmath>

#include "bsp/detail/lighting/shelves.hpp"
#include "bsp/rendering.hpp"
#include "levels/generate.hpp"
#include "lighting/lit.hpp"

namespace lighting_test {
namespace {

/// Calls `visit(polygon, point, irradiance)` over each triangle of the render mesh, edges included.
template <bsp::Scalar S>
void for_each_drawn_sample(const Stage<S>& stage, const bsp::Lighting<S>& lighting, int steps,
                           const std::function<void(bsp::PolygonId, const Point&, double)>& visit) {
  const bsp::RenderMesh<S> mesh = bsp::make_render_mesh(stage.tree);
  const bsp::LightmapMesh lit = bsp::make_lightmap_mesh(mesh, lighting);
  ASSERT_FALSE(lit.indices.empty());
  for (std::size_t first = 0; first < lit.indices.size(); first += 3) {
    for (int i = 0; i <= steps; ++i) {
      for (int j = 0; i + j <= steps; ++j) {
        const std::array<int, 3> weights = {i, j, steps - i - j};
        Point point = Point::Zero();
        double u = 0;
        double v = 0;
        for (std::size_t corner = 0; corner < 3; ++corner) {
          const std::uint32_t vertex = lit.indices[first + corner];
          const double weight = static_cast<double>(weights[corner]) / steps;
          point += stage.placement.original(mesh.positions()[lit.sources[vertex]]) * weight;
          u += lit.uvs[vertex].u * weight;
          v += lit.uvs[vertex].v * weight;
        }
        const bsp::Lightmap& map = lighting.lightmaps()[lit.uvs[lit.indices[first]].lightmap];
        visit(mesh.polygons()[mesh.indices()[first]], point, sample_red(map, u, v));
      }
    }
  }
}

template <bsp::Scalar S>
void expect_no_leak(const Placement& placement, double far_side, bsp::Role wall, S patch_size) {
  SCOPED_TRACE(testing::Message() << placement << ", wall to " << far_side << ", role " << static_cast<int>(wall));
  const auto stage = stage_of<S>(rooms_on_one_floor(far_side, wall), placement);
  const auto lighting = stage.solve(
      {grey<S>(0.5)},
      {.lights = {{.position = {3, 2, 1}}}, .patch_size = patch_size, .unsent = 0, .max_bounces = 8, .rays = 16});
  EXPECT_EQ(lighting.bounces(), 8U);
  double in_a = 0;
  double in_b = 0;
  for_each_drawn_sample<S>(stage, lighting, 24, [&](bsp::PolygonId polygon, const Point& point, double light) {
    const bool is_in_b = polygon == 7 || point.x() > far_side + 0.003;
    double& brightest = is_in_b ? in_b : in_a;
    brightest = std::max(brightest, light);
  });
  EXPECT_GT(in_a, 0.5);
  EXPECT_EQ(in_b, 0);
  for (const double x : {far_side + 0.01, far_side + 0.3, 8.0}) {
    for (const bsp::Vec3<S>& side : bsp::probe_light(stage.tree, lighting, placement.point<S>({x, 2, 1})).sides) {
      EXPECT_EQ(side.norm(), 0);
    }
  }
  EXPECT_GT(bsp::probe_light(stage.tree, lighting, placement.point<S>({3.99, 2, 1})).irradiance({0, 0, -1}).x(), 0);
}

TEST(Lightmaps, NoLightLeaksThroughAWallThinnerThanATexel) {
  for (const Placement& placement : support::placements()) {
    expect_no_leak<float>(placement, 4.2, bsp::Role::structure, 0.5F);
    expect_no_leak<double>(placement, 4.2, bsp::Role::structure, 0.5);
  }
}

TEST(Lightmaps, NoLightLeaksThroughDetailOrAWallOfNoThickness) {
  for (const Placement& placement : support::placements()) {
    expect_no_leak<float>(placement, 4.2, bsp::Role::detail, 0.5F);
    expect_no_leak<double>(placement, 4, bsp::Role::detail, 0.47);
    expect_no_leak<float>(placement, 4, bsp::Role::structure, 0.47F);
  }
}

template <bsp::Scalar S>
void expect_no_buried_shadow(const Placement& placement, bsp::Role role) {
  SCOPED_TRACE(testing::Message() << placement << ", role " << static_cast<int>(role));
  const bsp::Box<double> box(Point(1.3, 1.4, -0.5), Point(2.3, 2.45, 0.5));
  Scene scene = sealed_room();
  support::add_box(scene, box.min(), box.max(), 1, {.role = role});
  const auto stage = stage_of<S>(scene, placement);
  const auto lighting = stage.solve({grey<S>(0.5, 1)}, {.patch_size = 0.5, .rays = 64});
  double worst = 0;
  for_each_drawn_sample<S>(stage, lighting, 24, [&](bsp::PolygonId polygon, const Point& point, double light) {
    const bool is_exposed = polygon < 6 ? box.exteriorDistance(point) > 0.003 : point.z() > 0.003;
    if (!is_exposed) return;
    worst = std::max({worst, std::abs(1 + 0.5 * light - 2),
                      std::abs(lighting.radiosity(polygon, placement.point<S>(point)).x() - 2.0)});
  });
  EXPECT_LE(worst, 0.04);
}

TEST(Lightmaps, BuriedTexelsCastNoShadow) {
  for (const Placement& placement : support::placements()) {
    expect_no_buried_shadow<float>(placement, bsp::Role::structure);
    expect_no_buried_shadow<float>(placement, bsp::Role::detail);
    expect_no_buried_shadow<double>(placement, bsp::Role::structure);
  }
}

TEST(Lightmaps, AFlatSurfaceOfManyPolygonsHasNoSeam) {
  Scene scene;
  const Point hub(1.77, 2.13, 0);
  const std::vector<Point> rim = {{0, 0, 0}, {1.1, 0, 0}, {4, 0, 0}, {4, 2.9, 0}, {4, 4, 0}, {0.3, 4, 0}, {0, 4, 0}};
  for (std::size_t i = 0; i < rim.size(); ++i) scene.add_polygon({hub, rim[i], rim[(i + 1) % rim.size()]});
  support::add_room(scene, {0, 0, 0}, {4, 4, 3}, support::low_z);
  support::add_box(scene, {2.6, 0.7, 0.5}, {3.1, 1.3, 1});
  for (const Placement& placement : support::placements()) {
    const auto stage = stage_of(scene, placement);
    const auto lighting =
        stage.solve({grey(0.5)}, {.lights = {{.position = {2, 2, 1.5}}}, .patch_size = 0.3F, .rays = 16});
    for (bsp::PolygonId spoke = 1; spoke < rim.size(); ++spoke) {
      for (int step = 0; step < 50; ++step) {
        const bsp::Vec3<float> point = placement.point<float>(hub + (rim[spoke] - hub) * step / 50);
        ASSERT_NEAR(lighting.irradiance(spoke - 1, point).x(), lighting.irradiance(spoke, point).x(), 1e-3)
            << placement;
      }
    }
    for_each_drawn_sample<float>(stage, lighting, 4, [&](bsp::PolygonId polygon, const Point& point, double light) {
      ASSERT_NEAR(light, lighting.irradiance(polygon, placement.point<float>(point)).x(), 2e-3) << placement;
    });
  }
}

TEST(Lightmaps, ALevelTooLargeForOneGetsSeveral) {
  std::vector<bsp::LightmapRegion> regions(5, {.width = 2001, .height = 2001});
  const auto lightmaps = bsp::detail::bake::pack_shelves(regions, 4096);
  ASSERT_EQ(lightmaps.size(), 2U);
  EXPECT_EQ(lightmaps[0].height, 4002U);
  EXPECT_EQ(regions[4].lightmap, 1U);
  EXPECT_EQ(lightmaps[1].height, 2001U);
}

TEST(Probes, EveryOpenPointOfAGlowingLevelGetsItsLight) {
  const auto level = levels::generate<float>({.rooms = 2, .props = 6});
  const Stage stage(level.mesh);
  const auto lighting = stage.solve(std::vector(levels::tag::count, grey(0.5, 1)), {.patch_size = 0.5F, .rays = 16});
  for (const bsp::Vec3<float>& point : level.open_points(300)) {
    ASSERT_NEAR(bsp::probe_light(stage.tree, lighting, point).irradiance({0.6F, 0, -0.8F}).x(), 2, 0.1)
        << point.transpose();
  }
}

TEST(Probes, KnowWhereTheLightComesFrom) {
  const auto stage = stage_of(sealed_room());
  const auto lighting = stage.solve(
      {grey(0)}, {.lights = {{.position = {2, 2, 2.9F}}}, .patch_size = 0.25F, .rays = 8, .probe_spacing = 0.4F});
  const bsp::AmbientCube<float> light = bsp::probe_light(stage.tree, lighting, {2, 2, 0.9F});
  EXPECT_NEAR(light.irradiance({0, 0, 1}).x(), 0.25, 0.015);
  EXPECT_EQ(light.irradiance({0, 0, -1}).x(), 0);
  EXPECT_EQ(bsp::probe_light(stage.tree, lighting, {NAN, 0, 1e30F}).sides[4].x(), 0);
}

}  // namespace
}  // namespace lighting_test
