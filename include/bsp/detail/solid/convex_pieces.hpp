// Convex pieces are the solid cells of a BSP tree over a solid's triangles, built in floating point.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/polygon/polyhedron_splitter.hpp"
#include "bsp/detail/solid/api.hpp"
#include "bsp/detail/solid/sweep_triangulator.hpp"
#include "bsp/detail/solid/winding_number.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

template <Scalar S>
class ConvexDecomposer {
 public:
  [[nodiscard]] static std::vector<ConvexPiece<S>> pieces_of(const Node& root) {
    ConvexDecomposer decomposer(root);
    Array<Cell> pending;
    pending.push_back({Polyhedron::of_box(root.bounds), decomposer.fragments_of(root)});
    while (!pending.empty()) {
      Cell cell = std::move(pending.back());
      pending.pop_back();
      if (cell.region.faces.empty()) continue;
      if (cell.fragments.empty()) {
        decomposer.add_if_solid(cell.region);
      } else {
        decomposer.split(std::move(cell), pending);
      }
    }
    return std::move(decomposer.pieces_);
  }

 private:
  /// Peeling a convex surface one plane at a time is quadratic, and physics engines limit the size of a hull. So a cell
  /// with more fragments than this is halved across an axis.
  static constexpr std::size_t max_fragments = 256;
  static constexpr std::size_t candidate_count = 8;

  struct Fragment {
    Winding corners;
    Halfspace plane;
  };

  struct Cell {
    Polyhedron region;
    Array<Fragment> fragments;
  };

  explicit ConvexDecomposer(const Node& root)
      : root_(root),
        thickness_(std::max(4 * double{ulp<S>}, 0x1p-40) * root.bounds.largest_coordinate()),
        splitter_(0x1p-44 * root.bounds.largest_coordinate()) {}

  [[nodiscard]] static Array<Fragment> fragments_of(const Node& root) {
    Array<Fragment> fragments;
    SweepTriangulator triangulate;
    for_each_leaf_node(root, [&](const Node& leaf) {
      for (const Face& face : leaf.faces) {
        const Point normal = ApproximatePlane({face.triangle.get()}).normal.normalized();
        if (face.is_sheet() || normal == Point()) continue;
        const FaceView view(face);
        const auto at = [&](std::uint32_t vertex) { return view.vertices()[vertex].position; };
        for (const auto& [a, b, c] : triangulate(view.vertices(), view.edges(), face.triangle->projection()))
          fragments.push_back({{at(a), at(b), at(c)}, Halfspace::through(at(a), normal)});
      }
    });
    return fragments;
  }

  /// Lower is better. A plane with all on one side costs no piece at all.
  [[nodiscard]] double cost_of(const Halfspace& plane, const Array<Fragment>& fragments) const {
    double counts[4] = {};
    for (const Fragment& fragment : fragments) ++counts[side_of(fragment.corners, plane, thickness_)];
    if (counts[spanning] == 0 && (counts[in_front] == 0 || counts[behind] == 0)) return -infinity<double>;
    return counts[spanning] - counts[on_plane];
  }

  [[nodiscard]] Halfspace choose_plane(const Array<Fragment>& fragments) const {
    if (fragments.size() > max_fragments) {
      Bounds centers;
      for (const Fragment& fragment : fragments) centers.extend(mean_of(fragment.corners));
      const Halfspace plane = Halfspace::through(centers.center(), along_axis(centers.sizes().max_axis()));
      const auto is_cut = [&](const Fragment& fragment) {
        return side_of(fragment.corners, plane, thickness_) == spanning;
      };
      if (centers.sizes().max_component() > 16 * thickness_ &&
          static_cast<std::size_t>(ranges::count_if(fragments, is_cut)) < fragments.size() / 3)
        return plane;
    }
    std::pair<double, std::size_t> best = {infinity<double>, 0};
    for (std::size_t i = 0; i < fragments.size() && best.first > -infinity<double>;
         i += fragments.size() / candidate_count + 1)
      best = std::min(best, {cost_of(fragments[i].plane, fragments), i});
    return fragments[best.second].plane;
  }

  void split(Cell cell, Array<Cell>& pending) {
    const Halfspace plane = choose_plane(cell.fragments);
    auto [front, back] = splitter_.split(std::move(cell.region), plane, 0);
    Cell halves[2] = {{std::move(front), {}}, {std::move(back), {}}};
    for (Fragment& fragment : cell.fragments) {
      const bool is_splitter = fragment.plane.normal == plane.normal && fragment.plane.offset == plane.offset;
      const Side side = is_splitter ? on_plane : side_of(fragment.corners, plane, thickness_);
      if (side == spanning) {
        append_front(fragment.corners, plane, thickness_,
                     halves[0].fragments.emplace_back(Fragment{{}, fragment.plane}).corners);
        append_front(fragment.corners, -plane, thickness_,
                     halves[1].fragments.emplace_back(Fragment{{}, fragment.plane}).corners);
      } else if (side != on_plane) {
        halves[side == in_front ? 0 : 1].fragments.push_back(std::move(fragment));
      }
    }
    for (Cell& half : halves) pending.push_back(std::move(half));
  }

  void add_if_solid(const Polyhedron& region) {
    const MassProperties mass = measure(region);
    if (mass.volume <= mass.area * thickness_ / 2 || label_at(root_, mass.center).front == 0) return;
    ConvexPiece<S>& piece = pieces_.emplace_back();
    for (const Polyhedron::Face& face : region.faces) piece.planes.push_back(to_plane<S>(-face.plane));
    Winding distinct;
    for (const Point& corner : region.corners) {
      if (ranges::any_of(distinct, [&](const Point& other) { return max_abs(other - corner) <= thickness_; })) continue;
      distinct.push_back(corner);
      piece.vertices.push_back(corner.as<S>());
    }
  }

  const Node& root_;
  double thickness_;
  PolyhedronSplitter splitter_;
  std::vector<ConvexPiece<S>> pieces_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
