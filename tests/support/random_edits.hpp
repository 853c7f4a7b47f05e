// Seeded edits of any scene.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numbers>
#include <utility>
#include <vector>

#include "support/brute_force.hpp"
#include "support/instances.hpp"

namespace support {

struct EditOptions {
  std::uint64_t seed = 0;
  int up_axis = 2;
  double metre = 1;
  /// Whether it may move and remove the instances at the scene's sides, top and bottom, and build beyond them.
  bool breaks_shell = false;
};

class RandomEdits {
 public:
  /// New things are put near `points`.
  RandomEdits(const bsp::Level<float>& level, std::vector<bsp::Vec3<float>> points, const EditOptions& options)
      : scene(level.scene()), points_(std::move(points)), options_(options), random_(options.seed) {
    for (bsp::InstanceId id = 0; id < level.instance_count(); ++id) whole_.extend(level.bounds(id).cast<double>());
    const Point shell = (Point::Ones() - 0.7 * up()) * 1.5 * options.metre;
    const bsp::Box<double> core(whole_.min() + shell, whole_.max() - shell);
    for (bsp::InstanceId id = 0; id < level.instance_count(); ++id) {
      const bsp::Box<double> box = level.bounds(id).cast<double>();
      if (!box.isEmpty() && (options.breaks_shell || core.contains(box.center())))
        movable_.push_back({id, box.center()});
    }
    Scene crate, door;
    add_box(crate, Point::Constant(-0.3), Point::Constant(0.3), 1, {.role = bsp::Role::detail});
    add_rectangle(door, {0, -1.5, -1.5}, {0, 1.5, 1.5}, 1, {.role = bsp::Role::portal});
    for (const Scene& mesh : {panel(), crate, door})
      own_meshes_.push_back(scene.add_mesh(Placement().mesh<float>(mesh)));
  }

  /// Makes one edit, and returns a place where the scene has changed.
  Point next() {
    const std::uint32_t kind = random_.below(20);
    if (kind < 5 && !movable_.empty()) return remove();
    if (kind < 9 && !removed_.empty()) return put_back();
    if (kind < 13 && !movable_.empty()) return move();
    if (kind < 15 && !movable_.empty()) return copy();
    if (kind == 15 && !panels_.empty()) {
      scene.replace_mesh(own_meshes_[0], Placement().mesh<float>(panel()));
      return panels_.back();
    }
    const std::uint32_t mesh = random_.below(3);
    const Point place = any_place();
    const Eigen::Matrix3d upright = Eigen::Quaterniond::FromTwoVectors(Point::UnitZ(), up()).matrix();
    movable_.push_back(
        {scene.add_instance(own_meshes_[mesh], transform_of(any_turn() * upright * options_.metre, place)), place});
    if (mesh != 0) return place;
    // Few share a mesh, or replacing it would change most of the scene.
    panels_.push_back(place);
    if (panels_.size() % 3 == 0) own_meshes_[0] = scene.add_mesh(Placement().mesh<float>(panel()));
    return place;
  }

  bsp::Scene<float> scene;

 private:
  struct Thing {
    bsp::InstanceId id = 0;
    Point center = Point::Zero();
    bsp::MeshId mesh = 0;  ///< Once it is removed.
  };

  [[nodiscard]] Point up() const { return Point::Unit(options_.up_axis); }

  /// A thin wall with a hole.
  Scene panel() {
    Scene mesh;
    const Point hole = random_point(random_, {Point(0, -1.8, -1.5), Point(0, 0.5, 0)});
    add_pierced_rectangle(mesh, {0, -2, -1.7}, {0, 2, 1.5}, hole,
                          hole + random_point(random_, {Point(0, 0.3, 0.3), Point(0, 1.2, 1.2)}));
    return mesh;
  }

  Eigen::Matrix3d any_turn() {
    const double quarters = random_.below(2) == 0 ? random_.below(4) : 4 * random_.uniform();
    return Eigen::AngleAxisd(quarters * std::numbers::pi / 2, up()).matrix();
  }

  Point any_place() {
    const Point offset = random_direction(random_) * options_.metre;
    if (options_.breaks_shell && random_.below(16) == 0)
      return whole_.corner(bsp::Box<double>::CornerType(random_.below(8))) + 3 * offset;
    return points_[random_.below(bsp::detail::size32(points_))].cast<double>() + offset - up() * up().dot(offset);
  }

  Thing take_from(std::vector<Thing>& things) {
    std::swap(things[random_.below(bsp::detail::size32(things))], things.back());
    Thing thing = things.back();
    things.pop_back();
    return thing;
  }

  /// Turned about its centre, and then moved.
  [[nodiscard]] bsp::Transform<float> moved(const Thing& thing, const Eigen::Matrix3d& turn, const Point& to) const {
    const Eigen::Matrix<double, 3, 4> matrix = scene.transform(thing.id).matrix().cast<double>();
    return transform_of(turn * matrix.leftCols<3>(), turn * (matrix.col(3) - thing.center) + to);
  }

  Point remove() {
    Thing& thing = removed_.emplace_back(take_from(movable_));
    thing.mesh = scene.mesh_of(thing.id);
    scene.remove_instance(thing.id);
    return thing.center;
  }

  Point put_back() {
    const Thing thing = take_from(removed_);
    movable_.push_back(
        {scene.add_instance(thing.mesh, bsp::Transform<float>(scene.transform(thing.id))), thing.center});
    return thing.center;
  }

  Point move() {
    Thing& thing = movable_.emplace_back(take_from(movable_));
    const Point offset = random_direction(random_) * options_.metre;
    const Point to = thing.center + offset - up() * up().dot(offset);
    scene.set_transform(thing.id, moved(thing, random_.below(2) == 0 ? any_turn() : Eigen::Matrix3d::Identity(), to));
    return thing.center = to;
  }

  Point copy() {
    const Thing thing = movable_[random_.below(bsp::detail::size32(movable_))];
    Point to = any_place();
    to[options_.up_axis] = thing.center[options_.up_axis];
    movable_.push_back({scene.add_instance(scene.mesh_of(thing.id), moved(thing, any_turn(), to)), to});
    return to;
  }

  std::vector<bsp::Vec3<float>> points_;
  EditOptions options_;
  Random random_;
  bsp::Box<double> whole_;
  std::vector<Thing> movable_, removed_;
  std::vector<bsp::MeshId> own_meshes_;  ///< A panel, a crate that is detail, and a door.
  std::vector<Point> panels_;
};

}  // namespace support
