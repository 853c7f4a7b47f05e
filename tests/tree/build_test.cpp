#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <pthread.h>

#include <limits>
#include <numeric>
#include <thread>
#include <vector>

#include "bsp/bsp.hpp"
#include "levels/generate.hpp"
#include "support/fragments.hpp"
#include "support/soups.hpp"

namespace {

using support::Point;
using support::Scene;
using testing::HasSubstr;

/// One type for forced cuts and, with none, for the polygons' own planes.
template <class S>
using ForcedTree =
    bsp::Tree<S, support::ForcedCuts<S>, bsp::storage::Packed, bsp::epsilon::Absolute, bsp::layout::NodePolygons>;

template <class S>
ForcedTree<S> forced_tree(const support::Placement& placement, const Scene& scene,
                          std::vector<bsp::Plane<S>> cuts = {}) {
  return bsp::build_tree<ForcedTree<S>>(placement.mesh<S>(scene),
                                        {.split = {std::move(cuts)}, .epsilon = {1e-5 * placement.scale}})
      .value();
}

template <class S>
class Build : public testing::Test {};
using Scalars = testing::Types<float, double>;
TYPED_TEST_SUITE(Build, Scalars, );

TYPED_TEST(Build, ABentQuadBecomesTwoTriangles) {
  Scene scene;
  scene.add_polygon({{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, -0.01}});
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const auto tree = forced_tree<TypeParam>(placement, scene);
    ASSERT_EQ(tree.fragment_count(), 2U);
    EXPECT_NEAR(support::fragment_areas(tree)[0] / std::pow(placement.scale, 2), 1.00005,
                1e-6 + placement.template tolerance<TypeParam>());
  }
}

TYPED_TEST(Build, ATriangleOffItsOwnRoundedPlaneIsNotCut) {
  Scene scene;
  scene.add_polygon({{300, 300, 300}, {303, 301, 300.5}, {301, 304, 302}});
  for (const auto& placement : support::placements()) {
    const bsp::TreeStats counts = stats(forced_tree<TypeParam>(placement, scene));
    EXPECT_EQ(counts.nodes, 1U) << placement;
    EXPECT_EQ(counts.fragments, 1U) << placement;
  }
}

TYPED_TEST(Build, ASliverKeepsItsParentsPlane) {
  Scene scene;
  scene.add_polygon({{0, 0, 0}, {10, 0, 1}, {0, 10, 2}});
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const double tolerance = placement.template tolerance<TypeParam>();
    const auto tree = forced_tree<TypeParam>(placement, scene, {support::plane_at_x<TypeParam>(placement, 9.9999)});
    if (tolerance < 2e-5) {
      EXPECT_EQ(tree.fragment_count(), 2U);
    }
    for (std::uint32_t id = 0; id < tree.fragment_count(); ++id) {
      const Point normal = placement.turn.transpose() * tree.fragment(id).plane().normal().template cast<double>();
      EXPECT_LT((normal - Point(-0.09759, -0.19518, 0.97590)).norm(), 1e-5 + tolerance);
    }
    EXPECT_NEAR(support::fragment_areas(tree)[0] / std::pow(placement.scale, 2), 51.23475, 1e-5 + 10 * tolerance);
  }
}

TYPED_TEST(Build, PiecesKeepTheirPolygonAndItsUvs) {
  Scene scene;
  for (int i = 0; i < 42; ++i) scene.add_polygon({{0, 0, 0}, {1, 0, 0}});
  scene.add_polygon({{0, 0, 0}, {4, 0, 0}, {4, 2, 0}, {0, 2, 0}}, {.tag = 7});
  const double u[] = {0, 1, 1, 0};
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const double tolerance = 4 * placement.template tolerance<TypeParam>();
    const auto mesh = placement.template mesh<TypeParam>(scene);
    const auto tree = forced_tree<TypeParam>(placement, scene, {support::plane_at_x<TypeParam>(placement, 1)});
    EXPECT_EQ(stats(tree).skipped_polygons, 42U);
    ASSERT_EQ(tree.fragment_count(), 2U);
    for (const std::uint32_t id : {0U, 1U}) {
      const auto fragment = tree.fragment(id);
      ASSERT_EQ(fragment.polygon(), 42U);
      EXPECT_EQ(tree.surface(42).tag, 7U);
      const double area = support::area_vector(support::points_of(fragment.corners())).norm();
      EXPECT_NEAR(area / std::pow(placement.scale, 2), id == 0 ? 6 : 2, tolerance);
      for (const auto& corner : fragment.corners()) {
        const auto [corners, weights] = blend(mesh, 42, corner);
        const double blended = u[corners[0]] * weights[0] + u[corners[1]] * weights[1] + u[corners[2]] * weights[2];
        EXPECT_NEAR(blended, placement.original(corner).x() / 4, tolerance);
      }
    }
  }
}

