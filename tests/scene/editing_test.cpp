#include <gmock/gmock.h>

#include <atomic>
#include <optional>
#include <set>
#include <thread>

#include "bsp/io.hpp"
#include "bsp/network.hpp"
#include "scene/scenes.hpp"
#include "support/level_check.hpp"
#include "support/random_edits.hpp"

namespace level_tests {
namespace {

using bsp::PvsQuality;
using Vector = bsp::Vec3<float>;
using FloatLevel = bsp::Level<float>;

FloatLevel edited(const FloatLevel& before, const bsp::Scene<float>& scene, PvsQuality quality = PvsQuality::full) {
  return bsp::recompile(before, scene, {.quality = quality}).value();
}

/// A whole compile chooses its own lattice.
bool is_redone_in_part(const FloatLevel& before, const FloatLevel& after) {
  return internals(before).lattice.frame.origin == internals(after).lattice.frame.origin &&
         internals(after).lattice.rules.cell_count == internals(before).lattice.rules.cell_count &&
         (internals(after).bvh.flattened != nullptr || internals(after).bvh.world.leaves().empty());
}

double share_passed(const FloatLevel& level, std::span<const Vector> points) {
  double passed = 0;
  for (const Vector& eye : points) {
    for (const Vector& point : points) passed += sees(level, eye, point) ? 1 : 0;
  }
  return passed / static_cast<double>(points.size() * points.size());
}

void expect_sound(const FloatLevel& level) {
  EXPECT_FALSE(bsp::validate(level.graph()) || bsp::validate(level.pvs()));
  const std::vector<std::byte> bytes = bsp::save(level);
  EXPECT_TRUE(bsp::save(bsp::load<FloatLevel>(bytes).value()) == bytes);
}

/// Rooms [0,4]x[0,4]x[0,3] in a row along x. Instance i is the wall at x = 4i, and the others are the rooms' sides.
struct Hall {
  explicit Hall(int rooms = 5, CellMethod method = CellMethod::lattice) {
    support::Scene wall, sides;
    support::add_rectangle(wall, {0, 0, 0}, {0, 4, 3});
    support::add_room(sides, {0, 0, 0}, {4, 4, 3}, support::low_x | support::high_x);
    for (const support::Scene& mesh : {wall, sides}) scene.add_mesh(support::Placement().mesh<float>(mesh));
    for (int i = 0; i <= rooms; ++i) scene.add_instance(0, at(4 * i));
    for (int i = 0; i < rooms; ++i) scene.add_instance(1, at(4 * i));
    scene.remove_instance(1);
    level = bsp::compile(scene, {.inside = {middle(0)}, .smallest_gap = 0.4F, .method = method}).value();
  }

  static bsp::Transform<float> at(double x, double y = 0, double z = 0) {
    return transform_of(Eigen::Matrix3d::Identity(), {x, y, z});
  }
  static Vector middle(int room) { return {4.0F * static_cast<float>(room) + 2, 2, 1.5F}; }

  /// Returns whether it took less than a whole compile.
  bool update(PvsQuality quality = PvsQuality::full) {
    const FloatLevel before = *level;
    level = edited(before, scene, quality);
    expect_sound(*level);
    return is_redone_in_part(before, *level);
  }
  [[nodiscard]] bool has_cells_in(int room) const { return bsp::locate(*level, middle(room)) != bsp::no_id; }
  [[nodiscard]] bool rooms_see(int a, int b) const { return sees(*level, middle(a), middle(b)); }

