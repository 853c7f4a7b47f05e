// Trees that lack their BVH, their walk tables or both.
#include <gtest/gtest.h>

#include <array>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/generate.hpp"
#include "support/brute_force.hpp"
#include "support/fragments.hpp"

namespace tables_test {
namespace {

constexpr std::array<bsp::QueryTables, 3> partial = {{{false, false}, {true, false}, {false, true}}};

const levels::Level<float>& level() {
  static const auto made = levels::generate<float>({.rooms = 4, .props = 20, .prop_triangles = 600});
  return made;
}

bsp::Tree<float> tree_with(bsp::QueryTables tables) {
  return bsp::build_tree(level().mesh, {.tables = tables}).value();
}

TEST(QueryTables, RaysNeedNone) {
  const support::BruteForce oracle(level().mesh);
  const std::vector<bsp::Vec3<float>> points = level().open_points(300);
  for (const bsp::QueryTables tables : partial) {
    const auto tree = tree_with(tables);
    EXPECT_EQ(tree.tables(), tables);
    EXPECT_FALSE(validate(tree));
    for (std::size_t i = 1; i < points.size(); ++i) {
      const std::array<bsp::Ray<float>, 1> rays = {{{points[i - 1], points[i] - points[i - 1]}}};
      const auto expected = oracle.hits(rays[0].origin.cast<double>(), rays[0].direction.cast<double>());
      std::array<std::optional<bsp::Hit<float>>, 1> hits;
      raycast_many(tree, rays, hits);
      ASSERT_NEAR(hits[0].value().t, expected.at(0).t, 1e-4) << i;
      ASSERT_NEAR(raycast(tree, rays[0]).value().t, expected[0].t, 1e-4) << i;
      ASSERT_EQ(line_of_sight(tree, points[i - 1], points[i]), expected[0].t > 1) << i;
      std::size_t count = 0;
      for_each_hit(tree, rays[0], [&](const bsp::Hit<float>& /*hit*/) { ++count; });
      ASSERT_EQ(count, expected.size()) << i;
      ASSERT_EQ(locate(tree, points[i]), support::plain_descent(tree, points[i])) << i;
    }
  }
}

TEST(QueryTables, CollisionAndCullingNeedNone) {
  const auto whole = tree_with({});
  const auto bare = tree_with({false, false});
  const std::vector<bsp::Vec3<float>> points = level().open_points(200);
  int contacts = 0;
  for (std::size_t i = 1; i < points.size(); ++i) {
    const bsp::Ellipsoid<float> body = {points[i - 1], {0.05F, 0.05F, 0.08F}};
    const auto expected = sweep(whole, body, points[i] - points[i - 1]);
    const auto actual = sweep(bare, body, points[i] - points[i - 1]);
    ASSERT_EQ(actual.has_value(), expected.has_value()) << i;
    ASSERT_NEAR(actual ? actual->fraction : 0, expected ? expected->fraction : 0, 1e-4) << i;
    contacts += actual ? 1 : 0;

    const bsp::Camera<float> camera = bsp::look_at(points[i - 1], points[i], bsp::Vec3<float>::UnitZ());
    std::vector<bool> is_drawn(bare.polygon_count());
    for_each_visible(bare, camera, [&](const auto& fragment) { is_drawn[fragment.polygon()] = true; });
    ASSERT_TRUE(is_drawn[raycast(whole, {points[i - 1], points[i] - points[i - 1]}).value().polygon]) << i;
  }
  EXPECT_GT(contacts, 100);
}

TEST(QueryTables, PortalsAndLightNeedNone) {
  const auto bake = [](const bsp::Tree<float>& tree) {
    const auto graph = place_portals(tree, {.inside = {level().spawn}}).value();
    const std::vector<bsp::Material<float>> glowing(16, {.reflectance = {0.5F, 0.5F, 0.5F}, .emission = {1, 1, 1}});
    const auto lighting = solve_radiosity(tree, compute_pvs(graph).value(), glowing, {.patch_size = 4, .rays = 16});
    // A closed room that emits 1 and reflects half has a radiosity of 2 everywhere.
    EXPECT_NEAR(probe_light(tree, lighting.value(), level().spawn).irradiance({0, 0, 1}).x(), 2, 0.2);
    return save(graph);
  };
  EXPECT_TRUE(bake(tree_with({false, false})) == bake(tree_with({})));
}

TEST(QueryTables, ThoseMadeLaterAreThoseOfABuild) {
  const auto whole = tree_with({});
  for (const bsp::QueryTables tables : partial) {
    const auto tree = tree_with(tables);
    EXPECT_EQ(tree.fingerprint(), whole.fingerprint());
    EXPECT_LT(stats(tree).bytes, stats(whole).bytes);
    EXPECT_TRUE(save(with_tables(tree).value()) == save(whole));
    EXPECT_TRUE(save(with_tables(whole, tables).value()) == save(tree));
    EXPECT_EQ(bsp::load<bsp::Tree<float>>(save(tree)).value().tables(), tables);
  }
}

TEST(QueryTables, TheStoragePolicyHoldsABareTreesOnlyCorners) {
  using Indexed = bsp::Tree<float, bsp::split::SurfaceArea, bsp::storage::Indexed>;
  const auto packed = tree_with({false, false});
  const auto indexed = bsp::build_tree<Indexed>(level().mesh, {.tables = {false, false}}).value();
  EXPECT_EQ(stats(packed).bytes - packed.storage().bytes(), stats(indexed).bytes - indexed.storage().bytes());
  EXPECT_LT(indexed.storage().bytes(), packed.storage().bytes());
}

}  // namespace
}  // namespace tables_test
