// Checks a level against its scene by brute force, around one place.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "collision/oracle.hpp"
#include "rendering/shots.hpp"
#include "support/brute_force.hpp"
#include "support/instances.hpp"

namespace support {

/// It keeps each instance's triangles for as long as that stays the same, so it can follow a large scene's edits.
class LevelCheck {
 public:
  struct Counts {
    std::size_t rays = 0, contacts = 0, clear_lines = 0, pixels = 0;
  };

  explicit LevelCheck(double metre = 1) : metre_(metre) {}

  /// The first wrong answer; empty if there is none. `effort` multiplies the numbers of queries.
  [[nodiscard]] std::string fault_near(const bsp::Level<float>& level, const bsp::Scene<float>& scene,
                                       const Point& place, int effort = 1) {
    follow(scene);
    const auto near = [&] { return Point(place + random_direction(random_) * (3 * metre_ * random_.uniform())); };
    std::ostringstream fault;
    for (int i = 0; i < 8 * effort && fault.tellp() == 0; ++i) check_ray(level, near(), fault);
    for (int i = 0; i < effort && fault.tellp() == 0; ++i) check_sweep(level, near(), fault);
    for (int i = 0; i < 200 * effort && fault.tellp() == 0; ++i) check_sight(level, near(), i % 100 == 0, fault);
    return fault.str();
  }

  /// Whether a line is one that the PVS promises not to hide.
  [[nodiscard]] static bool is_well_clear(const bsp::Level<float>& level, const bsp::Vec3<float>& from,
                                          const bsp::Vec3<float>& to) {
    const auto hides = [&](bsp::InstanceId id, bsp::PolygonId polygon) {
      return level.surface(id, polygon).role == bsp::Role::structure;
    };
    return !bsp::overlap(level, bsp::Capsule<float>{from, to, level.gap() / 2}, hides);
  }

  Counts counts;

 private:
  struct Placed {
    bsp::Mesh<double> triangles;
    BruteForce rays;
    bsp::Box<double> box = {};
  };

  void follow(const bsp::Scene<float>& scene) {
    placed_.resize(scene.instance_count());
    for (bsp::InstanceId id = 0; id < placed_.size(); ++id) {
      const bsp::Mesh<float>& mesh = scene.mesh(scene.mesh_of(id));
      if (placed_[id] && &mesh == &last_.mesh(last_.mesh_of(id)) &&
          scene.transform(id).matrix() == last_.transform(id).matrix())
        continue;
      bsp::Scene<float> alone;
      alone.add_instance(alone.add_mesh(mesh), scene.transform(id));
      const bsp::Mesh<double> triangles = oracle::as_triangles(alone);
      placed_[id] = std::make_unique<Placed>(Placed{triangles, BruteForce(triangles)});
      for (bsp::PolygonId polygon = 0; polygon < triangles.size(); ++polygon) {
        for (const Point& corner : triangles.corners(polygon)) placed_[id]->box.extend(corner);
      }
    }
    last_ = scene;
  }

  [[nodiscard]] double distance_to_polygon(const bsp::LevelHit<float>& hit, const Point& point) const {
    const bsp::Mesh<float>& mesh = last_.mesh(last_.mesh_of(hit.instance));
    if (hit.polygon >= mesh.size()) return HUGE_VAL;
    bsp::Mesh<float> polygon;
    polygon.add_polygon(mesh.corners(hit.polygon));
    bsp::Scene<float> alone;
    alone.add_instance(alone.add_mesh(polygon), last_.transform(hit.instance));
    return oracle::Level(oracle::as_triangles(alone)).nearest(point);
  }

  void check_ray(const bsp::Level<float>& level, const Point& near, std::ostream& fault) {
    const bsp::Ray<float> ray = {near.cast<float>(), random_direction(random_).cast<float>()};
    const Point from = ray.origin.cast<double>(), along = ray.direction.cast<double>();
    const auto hit = bsp::raycast(level, ray);
    std::optional<BruteForce::Hit> first;
    const double error = 1e-3 * metre_;
    for (bsp::InstanceId id = 0; id < placed_.size(); ++id) {
      const bsp::Box<double>& box = placed_[id]->box;
      if (box.isEmpty() || (box.center() - from).cross(along).norm() > box.sizes().norm() * 0.51) continue;
      const auto own = placed_[id]->rays.first_hit(from, along);
      if (own && (!first || own->t < first->t)) first = own;
    }
    if (first && (first->clearance < error || first->t < error)) return;
    ++counts.rays;
    // A ray that grazes an edge may hit sooner than in exact arithmetic.
    if ((first && (!hit || (hit->t - first->t) * std::abs(first->cosine) > error)) ||
        (hit && distance_to_polygon(*hit, from + along * hit->t) > error))
      fault << "the ray from " << from.transpose() << " along " << along.transpose() << " hits at "
            << (hit ? hit->t : NAN) << ", and not at " << (first ? first->t : NAN);
  }

