// A path tracer to compare radiosity with. It has no patches and no texels, and works from the meshes. Its rays are the
// caller's: brute force in the tests, and Embree in the benchmark.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numbers>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "bsp/lighting.hpp"
#include "bsp/scene.hpp"
#include "support/brute_force.hpp"

namespace lighting_test {

using Point = bsp::Vec3<double>;

class PathTracer {
 public:
  struct Triangle {
    Point corner, u, v, normal;
    std::array<Point, 3> normals;  ///< For shading.
    bsp::InstanceId instance;
    bsp::PolygonId polygon;
    std::uint32_t last_corner;  ///< In its polygon's fan.
    bsp::Material<float> material;
  };
  /// Both normals are on the side that it is seen from.
  struct Spot {
    Point point, face, normal, reflectance, emission;
    const Triangle* triangle;
    bool is_hole;
  };
  /// The first of `triangles_of` that a ray with a unit direction meets before a distance, and how far it is.
  using Cast = std::function<std::optional<std::pair<std::size_t, double>>(const Point&, const Point&, double)>;

  /// Fans of the polygons that cast shadows.
  static std::vector<Triangle> triangles_of(const bsp::Scene<float>& scene,
                                            std::span<const bsp::Material<float>> materials,
                                            std::span<const bsp::MeshShading> shading = {}) {
    std::vector<Triangle> triangles;
    for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) {
      const bsp::Mesh<float>& mesh = scene.mesh(scene.mesh_of(instance));
      const bsp::Transform<double> transform = scene.transform(instance).cast<double>();
      const Eigen::Matrix3d for_normals = transform.linear().inverse().transpose();
      auto normals = scene.mesh_of(instance) < shading.size() ? shading[scene.mesh_of(instance)].normals
                                                              : std::span<const bsp::Vec3<float>>();
      for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
        const auto corners = mesh.corners(id);
        const bsp::Material<float>& material = materials[mesh.surface(id).tag];
        for (std::uint32_t i = 2;
             i < corners.size() && ((mesh.surface(id).mask & bsp::mask::light) != 0 || material.cut_out); ++i) {
          const Point u = (corners[i - 1] - corners[0]).cast<double>(), v = (corners[i] - corners[0]).cast<double>();
          if (u.cross(v).norm() <= 1e-6 * u.norm() * v.norm()) continue;
          const Point face = (for_normals * u.cross(v)).normalized();
          const auto normal_at = [&](std::size_t corner) -> Point {
            const Point given = normals.empty() ? face : (for_normals * normals[corner].cast<double>()).normalized();
            return given.dot(face) > 0.05 ? given : face;
          };
          triangles.push_back({transform * corners[0].cast<double>(),
                               transform.linear() * u,
                               transform.linear() * v,
                               face,
                               {normal_at(0), normal_at(i - 1), normal_at(i)},
                               instance,
                               id,
                               i,
                               material});
        }
        normals = normals.subspan(normals.empty() ? 0 : corners.size());
      }
    }
    return triangles;
  }

  /// Rays start `lift` above a surface.
  PathTracer(std::vector<Triangle> triangles, std::vector<bsp::Light<float>> lights, Cast cast, double lift,
             decltype(bsp::Shading<float>::textures) textures = {})
      : triangles_(std::move(triangles)),
        lights_(std::move(lights)),
        cast_(std::move(cast)),
        lift_(lift),
        textures_(std::move(textures)) {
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
    return start.emission + start.reflectance.cwiseProduct(direct(start)) + sum / paths;
  }

  /// The exact irradiance from points, spots and suns.
  [[nodiscard]] Point direct(const Spot& spot) const {
    Point sum = Point::Zero();
    for (const bsp::Light<float>& light : lights_) sum += from_light(light, spot);
    return sum;
  }

  /// Whether a spot faces an eye, and is in its sight.
  [[nodiscard]] bool is_seen(const Spot& spot, const Point& eye) const {
    const Point apart = eye - above(spot);
    return !spot.is_hole && apart.dot(spot.face) > 0 && !meet(above(spot), apart.normalized(), apart.norm());
  }

  [[nodiscard]] Point above(const Spot& spot) const { return spot.point + spot.face * lift_; }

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
    return spot_at(triangle, a, b, 1);
  }

  [[nodiscard]] Spot spot_at(const Triangle& triangle, double a, double b, double side) const {
    const bsp::Material<float>& material = triangle.material;
    const std::array<float, 3> weights = {static_cast<float>(1 - a - b), static_cast<float>(a), static_cast<float>(b)};
    const bsp::TextureSample sample = material.textured || material.cut_out
                                          ? textures_(triangle.instance, triangle.polygon,
                                                      {{0, triangle.last_corner - 1, triangle.last_corner}, weights})
                                          : bsp::TextureSample();
    const Point normal = triangle.normals[0] * (1 - a - b) + triangle.normals[1] * a + triangle.normals[2] * b;
    return {triangle.corner + triangle.u * a + triangle.v * b,
            triangle.normal * side,
            normal.normalized() * side,
            (material.textured ? sample.reflectance.cwiseMin(0.95F) : material.reflectance).cast<double>(),
            (material.textured ? sample.emission : material.emission).cast<double>(),
            &triangle,
            material.cut_out && sample.is_hole};
  }

  /// The first surface that is no hole.
  [[nodiscard]] std::optional<Spot> meet(Point from, const Point& way, double reach) const {
    while (const auto hit = cast_(from, way, reach)) {
      const Triangle& triangle = triangles_[hit->first];
      const Point offset = from + way * hit->second - triangle.corner, area = triangle.u.cross(triangle.v);
      Spot spot =
          spot_at(triangle, offset.cross(triangle.v).dot(area) / area.squaredNorm(),
                  triangle.u.cross(offset).dot(area) / area.squaredNorm(), triangle.normal.dot(way) < 0 ? 1 : -1);
      if (!spot.is_hole) return spot;
      from += way * (hit->second + lift_);
      reach -= hit->second + lift_;
    }
    return std::nullopt;
  }

  /// A point of a sphere that rests on a surface is spread by the cosine.
  static Point scatter(const Spot& spot, support::Random& random) {
    return (spot.normal + support::random_direction(random)).normalized();
  }

  /// Densities by solid angle, of a ray that is scattered, and of one that is aimed at an emitter.
  [[nodiscard]] std::pair<double, double> densities(const Spot& from, const Spot& to) const {
    const Point apart = to.point - above(from);
    const double facing = -to.face.dot(apart.normalized());
    return {from.normal.dot(apart.normalized()) / std::numbers::pi,
            to.triangle->material.emission.sum() / powers_.back() * apart.squaredNorm() / facing};
  }

  Point from_emitters(const Spot& spot, support::Random& random) const {
    if (powers_.back() == 0) return Point::Zero();
    Spot source = spot_by(powers_, random);
    if (source.triangle->material.two_sided && source.face.dot(spot.point - source.point) < 0) source.face *= -1;
    const auto [scattered, aimed] = densities(spot, source);
    const Point apart = above(source) - above(spot);
    if (!(scattered > 0 && aimed > 0) || source.is_hole || meet(above(spot), apart.normalized(), apart.norm()))
      return Point::Zero();
    return source.emission * (scattered / (scattered + aimed));
  }

  /// The share of a light's intensity that a spot would get with nothing in the way.
  static double unshadowed(const bsp::Light<float>& light, const Spot& spot) {
    if (light.type == bsp::LightType::sky) return 0;
    const auto shines = [&] { return light.direction.cast<double>().normalized(); };
    if (light.type == bsp::LightType::sun) return std::max(-spot.normal.dot(shines()), 0.0);
    const Point apart = light.position.cast<double>() - spot.point;
    const double height = spot.normal.dot(apart);
    if (height <= 0) return 0;
    const double distance = apart.norm();
    const double factor =
        height / (distance * distance * distance) * std::max(1 - std::pow(distance / light.range, 4), 0.0);
    if (light.type == bsp::LightType::point) return factor;
    const double outer = std::cos(double{light.outer_angle});
    const double fade = std::max(std::cos(double{light.inner_angle}) - outer, 1e-9);
    return factor * std::pow(std::clamp((-shines().dot(apart) / distance - outer) / fade, 0.0, 1.0), 2);
  }

  [[nodiscard]] Point from_light(const bsp::Light<float>& light, const Spot& spot) const {
    const double factor = unshadowed(light, spot);
    if (factor == 0) return Point::Zero();
    if (light.type == bsp::LightType::sun) {
      const auto hit = meet(above(spot), -light.direction.cast<double>().normalized(), endless);
      if (hit && !hit->triangle->material.is_sky) return Point::Zero();
    } else {
      const Point apart = light.position.cast<double>() - above(spot);
      if (meet(above(spot), apart.normalized(), apart.norm() - lift_)) return Point::Zero();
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
      carried = carried.cwiseProduct(spot.reflectance);
      const double survival = std::min(carried.maxCoeff() * 5, 1.0);
      if (random.uniform() >= survival) return sum;
      carried /= survival;
      if (!is_first) sum += carried.cwiseProduct(from_lights(spot, random));
      sum += carried.cwiseProduct(from_emitters(spot, random));
      const Point way = scatter(spot, random);
      const std::optional<Spot> next = meet(above(spot), way, endless);
      if (!next || next->triangle->material.is_sky) return sum + carried.cwiseProduct(from_skies(way));
      if (next->face != next->triangle->normal && !next->triangle->material.two_sided) return sum;
      if (!next->emission.isZero(0)) {
        const auto [scattered, aimed] = densities(spot, *next);
        sum += carried.cwiseProduct(next->emission) * (scattered / (scattered + aimed));
      }
      spot = *next;
    }
  }

  std::vector<Triangle> triangles_;
  std::vector<bsp::Light<float>> lights_;
  Cast cast_;
  double lift_;
  decltype(bsp::Shading<float>::textures) textures_;
  std::vector<double> areas_, powers_;  ///< Running sums, by triangle.
};

}  // namespace lighting_test
