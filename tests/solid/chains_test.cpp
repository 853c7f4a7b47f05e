// Seeded chains of operations, against point membership and the identities of sets. It is also compiled with the
// floating-point filter off.
#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <set>
#include <vector>

#include "support/solids.hpp"

namespace {

using support::BooleanChain;
using support::Point;

#if defined(BSP_SOLID_NO_FILTER)
constexpr std::uint32_t chain_count = 12;
#else
constexpr std::uint32_t chain_count = 300;
#endif

class Chains : public testing::TestWithParam<BooleanChain::Style> {
 protected:
  template <bsp::Scalar S>
  [[nodiscard]] static bsp::Solid<S> solid_of(const BooleanChain& chain) {
    bsp::Solid<S> solid;
    for (std::size_t i = 0; i < chain.shapes.size(); ++i)
      solid = BooleanChain::apply(solid, chain.operations[i], support::solid_of<S>(chain.shapes[i].mesh()));
    return solid;
  }
};

INSTANTIATE_TEST_SUITE_P(Styles, Chains,
                         testing::Values(BooleanChain::turned, BooleanChain::on_lattice,
                                         BooleanChain::sheared_on_lattice, BooleanChain::nudged));

TEST_P(Chains, AreClosedAndAgreeWithPointMembership) {
  for (std::uint32_t seed = 0; seed < chain_count; ++seed) {
    ASSERT_EQ(BooleanChain::random(seed, GetParam(), 2 + seed % 9).fault<float>(), "") << "seed " << seed;
    ASSERT_EQ(BooleanChain::random(~seed, GetParam(), 2 + seed % 4).fault<double>(), "") << "seed " << ~seed;
  }
}

TEST_P(Chains, ObeyTheIdentitiesOfSets) {
  for (std::uint32_t seed = 0; seed < chain_count / 6; ++seed) {
    SCOPED_TRACE(seed);
    const auto a = solid_of<double>(BooleanChain::random(seed, GetParam(), 3));
    const auto b = solid_of<double>(BooleanChain::random(seed + 1000, GetParam(), 3));
    const auto either = unite(a, b).value();
    const auto both = intersect(a, b).value();
    const auto only_a = subtract(a, b).value();
    EXPECT_NEAR(volume(either) + volume(both), volume(a) + volume(b), 1e-9);
    EXPECT_NEAR(volume(only_a) + volume(both), volume(a), 1e-9);
    // These leave not the thinnest sliver.
    EXPECT_TRUE(subtract(a, either).value().empty());
    EXPECT_TRUE(intersect(only_a, b).value().empty());
    EXPECT_TRUE(subtract(a, unite(only_a, both).value()).value().empty());
  }
}

TEST_P(Chains, OneMeshOfOverlappingShapesIsTheirUnion) {
  for (std::uint32_t seed = 0; seed < chain_count / 6; ++seed) {
    SCOPED_TRACE(seed);
    support::Scene soup;
    std::vector<bsp::Solid<float>> solids;
    for (const support::ConvexShape& shape : BooleanChain::random(seed, GetParam(), 2 + seed % 6).shapes) {
      support::append(soup, shape.mesh());
      solids.push_back(support::solid_of(shape.mesh()));
    }
    // A shell that faces inwards makes all the triangles go through the search for crossings together.
    support::add_room(soup, Point::Constant(10), Point::Constant(11));
    solids.push_back(support::box_solid(Point::Constant(10), Point::Constant(11)));
    const auto whole = support::solid_of(soup);
    const auto united = unite(solids).value();
    EXPECT_EQ(support::open_edge_count(to_mesh(whole)), 0U);
    EXPECT_NEAR(volume(whole), volume(united), 1e-8);
    EXPECT_TRUE(subtract(whole, united).value().empty());
    EXPECT_TRUE(subtract(united, whole).value().empty());
  }
}

TEST_P(Chains, ARoundedResultMakesASolidAgain) {
  for (std::uint32_t seed = 0; seed < chain_count / 6; ++seed) {
    const auto solid = solid_of<float>(BooleanChain::random(seed, GetParam(), 4));
    const auto again = make_solid(to_mesh(solid)).value();
    EXPECT_NEAR(volume(again), volume(solid), 1e-4) << "seed " << seed;
    EXPECT_EQ(support::open_edge_count(to_mesh(again)), 0U) << "seed " << seed;
  }
}

TEST_P(Chains, ADraggedCutterClearsItsPath) {
  for (std::uint32_t seed = 0; seed < chain_count / 60 + 1; ++seed) {
    support::ConvexShape cutter = BooleanChain::random(seed, GetParam(), 1).shapes[0];
    cutter.axes /= 2;
    BooleanChain chain = {{{.axes = Point(2, 2, 0.5).asDiagonal()}}, {BooleanChain::unite}};
    for (std::uint32_t step = 0; step < 10 + chain_count / 3; ++step) {
      cutter.center += Point(2, 1, seed % 2) / (seed < 3 ? 256 : 1024);
      chain.shapes.push_back(cutter);
      chain.operations.push_back(BooleanChain::subtract);
    }
    ASSERT_EQ(chain.fault<float>(), "") << "seed " << seed;
  }
}

TEST(LatticeBoxes, HaveTheVolumeAndAreaOfTheirVoxelsAndNoTJunction) {
  constexpr int size = 10;
  for (std::uint32_t seed = 0; seed < chain_count / 12; ++seed) {
    SCOPED_TRACE(seed);
    bsp::detail::RandomStream random(seed);
    std::set<std::array<int, 3>> voxels;
    bsp::Solid<double> solid;
    for (int step = 0; step < 60; ++step) {
      Eigen::Vector3i low = Eigen::Vector3i::Zero();
      Eigen::Vector3i high(size, size, 2);
      for (int axis = 0; axis < 3 && step > 0; ++axis) {
        low[axis] = static_cast<int>(random.below(axis == 2 ? 3 : size));
        high[axis] = low[axis] + 1 + static_cast<int>(random.below(2));
      }
      const bool adds = step % 4 == 0;
      solid = BooleanChain::apply(solid, adds ? BooleanChain::unite : BooleanChain::subtract,
                                  support::box_solid<double>(low.cast<double>(), high.cast<double>()));
      const Eigen::Vector3i sizes = high - low;
      for (int i = 0; i < sizes.prod(); ++i) {
        const std::array voxel = {low[0] + i % sizes[0], low[1] + i / sizes[0] % sizes[1],
                                  low[2] + i / sizes[0] / sizes[1]};
        adds ? void(voxels.insert(voxel)) : void(voxels.erase(voxel));
      }
    }
    double area = 0;
    for (const auto& voxel : voxels) {
      for (std::size_t side = 0; side < 6; ++side) {
        auto beside = voxel;
        beside[side / 2] += side % 2 == 0 ? -1 : 1;
        area += voxels.contains(beside) ? 0 : 1;
      }
    }
    const bsp::Mesh<double> mesh = to_mesh(solid);
    EXPECT_NEAR(volume(solid), static_cast<double>(voxels.size()), 1e-9);
    EXPECT_NEAR(support::measures_of(mesh).area, area, 1e-9);
    EXPECT_EQ(support::open_edge_count(mesh), 0U);

    std::set<std::array<double, 3>> points;
    for (const Point& corner : internals(mesh).corners.values) points.insert({corner[0], corner[1], corner[2]});
    int junctions = 0;
    for (std::uint32_t i = 0; i < 3 * mesh.size(); ++i) {
      const double* from = mesh.corners(i / 3)[i % 3].data();
      const double* to = mesh.corners(i / 3)[(i + 1) % 3].data();
      const double length = std::hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
      for (auto p = points.lower_bound({std::min(from[0], to[0]), -1, -1});
           p != points.end() && (*p)[0] <= std::max(from[0], to[0]); ++p) {
        const auto distance = [&](const double* end) {
          return std::hypot((*p)[0] - end[0], (*p)[1] - end[1], (*p)[2] - end[2]);
        };
        junctions += distance(from) + distance(to) < length + 1e-13 && distance(from) > 0 && distance(to) > 0 ? 1 : 0;
      }
    }
    EXPECT_EQ(junctions, 0);
  }
}

}  // namespace