  void check_sweep(const bsp::Level<float>& level, const Point& near, std::ostream& fault) {
    const bsp::Ellipsoid<float> body = {near.cast<float>(), (Point(0.2, 0.3, 0.25) * metre_).cast<float>()};
    const bsp::Vec3<float> motion = (random_direction(random_) * 2 * metre_).cast<float>();
    bsp::Box<double> reach(near - Point::Constant(2.5 * metre_), near + Point::Constant(2.5 * metre_));
    bsp::Mesh<double> around;
    for (const auto& placed : placed_) {
      const bsp::Mesh<double>& mesh = placed->triangles;
      for (bsp::PolygonId polygon = 0; polygon < mesh.size() && reach.intersects(placed->box); ++polygon) {
        const auto corners = mesh.corners(polygon);
        if (reach.intersects(bsp::Box<double>(corners[0]).extend(corners[1]).extend(corners[2])))
          around.add_polygon(corners, mesh.surface(polygon));
      }
    }
    oracle::Level plain(around);
    const Point from = plain.set_body(body);
    const double start = plain.distance(from);
    const auto contact = bsp::sweep(level, body, motion);
    const Point moved = motion.cast<double>() * (contact ? contact->fraction : 1);
    counts.contacts += contact ? 1U : 0U;
    if (std::abs(start - 1) > 0.02 && bsp::overlap(level, body).has_value() != (start < 1))
      fault << "the overlap at " << from.transpose() << " is wrong";
    if (start > 1.02 && (plain.distance(from, moved) < 0.98 || (contact && plain.distance(from + moved) > 1.02)))
      fault << "the sweep from " << from.transpose() << " by " << motion.transpose() << " is wrong";
  }

  /// Takes two points on a line that goes on from a place both ways, as far as it is clear.
  void check_sight(const bsp::Level<float>& level, const Point& near, bool with_picture, std::ostream& fault) {
    const bsp::Vec3<float> middle = near.cast<float>(), along = random_direction(random_).cast<float>();
    const auto end_of = [&](const bsp::Vec3<float>& way) {
      const auto hit = bsp::raycast(level, {middle, way});
      const double length = hit ? std::max(0.0F, hit->t - level.gap()) : 20 * metre_;
      return bsp::Vec3<float>(middle + way * static_cast<float>(length * std::sqrt(random_.uniform())));
    };
    const bsp::Vec3<float> eye = end_of(-along), target = end_of(along);
    ++counts.clear_lines;
    if (!bsp::may_see(level, eye, bsp::Box<float>(target)) && is_well_clear(level, eye, target))
      fault << eye.transpose() << " cannot see " << target.transpose();
    if (with_picture)
      check_culling(level,
                    {.eye = eye.cast<double>(),
                     .ahead = along.cast<double>().normalized(),
                     .up = random_direction(random_),
                     .near_distance = 0.05 * metre_},
                    fault);
  }

  void check_culling(const bsp::Level<float>& level, const shots::Shot& shot, std::ostream& fault) {
    constexpr int size = 10;
    const auto culling = static_cast<bsp::Culling>(std::min(random_.below(5), 2U));
    std::vector<bool> is_kept(level.instance_count());
    std::vector<bsp::InstancePart> parts;
    bsp::for_each_visible_part(
        level, shot.camera<float>(), workspace_, [&](const auto& part) { parts.push_back(part); }, {}, culling);
    bsp::for_each_visible_instance(
        level, shot.camera<float>(), workspace_,
        [&](bsp::InstanceId id) {
          if (last_.is_removed(id) || is_kept.at(id)) fault << "instance " << id << " is removed, or comes twice. ";
          is_kept.at(id) = true;
        },
        {}, culling);
    for (int pixel = 0; pixel < size * size; ++pixel) {
      const bsp::Ray<double> ray = shot.ray(pixel, size);
      const bsp::Vec3<float> from = ray.origin.cast<float>(), along = ray.direction.normalized().cast<float>();
      const auto hit = bsp::raycast(level, {from, along});
      if (!hit) continue;
      ++counts.pixels;
      const auto holds_hit = [&](const bsp::InstancePart& part) {
        return part.instance == hit->instance && hit->polygon - part.first < part.count;
      };
      if ((is_kept[hit->instance] && std::ranges::any_of(parts, holds_hit)) ||
          !is_well_clear(level, from, hit->point - along * level.gap()))
        continue;
      fault << "from " << from.transpose() << ", instance " << hit->instance << " is culled at "
            << hit->point.transpose();
      return;
    }
  }

  double metre_;
  Random random_ = Random(1);
  bsp::Scene<float> last_;
  std::vector<std::unique_ptr<Placed>> placed_;
  bsp::Workspace workspace_;  ///< One serves all levels.
};

}  // namespace support
