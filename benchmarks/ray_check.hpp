// Checks of rays on real levels, which time nothing.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "cell_methods.hpp"
#include "collision/oracle.hpp"
#include "queries.hpp"
#include "support/closed_meshes.hpp"

namespace bench {

/// The scene with its polygons as fans of triangles, which are flat, so that brute force sees the same surface.
inline Scene with_fans(const Scene& given) {
  Scene result = {given.name, {}, given.inside, given.points};
  for (bsp::MeshId id = 0; id < given.scene.mesh_count(); ++id)
    result.scene.add_mesh(oracle::as_triangles<float>(given.scene.mesh(id)));
  for (bsp::InstanceId id = 0; id < given.scene.instance_count(); ++id)
    result.scene.add_instance(given.scene.mesh_of(id), given.scene.transform(id));
  return result;
}

/// Compares hits with brute force, and aims a million rays at the edges and corners that are in sight.
inline bool check_rays(const Scene& given) {
  const Scene subject = with_fans(given);
  const bsp::Scene<float>& scene = subject.scene;
  const bsp::Level<float> level = or_exit(subject.compile(), subject.name + ": ");
  const auto [points, rays, sights] = make_queries(level, subject.points, 1 << 15);
  const double thickness = internals(level).thickness;
  const support::BruteForce truth(bsptool::flatten(scene));
  std::vector<std::optional<bsp::LevelHit<float>>> hits(rays.size());
  raycast_many(level, rays, hits);
  const std::size_t compared =
      std::clamp<std::size_t>(1'000'000'000 / (subject.placed_polygons() + 1), 100, rays.size());
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < compared; ++i) {
    const auto expected = truth.first_hit(rays[i].origin.cast<double>(), rays[i].direction.cast<double>());
    for (const auto& hit : {hits[i], raycast(level, rays[i])}) {
      const bool agrees =
          hit && expected ? std::abs((hit->t - expected->t) * expected->cosine) <= thickness : !hit && !expected;
      // A ray that passes an edge within rounding counts as hitting it.
      const auto grazes = [&] {
        const support::Point across = rays[i].direction.unitOrthogonal().cast<double>() * thickness / 8;
        const support::Point along = rays[i].direction.cast<double>();
        return std::ranges::any_of(std::array{0, 1, 2, 3, 4, 5}, [&](int turn) {
          const auto beside =
              truth.first_hit(rays[i].origin.cast<double>() + Eigen::AngleAxisd(turn, along) * across, along);
          return beside && std::abs((hit->t - beside->t) * beside->cosine) <= thickness;
        });
      };
      wrong += agrees || (hit && grazes()) ? 0U : 1U;
    }
  }

  // A ray aimed at an edge must stop there or sooner, whatever lies on the edge's other side.
  support::Random random(2);
  std::size_t escaped = 0;
  for (std::size_t aimed = 0; aimed < 1'000'000;) {
    const Vector& from = points[random.below(bsp::detail::size32(points))];
    const auto seen = raycast(level, {from, support::random_direction(random).cast<float>()});
    if (!seen || seen->normal.dot((from - seen->point).normalized()) < 0.01F) continue;
    const auto corners = scene.mesh(scene.mesh_of(seen->instance)).corners(seen->polygon);
    const std::uint32_t edge = random.below(3);
    const double along = aimed++ % 2 == 0 ? 0 : random.uniform();
    const support::Point target =
        corners[edge].cast<double>() * (1 - along) + corners[(edge + 1) % 3].cast<double>() * along;
    const Vector direction =
        (scene.transform(seen->instance).cast<double>() * target - from.cast<double>()).cast<float>();
    const auto hit = raycast(level, {from, direction});
    escaped += hit && (hit->t - 1) * std::abs(direction.dot(seen->normal)) <= thickness ? 0U : 1U;
  }
  std::printf("%s: %zu of %zu hits differ from brute force; %zu of 1000000 rays pass an edge or a corner\n",
              subject.name.c_str(), wrong, 2 * compared, escaped);
  return wrong + escaped == 0;
}

inline bool check_closed_meshes() {
  constexpr std::size_t count = 1'000'000;
  bool passes = true;
  for (const bool as_instances : {false, true}) {
    const std::size_t escaped = support::escapes_from_closed_meshes<float>(count, 24, as_instances);
    std::printf("Closed meshes, %s: %zu of %zu rays at shared edges escape\n",
                as_instances ? "as instances" : "flattened", escaped, count);
    passes = passes && escaped == 0;
  }
  return passes;
}

}  // namespace bench
