#include <gtest/gtest.h>

#include <limits>
#include <optional>
#include <thread>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/generate.hpp"
#include "support/allocations.hpp"
#include "support/fragments.hpp"
#include "support/soups.hpp"

namespace {

using support::Point;
using support::Scene;

template <class S>
class Raycast : public testing::Test {};
using Scalars = testing::Types<float, double>;
TYPED_TEST_SUITE(Raycast, Scalars, );

template <class S>
std::vector<bsp::Hit<S>> all_hits(const bsp::Tree<S>& tree, const bsp::Ray<S>& ray) {
  std::vector<bsp::Hit<S>> hits;
  for_each_hit(tree, ray, [&](const bsp::Hit<S>& hit) { hits.push_back(hit); });
  return hits;
}

template <class S>
bsp::Ray<S> placed_ray(const support::Placement& placement, const Point& from, const Point& to) {
  return {placement.point<S>(from), placement.point<S>(to) - placement.point<S>(from)};
}

TYPED_TEST(Raycast, FindsWhatBruteForceDoesFromAnyOrigin) {
  using S = TypeParam;
  std::uint64_t seed = 0;
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const auto mesh = placement.template mesh<S>(support::random_soup(++seed, 100, {.role = bsp::Role::detail}));
    const auto tree = bsp::build_tree(mesh).value();
    const support::BruteForce oracle(mesh);
    const double tolerance = 4 * placement.template tolerance<S>(100) * placement.scale;
    support::Random random(seed);
    std::size_t compared = 0;
    for (int i = 0; i < 1000; ++i) {
      const Point target = support::random_point(random, {Point::Constant(2), Point::Constant(8)});
      const Point from = target + support::random_direction(random) * (i % 4 == 0 ? 100 : 2);
      const bsp::Ray<S> ray = placed_ray<S>(placement, from, target);
      const auto expected = oracle.hits(ray.origin.template cast<double>(), ray.direction.template cast<double>());
      const auto hit = raycast(tree, ray);
      const auto every = all_hits(tree, ray);
      ASSERT_EQ(hit.has_value(), !every.empty());
      const auto is_marginal = [&](const auto& found) { return found.clearance * std::abs(found.cosine) < tolerance; };
      if (std::ranges::any_of(expected, is_marginal)) continue;
      // A ray that passes within a rounding of an edge may hit too.
      ASSERT_GE(every.size(), expected.size());
      if (expected.empty() || every.size() != expected.size()) continue;
      ++compared;
      const double slack = tolerance / ray.direction.norm();
      for (std::size_t k = 0; k < every.size(); ++k) ASSERT_NEAR(every[k].t, expected[k].t, slack);
      ASSERT_NEAR(hit->t, expected[0].t, slack / std::abs(expected[0].cosine));
      ASSERT_LT((hit->point - (ray.origin + hit->t * ray.direction)).norm(), tolerance);
      ASSERT_LT(hit->normal.dot(ray.direction), 0);
      if (hit->polygon == expected[0].polygon) {
        ASSERT_EQ(hit->front, expected[0].cosine < 0);
      }
    }
    EXPECT_GT(compared, 100U);
  }
}

TYPED_TEST(Raycast, ASharedEdgeGivesOneHit) {
  Scene scene;
  scene.add_triangles({{0, 0, 0}, {3, 0, 1}, {3, 7, 2}, {0, 7, 1}}, {0, 1, 2, 0, 2, 3});
  for (const auto& placement : support::placements()) {
    const auto tree = bsp::build_tree(placement.template mesh<TypeParam>(scene)).value();
    for (int k = 1; k < 1000; ++k) {
      const auto ray = placed_ray<TypeParam>(placement, {1, 2, 9}, Point(3, 7, 2) * k / 1000);
      ASSERT_NEAR(raycast(tree, ray).value_or(bsp::Hit<TypeParam>()).t, 1, placement.template tolerance<TypeParam>())
          << placement << k;
      ASSERT_EQ(all_hits(tree, ray).size(), 1U) << placement << k;
    }
  }
}

TYPED_TEST(Raycast, NoneEscapesThroughAnEdgeOrACorner) {
  using S = TypeParam;
  for (const bsp::Role role : {bsp::Role::structure, bsp::Role::detail}) {
    Scene scene;
    support::add_sphere(scene, {1, 2, 3}, 4, 6, {.role = role});
    for (const auto& placement : support::placements()) {
      const auto mesh = placement.template mesh<S>(scene);
      const auto tree = bsp::build_tree(mesh).value();
      support::Random random(1);
      for (int i = 0; i < 3000; ++i) {
        const auto corners = mesh.corners(random.below(static_cast<std::uint32_t>(mesh.size())));
        const auto along = static_cast<S>(i % 3 == 0 ? 0 : random.uniform());
        const bsp::Vec3<S> from = placement.template point<S>(Point(1, 2, 3) + support::random_direction(random) * 3);
        const bsp::Ray<S> ray = {from, corners[0] + (corners[1] - corners[0]) * along - from};
        ASSERT_TRUE(raycast(tree, ray)) << placement << i;
        ASSERT_FALSE(line_of_sight(tree, from, from + ray.direction * 2)) << placement << i;
        ASSERT_EQ(all_hits(tree, ray).size(), 1U) << placement << i;
      }
    }
  }
}