TYPED_TEST(Build, ConcavePolygonsKeepTheirArea) {
  Scene scene;
  scene.add_polygon(
      {{0, 0, 0}, {3, 0, 0}, {3, 3, 0}, {2, 3, 0}, {2, 1, 0}, {1, 1, 0}, {1, 3, 0}, {0, 3, 0}, {0, 1, 0}});
  for (const auto& placement : support::placements()) {
    SCOPED_TRACE(placement);
    const auto tree = bsp::build_tree(placement.template mesh<TypeParam>(scene)).value();
    EXPECT_NEAR(support::fragment_areas(tree)[0] / std::pow(placement.scale, 2), 7,
                10 * placement.template tolerance<TypeParam>());
    const auto down = placement.template vector<TypeParam>({0, 0, -1});
    EXPECT_FALSE(raycast(tree, {placement.template point<TypeParam>({1.5, 2, 1}), down}));
    EXPECT_TRUE(raycast(tree, {placement.template point<TypeParam>({2.5, 2, 1}), down}));
  }
}

void use_a_list_shaped_tree() {
  constexpr int sides = 5000;
  Scene scene;
  std::vector<Point> top;
  std::vector<Point> bottom;
  const auto rim = [](int i, double z) {
    const double angle = 2 * std::numbers::pi * (i % sides) / sides;
    return Point(1000 * std::cos(angle), 1000 * std::sin(angle), z);
  };
  for (int i = 0; i < sides; ++i) {
    scene.add_polygon({rim(i, 0), rim(i + 1, 0), rim(i + 1, 1), rim(i, 1)});
    top.push_back(rim(i, 1));
    bottom.push_back(rim(sides - i, 0));
  }
  scene.add_polygon(top);
  scene.add_polygon(bottom);
  using Tree = ForcedTree<double>;
  const std::vector<Tree> copies(2, bsp::build_tree<Tree>(scene, {.execution = {.threads = 1}}).value());
  const Tree tree = bsp::load<Tree>(save(copies.back())).value();
  EXPECT_GE(stats(tree).max_depth, 5000U);
  double area = 0;
  for_each_fragment(tree, Point(3, 4, 0.5), bsp::Order::front_to_back, [&](const Tree::Fragment& fragment) {
    if (fragment.polygon() < sides) area += support::area_vector(support::points_of(fragment.corners())).norm();
  });
  EXPECT_NEAR(area, 6283.1849, 1e-4);
  EXPECT_NEAR(raycast(tree, {{0, 0, 0.5}, {1, 0, 0}}).value().t, 1000, 1e-9);
}

