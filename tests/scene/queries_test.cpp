#include <gtest/gtest.h>

#include <cmath>
#include <optional>
#include <vector>

#include "bsp/network.hpp"
#include "scene/scenes.hpp"
#include "support/allocations.hpp"

namespace level_tests {
namespace {

using Vector = bsp::Vec3<float>;

/// A room with props that are turned, stretched, sheared and mirrored at random.
template <bsp::Scalar S>
bsp::Scene<S> room_of_props(int count) {
  support::Scene room, prop;
  support::add_room(room, {0, 0, 0}, {6, 6, 4});
  support::add_sphere(prop, {0, 0, 0}, 0.4, 3);
  support::add_box(prop, {0.5, -0.2, -0.2}, {0.8, 0.2, 0.2}, 1, {.mask = bsp::mask::all | 1U << 16});
  bsp::Scene<S> scene = scene_of<S>(room);
  const bsp::MeshId mesh = scene.add_mesh(support::Placement().mesh<S>(prop));
  support::Random random(5);
  for (int i = 0; i < count; ++i) {
    Eigen::Matrix3d linear = Eigen::AngleAxisd(6 * random.uniform(), support::random_direction(random)).matrix();
    linear.col(0) *= (i % 2 == 0 ? 1 : -1) * (0.3 + 1.5 * random.uniform());
    linear.col(1) += linear.col(2) * random.uniform();
    scene.add_instance(mesh, transform_of<S>(linear, support::random_point(random, {Point(1, 1, 1), Point(5, 5, 3)})));
  }
  return scene;
}

template <bsp::Scalar S>
void expect_rays_as_brute_force(CellMethod method, bool as_instances) {
  bsp::Scene<S> scene = room_of_props<S>(12);
  const Flattened flat(scene);
  if (as_instances) support::keep_instances(scene);
  const auto level = bsp::compile(scene, {.smallest_gap = method == CellMethod::exact ? 0 : S(0.6),
                                          .method = method,
                                          .quality = bsp::PvsQuality::fast})
                         .value();
  ASSERT_EQ(internals(level).bvh.instances.size(), as_instances ? 12U : 0U);
  const support::BruteForce truth(flat.mesh);
  support::Random random(6);
  std::vector<bsp::Ray<S>> rays;
  std::vector<bsp::Segment<S>> segments;
  for (int i = 0; i < 300; ++i) {
    const auto point = [&] {
      return support::random_point(random, {Point(0.1, 0.1, 0.1), Point(5.9, 5.9, 3.9)}).cast<S>().eval();
    };
    segments.push_back({point(), point()});
    rays.push_back({segments.back().from, segments.back().to - segments.back().from});
  }
  std::vector<std::optional<bsp::LevelHit<S>>> hits(rays.size());
  std::vector<std::uint8_t> clear(rays.size());
  bsp::raycast_many(level, rays, hits);
  bsp::line_of_sight_many(level, segments, clear);
  for (std::size_t i = 0; i < rays.size(); ++i) {
    const auto expected = truth.hits(rays[i].origin.template cast<double>(), rays[i].direction.template cast<double>());
    if (std::ranges::any_of(expected, [](const auto& hit) {
          return hit.clearance < 1e-3 || hit.t < 1e-3 || std::abs(hit.t - 1) < 1e-3;
        }))
      continue;
    const auto expect_hit = [&](const std::optional<bsp::LevelHit<S>>& hit, const support::BruteForce::Hit& right) {
      ASSERT_TRUE(hit);
      EXPECT_NEAR(hit->t, right.t, 1e-3 * right.t + 1e-4);
      EXPECT_EQ(std::pair(hit->instance, hit->polygon),
                std::pair(flat.instances[right.polygon], flat.polygons[right.polygon]));
      EXPECT_EQ(hit->front, right.cosine < 0);
      EXPECT_NEAR(hit->normal.dot(rays[i].direction.normalized()), -std::abs(right.cosine), 1e-3);
      EXPECT_LT((hit->point - rays[i].origin - rays[i].direction * hit->t).norm(), 1e-4);
    };
    expect_hit(bsp::raycast(level, rays[i]), expected[0]);
    expect_hit(hits[i], expected[0]);
    std::size_t count = 0;
    bsp::for_each_hit(level, rays[i], [&](const bsp::LevelHit<S>& hit) { expect_hit(hit, expected.at(count++)); });
    EXPECT_EQ(count, expected.size());
    EXPECT_EQ(clear[i] != 0, expected[0].t > 1);
    EXPECT_EQ(bsp::line_of_sight(level, segments[i].to, segments[i].from), expected[0].t > 1);
    EXPECT_TRUE(bsp::line_of_sight(level, rays[i].origin, hits[i].value().point));

    const auto is_odd = [](bsp::InstanceId instance, bsp::PolygonId polygon) {
      return instance == 0 || (instance + polygon) % 2 == 1;
    };
    expect_hit(bsp::raycast(level, rays[i], is_odd), *std::ranges::find_if(expected, [&](const auto& hit) {
                 return is_odd(flat.instances[hit.polygon], flat.polygons[hit.polygon]);
               }));
    const auto is_marked = [&](const auto& hit) { return flat.mesh.surface(hit.polygon).mask >> 16 != 0; };
    EXPECT_EQ(bsp::raycast(level, rays[i], 1U << 16).has_value(), std::ranges::any_of(expected, is_marked));
  }
  EXPECT_FALSE(bsp::raycast(level, {{1, NAN, 1}, {1, 0, 0}}));
}

TEST(LevelQueries, RaysAgreeWithBruteForce) {
  expect_rays_as_brute_force<float>(CellMethod::exact, false);
  expect_rays_as_brute_force<float>(CellMethod::lattice, false);
  expect_rays_as_brute_force<float>(CellMethod::lattice, true);
  expect_rays_as_brute_force<double>(CellMethod::lattice, true);
}

TEST(LevelQueries, ARayThroughManyInstancesGivesEveryHitInOrder) {
  support::Scene cube;
  support::add_box(cube, {0, -1, -1}, {1.5, 1, 1});
  bsp::Scene<float> scene = scene_of(cube);
  for (int i = 99; i > 0; --i) scene.add_instance(0, transform_of(Eigen::Matrix3d::Identity(), {i * 0.5, 0, 0}));
  const auto level = bsp::compile(scene, {.smallest_gap = 2, .method = CellMethod::lattice}).value();
  std::vector<float> times;
  bsp::for_each_hit(level, {{-1, 0.3F, 0.1F}, {1, 0, 0}},
                    [&](const bsp::LevelHit<float>& hit) { times.push_back(hit.t); });
  EXPECT_EQ(times.size(), 200U);
  EXPECT_TRUE(std::ranges::is_sorted(times));
}

TEST(LevelQueries, CollisionAgreesWithATreeOfTheSamePolygons) {
  const bsp::Scene<double> scene = room_of_props<double>(12);
  const Flattened flat(scene);
  const auto tree = bsp::build_tree(flat.mesh).value();
  for (const CellMethod method : both_methods) {
    const auto level =
        bsp::compile(scene, {.smallest_gap = 0.6, .method = method, .quality = bsp::PvsQuality::fast}).value();
    support::Random random(7);
    int props_met = 0;
    for (int i = 0; i < 300; ++i) {
      const bsp::Ellipsoid<double> body = {support::random_point(random, {Point(0.5, 0.5, 0.5), Point(5.5, 5.5, 3.5)}),
                                           {0.1, 0.2, 0.4},
                                           {0.8, 0.6, 0, 0}};
      const Point motion = support::random_direction(random) * (i % 2 == 0 ? 0.5 : 20);
      if (const auto expected = bsp::overlap(tree, body)) {
        EXPECT_NEAR(bsp::overlap(level, body).value().depth, expected->depth, 1e-9);
        continue;
      }
      const auto expected = bsp::sweep(tree, body, motion);
      const auto contact = bsp::sweep(level, body, motion);
      ASSERT_EQ(contact.has_value(), expected.has_value());
      if (!contact || !expected) continue;
      EXPECT_NEAR(contact->fraction, expected->fraction, 1e-9);
      EXPECT_LT((contact->normal - expected->normal).norm() + (contact->point - expected->point).norm(), 1e-6);
      EXPECT_EQ(contact->instance, flat.instances[expected->polygon]);
      EXPECT_FALSE(bsp::overlap(level, {bsp::slide(level, body, motion).center, body.radii, body.orientation}));
      props_met += contact->instance != 0 ? 1 : 0;
      const auto walls_only = bsp::sweep(
          level, body, motion, [](bsp::InstanceId instance, bsp::PolygonId /*polygon*/) { return instance == 0; });
      EXPECT_TRUE(!walls_only || walls_only->instance == 0);
    }
    EXPECT_GT(props_met, 20);
  }
}

TEST(LevelQueries, ACharacterAndAWorldNameInstances) {
  support::Scene leaf;
  support::add_box(leaf, {0, 0, 0}, {0.1, 4, 3});
  const auto door = bsp::build_tree(support::Placement().mesh<float>(leaf)).value();
  const bsp::Mover<float> movers[] = {bsp::Mover(door, {.position = {1, 0, 0}})};
  for (const CellMethod method : both_methods) {
    const auto level =
        bsp::compile(rooms_with_doors(), {.inside = {{1, 1, 1}}, .smallest_gap = 0.3F, .method = method}).value();
    const bsp::World world(level, movers);
    bsp::CharacterState<float> state = {.center = {3, 2, 1.6F}};
    std::optional<bsp::WorldHit<float>> down, back;
    const auto play = [&] {
      for (int tick = 0; tick < 60; ++tick) state = bsp::step_character(world, {}, state, {}, 1 / 60.0F);
      down = bsp::raycast(world, {state.center, {0, 0, -1}});
      back = bsp::raycast(world, {state.center, {-1, 0, 0}});
      EXPECT_TRUE(sees(level, state.center, Vector(1, 1, 1)));
    };
    EXPECT_EQ(support::allocations_in(play), 0U);
    EXPECT_NEAR(state.center.z(), 1.4F, 0.01F);
    EXPECT_EQ(state.ground_instance, 3U);
    EXPECT_EQ(std::pair(down.value().instance, down.value().mover), std::pair(3U, bsp::no_id));
    EXPECT_EQ(std::pair(back.value().instance, back.value().mover), std::pair(bsp::no_id, 0U));
    EXPECT_FALSE(bsp::line_of_sight(world, state.center, {0.5F, 2, 1}));
    EXPECT_FALSE(bsp::line_of_sight(world, state.center, {3, 2, 0.25F}));
  }
}

TEST(LevelQueries, InterestFollowsSightDoorsAndSound) {
  for (const CellMethod method : both_methods) {
    const auto level =
        bsp::compile(rooms_with_doors(), {.inside = {{1, 1, 1}}, .smallest_gap = 0.2F, .method = method}).value();
    bsp::Interest interest(level);
    for (std::uint32_t room = 0; room < 3; ++room) interest.set_entity(room, level.bounds(3 + room));
    interest.set_viewer(0, {.eye = {1, 2, 1}});
    const auto relevant = [&] {
      interest.update();
      return std::vector(interest.relevant(0).begin(), interest.relevant(0).end());
    };
    EXPECT_EQ(relevant(), (std::vector<bsp::EntityId>{0, 1, 2}));
    const auto heard = interest.listeners({5, 0.5F, 1}, 20);
    ASSERT_EQ(heard.size(), 1U);
    EXPECT_NEAR(heard[0].distance, 4.5, 0.4);
    // The lattice's portals may be so large that the bound is the straight line.
    EXPECT_GT(heard[0].distance, std::hypot(4, 1.5) + (method == CellMethod::exact ? 0.1 : -1e-5));
    interest.close_door(2, 1);
    EXPECT_EQ(relevant(), (std::vector<bsp::EntityId>{0, 1}));
    interest.close_door(1);
    EXPECT_EQ(relevant(), (std::vector<bsp::EntityId>{0}));
    EXPECT_TRUE(interest.listeners({5, 0.5F, 1}, 20).empty());
    interest.open_door(1, 1);
    EXPECT_EQ(relevant(), (std::vector<bsp::EntityId>{0, 1}));
    interest.set_viewer(0, {.eye = {1, 20, 1}});
    EXPECT_EQ(relevant(), (std::vector<bsp::EntityId>{0, 1, 2}));
  }
}

TEST(LevelQueries, InterestAndCellsAgreeWithMaySee) {
  const auto [source, level] = building(9);
  bsp::Interest interest(level);
  const auto box_at = [&, samples = source.samples](std::uint32_t id) {
    return bsp::Box<float>(samples[id] - Vector(0.3F, 0.3F, 1.6F), samples[id] + Vector::Constant(0.3F));
  };
  const auto count = static_cast<std::uint32_t>(source.samples.size());
  for (std::uint32_t id = 0; id < count; ++id) {
    interest.set_entity(id, box_at(id));
    interest.set_viewer(id, {.eye = source.samples[id]});
    std::vector<bsp::CellId> cells;
    bsp::for_each_cell(level, box_at(id), [&](bsp::CellId cell) { cells.push_back(cell); });
    EXPECT_EQ(std::ranges::adjacent_find(cells, std::greater_equal()), cells.end());
    EXPECT_TRUE(std::ranges::binary_search(cells, bsp::locate(level, source.samples[id])));
  }
  interest.update();
  for (std::uint32_t viewer = 0; viewer < count; ++viewer) {
    for (std::uint32_t id = 0; id < count; ++id)
      ASSERT_EQ(std::ranges::binary_search(interest.relevant(viewer), id),
                bsp::may_see(level, source.samples[viewer], box_at(id)));
  }
  std::size_t cell_count = 0;
  bsp::for_each_cell(level, {Vector::Constant(-INFINITY), Vector::Constant(INFINITY)},
                     [&](bsp::CellId /*cell*/) { ++cell_count; });
  EXPECT_EQ(cell_count, level.graph().cell_count());
}

}  // namespace
}  // namespace level_tests