TYPED_TEST(Raycast, HitsEveryCornerOfANearlyFlatFloor) {
  using S = TypeParam;
  for (const double roundings : {1, 100, 1000}) {
    for (const auto& placement : support::placements()) {
      SCOPED_TRACE(testing::Message() << placement << ", " << roundings);
      const double stray = roundings * placement.template tolerance<S>() / 8;
      const auto tree = bsp::build_tree(placement.template mesh<S>(support::rough_room(stray))).value();
      const Point eye(4.1, 5.2, 2.9);
      EXPECT_TRUE(place_portals(tree, {.inside = {placement.template point<S>(eye)}}).value().leak().empty());
      for (int i = 0; i < 23 * 23; ++i) {
        const auto hit =
            raycast(tree, placed_ray<S>(placement, eye, support::rough_floor_corner(i / 23, i % 23, stray)));
        ASSERT_TRUE(hit) << i;
        if (stray < 0.01) {
          ASSERT_NEAR(hit->t, 1, 1e-2) << i;
        }
      }
    }
  }
}

TYPED_TEST(Raycast, NoneSlipsThroughAFloorOfPlanesThatNearlyAgree) {
  using S = TypeParam;
  for (const double thicknesses : {0.7, 1.5, 3.0, 10.0}) {
    // With a room on either side, a ray that slips through has somewhere to go.
    Scene scene = support::rough_room(thicknesses * 10 * 0x1p-17);
    for (auto polygon = static_cast<bsp::PolygonId>(scene.size()); polygon-- > 5;) {
      const std::vector<Point> corners = support::points_of(scene.corners(polygon));
      scene.add_polygon({corners[2], corners[1], corners[0]});
    }
    support::add_room(scene, {0, 0, -3}, {10, 10, 0}, support::high_z);
    const auto tree = bsp::build_tree(support::Placement().mesh<S>(scene)).value();
    support::Random random(7);
    for (int i = 0; i < 20000; ++i) {
      const bsp::Vec3<S> above = support::random_point(random, {Point(0.1, 0.1, 1), Point(9.9, 9.9, 2)}).cast<S>();
      const bsp::Vec3<S> below = support::random_point(random, {Point(0.1, 0.1, -2), Point(9.9, 9.9, -1)}).cast<S>();
      ASSERT_LT(raycast(tree, {above, below - above}).value().t, 1) << thicknesses;
      ASSERT_FALSE(line_of_sight(tree, below, above)) << thicknesses;
    }
  }
}

TYPED_TEST(Raycast, StopsAtThePolygonThatItIsAimedAtWhereManyPlanesNearlyAgree) {
  using S = TypeParam;
  // In each of these, a plane passes a cell within a thickness without being one of its faces.
  for (const std::uint64_t seed : {125U, 184U, 269U, 273U, 335U}) {
    const support::Placement placement = support::placements()[seed % 7];
    const auto mesh = placement.mesh<S>(support::jittered_grid(seed));
    const auto tree = bsp::build_tree(mesh).value();
    support::Random random(seed);
    for (int i = 0; i < 8000; ++i) {
      const auto at = support::points_of(mesh.corners(random.below(static_cast<std::uint32_t>(mesh.size()))));
      const double u = 0.01 + 0.98 * random.uniform();
      const double v = (0.01 + 0.98 * random.uniform()) * (1 - u);
      const Point way = support::random_direction(random) * (0.3 * placement.scale);
      const Point from = at[0] + (at[1] - at[0]) * u + (at[2] - at[0]) * v - way;
      if (std::abs(way.normalized().dot(support::area_vector(at).normalized())) < 0.34) continue;
      ASSERT_TRUE(raycast(tree, {from.cast<S>(), way.cast<S>(), 0, S(1.1)})) << seed << ", ray " << i;
    }
  }
}