TEST(BuildLimits, ATreeFiveThousandDeepNeedsNoStack) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  // Some platforms need more, and a sanitizer's frames are several times as large.
  pthread_attr_setstacksize(&attributes, std::max<std::size_t>(64 << 10, static_cast<std::size_t>(PTHREAD_STACK_MIN)));
  pthread_t thread;
  const auto run = [](void* /*argument*/) -> void* {
    use_a_list_shaped_tree();
    return nullptr;
  };
  ASSERT_EQ(pthread_create(&thread, &attributes, run, nullptr), 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

TYPED_TEST(Build, EveryStepTakesAnEmptyMesh) {
  const auto tree = bsp::build_tree(bsp::Mesh<TypeParam>()).value();
  const auto graph = bsp::place_portals(tree).value();
  const auto pvs = bsp::compute_pvs(graph).value();
  EXPECT_FALSE(validate(tree));
  EXPECT_EQ(tree.cell_count(), 1U);
  EXPECT_TRUE(pvs.visible(0, 0));
  EXPECT_FALSE(raycast(tree, {{0, 0, 0}, {1, 0, 0}}));
  EXPECT_TRUE(line_of_sight(tree, {0, 0, 0}, {9, 0, 0}));
}

TEST(BuildLimits, NamesTheBadPolygon) {
  const auto message_with = [](const auto& add) {
    Scene scene = support::rooms_in_a_row(1);
    add(scene);
    support::add_box(scene, {1, 1, 1}, {2, 2, 2});
    const auto tree = bsp::build_tree(scene);
    return tree ? std::string() : tree.error().message;
  };
  for (const double bad : {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity(), 1e200}) {
    EXPECT_THAT(message_with([&](Scene& scene) { scene.add_polygon({{0, 0, 0}, {1, 0, 0}, {0, bad, 0}}); }),
                HasSubstr("polygon 6"));
  }
  for (const int bad : {-1, 3}) {
    EXPECT_THAT(message_with([&](Scene& scene) {
                  scene.add_triangles({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {0, 1, 2, 0, 1, bad});
                }),
                HasSubstr("polygon 7: index " + std::to_string(bad)));
  }
  EXPECT_THAT(message_with([](Scene& scene) { scene.add_polygon(std::vector<Point>(20000, Point::Zero())); }),
              HasSubstr("polygon 6"));
  EXPECT_THAT(bsp::build_tree<ForcedTree<double>>(Scene(), {.epsilon = {-1}}).error().message, HasSubstr("thickness"));
}

struct Useless {
  int kind = 0;

  [[nodiscard]] std::variant<std::size_t, bsp::Plane<double>> choose(const bsp::SplitContext<double>& context) const {
    const Point center = context.bounds().center();
    switch (kind) {
      case 0:
        return context.size() + 12345;
      case 1:
        return bsp::Plane<double>(Point::Zero(), 0);
      case 2:
        return bsp::Plane<double>(Point::UnitX(), 1e9);
      case 3:
        return bsp::Plane<double>(Point::Constant(std::numeric_limits<double>::quiet_NaN()), 0);
      default:
        return bsp::Plane<double>(Point::UnitX(), center);  // It halves for ever.
    }
  }
};

TEST(BuildLimits, EndsWhateverAPolicyReturns) {
  for (int kind = 0; kind < 5; ++kind) {
    const auto tree = bsp::build_tree<bsp::Tree<double, Useless>>(support::rooms_in_a_row(), {.split = {kind}}).value();
    EXPECT_FALSE(validate(tree)) << kind;
    const std::vector<double> areas = support::fragment_areas(tree);
    EXPECT_NEAR(std::accumulate(areas.begin(), areas.end(), 0.0), 157.2, 1e-9) << kind;
    EXPECT_NEAR(raycast(tree, {{1, 2, 1}, {1, 0, 0}}).value().t, 7.2, 1e-12) << kind;
  }
}

TEST(BuildSteps, GiveTheSameBytesOnAnyNumberOfThreads) {
  const auto level = levels::generate<float>({.rooms = 30, .props = 100, .prop_triangles = 3000});
  const auto bytes_with = [&](const bsp::Execution& execution) {
    const auto tree = bsp::build_tree(level.mesh, {.execution = execution}).value();
    return std::pair(save(tree), save(place_portals(tree, {.inside = {level.spawn}, .execution = execution}).value()));
  };
  const auto backwards = [](std::size_t count, const std::function<void(std::size_t)>& task) {
    std::vector<std::jthread> jobs;
    while (count-- > 0) jobs.emplace_back(task, count);
  };
  const auto expected = bytes_with({.threads = 1});
  EXPECT_TRUE(bytes_with({.threads = 2}) == expected);
  EXPECT_TRUE(bytes_with({.threads = 5}) == expected);
  EXPECT_TRUE(bytes_with({.threads = 3, .parallel_for = backwards}) == expected);
}

TEST(BuildSteps, ReportProgressOnTheCallingThreadAndCanBeCancelled) {
  const auto level = levels::generate<float>({.rooms = 9});
  const auto tree = bsp::build_tree(level.mesh).value();
  const auto check = [](const auto& step) {
    for (const double stop_at : {0.0, 0.5, 0.95, 2.0}) {
      double last = 0;
      const auto on_progress = [&, caller = std::this_thread::get_id()](double fraction) {
        EXPECT_EQ(std::this_thread::get_id(), caller);
        EXPECT_GE(fraction, std::exchange(last, fraction));
        return fraction < stop_at;
      };
      const auto result = step(bsp::Execution{.threads = 2, .on_progress = on_progress});
      EXPECT_EQ(!result && result.error().code == bsp::ErrorCode::cancelled, stop_at < 1);
      EXPECT_GE(last, std::min(stop_at, 1.0));
    }
  };
  check([&](const bsp::Execution& execution) { return bsp::build_tree(level.mesh, {.execution = execution}); });
  check([&](const bsp::Execution& execution) { return bsp::place_portals(tree, {.execution = execution}); });
}

TEST(Storage, IndexedWeldsEqualCorners) {
  using Tree = bsp::Tree<double, bsp::split::SurfaceArea, bsp::storage::Indexed, bsp::epsilon::Absolute,
                         bsp::layout::NodePolygons>;
  const Tree tree = bsp::build_tree<Tree>(support::rooms_in_a_row(1)).value();
  EXPECT_EQ(tree.storage().vertices().size(), 8U);
  EXPECT_EQ(tree.storage().indices().size(), 24U);
}

}  // namespace
