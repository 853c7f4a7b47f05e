#include <gtest/gtest.h>

#include <thread>

#include "levels/generate.hpp"
#include "rendering/stage.hpp"
#include "support/allocations.hpp"
#include "support/polygons.hpp"

namespace studio {
namespace {

const levels::Level<double>& rooms() {
  static const auto level = levels::generate<double>({.rooms = 9, .seed = 5, .props = 6});
  return level;
}

/// Half are in the rooms. The others are against walls, in them, or outside.
std::vector<Shot> random_shots(const support::Scene& scene, const std::vector<Point>& open, std::uint64_t seed) {
  support::Random random(seed);
  std::vector<Shot> all;
  for (const Point& point : open) {
    all.push_back(shots::random_shot(random, point, 1));
    const auto corners = scene.corners(random.below(static_cast<std::uint32_t>(scene.size())));
    const Point offset = support::random_direction(random) * 30 * std::pow(1e-5, random.uniform());
    all.push_back(shots::random_shot(random, support::mean_of(corners) + offset, 1));
  }
  return all;
}

TEST(Culling, ReportsWhatRaysHitInAGeneratedLevel) {
  Floats floats(rooms().mesh, {rooms().spawn});
  Doubles doubles(rooms().mesh, {rooms().spawn}, support::placements().back());
  std::size_t hits = 0;
  for (const Shot& shot : random_shots(rooms().mesh, rooms().open_points(250, 1), 1))
    hits += floats.expect_all_seen(shot, 5);
  for (const Shot& shot : random_shots(rooms().mesh, rooms().open_points(250, 2), 2))
    hits += doubles.expect_all_seen(shot, 5);
  EXPECT_GT(hits, 2000U);
}

TEST(Culling, ReportsWhatRaysHitInALeakingSoupOfEitherWinding) {
  support::Random random(3);
  support::Scene scene = support::rooms_in_a_row(2);
  support::Scene soup;
  for (bsp::PolygonId polygon = 1; polygon < scene.size(); ++polygon) {
    std::vector<Point> corners(scene.corners(polygon).begin(), scene.corners(polygon).end());
    if (random.below(2) == 0) std::ranges::reverse(corners);
    soup.add_polygon(corners);
  }
  std::vector<Point> eyes(500);
  for (Point& eye : eyes) eye = support::random_point(random, {Point(0, 0, 0), Point(8, 4, 3)});
  const bsp::Surface glass = {bsp::Role::detail, bsp::mask::drawn, 0, true};
  for (std::size_t i = 0; i < 30; ++i) {
    soup.add_polygon(
        {eyes[i], eyes[i] + support::random_direction(random), eyes[i] + support::random_direction(random)},
        i % 3 == 0 ? glass : bsp::Surface{i % 3 == 1 ? bsp::Role::detail : bsp::Role::structure});
  }
  Floats floats(soup, {{2, 2, 1}});
  std::size_t hits = 0;
  for (const Shot& shot : random_shots(soup, eyes, 4)) hits += floats.expect_all_seen(shot, 8);
  EXPECT_GT(hits, 3000U);
}

TEST(Culling, ShowsARecessThatIsShallowerThanTheGap) {
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {4, 4, 3}, support::high_x);
  support::add_pierced_rectangle(scene, {4, 0, 0}, {4, 4, 3}, {4, 1, 1}, {4, 3, 2}, -1);
  support::add_room(scene, {4, 1, 1}, {4.05, 3, 2}, support::low_x);
  Floats floats(scene, {{2, 2, 1}}, {}, 0.3);
  EXPECT_FALSE(floats.graph.is_playable(locate(floats.tree, {4.02F, 2, 1.5F})));
  EXPECT_GT(floats.expect_all_seen({{1, 2, 1.5}}, 16), 4U);
}

TEST(Culling, ReportsFewOthers) {
  Floats floats(rooms().mesh, {rooms().spawn});
  support::Random random(6);
  std::size_t counts[std::size(methods)] = {};
  for (const Point& eye : rooms().open_points(200, 3, 0.25)) {
    const auto camera = floats.camera({eye, support::random_direction(random)});
    for (const Method method : methods) counts[method] += floats.fragments(method, camera).size();
  }
  EXPECT_LT(counts[frustum], 200 * floats.tree.fragment_count() / 4);
  EXPECT_LT(counts[pvs], counts[frustum] * 2 / 3);
  for (const Method method : {portals, portals_and_pvs, portals_and_doors, spans})
    EXPECT_LT(counts[method], counts[frustum] / 2);
}

TEST(Culling, KeepsTheDrawOrder) {
  Floats floats(rooms().mesh, {rooms().spawn});
  for (const Shot& shot : random_shots(rooms().mesh, rooms().open_points(20, 4), 7)) {
    const auto camera = floats.camera(shot);
    std::vector<std::size_t> rank(floats.tree.fragment_count());
    std::size_t count = 0;
    const auto note = [&](const auto& fragment) { rank[fragment.id()] = count++; };
    if (shot.is_parallel) {
      for_each_fragment_along(floats.tree, shot.ahead.cast<float>(), bsp::Order::front_to_back, note);
    } else {
      for_each_fragment(floats.tree, camera.eye, bsp::Order::front_to_back, note);
    }
    for (const Method method : {frustum, pvs, spans}) {
      EXPECT_TRUE(
          std::ranges::is_sorted(floats.fragments(method, camera), {}, [&](std::uint32_t id) { return rank[id]; }));
    }
  }
}

TEST(Culling, SkipsWhatIsNotDrawnAndStopsWhenAsked) {
  support::Scene scene = support::rooms_in_a_row(2);
  const bsp::PolygonId clip =
      support::add_rectangle(scene, {3, 0, 0}, {3, 4, 3}, 1, {bsp::Role::detail, bsp::mask::bodies});
  Floats floats(scene, {{2, 2, 1}});
  for (const Method method : methods) {
    EXPECT_FALSE(has_any(floats.polygons(method, {{1, 2, 1}}), clip, 1));
    int calls = 0;
    floats.cull(method, floats.camera({{1, 2, 1}}), [&](const auto&) { return ++calls < 3; });
    EXPECT_EQ(calls, 3);
  }
  int calls = 0;
  bsp::for_each_visible(floats.tree, floats.camera({{1, 2, 1}}), [&](auto& /*any reference*/) { return ++calls < 3; });
  EXPECT_EQ(calls, 3);
}

TEST(Culling, AWarmFrameAllocatesNothing) {
  Floats floats(rooms().mesh, {rooms().spawn});
  const auto mesh = bsp::make_render_mesh(floats.tree);
  bsp::DrawList list(mesh);
  for (const Method method : methods) floats.cull(method, floats.camera({rooms().spawn}), [](const auto&) {});
  const std::vector<Shot> all = random_shots(rooms().mesh, rooms().open_points(50, 5), 8);
  std::size_t ranges = 0;
  const auto frames = [&] {
    for (const Shot& shot : all) {
      for (const Method method : methods) {
        list.clear();
        floats.cull(method, floats.camera(shot), list);
        ranges +=
            list.by_tag().size() + (is_in_view(floats.tree, floats.workspace, floats.cube(rooms().spawn, 1)) ? 1 : 0);
      }
    }
  };
  EXPECT_EQ(support::allocations_in(frames), 0U);
  EXPECT_GT(ranges, all.size());
}

TEST(Culling, ADrawListHoldsTheIndicesOfWhatWasReported) {
  Floats floats(rooms().mesh, {rooms().spawn});
  const auto mesh = bsp::make_render_mesh(floats.tree);
  const auto indices_of = [](std::span<const bsp::DrawRange> ranges) {
    std::vector<std::uint32_t> indices;
    for (const bsp::DrawRange& range : ranges) {
      for (std::uint32_t i = 0; i < range.count; ++i) indices.push_back(range.first + i);
    }
    return indices;
  };
  for (const Method method : methods) {
    const auto camera = floats.camera({rooms().spawn});
    std::vector<bsp::DrawRange> singles;
    for (const std::uint32_t id : floats.fragments(method, camera)) singles.push_back(mesh.range_of_fragment(id));
    std::vector<std::uint32_t> expected = indices_of(singles);
    bsp::DrawList list(mesh);
    floats.cull(method, camera, list);
    EXPECT_EQ(indices_of(list.in_order()), expected);
    std::ranges::sort(expected);
    EXPECT_EQ(indices_of(list.by_tag()), expected);
    EXPECT_LT(list.by_tag().size(), singles.size());
    EXPECT_TRUE(std::ranges::includes(indices_of(list.by_tag(1U << 31)), expected));
    EXPECT_LE(list.by_tag(1U << 31).size(), mesh.ranges().size());
  }
}

TEST(Culling, ABadCameraSeesNothing) {
  Floats floats(support::rooms_in_a_row(2), {{2, 2, 1}});
  const bsp::Camera<float> good = floats.camera({{1, 2, 1}});
  EXPECT_FALSE(validate(good));
  std::vector<bsp::Camera<float>> cameras = {bsp::Camera<float>(), bsp::look_at(good.eye, good.eye, {0, 0, 1})};
  for (const float value : {std::nanf(""), bsp::detail::infinity<float>}) {
    for (int i = 0; i < 16; ++i) cameras.emplace_back(good).view_projection(i) = value;
    cameras.emplace_back(good).eye.y() = value;
  }
  for (int row = 0; row < 4; ++row) {
    cameras.emplace_back(good).view_projection.row(row).setZero();
    cameras.emplace_back(good).view_projection.row(row) = good.view_projection.row((row + 1) % 4);
  }
  for (const bsp::Camera<float>& camera : cameras) {
    EXPECT_TRUE(validate(camera)) << camera.view_projection;
    for (const Method method : methods) EXPECT_TRUE(floats.fragments(method, camera).empty());
    EXPECT_FALSE(is_in_view(floats.tree, floats.workspace, floats.cube({3, 2, 1}, 1)));
    for_each_visible_cell(floats.graph, locate(floats.tree, good.eye), camera, floats.workspace,
                          [](bsp::CellId) { ADD_FAILURE(); });
  }
}

TEST(Culling, AnyMatrixEndsTheCall) {
  Floats floats(support::rooms_in_a_row(3), {{2, 2, 1}});
  support::Random random(9);
  for (int i = 0; i < 2000; ++i) {
    bsp::Camera<float> camera = floats.camera(shots::random_shot(random, {2, 2, 1}, 1));
    for (int changes = 0; changes <= i % 4; ++changes) {
      const double size = std::pow(10, (random.uniform() - 0.5) * (i % 3 == 0 ? 76 : 2));
      camera.view_projection(random.below(16)) = static_cast<float>((random.uniform() - 0.5) * size);
    }
    for (const Method method : methods)
      EXPECT_LE(floats.fragments(method, camera).size(), floats.tree.fragment_count());
  }
}

TEST(Culling, AnEmptyLevelShowsNothing) {
  Floats floats({}, {});
  for (const Method method : methods) EXPECT_TRUE(floats.polygons(method, {}).empty());
}

TEST(Culling, LookAtAgreesWithAPlainCamera) {
  const Shot shot = {{1, 2, 3}, Point(2, 3, 6) / 7, Point::UnitZ(), 2, 1, 0.5, 40};
  const auto camera = bsp::look_at(shot.eye, shot.eye + shot.ahead, shot.up, {std::numbers::pi / 2, 2, 0.5, 40});
  EXPECT_TRUE(camera.view_projection.isApprox(shot.camera<double>().view_projection, 1e-12));
}

TEST(Workspace, ServesOtherLevelsAndOtherGraphsOfOneTree) {
  support::Scene scene;
  support::add_room(scene, {0, 0, 0}, {4, 4, 3});
  support::add_room(scene, {5, 0, 0}, {9, 4, 3});
  Floats left(scene, {{2, 2, 1}});
  Floats right(scene, {{7, 2, 1}});
  Floats other(support::rooms_in_a_row(3), {{2, 2, 1}});
  for (int round = 0; round < 2; ++round) {
    left.expect_all_seen({{1, 2, 1}}, 8);
    right.workspace = std::move(left.workspace);
    right.expect_all_seen({{6, 2, 1}}, 8);
    other.workspace = right.workspace;
    other.expect_all_seen({{1, 2, 1}}, 8);
    left.workspace = std::move(other.workspace);
  }
  other.graph = left.graph;
  other.sets = left.sets;
  for (const Method method : {pvs, portals})
    EXPECT_EQ(other.polygons(method, {{1, 2, 1}}), other.polygons(frustum, {{1, 2, 1}}));
}

TEST(Workspace, CopiesCullInThreadsOfTheirOwn) {
  Floats floats(support::rooms_in_a_row(4), {{2, 2, 1}});
  const auto camera = floats.camera({{1, 2, 1}});
  const std::vector<std::uint32_t> expected = floats.fragments(portals, camera);
  const auto work = [&](bsp::Workspace workspace) {
    std::vector<std::uint32_t> ids;
    for_each_visible(floats.tree, floats.graph, camera, workspace,
                     [&](const auto& fragment) { ids.push_back(fragment.id()); });
    EXPECT_EQ(ids, expected);
  };
  std::thread first(work, floats.workspace);
  std::thread second(work, floats.workspace);
  first.join();
  second.join();
}

}  // namespace
}  // namespace studio