TYPED_TEST(Raycast, KeepsToItsRangeAndItsFilter) {
  using S = TypeParam;
  Scene scene = support::rooms_in_a_row();
  const auto add_pane = [&](double x, const bsp::Surface& surface) {
    return support::add_rectangle(scene, {x, 1.5, 0}, {x, 2.5, 2}, 1, surface);
  };
  const bsp::PolygonId clip = add_pane(2, {.role = bsp::Role::detail, .mask = bsp::mask::bodies});
  const bsp::PolygonId own = add_pane(3, {.mask = 1U << 20});
  const bsp::PolygonId glass = add_pane(4.1, {.role = bsp::Role::detail, .mask = bsp::mask::all & ~bsp::mask::sight});
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const auto tree = bsp::build_tree(placement.template mesh<S>(scene)).value();
    const double tolerance = 8 * placement.template tolerance<S>();
    const bsp::Ray<S> ray = {placement.template point<S>({1, 2, 1}), placement.template vector<S>({1, 0, 0})};
    EXPECT_EQ(raycast(tree, ray).value().polygon, glass);
    EXPECT_EQ(raycast(tree, ray, bsp::mask::bodies).value().polygon, clip);
    EXPECT_EQ(raycast(tree, ray, 1U << 20).value().polygon, own);
    EXPECT_NEAR(raycast(tree, ray, bsp::mask::sight).value().t, 7.2, tolerance);
    EXPECT_NEAR(raycast(tree, ray, [&](bsp::PolygonId id) { return id != glass; }).value().t, 7.2, tolerance);
    EXPECT_NEAR(raycast(tree, {ray.origin, ray.direction, 4}).value().t, 7.2, tolerance);
    EXPECT_NEAR(raycast(tree, {ray.origin, ray.direction, -9}).value().t, -1, tolerance);
    EXPECT_FALSE(raycast(tree, {ray.origin, ray.direction, 0, 3}));
    EXPECT_FALSE(raycast(tree, ray, 0U));

    const bsp::Vec3<S> beyond = placement.template point<S>({7, 2, 1});
    EXPECT_TRUE(line_of_sight(tree, ray.origin, beyond));
    EXPECT_FALSE(line_of_sight(tree, ray.origin, beyond, bsp::mask::rays));
    EXPECT_TRUE(
        line_of_sight(tree, ray.origin, placement.template point<S>({2, 9, 1}), [](bsp::PolygonId) { return false; }));
  }
}

TYPED_TEST(Raycast, SightIsSymmetricAndIgnoresSurfacesAtItsEnds) {
  using S = TypeParam;
  const auto level = levels::generate<S>({.rooms = 2, .props = 12});
  const auto tree = bsp::build_tree(level.mesh).value();
  support::Random random(2);
  for (const auto& eye : level.open_points(3000)) {
    const auto hit = raycast(tree, {eye, support::random_direction(random).cast<S>()}).value();
    const auto corners = level.mesh.corners(hit.polygon);
    ASSERT_EQ(line_of_sight(tree, eye, corners[0]), line_of_sight(tree, corners[0], eye));
    ASSERT_TRUE(line_of_sight(tree, eye, hit.point));
    ASSERT_TRUE(line_of_sight(tree, hit.point, eye));
    const bsp::Vec3<S> along = (hit.point - eye).normalized();
    ASSERT_FALSE(line_of_sight(tree, eye, hit.point + along * (4 * tree.thickness() / -along.dot(hit.normal))));
  }
}

TYPED_TEST(Raycast, ListsMoreHitsThanItsBufferHoldsAndCanStop) {
  Scene scene;
  for (int i = 100; i > 0; --i) support::add_rectangle(scene, {1.0 * i, 0, 0}, {1.0 * i, 1, 1});
  const auto tree = bsp::build_tree(support::Placement().mesh<TypeParam>(scene)).value();
  int count = 0;
  for_each_hit(tree, {{0, 0.5, 0.5}, {1, 0, 0}}, [&](const bsp::Hit<TypeParam>& hit) {
    EXPECT_EQ(hit.t, ++count);
    return count < 90;
  });
  EXPECT_EQ(count, 90);
}

TYPED_TEST(Raycast, NonsenseEnds) {
  using S = TypeParam;
  using Limits = std::numeric_limits<S>;
  const auto tree = bsp::build_tree(support::Placement().mesh<S>(support::rooms_in_a_row())).value();
  const bsp::Vec3<S> inside(1, 2, 1);
  for (const S bad : {Limits::quiet_NaN(), Limits::infinity()}) {
    const bsp::Vec3<S> wild(bad, 0, 1);
    const std::vector<bsp::Ray<S>> rays = {{wild, inside}, {inside, wild}, {inside, {0, 0, 0}}, {inside, inside, bad}};
    std::vector<std::optional<bsp::Hit<S>>> hits(rays.size());
    raycast_many(tree, rays, hits);
    for (std::size_t i = 0; i < rays.size(); ++i) {
      EXPECT_FALSE(hits[i] || raycast(tree, rays[i]) || !all_hits(tree, rays[i]).empty()) << i;
    }
    EXPECT_TRUE(line_of_sight(tree, inside, wild));
    EXPECT_EQ(locate(tree, wild), bsp::no_id);
  }
  EXPECT_TRUE(line_of_sight(tree, inside, inside));
  EXPECT_FALSE(line_of_sight(tree, inside, {S(1e30), 2, 1}));
  for (const S length : {S(1e-30), S(1e30)}) {
    EXPECT_NEAR(raycast(tree, {inside, {length, 0, 0}}).value().t * length, 7.2, 1e-5);
  }
  EXPECT_EQ(raycast(tree, {{-1e6, 2, 1}, {1, 0, 0}}).value().t, 1e6);
}

