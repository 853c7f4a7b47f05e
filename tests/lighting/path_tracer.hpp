// A path tracer to compare radiosity with. It has no patches and no texels, and works from the mesh. Its rays are the
// caller's: brute force in the tests, and Embree in the benchmark.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "bsp/lighting.hpp"
#include "support/brute_force.hpp"

namespace lighting_test {

using Point = bsp::Vec3<double>;

class PathTracer {
 public:
  struct Triangle {
    Point corner, u, v, normal;
    bsp::PolygonId polygon;
    bsp::Material<float> material;
  };
  struct Spot {
    Point point;
    const Triangle* triangle;
  };
  /// The first of `triangles_of` that a ray with a unit direction meets before a distance, and how far it is.
  using Cast = std::function<std::optional<std::pair<std::size_t, double>>(const Point&, const Point&, double)>;

  /// Fans of the polygons that cast shadows.
  static std::vector<Triangle> triangles_of(const bsp::Mesh<float>& mesh,
                                            std::span<const bsp::Material<float>> materials) {
    std::vector<Triangle> triangles;
    for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
      const auto corners = mesh.corners(id);
      for (std::size_t i = 2; i < corners.size() && (mesh.surface(id).mask & bsp::mask::light) != 0; ++i) {
        const Point u = (corners[i - 1] - corners[0]).cast<double>();
        const Point v = (corners[i] - corners[0]).cast<double>();
        if (u.cross(v).norm() <= 1e-6 * u.norm() * v.norm()) continue;
        triangles.push_back(
            {corners[0].cast<double>(), u, v, u.cross(v).normalized(), id, materials[mesh.surface(id).tag]});
      }
    }
    return triangles;
  }

  /// Rays start `lift` above a surface.
  PathTracer(std::vector<Triangle> triangles, std::vector<bsp::Light<float>> lights, Cast cast, double lift)
      : triangles_(std::move(triangles)), lights_(std::move(lights)), cast_(std::move(cast)), lift_(lift) {
    double area = 0;
    double power = 0;
    for (const Triangle& triangle : triangles_) {
      const double own = triangle.u.cross(triangle.v).norm() / 2;
      areas_.push_back(area += own);
      powers_.push_back(power += own * triangle.material.emission.sum());
    }
  }

  /// Evenly over all surfaces.
  Spot random_spot(support::Random& random) const { return spot_by(areas_, random); }

  /// The mean of `paths` estimates.
  Point radiosity(const Spot& start, int paths, support::Random& random) const {
    Point sum = Point::Zero();
    for (int path = 0; path < paths; ++path) sum += follow(start, random);
    const bsp::Material<float>& material = start.triangle->material;
    return material.emission.cast<double>() + material.reflectance.cast<double>().cwiseProduct(direct(start)) +
           sum / paths;
  }

  /// The exact irradiance from points, spots and suns.
  [[nodiscard]] Point direct(const Spot& spot) const {
    Point sum = Point::Zero();
    for (const bsp::Light<float>& light : lights_) sum += from_light(light, spot);
    return sum;
  }

  /// Whether a spot lies in a solid, where nobody sees it: most rays from it meet backs.
  bool is_buried(const Spot& spot, support::Random& random) const {
    int backs = 0;
    for (int i = 0; i < 64; ++i) {
      const Point way = scatter(spot, random);
      const auto hit = cast_(above(spot), way, endless);
      backs += hit && triangles_[hit->first].normal.dot(way) > 0 ? 1 : 0;
    }
    return backs > 24;
  }

  [[nodiscard]] Point above(const Spot& spot) const { return spot.point + spot.triangle->normal * lift_; }

 private:
  static constexpr double endless = 1e30;

  static std::size_t choose(const std::vector<double>& sums, support::Random& random) {
    return static_cast<std::size_t>(std::upper_bound(sums.begin(), sums.end() - 1, random.uniform() * sums.back()) -
                                    sums.begin());
  }

  Spot spot_by(const std::vector<double>& sums, support::Random& random) const {
    const Triangle& triangle = triangles_[choose(sums, random)];
    double a = random.uniform();
    double b = random.uniform();
    if (a + b > 1) {
      a = 1 - a;
      b = 1 - b;
    }
    return {triangle.corner + triangle.u * a + triangle.v * b, &triangle};
  }

  /// A point of a sphere that rests on a surface is spread by the cosine.
  static Point scatter(const Spot& spot, support::Random& random) {
    return (spot.triangle->normal + support::random_direction(random)).normalized();
  }

  /// Densities by solid angle, of a ray that is scattered, and of one that is aimed at an emitter.
  [[nodiscard]] std::pair<double, double> densities(const Spot& from, const Spot& to) const {
    const Point apart = to.point - above(from);
    const double facing = -to.triangle->normal.dot(apart.normalized());
    return {from.triangle->normal.dot(apart.normalized()) / std::numbers::pi,
            to.triangle->material.emission.sum() / powers_.back() * apart.squaredNorm() / facing};
  }

