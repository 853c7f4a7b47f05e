// How wide the surface around each triangle is. A wall is wide however finely it is divided; a bar, a slat or a leaf is
// not. The width is twice the area over the sum of the free edges' length and the total mean curvature, all averaged
// over a triangle's neighbours. Convex and concave edges cancel, so bumps do not make a wall narrow.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/triangles/triangle_bvh.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// What the lattice needs to know of the leaves of a BVH, which it calls blocks.
struct MeshOccluders {
  static constexpr std::uint32_t blocks_per_chunk = 8;

  explicit MeshOccluders(std::size_t block_count)
      : walls(block_count),
        doors(block_count),
        width_ratios(8 * block_count, 1),
        chunk_boxes((block_count + blocks_per_chunk - 1) / blocks_per_chunk) {}

  /// Per block: a bit for each lane of structure, or of a portal, that is no repeat.
  Array<std::uint8_t> walls, doors;
  /// Per triangle: the surface's width over its own. Unlike the width, this holds for any scale along each axis.
  Array<float> width_ratios;
  Array<Bounds> chunk_boxes;  ///< Around those triangles, for each few blocks.
};

/// Measures a run of a mesh's blocks. Neighbours beyond the run are not found, which only makes a surface seem
/// narrower.
class SurfaceMeasurer {
 public:
  static constexpr std::uint32_t blocks_per_run = 2048;

  /// `role_of(leaf, lane)` gives a triangle's role. `bounds` holds all leaves.
  template <Scalar S, Callable<const BvhBlock<S>&, unsigned> RoleOf>
  void measure(Slice<const BvhBlock<S>> leaves, const Bounds& bounds, IndexRange blocks, const RoleOf& role_of,
               MeshOccluders& out) {
    faces_.clear();
    const Point origin = bounds.center();
    const double scale = 1 / std::max(bounds.sizes().max_component(), 1e-100);
    for (std::uint32_t part = 8 * blocks.begin; part < 8 * blocks.end; ++part) {
      const BvhBlock<S>& leaf = leaves[part / 8];
      if (leaf.ids[part % 8] == no_id || leaf.is_repeat(part % 8)) continue;
      const Role role = role_of(leaf, part % 8);
      if (role == Role::detail) continue;
      (role == Role::portal ? out.doors : out.walls)[part / 8] |= static_cast<std::uint8_t>(1U << part % 8);
      const auto [a, b, c] = leaf.triangle(part % 8);
      out.chunk_boxes[part / 8 / MeshOccluders::blocks_per_chunk].extend(Bounds(min(a, min(b, c)), max(a, max(b, c))));
      if (role == Role::portal) continue;
      add_face((a - origin) * scale, (b - origin) * scale, (c - origin) * scale, part);
    }
    pair_edges();
    for (int round = 0; round < 3; ++round) average();
    for (std::size_t i = 0; i < faces_.size(); ++i) {
      const float width = 2 * sums_[i].area / (sums_[i].border + std::abs(sums_[i].curvature) + 1e-30F);
      const float ratio = width / faces_[i].width;
      out.width_ratios[faces_[i].part] = ratio > 1 ? std::min(ratio, 1e6F) : 1;
    }
  }

 private:
  using Vector = Vector3<float>;

  struct Face {
    Vector normal;
    Vector edges[3];          ///< From each corner to the next.
    std::uint32_t hashes[3];  ///< Of the corners. Those that are equal are taken for one place.
    std::uint32_t neighbours[3];
    float lengths[3];
    float area, width;
    std::uint32_t part;
  };

  struct Sums {
    float area = 0, border = 0, curvature = 0;
  };

  static std::uint32_t hash_of(const Point& corner) noexcept {
    // Adding 0 makes -0 the same as 0.
    const auto bits = [&](int axis) { return std::bit_cast<std::uint64_t>(corner[axis] + 0.0); };
    return static_cast<std::uint32_t>(mix_bits(bits(0) + std::rotl(bits(1) * 3, 21) + std::rotl(bits(2) * 5, 42)));
  }