TEST(Queries, AgreeFromAnyStartCellOnManyThreadsAndAllocateNothing) {
  const auto level = levels::generate<float>({.rooms = 9, .props = 30});
  const auto tree = bsp::build_tree(level.mesh).value();
  const auto points = level.open_points(1500);
  const auto work = [&] {
    std::vector<bsp::Ray<float>> rays;
    std::vector<bsp::Segment<float>> segments;
    for (const auto& point : points) {
      segments.push_back({point, points[rays.size() * 7 % points.size()] + Eigen::Vector3f(0, 0, 0.1F)});
      rays.push_back({point, segments.back().to - point});
    }
    std::vector<std::optional<bsp::Hit<float>>> hits(rays.size());
    std::vector<std::uint8_t> clear(rays.size());
    std::vector<bsp::CellId> cells(rays.size());
    const std::size_t allocations = support::allocations_in([&] {
      raycast_many(tree, rays, hits);
      line_of_sight_many(tree, segments, clear);
      locate_many(tree, points, cells);
      for (std::size_t i = 0; i < rays.size(); ++i) {
        for (const bsp::CellId start : {cells[i], cells[i / 2], bsp::no_id}) {
          ASSERT_NEAR(raycast(tree, start, rays[i]).value().t, hits[i].value().t, 1e-4);
          ASSERT_EQ(line_of_sight(tree, start, segments[i].from, segments[i].to), clear[i] != 0);
        }
        for_each_hit(tree, rays[i], [](const bsp::Hit<float>& /*hit*/) {});
        for_each_cell(tree, {points[i], points[i] + Eigen::Vector3f::Ones()}, [](bsp::CellId /*cell*/) {});
      }
    });
    EXPECT_EQ(allocations, 0U);
  };
  const std::jthread other(work);
  work();
}

TYPED_TEST(Raycast, ABoxReportsTheCellOfEachOfItsPointsOnce) {
  using S = TypeParam;
  for (const auto& placement : support::placements()) {
    const auto tree = bsp::build_tree(placement.template mesh<S>(support::random_soup(8, 80))).value();
    support::Random random(4);
    for (int i = 0; i < 60; ++i) {
      const Point low = placement.point(support::random_point(random, {Point::Constant(2), Point::Constant(8)}));
      const bsp::Box<double> box(low, low + Point(0.3, 0.5, 0.1 * (i % 5)) * placement.scale);
      std::vector<bsp::CellId> cells;
      for_each_cell(tree, box.cast<S>(), [&](bsp::CellId cell) { cells.push_back(cell); });
      ASSERT_EQ(std::ranges::adjacent_find(cells, std::greater_equal()), cells.end());
      ASSERT_LT(cells.size(), tree.cell_count() / 4);
      for (int k = 0; k < 40; ++k) {
        const bsp::Vec3<S> point = support::random_point(random, box).cast<S>();
        const bsp::CellId cell = locate(tree, point);
        if (cell == bsp::no_id) continue;
        ASSERT_EQ(cell, support::plain_descent(tree, point)) << placement;
        ASSERT_TRUE(std::ranges::binary_search(cells, cell)) << placement;
      }
    }
  }
}

TYPED_TEST(Raycast, ABoxAcrossManyPlanesOfOneBranchReportsEachCell) {
  using S = TypeParam;
  constexpr int wall_count = 80;
  for (const int facing : {1, -1}) {
    Scene walls;
    for (int x = 0; x < wall_count; ++x) support::add_rectangle(walls, Point(x, 0, 0), Point(x, 4, 4), facing);
    const auto tree = bsp::build_tree<bsp::Tree<S, bsp::split::First>>(support::Placement().mesh<S>(walls)).value();
    std::vector<bsp::CellId> cells;
    std::vector<bsp::CellId> expected;
    for_each_cell(tree, {bsp::Vec3<S>(0.5, 1, 1), bsp::Vec3<S>(wall_count - 1.5, 2, 2)},
                  [&](bsp::CellId cell) { cells.push_back(cell); });
    for (int x = 1; x < wall_count; ++x) expected.push_back(locate(tree, bsp::Vec3<S>(S(x) - S(0.5), 1.5, 1.5)));
    std::ranges::sort(expected);
    EXPECT_EQ(cells, expected);
  }
}

}  // namespace