  bsp::Scene<float> scene;
  std::optional<FloatLevel> level;
};

TEST(SceneEdits, KeepIdsAndLeaveCopiesAlone) {
  bsp::Scene<float> scene = rooms_with_doors();
  const bsp::Scene<float> copy = scene;
  scene.remove_instance(3);
  scene.set_transform(4, Hall::at(7));
  scene.replace_mesh(1, {});
  EXPECT_EQ(scene.add_instance(2), 6U);
  EXPECT_TRUE(scene.is_removed(3) && !copy.is_removed(3));
  EXPECT_EQ(std::pair(scene.mesh_of(3), scene.mesh(scene.mesh_of(3)).size()), std::pair(bsp::no_id, std::size_t{0}));
  EXPECT_EQ(std::pair(scene.transform(4).translation().x(), copy.transform(4).translation().x()),
            std::pair(7.0F, 7.2F));
  EXPECT_EQ(std::pair(scene.mesh(1).size(), copy.mesh(1).size()), std::pair(std::size_t{0}, std::size_t{2}));
  for (const CellMethod method : both_methods) {
    const auto level = bsp::compile(scene, {.inside = {{1, 1, 1}}, .smallest_gap = 0.6F, .method = method}).value();
    EXPECT_TRUE(level.bounds(3).isEmpty());
    EXPECT_EQ(bsp::raycast(level, {{3, 2, 1}, {0, 0, -1}}).value().instance, 0U);
    EXPECT_TRUE(bsp::load<FloatLevel>(bsp::save(level)).value().scene().is_removed(3));
  }
}

TEST(Recompile, StaysRightAndTightThroughRandomEdits) {
  for (const bool breaks_shell : {false, true}) {
    const levels::Furnished<float> source =
        levels::furnished<float>({.rooms = 9, .seed = 2, .see_through = 0, .furniture = !breaks_shell});
    const bsp::CompileOptions<float> options = {
        .inside = {source.spawn}, .smallest_gap = 0.5F, .method = CellMethod::lattice};
    FloatLevel level = bsp::compile(source.scene, options).value();
    support::RandomEdits edits(level, source.samples, {.seed = 3, .breaks_shell = breaks_shell});
    support::LevelCheck check;
    int in_part = 0;
    constexpr int count = 40;
    for (int i = 1; i <= count; ++i) {
      const Point place = edits.next();
      const FloatLevel before =
          std::exchange(level, edited(level, edits.scene, i % 4 == 0 ? PvsQuality::full : PvsQuality::fast));
      in_part += is_redone_in_part(before, level) ? 1 : 0;
      ASSERT_EQ(check.fault_near(level, edits.scene, place), "") << "edit " << i;
      if (i % 13 == 0) expect_sound(level);
    }
    EXPECT_GT(in_part, count - 4);
    EXPECT_GT(check.counts.contacts, 10U);
    const FloatLevel fresh = bsp::compile(edits.scene, options).value();
    EXPECT_LT(share_passed(level, source.samples), 1.15 * share_passed(fresh, source.samples));
    EXPECT_LT(bsp::save(level).size(), bsp::save(fresh).size() * 3 / 2);
  }
}

TEST(Recompile, OpensRoomsThatHadNoCellsAndSealsThemAgain) {
  for (const PvsQuality quality : {PvsQuality::fast, PvsQuality::full}) {
    Hall hall;
    const FloatLevel first = *hall.level;
    ASSERT_TRUE(hall.has_cells_in(1) && !hall.has_cells_in(2));
    hall.scene.remove_instance(2);
    EXPECT_TRUE(hall.update(quality));
    EXPECT_TRUE(hall.has_cells_in(2) && !hall.has_cells_in(3) && hall.rooms_see(0, 2));
    EXPECT_FALSE(bsp::line_of_sight(first, Hall::middle(0), Hall::middle(2)));

    hall.scene.add_instance(0, Hall::at(5));
    EXPECT_TRUE(hall.update(quality));
    EXPECT_TRUE(hall.has_cells_in(2)) << "players may be in it";
    EXPECT_EQ(hall.rooms_see(0, 2), quality == PvsQuality::fast);
    hall.level = bsp::load<FloatLevel>(bsp::save(*hall.level)).value();
    hall.update();
    EXPECT_TRUE(!hall.rooms_see(0, 2) && hall.rooms_see(1, 2));
  }
}

TEST(Recompile, OpensALevelToTheOutsideAndSealsIt) {
  Hall hall;
  hall.scene.set_transform(0, Hall::at(0, 2));
  hall.update();
  ASSERT_FALSE(hall.level->graph().leak().empty());
  EXPECT_TRUE(sees(*hall.level, Hall::middle(1), {-30, -5, 1.5F}));

  // The hole moves to the wall's other end.
  hall.scene.set_transform(0, Hall::at(0, -2));
  EXPECT_TRUE(hall.update());
  const auto leak = hall.level->graph().leak();
  ASSERT_GT(leak.size(), 1U);
  for (std::size_t i = 1; i < leak.size(); ++i) EXPECT_TRUE(bsp::line_of_sight(*hall.level, leak[i - 1], leak[i]));

  hall.scene.set_transform(0, Hall::at(0));
  hall.update();
  EXPECT_TRUE(hall.level->graph().leak().empty());
}

TEST(Recompile, MakesTheWorldLarger) {
  Hall hall;
  hall.scene.remove_instance(2);
  hall.scene.remove_instance(3);
  hall.update();
  hall.scene.add_instance(1, Hall::at(-4));
  hall.scene.set_transform(0, Hall::at(-4));
  EXPECT_TRUE(hall.update());
  EXPECT_TRUE(hall.has_cells_in(-1) && hall.rooms_see(-1, 3) && hall.level->graph().leak().empty());
  EXPECT_EQ(support::LevelCheck().fault_near(*hall.level, hall.scene, {0, 2, 1.5}, 4), "");
  hall.scene.add_instance(0, Hall::at(-1));
  EXPECT_TRUE(hall.update());
  EXPECT_FALSE(hall.rooms_see(-1, 3));
}

TEST(Recompile, BuildsInTheSkyAndBeyondAnOpenLevel) {
  support::Scene ground, hut;
  support::add_rectangle(ground, {0, 0, 0}, {30, 30, 0});
  support::add_box(ground, {1, 1, 0}, {2, 2, 25});
  support::add_box(hut, {0, 0, 0}, {3, 3, 3}, 1, {}, support::high_x);
  bsp::Scene<float> scene = scene_of(ground);
  const bsp::MeshId mesh = scene.add_mesh(support::Placement().mesh<float>(hut));
  FloatLevel level =
      bsp::compile(scene, {.inside = {{15, 15, 1}}, .smallest_gap = 0.6F, .method = CellMethod::lattice}).value();
  support::LevelCheck check;
  for (const Point& place : {Point(20, 20, 18), Point(33, 10, 0), Point(10, 10, 30), Point(-500, 0, 0)}) {
    scene.add_instance(mesh, transform_of(Eigen::Matrix3d::Identity(), place));
    const FloatLevel before = std::exchange(level, edited(level, scene, PvsQuality::fast));
    EXPECT_EQ(is_redone_in_part(before, level), place.x() > 0);
    EXPECT_EQ(check.fault_near(level, scene, place + Point(2, 1.5, 1.5), 2), "");
    level = edited(level, scene);
    EXPECT_EQ(check.fault_near(level, scene, place + Point(2, 1.5, 1.5), 2), "");
    EXPECT_NE(bsp::locate(level, (place + Point(1, 1.5, 1.5)).cast<float>()), bsp::no_id);
    expect_sound(level);
  }
}

TEST(Recompile, RedoesOnlyThePolygonsThatDifferInAReplacedMesh) {
  for (const support::Placement& placement : {support::placements()[0], support::placements()[6]}) {
    const support::Scene open = support::rooms_in_a_row(6);
    support::Scene blocked;
    support::add_rectangle(blocked, {8.3, 1.4, 0}, {8.3, 2.6, 2.1});
    for (bsp::PolygonId id = 0; id < open.size(); ++id) blocked.add_polygon(open.corners(id));
    bsp::Scene<float> scene = scene_of(open, placement);
    const Vector eye = placement.point<float>({1, 2, 1}), target = placement.point<float>({15, 2, 1});
    const FloatLevel first = bsp::compile(scene, {.inside = {eye},
                                                  .smallest_gap = 0.4F * static_cast<float>(placement.scale),
                                                  .method = CellMethod::lattice})
                                 .value();
    scene.replace_mesh(0, placement.mesh<float>(blocked));
    const FloatLevel shut = edited(first, scene);
    EXPECT_TRUE(is_redone_in_part(first, shut));
    EXPECT_FALSE(sees(shut, eye, target) || bsp::line_of_sight(shut, eye, target));
    const FloatLevel undone = edited(shut, first.scene(), PvsQuality::fast);
    EXPECT_TRUE(sees(undone, eye, target) && bsp::line_of_sight(undone, eye, target));
  }
}

TEST(Recompile, MovesAndRemovesDoors) {
  bsp::Scene<float> scene = rooms_with_doors();
  FloatLevel level = bsp::compile(scene, {.inside = {{1, 1, 1}}, .method = CellMethod::lattice}).value();
  bsp::Workspace workspace;
  const auto crates_seen_with_doors_shut = [&] {
    std::set<bsp::InstanceId> seen;
    bsp::for_each_visible_instance(
        level, bsp::look_at(Vector(1, 2, 1), Vector(9, 2, 0.5F), Vector(0, 0, 1)), workspace,
        [&](bsp::InstanceId id) { seen.insert(id); },
        [&](bsp::PortalId id) { return level.graph().portals()[id].instance == bsp::no_id; });
    return std::ranges::count_if(seen, [](bsp::InstanceId id) { return id >= 3; });
  };
  EXPECT_EQ(crates_seen_with_doors_shut(), 1);
  scene.remove_instance(1);
  level = edited(level, scene);
  EXPECT_EQ(crates_seen_with_doors_shut(), 2);
  scene.set_transform(2, scene.transform(1));
  level = edited(level, scene);
  EXPECT_EQ(crates_seen_with_doors_shut(), 1);
  scene.replace_mesh(1, {});
  level = edited(level, scene);
  EXPECT_EQ(crates_seen_with_doors_shut(), 3);
  expect_sound(level);
}

TEST(Recompile, MovingWhatCannotHideSharesTheCellsAndTheTriangles) {
  Hall hall;
  support::Scene crate;
  support::add_box(crate, {0, 0, 0}, {0.5, 0.5, 0.5}, 1, {.role = bsp::Role::detail});
  const bsp::InstanceId id = hall.scene.add_instance(hall.scene.add_mesh(support::Placement().mesh<float>(crate)));
  hall.update();
  const FloatLevel first = *hall.level;
  support::LevelCheck check;
  support::Random random(1);
  for (int i = 0; i < 60; ++i) {
    const Point place = i == 30 ? Point(1e5, 0, 0) : support::random_point(random, {Point(0, 0, 0), Point(7, 3, 2)});
    hall.scene.set_transform(id, transform_of(Eigen::Matrix3d::Identity(), place));
    hall.level = edited(*hall.level, hall.scene);
    ASSERT_EQ(bsp::raycast(*hall.level, {(place + Point(0.2, 0.2, 0.7)).cast<float>(), {0, 0, -1}}).value().instance,
              id);
    if (i != 30) {
      ASSERT_EQ(check.fault_near(*hall.level, hall.scene, place), "");
    }
  }
  EXPECT_EQ(&hall.level->graph(), &first.graph());
  EXPECT_EQ(internals(*hall.level).lattice.tiles, internals(first).lattice.tiles);
  EXPECT_EQ(internals(*hall.level).bvh.flattened, internals(first).bvh.flattened);
  EXPECT_LT(internals(*hall.level).magnitude, 21);
}

TEST(Recompile, ALargeMeshThatIsPlacedAgainIsStoredOnce) {
  Hall hall;
  support::Scene crates;
  for (int i = 0; i < 200; ++i)
    support::add_box(crates, {0, 0.01 * i, 0}, {0.5, 0.01 * i + 0.005, 0.5}, 1, {.role = bsp::Role::detail});
  const bsp::MeshId mesh = hall.scene.add_mesh(support::Placement().mesh<float>(crates));
  hall.scene.add_instance(mesh, Hall::at(1, 1));
  hall.level = bsp::compile(hall.scene, {.inside = {Hall::middle(0)}, .method = CellMethod::lattice}).value();
  const std::size_t leaves = internals(*hall.level).bvh.of_flattened().leaves().size();
  hall.scene.add_instance(mesh, Hall::at(5, 1));
  EXPECT_TRUE(hall.update());
  EXPECT_LT(internals(*hall.level).bvh.of_flattened().leaves().size(), leaves / 4);
  support::LevelCheck check;
  for (const double x : {1, 5}) EXPECT_EQ(check.fault_near(*hall.level, hall.scene, {x, 2, 0.5}), "");
}

TEST(Recompile, AnExactLevelIsCompiledAgainWithItsOptions) {
  Hall hall(3, CellMethod::exact);
  hall.level = bsp::load<FloatLevel>(bsp::save(*hall.level)).value();
  hall.scene.remove_instance(2);
  hall.update();
  EXPECT_EQ(std::pair(hall.level->method(), hall.level->gap()), std::pair(CellMethod::exact, 0.4F));
  EXPECT_TRUE(hall.has_cells_in(2) && hall.level->graph().leak().empty());
}

TEST(Recompile, FailsOrIsCancelledAndChangesNothing) {
  Hall hall;
  const std::vector<std::byte> bytes = bsp::save(*hall.level);
  bsp::Scene<float> faulty = hall.scene;
  faulty.set_transform(3, transform_of(Eigen::Matrix3d::Zero(), {0, 0, 0}));
  EXPECT_EQ(bsp::recompile(*hall.level, faulty).error().message, "instance 3: its transform is not invertible");
  bsp::Mesh<float> mesh;
  mesh.add_polygon({{0, 0, 0}, {NAN, 0, 0}, {0, 1, 0}});
  faulty.replace_mesh(1, mesh);
  EXPECT_THAT(bsp::recompile(*hall.level, faulty).error().message, testing::StartsWith("mesh 1, "));

  hall.scene.remove_instance(2);
  std::vector<double> fractions;
  std::size_t allowed = 1'000'000;
  const bsp::RecompileOptions<float> options = {.execution = {.threads = 1, .on_progress = [&](double fraction) {
                                                                fractions.push_back(fraction);
                                                                return fractions.size() <= allowed;
                                                              }}};
  ASSERT_TRUE(bsp::recompile(*hall.level, hall.scene, options));
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.back(), 1);
  for (allowed = fractions.size(); allowed > 0;) {
    allowed -= allowed / 24 + 1;
    fractions.clear();
    ASSERT_EQ(bsp::recompile(*hall.level, hall.scene, options).error().code, bsp::ErrorCode::cancelled);
  }
  EXPECT_TRUE(bsp::save(*hall.level) == bytes);
}

TEST(Recompile, GivesTheSameBytesOnAnyThreadsAndFromAFile) {
  Hall hall;
  const FloatLevel loaded = bsp::load<FloatLevel>(bsp::save(*hall.level)).value();
  hall.scene.remove_instance(2);
  hall.scene.add_instance(0, Hall::at(3, 2));
  const auto bytes_of = [&](const FloatLevel& before, unsigned threads) {
    return bsp::save(bsp::recompile(before, hall.scene, {.execution = {.threads = threads}}).value());
  };
  EXPECT_TRUE(bytes_of(*hall.level, 1) == bytes_of(*hall.level, 3));
  EXPECT_TRUE(bytes_of(*hall.level, 1) == bytes_of(loaded, 1));
}

TEST(Recompile, OtherThreadsReadTheOldLevelMeanwhile) {
  Hall hall;
  for (const bsp::InstanceId wall : {2U, 3U}) {
    const bool is_open = wall == 3;
    std::atomic<bool> is_done = false;
    const auto read = [&, old = *hall.level] {
      bsp::Workspace workspace;
      do {
        int count = 0;
        bsp::for_each_visible_instance(old, bsp::look_at(Hall::middle(0), Hall::middle(1), Vector(0, 0, 1)), workspace,
                                       [&](auto) { ++count; });
        EXPECT_GE(count, 3);
        EXPECT_EQ(bsp::line_of_sight(old, Hall::middle(0), Hall::middle(2)), is_open);
        EXPECT_EQ(bsp::sweep(old, {Hall::middle(1), {0.3F, 0.3F, 0.3F}}, {4, 0, 0}).has_value(), !is_open);
        EXPECT_TRUE(sees(old, Hall::middle(0), Hall::middle(1)) && !old.graph().portals().empty());
      } while (!is_done);
    };
    std::thread first(read), second(read);
    hall.scene.remove_instance(wall);
    hall.level = bsp::recompile(*hall.level, hall.scene, {.execution = {.threads = 2}}).value();
    is_done = true;
    first.join();
    second.join();
    EXPECT_TRUE(hall.rooms_see(0, static_cast<int>(wall)));
  }
}

TEST(Recompile, AWorldAndItsMoversGoOnInTheNewLevel) {
  Hall hall;
  const std::vector movers = {bsp::Mover(*hall.level, 0, {{10, 0, 0}})};
  const bsp::World world(*hall.level, movers);
  const bsp::Ray<float> ray = {Hall::middle(0), {1, 0, 0}};
  EXPECT_EQ(bsp::raycast(world, ray).value().instance, 2U);
  for (const bsp::InstanceId wall : {2U, 0U}) {
    hall.scene.remove_instance(wall);
    *hall.level = edited(*hall.level, hall.scene);
    EXPECT_EQ(bsp::raycast(world, ray).value().mover, 0U);
  }
}

TEST(Recompile, NewInsidePointsGetCellsAndOutlastAWholeCompile) {
  for (const CellMethod method : both_methods) {
    Hall hall(5, method);
    const FloatLevel first = *hall.level;
    hall.level = bsp::recompile(first, hall.scene, {.inside = {Hall::middle(1)}}).value();
    EXPECT_TRUE(method == CellMethod::exact || internals(*hall.level).zones == internals(first).zones);
    hall.level = bsp::recompile(*hall.level, hall.scene, {.inside = {Hall::middle(1), Hall::middle(3)}}).value();
    hall.scene.add_instance(0, Hall::at(4));
    hall.update();
    EXPECT_TRUE(hall.has_cells_in(1) && hall.has_cells_in(3));
    EXPECT_FALSE(hall.has_cells_in(2) || hall.rooms_see(1, 3));
    EXPECT_EQ(bsp::recompile(first, hall.scene, {.inside = {Vector(NAN, 0, 0)}}).error().code,
              bsp::ErrorCode::invalid_argument);
  }
}

TEST(Recompile, ADoorStaysClosedWhileItHasNoPortals) {
  for (const CellMethod method : both_methods) {
    Hall hall(5, method);
    support::Scene door;
    support::add_rectangle(door, {0, 0, 0}, {0, 4, 3}, 1, {.role = bsp::Role::portal});
    const bsp::MeshId mesh = hall.scene.add_mesh(support::Placement().mesh<float>(door));
    bsp::Interest of_one(*hall.level, {.linger = 0}), of_all(*hall.level, {.linger = 0});
    const bsp::InstanceId id = hall.scene.add_instance(mesh, Hall::at(12));
    of_one.close_door(id, 0);
    of_all.close_door(0);
    const auto count_after = [&](const bsp::Scene<float>& scene, bsp::Interest<FloatLevel>& interest) {
      *hall.level = edited(*hall.level, scene);
      interest.set_entity(0, bsp::Box<float>(Hall::middle(3)));
      interest.set_viewer(0, {Hall::middle(0)});
      interest.update();
      return interest.relevant(0).size();
    };
    for (const bsp::InstanceId wall : {2U, 3U}) hall.scene.remove_instance(wall);
    bsp::Scene<float> without_door = hall.scene;
    without_door.remove_instance(id);
    for (bsp::Interest<FloatLevel>* interest : {&of_one, &of_all}) {
      EXPECT_EQ(count_after(without_door, *interest), 1U);
      EXPECT_EQ(count_after(hall.scene, *interest), 0U);
      interest->open_door(id, 0);
      EXPECT_EQ(count_after(without_door, *interest), 1U);
      EXPECT_EQ(count_after(hall.scene, *interest), 1U);
    }
  }
}

TEST(Recompile, InterestReportsOnlyWhatTheEditChanges) {
  using testing::ElementsAre;
  using testing::IsEmpty;
  Hall hall;
  support::Scene door;
  support::add_rectangle(door, {0, 0, 0}, {0, 4, 3}, 1, {.role = bsp::Role::portal});
  const bsp::InstanceId door_id =
      hall.scene.add_instance(hall.scene.add_mesh(support::Placement().mesh<float>(door)), Hall::at(12));
  for (const bsp::InstanceId wall : {2U, 3U}) hall.scene.remove_instance(wall);
  hall.update();
  bsp::Interest interest(*hall.level, {.linger = 0});
  for (int room = 0; room < 4; ++room)
    interest.set_entity(static_cast<bsp::EntityId>(room), bsp::Box<float>(Hall::middle(room)));
  interest.set_viewer(0, {Hall::middle(0)});
  interest.close_door(door_id, 0);
  interest.update();
  ASSERT_THAT(interest.relevant(0), ElementsAre(0, 1, 2));

  const bsp::InstanceId wall = hall.scene.add_instance(0, Hall::at(8));
  *hall.level = edited(*hall.level, hall.scene);
  interest.update();
  EXPECT_THAT(interest.left(0), ElementsAre(2));
  EXPECT_THAT(interest.entered(0), IsEmpty());
  EXPECT_THAT(interest.listeners(Hall::middle(2), 100), IsEmpty());

  hall.scene.remove_instance(wall);
  const FloatLevel other = edited(*hall.level, hall.scene, PvsQuality::fast);
  interest.set_level(other);
  hall.level.reset();
  interest.update();
  EXPECT_THAT(interest.entered(0), ElementsAre(2));
  EXPECT_THAT(interest.left(0), IsEmpty());
  EXPECT_EQ(interest.listeners(Hall::middle(2), 100).size(), 1U);
}

}  // namespace
}  // namespace level_tests