  Point from_emitters(const Spot& spot, support::Random& random) const {
    if (powers_.back() == 0) return Point::Zero();
    const Spot source = spot_by(powers_, random);
    const auto [scattered, aimed] = densities(spot, source);
    const Point apart = above(source) - above(spot);
    if (!(scattered > 0 && aimed > 0) || cast_(above(spot), apart.normalized(), apart.norm())) return Point::Zero();
    return source.triangle->material.emission.cast<double>() * (scattered / (scattered + aimed));
  }

  /// The share of a light's intensity that a spot would get with nothing in the way.
  static double unshadowed(const bsp::Light<float>& light, const Spot& spot) {
    if (light.type == bsp::LightType::sky) return 0;
    const auto shines = [&] { return light.direction.cast<double>().normalized(); };
    if (light.type == bsp::LightType::sun) return std::max(-spot.triangle->normal.dot(shines()), 0.0);
    const Point apart = light.position.cast<double>() - spot.point;
    const double height = spot.triangle->normal.dot(apart);
    if (height <= 0) return 0;
    const double distance = apart.norm();
    const double factor = height / (distance * distance * distance);
    if (light.type == bsp::LightType::point) return factor;
    const double outer = std::cos(double{light.outer_angle});
    const double fade = std::max(std::cos(double{light.inner_angle}) - outer, 1e-9);
    return factor * std::pow(std::clamp((-shines().dot(apart) / distance - outer) / fade, 0.0, 1.0), 2);
  }

  [[nodiscard]] Point from_light(const bsp::Light<float>& light, const Spot& spot) const {
    const double factor = unshadowed(light, spot);
    if (factor == 0) return Point::Zero();
    if (light.type == bsp::LightType::sun) {
      const auto hit = cast_(above(spot), -light.direction.cast<double>().normalized(), endless);
      if (hit && !triangles_[hit->first].material.is_sky) return Point::Zero();
    } else {
      const Point apart = light.position.cast<double>() - above(spot);
      if (cast_(above(spot), apart.normalized(), apart.norm() - lift_)) return Point::Zero();
    }
    return light.intensity.cast<double>() * factor;
  }

  /// An estimate, from one of them.
  Point from_lights(const Spot& spot, support::Random& random) const {
    std::vector<double> sums(lights_.size());
    const auto weight = [&](const bsp::Light<float>& light) { return unshadowed(light, spot) * light.intensity.sum(); };
    double total = 0;
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = total += weight(lights_[i]);
    if (total == 0) return Point::Zero();
    const bsp::Light<float>& light = lights_[choose(sums, random)];
    return from_light(light, spot) * (total / weight(light));
  }

  [[nodiscard]] Point from_skies(const Point& way) const {
    Point sum = Point::Zero();
    for (const bsp::Light<float>& light : lights_) {
      if (light.type == bsp::LightType::sky && light.direction.cast<double>().dot(way) <= 0)
        sum += light.intensity.cast<double>();
    }
    return sum;
  }

  /// An estimate of what a spot reflects, apart from its `direct` light.
  Point follow(Spot spot, support::Random& random) const {
    Point sum = Point::Zero();
    Point carried = Point::Ones();
    for (bool is_first = true;; is_first = false) {
      carried = carried.cwiseProduct(spot.triangle->material.reflectance.cast<double>());
      const double survival = std::min(carried.maxCoeff() * 5, 1.0);
      if (random.uniform() >= survival) return sum;
      carried /= survival;
      if (!is_first) sum += carried.cwiseProduct(from_lights(spot, random));
      sum += carried.cwiseProduct(from_emitters(spot, random));
      const Point way = scatter(spot, random);
      const auto hit = cast_(above(spot), way, endless);
      if (!hit || triangles_[hit->first].material.is_sky) return sum + carried.cwiseProduct(from_skies(way));
      const Spot next = {above(spot) + way * hit->second, &triangles_[hit->first]};
      if (next.triangle->normal.dot(way) >= 0) return sum;
      if (!next.triangle->material.emission.isZero(0)) {
        const auto [scattered, aimed] = densities(spot, next);
        sum +=
            carried.cwiseProduct(next.triangle->material.emission.cast<double>()) * (scattered / (scattered + aimed));
      }
      spot = next;
    }
  }

  std::vector<Triangle> triangles_;
  std::vector<bsp::Light<float>> lights_;
  Cast cast_;
  double lift_;
  std::vector<double> areas_, powers_;  ///< Running sums, by triangle.
};

}  // namespace lighting_test
