// Rays from inside closed meshes, aimed at their edges and corners.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "support/brute_force.hpp"
#include "support/instances.hpp"

namespace support {

/// A bumpy ball around the origin, of 12 n^2 triangles. No corner is nearer to the origin than 0.8.
template <bsp::Scalar S>
[[nodiscard]] bsp::Mesh<S> bumpy_ball(int n) {
  bsp::Mesh<S> mesh;
  for (int face = 0; face < 6; ++face) {
    const auto corner = [&](int i, int j) {
      double at[3];
      at[face % 3] = face < 3 ? n : -n, at[(face + 1) % 3] = 2 * i - n, at[(face + 2) % 3] = 2 * j - n;
      const double scale =
          (1 + 0.1 * std::sin(at[0] + 2 * at[1]) * std::cos(3 * at[2])) / std::hypot(at[0], at[1], at[2]);
      return std::array{at[0] * scale, at[1] * scale, at[2] * scale};
    };
    for (int i = 0; i < n * n; ++i) {
      mesh.add_polygon(std::array{corner(i / n, i % n), corner(i / n + 1, i % n), corner(i / n + 1, i % n + 1)});
      mesh.add_polygon(std::array{corner(i / n, i % n), corner(i / n + 1, i % n + 1), corner(i / n, i % n + 1)});
    }
  }
  return mesh;
}

/// How many rays, in a batch or alone, or as sight lines, get out of balls that are turned, scaled, drawn out, sheared
/// and mirrored.
template <bsp::Scalar S>
[[nodiscard]] std::size_t escapes_from_closed_meshes(std::size_t count, int fineness, bool as_instances) {
  const Point scales[] = {{1, 1, 1}, {-1, 1, 1}, {0.01, 0.01, 0.01}, {30, 0.5, 1}, {-2, -9, -0.1}, {3, 3, -3}};
  Random random(3);
  bsp::Scene<S> scene;
  const bsp::MeshId ball = scene.add_mesh(bumpy_ball<S>(fineness));
  std::vector<Eigen::Matrix3d> linears;
  const auto shift_of = [](std::size_t id) { return Point(70.3 * static_cast<double>(id), -41.7, 0.1); };
  for (const Point& scale : scales) {
    Eigen::Matrix3d linear =
        Eigen::AngleAxisd(6 * random.uniform(), random_direction(random)).matrix() * scale.asDiagonal();
    if (linears.size() == 5) linear.col(0) += linear.col(1);
    scene.add_instance(ball, transform_of<S>(linear, shift_of(linears.size())));
    linears.push_back(linear);
  }
  if (as_instances) keep_instances(scene);
  const bsp::Level<S> level = level_for_rays(scene, 100);
  if (internals(level).bvh.instances.empty() == as_instances) return count;

  std::vector<bsp::Ray<S>> rays;
  std::vector<bsp::Segment<S>> sights;
  for (std::size_t i = 0; i < count; ++i) {
    const auto placed = [&](const Point& local) -> Point { return linears[i % 6] * local + shift_of(i % 6); };
    const auto corners = scene.mesh(ball).corners(random.below(bsp::detail::size32(scene.mesh(ball))));
    const std::uint32_t edge = random.below(3);
    const double along = random.below(4) == 0 ? 0 : random.uniform();
    const Point target = placed(corners[edge].template cast<double>() * (1 - along) +
                                corners[(edge + 1) % 3].template cast<double>() * along);
    const bsp::Vec3<S> from = placed(random_direction(random) * (0.5 * random.uniform())).template cast<S>();
    rays.push_back({from, (target - from.template cast<double>()).template cast<S>()});
    sights.push_back({from, from + rays.back().direction * 8});
  }
  std::vector<std::optional<bsp::LevelHit<S>>> hits(count);
  std::vector<std::uint8_t> clear(count);
  raycast_many(level, rays, hits);
  line_of_sight_many(level, sights, clear);
  std::size_t escaped = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto is_stopped = [&](const std::optional<bsp::LevelHit<S>>& hit) { return hit && hit->instance == i % 6; };
    // A sight line ignores a polygon whose plane passes through an end.
    const bool grazes =
        hits[i] && std::abs(hits[i]->normal.dot(hits[i]->point - rays[i].origin)) < 4 * internals(level).thickness;
    const bool is_seen = !grazes && (clear[i] != 0 || line_of_sight(level, sights[i].to, sights[i].from));
    escaped += is_stopped(hits[i]) && is_stopped(raycast(level, rays[i])) && !is_seen ? 0U : 1U;
  }
  return escaped;
}

}  // namespace support
