#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "rendering/shots.hpp"
#include "scene/scenes.hpp"
#include "support/allocations.hpp"
#include "support/level_check.hpp"

namespace level_tests {
namespace {

using bsp::Culling;
using Instances = std::set<bsp::InstanceId>;

template <class View, class Passable = bsp::detail::AllPassable>
Instances instances_in(const bsp::Level<float>& level, const View& view, bsp::Workspace& workspace,
                       Culling culling = Culling::portals, Passable passable = {}) {
  Instances found;
  bsp::for_each_visible_instance(
      level, view, workspace, [&](bsp::InstanceId id) { EXPECT_TRUE(found.insert(id).second); }, passable, culling);
  return found;
}

/// Expects all that a ray per pixel hits to be kept by every stage. Adds how many instances each stage keeps.
void expect_no_hit_culled(const bsp::Level<float>& level, const shots::Shot& shot, bsp::Workspace& workspace,
                          std::array<std::size_t, 4>& counts) {
  constexpr int size = 20;
  std::vector<bsp::LevelHit<float>> hits;
  for (int pixel = 0; pixel < size * size; ++pixel) {
    const bsp::Ray<double> ray = shot.ray(pixel, size);
    if (const auto hit = bsp::raycast(
            level, {ray.origin.cast<float>(), ray.direction.cast<float>(), 0, static_cast<float>(ray.t_max)}))
      hits.push_back(*hit);
  }
  for (const Culling culling : {Culling::frustum, Culling::pvs, Culling::portals, Culling::spans}) {
    const Instances found = instances_in(level, shot.camera<float>(), workspace, culling);
    counts.at(static_cast<std::size_t>(culling)) += found.size();
    std::vector<bsp::InstancePart> parts;
    const auto add = [&](const bsp::InstancePart& part) {
      EXPECT_TRUE(parts.empty() || std::pair(parts.back().instance, parts.back().first + parts.back().count) <
                                       std::pair(part.instance, part.first));
      parts.push_back(part);
    };
    bsp::for_each_visible_part(level, shot.camera<float>(), workspace, add, {}, culling);
    for (const bsp::LevelHit<float>& hit : hits) {
      const auto holds_hit = [&](const bsp::InstancePart& part) {
        return part.instance == hit.instance && hit.polygon - part.first < part.count;
      };
      ASSERT_TRUE(found.contains(hit.instance) && std::ranges::any_of(parts, holds_hit))
          << "stage " << static_cast<int>(culling) << " from " << shot.eye.transpose() << " to "
          << hit.point.transpose();
      ASSERT_TRUE(bsp::is_in_view(level, workspace, bsp::BoundingSphere<float>{hit.point, 0.01F}));
    }
  }
}

TEST(InstanceCulling, KeepsWhatARayPerPixelHitsAndLittleElse) {
  const auto [source, level] = building(16, 1);
  bsp::Workspace workspace;
  support::Random random(1);
  std::array<std::size_t, 4> counts = {};
  for (const bsp::Vec3<float>& eye : source.samples) {
    const Point ahead = support::random_direction(random).cwiseProduct(Point(1, 1, 0.2)).normalized();
    expect_no_hit_culled(level, {.eye = eye.cast<double>(), .ahead = ahead}, workspace, counts);
  }
  EXPECT_LT(counts[1], counts[0] * 2 / 3);
  EXPECT_LT(counts[2], counts[0] / 3);
  EXPECT_LT(counts[3], counts[2]);
}

TEST(InstanceCulling, APartThatIsInManyCellsIsStillHiddenFromTheOthers) {
  levels::Furnished<float> source = levels::furnished<float>({.rooms = 16});
  bsp::Box<double> half;
  for (const bsp::Vec3<float>& sample : source.samples) half.extend(sample.cast<double>());
  half.max().x() = half.center().x();
  support::Random random(3);
  support::Scene scattered;
  for (int i = 0; i < 600; ++i) {
    const Point at = support::random_point(random, half);
    scattered.add_polygon({at, at + Point(0.3, 0.3, 0), at + Point(0, 0, 0.4)}, {.role = bsp::Role::detail});
  }
  const bsp::InstanceId id =
      source.scene.add_instance(source.scene.add_mesh(support::Placement().mesh<float>(scattered)));
  const auto level = bsp::compile(source.scene, {.inside = {source.spawn}, .method = CellMethod::lattice}).value();
  bsp::Workspace workspace;
  int seen = 0, hidden = 0;
  for (const bsp::Vec3<float>& eye : source.samples) {
    const shots::Shot shot = {eye.cast<double>(), {-1, 0, 0}};
    const auto is_kept = [&](Culling culling) {
      return instances_in(level, shot.camera<float>(), workspace, culling).contains(id);
    };
    bool is_seen = false;
    for (int pixel = 0; pixel < 900 && !is_seen; ++pixel) {
      const auto hit = bsp::raycast(level, {eye, shot.ray(pixel, 30).direction.cast<float>()});
      is_seen = hit && hit->instance == id && support::LevelCheck::is_well_clear(level, eye, hit->point);
    }
    EXPECT_TRUE(!is_seen || is_kept(Culling::portals)) << "from " << eye.transpose();
    seen += is_seen ? 1 : 0;
    hidden += is_kept(Culling::pvs) && !is_kept(Culling::portals) ? 1 : 0;
  }
  EXPECT_GT(seen, 10);
  EXPECT_GT(hidden, 0);
}

TEST(InstanceCulling, WorksForAnyCameraAnywhere) {
  for (const CellMethod method : both_methods) {
    const auto level = bsp::compile(rooms_with_doors(), {.inside = {{1, 1, 1}}, .method = method}).value();
    bsp::Workspace workspace;
    support::Random random(2);
    std::array<std::size_t, 4> counts = {};
    for (int i = 0; i < 150; ++i) {
      expect_no_hit_culled(level,
                           {.eye = support::random_point(random, {Point(-0.5, -0.5, -0.5), Point(13, 4.5, 3.5)}),
                            .ahead = support::random_direction(random),
                            .near_distance = i % 3 == 0 ? 0.6 : 0.05,
                            .far_distance = 50,
                            .is_reversed = i % 2 == 0,
                            .is_parallel = i % 5 == 0},
                           workspace, counts);
    }
    EXPECT_TRUE(instances_in(level, bsp::Camera<float>(), workspace).empty());
  }
}

TEST(InstanceCulling, AShutDoorHidesTheNextRoom) {
  for (const CellMethod method : both_methods) {
    for (const support::Placement& placement : {support::placements()[0], support::placements()[3]}) {
      SCOPED_TRACE(testing::Message() << placement << ", method " << static_cast<int>(method));
      const auto level =
          bsp::compile(rooms_with_doors(placement), {.inside = {placement.point<float>({1, 1, 1})}, .method = method})
              .value();
      bsp::Workspace workspace;
      const auto seen = [&](double x, double direction, bsp::InstanceId shut) {
        const shots::Shot shot = {placement.point({x, 2, 1}), placement.vector({direction, 0, 0}),
                                  placement.vector({0, 0, 1})};
        return instances_in(level, shot.camera<float>(), workspace, Culling::portals, [&](bsp::PortalId id) {
          const bsp::Portal<float>& portal = level.graph().portals()[id];
          EXPECT_EQ(portal.polygon, portal.instance == bsp::no_id ? bsp::no_id : 1U);
          return portal.instance != shut;
        });
      };
      EXPECT_EQ(seen(0.5, 1, 0), (Instances{0, 3, 4, 5}));
      EXPECT_TRUE(bsp::is_in_view(level, workspace, level.bounds(5)));
      EXPECT_EQ(seen(0.5, 1, 2), (Instances{0, 3, 4}));
      EXPECT_FALSE(bsp::is_in_view(level, workspace, level.bounds(5)));
      EXPECT_EQ(seen(0.5, 1, 1), (Instances{0, 3}));
      EXPECT_EQ(seen(10, -1, 0), (Instances{0, 3, 4}));
      EXPECT_EQ(seen(10, -1, 1), (Instances{0, 4}));
    }
  }
}

TEST(InstanceCulling, AMirrorShowsWhatIsBehindTheEye) {
  for (const CellMethod method : both_methods) {
    const auto level = bsp::compile(rooms_with_doors(), {.inside = {{1, 1, 1}}, .method = method}).value();
    const std::vector<bsp::Pane<float>> panes = {{{{0, 1, 0.2F}, {0, 3, 0.2F}, {0, 3, 2}, {0, 1, 2}}},
                                                 {{{12.4F, 3, 1}, {12.4F, 3, 2}, {12.4F, 4, 2}, {12.4F, 4, 1}}}};
    bsp::Workspace workspace;
    std::vector<bsp::View<float>> views;
    bsp::find_views(level, shots::Shot{{2, 2, 1}, {-1, 0, 0}}.camera<float>(), panes, workspace, views);
    ASSERT_EQ(views.size(), 2U) << "the second mirror is not in line with the doors";
    EXPECT_EQ(instances_in(level, views[0], workspace), (Instances{0}));
    EXPECT_EQ(instances_in(level, views[1], workspace), (Instances{0, 3, 4, 5}));
    const auto is_open = [&](bsp::PortalId id) { return level.graph().portals()[id].instance != 1; };
    EXPECT_EQ(instances_in(level, views[1], workspace, Culling::portals, is_open), (Instances{0, 3}));
  }
}

TEST(InstanceCulling, WhatIsBeyondAnOpenLatticeIsKept) {
  support::Scene yard, tower;
  support::add_room(yard, {0, 0, 0}, {8, 8, 2}, support::high_z);
  support::add_box(tower, {100, 0, 0}, {110, 10, 80}, 1, {.role = bsp::Role::detail});
  bsp::Scene<float> scene = scene_of(yard);
  scene.add_instance(scene.add_mesh(support::Placement().mesh<float>(tower)));
  const auto level = bsp::compile(scene, {.inside = {{4, 4, 1}}, .smallest_gap = 0.5F}).value();
  bsp::Workspace workspace;
  for (const Culling culling : {Culling::pvs, Culling::portals})
    EXPECT_EQ(instances_in(level, shots::Shot{{4, 4, 1}}.camera<float>(), workspace, culling), (Instances{0, 1}));
  EXPECT_TRUE(bsp::may_see(level, {4, 4, 1}, level.bounds(1)));
}

TEST(InstanceCulling, OnlyTheFirstFrameAllocatesAndThreadsShareALevel) {
  const auto [source, level] = building(4);
  const auto frames = [&, level = level, samples = source.samples](std::size_t& kept) {
    bsp::Workspace workspace;
    const auto count = [&](const auto& /*item*/) { ++kept; };
    bsp::for_each_visible_instance(level, shots::Shot{{-50, 0, 0}}.camera<float>(), workspace, count);
    return support::allocations_in([&] {
      for (const bsp::Vec3<float>& eye : samples) {
        const auto camera = shots::Shot{eye.cast<double>()}.camera<float>();
        bsp::for_each_visible_instance(level, camera, workspace, count);
        bsp::for_each_visible_part(level, camera, workspace, count, [](bsp::PortalId /*portal*/) { return true; });
      }
    });
  };
  std::size_t kept[2] = {};
  std::thread other([&] { EXPECT_EQ(frames(kept[0]), 0U); });
  EXPECT_EQ(frames(kept[1]), 0U);
  other.join();
  EXPECT_EQ(kept[0], kept[1]);
}

}  // namespace
}  // namespace level_tests