  void add_face(const Point& a, const Point& b, const Point& c, std::uint32_t part) {
    const Point area = (b - a).cross(c - a);
    const double size = area.norm();
    if (!(size > 0)) return;
    Face face = {(area * (1 / size)).cast<float>(),
                 {(b - a).cast<float>(), (c - b).cast<float>(), (a - c).cast<float>()},
                 {hash_of(a), hash_of(b), hash_of(c)},
                 {no_id, no_id, no_id},
                 {},
                 static_cast<float>(size / 2),
                 0,
                 part};
    for (int i = 0; i < 3; ++i) face.lengths[i] = face.edges[i].norm();
    face.width = 2 * face.area / std::max({face.lengths[0], face.lengths[1], face.lengths[2]});
    faces_.push_back(face);
  }

  static std::uint32_t next(std::uint32_t corner) noexcept { return corner == 2 ? 0 : corner + 1; }

  /// Finds the neighbours, and sets each face's own sums.
  void pair_edges() {
    table_.assign(std::bit_ceil(6 * faces_.size() + 1), no_id);
    sums_.assign(faces_.size(), {});
    const std::size_t mask = table_.size() - 1;
    for (std::uint32_t index = 0; index < faces_.size(); ++index) {
      for (std::uint32_t edge = 0; edge < 3; ++edge) {
        const std::uint32_t from = faces_[index].hashes[edge];
        const std::uint32_t to = faces_[index].hashes[next(edge)];
        std::size_t slot = (from + to) & mask;
        for (; table_[slot] != no_id; slot = (slot + 1) & mask) {
          const Face& other = faces_[table_[slot] / 4];
          const std::uint32_t start = other.hashes[table_[slot] % 4];
          const std::uint32_t end = other.hashes[next(table_[slot] % 4)];
          if (start + end == from + to && (start == from || start == to)) break;
        }
        const std::uint32_t known = table_[slot];
        if (known != no_id && faces_[known / 4].neighbours[known % 4] == no_id) {
          join(index, edge, known / 4, known % 4);
        } else {
          table_[slot] = 4 * index + edge;
        }
      }
    }
    for (std::size_t i = 0; i < faces_.size(); ++i) {
      sums_[i].area = faces_[i].area;
      for (int edge = 0; edge < 3; ++edge)
        sums_[i].border += faces_[i].neighbours[edge] == no_id ? faces_[i].lengths[edge] : 0;
    }
  }

  void join(std::uint32_t a, std::uint32_t edge_of_a, std::uint32_t b, std::uint32_t edge_of_b) {
    Face& first = faces_[a];
    Face& second = faces_[b];
    first.neighbours[edge_of_a] = b;
    second.neighbours[edge_of_b] = a;
    const float winding = first.hashes[edge_of_a] == second.hashes[edge_of_b] ? -1 : 1;
    const float chord_squared = (first.normal - second.normal * winding).squared_norm();
    // Within a sixth of the angle, and exact at 0 and at a fold.
    const float angle = std::sqrt(chord_squared) * (1 + chord_squared / 7);
    const float turn = first.normal.cross(second.normal * winding).dot(first.edges[edge_of_a]);
    const float amount = first.lengths[edge_of_a] * angle / std::numbers::pi_v<float>;
    if (angle > 2.8F) {  // Which way a fold turns is rounding error. It is the rim of a two-sided sheet.
      sums_[a].border += amount;
      sums_[b].border += amount;
    } else {
      sums_[a].curvature += std::copysign(amount, turn);
      sums_[b].curvature += std::copysign(amount, turn) * winding;
    }
  }

  /// Weighting by the edges' lengths keeps a bar apart from the wall that it ends in, and joins a bevel to its wall.
  void average() {
    spare_.resize(sums_.size());
    for (std::uint32_t i = 0; i < faces_.size(); ++i) {
      const Face& face = faces_[i];
      const float share = 0.75F / (face.lengths[0] + face.lengths[1] + face.lengths[2] + 1e-30F);
      Sums mean = {sums_[i].area / 4, sums_[i].border / 4, sums_[i].curvature / 4};
      for (int edge = 0; edge < 3; ++edge) {
        const Sums& other = sums_[face.neighbours[edge] == no_id ? i : face.neighbours[edge]];
        const float weight = face.lengths[edge] * share;
        mean = {mean.area + other.area * weight, mean.border + other.border * weight,
                mean.curvature + other.curvature * weight};
      }
      spare_[i] = mean;
    }
    sums_.swap(spare_);
  }

  Array<Face> faces_;
  Array<std::uint32_t> table_;  ///< Edges, as 4 times the face plus the corner at which they start.
  Array<Sums> sums_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
