// A surface area heuristic of one's own, written with the public `SplitContext` alone. It scores more planes than
// `split::SurfaceArea` does, against every fragment, so it builds more slowly. benchmarks/splits.cpp compares the two.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <utility>
#include <vector>

#include "bsp/policies.hpp"

struct ThoroughArea {
  std::size_t candidate_count = 128;
  double cut_cost = 4;  ///< Of cutting a fragment in two, relative to having one more.
  bool divides_open_space = true;

  template <bsp::Scalar S>
  [[nodiscard]] std::size_t choose(const bsp::SplitContext<S>& context) const {
    std::size_t best = 0;
    double least = std::numeric_limits<double>::infinity();
    for (const Candidate& candidate : largest_planes(context)) {
      const double cost = cost_of(context, candidate);
      if (cost >= least) continue;
      least = cost;
      best = candidate.fragment;
    }
    return best;
  }

 private:
  struct Candidate {
    std::size_t fragment = 0;
    double area = 0;  ///< Of all fragments in its plane.
  };

  template <bsp::Scalar S>
  [[nodiscard]] std::vector<Candidate> largest_planes(const bsp::SplitContext<S>& context) const {
    std::map<std::uint32_t, Candidate> by_plane;
    for (std::size_t i = 0; i < context.size(); ++i) {
      by_plane.try_emplace(context.plane_id(i), Candidate{i}).first->second.area += context.area(i);
    }
    std::vector<Candidate> candidates;
    candidates.reserve(by_plane.size());
    for (const auto& entry : by_plane) candidates.push_back(entry.second);
    std::ranges::sort(candidates, {}, [](const Candidate& one) { return std::pair(-one.area, one.fragment); });
    candidates.resize(std::min(candidates.size(), candidate_count));
    // A sliver's plane is inaccurate.
    std::erase_if(candidates, [least = candidates[0].area * 1e-4](const Candidate& one) { return one.area < least; });
    return candidates;
  }

  /// The area of the part of a face that is in front of a plane.
  template <bsp::Scalar S>
  [[nodiscard]] static double area_in_front(const bsp::SplitContext<S>& context, std::size_t face,
                                            const bsp::Plane<S>& plane) {
    const auto corners = context.face_corners(face);
    std::vector<bsp::Vec3<S>> kept;
    bsp::Vec3<S> from = corners[corners.size() - 1];
    for (const bsp::Vec3<S> to : corners) {
      const S before = plane.signedDistance(from);
      const S after = plane.signedDistance(to);
      if ((before < 0) != (after < 0)) kept.emplace_back(from + (to - from) * (before / (before - after)));
      if (after >= 0) kept.push_back(to);
      from = to;
    }
    double twice = 0;
    for (std::size_t i = 2; i < kept.size(); ++i) twice += (kept[i - 1] - kept[0]).cross(kept[i] - kept[0]).norm();
    return twice / 2;
  }

  /// A ray that enters the cell enters a half of it with a chance in proportion to that half's surface.
  template <bsp::Scalar S>
  [[nodiscard]] double cost_of(const bsp::SplitContext<S>& context, const Candidate& candidate) const {
    const bsp::Plane<S> plane = context.plane(candidate.fragment);
    double front = 0;
    double back = 0;
    double section = 0;  // The area vectors of a closed surface sum to zero, which gives the area of the cut.
    for (std::size_t face = 0; face < context.face_count(); ++face) {
      const double part = area_in_front(context, face, plane);
      front += part;
      back += area_in_front(context, face, bsp::Plane<S>(-plane.normal(), -plane.offset()));
      section -= part * context.face_plane(face).normal().dot(plane.normal());
    }
    section = std::max(section, std::numeric_limits<double>::min());
    const bsp::SideCounts counts = context.count(plane);
    const auto work = [](std::size_t count) { return std::pow(static_cast<double>(count), 0.75); };
    const double visits = ((front + section) * work(counts.front + counts.spanning) +
                           (back + section) * work(counts.back + counts.spanning)) /
                          (front + back + section);
    const double cuts =
        cut_cost * work(context.size()) * static_cast<double>(counts.spanning) / static_cast<double>(context.size());
    // A cut that polygons cover is a wall, which makes few portals.
    return (visits + cuts) * (1 - 0.3 * std::min(candidate.area / section, 1.0));
  }
};
static_assert(bsp::SplitPolicy<ThoroughArea, float>);
