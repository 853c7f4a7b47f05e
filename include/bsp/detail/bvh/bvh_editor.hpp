// Takes single leaves out of an eight-wide BVH, and puts others in. That slowly makes it worse, so its owner builds it
// again from time to time.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/bvh/bvh.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/paged_array.hpp"
#include "bsp/detail/math/aabb.hpp"

namespace bsp::detail::inline BSP_ISA {

/// One child of a node. It is unused if it is neither a node nor a leaf.
struct BvhLane {
  Bounds box = {};
  std::uint32_t node = no_id, leaf = no_id;
};

/// A BVH's nodes in any layout. The root is the first.
class BvhNodes {
 public:
  [[nodiscard]] virtual std::size_t size() const = 0;
  [[nodiscard]] virtual BvhLane get(std::uint32_t node, unsigned lane) const = 0;
  /// The box's coordinates are numbers of the BVH's scalar.
  virtual void set(std::uint32_t node, unsigned lane, const BvhLane& child) = 0;
  /// Its lanes are set next.
  virtual void append() = 0;

 protected:
  ~BvhNodes() = default;
};

/// Whether so many leaves have come and gone that a new BVH is due. Its cost is then a few insertions' for each.
[[nodiscard]] constexpr bool is_due_for_rebuild(std::size_t edit_count, std::size_t leaf_count) noexcept {
  return edit_count > 16 + leaf_count / 2;
}

class BvhEditor {
 public:
  explicit BvhEditor(BvhNodes& nodes) noexcept : nodes_(nodes) {}

  /// Takes out the first leaf that touches `box` and is wanted, and returns it; `no_id` if there is none.
  std::uint32_t remove(const Bounds& box, FunctionRef<bool(std::uint32_t)> is_wanted) {
    Array<Step> path(nodes_.size() != 0 ? 1U : 0U);
    while (!path.empty()) {
      const auto [node, lane] = path.back();
      if (lane == 8) {
        path.pop_back();
        if (!path.empty()) ++path.back().lane;
        continue;
      }
      const BvhLane child = nodes_.get(node, lane);
      if (!child.box.intersects(box) || (child.node == no_id && !is_wanted(child.leaf))) {
        ++path.back().lane;
      } else if (child.node != no_id) {
        path.push_back({child.node});
      } else {
        nodes_.set(node, lane, {});
        refit(path);
        return child.leaf;
      }
    }
    return no_id;
  }

  /// Returns false, and has not put it in, if the BVH would get too deep.
  [[nodiscard]] bool insert(const Bounds& box, std::uint32_t leaf) {
    if (nodes_.size() == 0) add_node();
    for (Array<Step> path(1); path.size() < bvh_max_depth;) {
      Step& step = path.back();
      step.lane = best_lane(step.node, box);
      BvhLane child = nodes_.get(step.node, step.lane);
      if (child.node == no_id && child.leaf == no_id) {
        nodes_.set(step.node, step.lane, {box, no_id, leaf});
        refit(path);
        return true;
      }
      if (child.node == no_id) {
        const std::uint32_t parent = add_node();
        nodes_.set(parent, 0, child);
        nodes_.set(step.node, step.lane, child = {child.box, parent});
      }
      path.push_back({child.node});
    }
    return false;
  }

  [[nodiscard]] Bounds box_of(std::uint32_t node) const {
    Bounds box;
    for (unsigned lane = 0; lane < 8; ++lane) box.extend(nodes_.get(node, lane).box);
    return box;
  }

 private:
  struct Step {
    std::uint32_t node = 0;
    unsigned lane = 0;
  };

  std::uint32_t add_node() {
    const std::uint32_t node = size32(nodes_);
    nodes_.append();
    for (unsigned lane = 0; lane < 8; ++lane) nodes_.set(node, lane, {});
    return node;
  }

  /// The one in which the box adds the least area. A leaf there would need a new node around both.
  [[nodiscard]] unsigned best_lane(std::uint32_t node, const Bounds& box) const {
    unsigned best = 0;
    double least = infinity<double>;
    for (unsigned lane = 0; lane < 8; ++lane) {
      const BvhLane child = nodes_.get(node, lane);
      Bounds both = child.box;
      both.extend(box);
      const double cost = child.node != no_id   ? both.half_area() - child.box.half_area()
                          : child.leaf != no_id ? both.half_area() * 1.01 + 1e-300
                                                : box.half_area();
      if (cost >= least) continue;
      least = cost;
      best = lane;
    }
    return best;
  }

  /// A node that is left with no child is cut off.
  void refit(const Array<Step>& path) {
    for (std::size_t i = path.size() - 1; i > 0; --i) {
      const Bounds box = box_of(path[i].node);
      nodes_.set(path[i - 1].node, path[i - 1].lane, box.is_empty() ? BvhLane() : BvhLane{box, path[i].node});
    }
  }

  BvhNodes& nodes_;
};

/// A `Bvh<float>` whose copies share the nodes that neither changes.
class PagedBvh final : public BvhNodes {
 public:
  PagedBvh() = default;
  explicit PagedBvh(const Bvh<float>& bvh) : nodes(bvh.nodes) {}

  [[nodiscard]] std::size_t size() const override { return nodes.size(); }

  [[nodiscard]] BvhLane get(std::uint32_t node, unsigned lane) const override {
    const auto& [bounds, links] = nodes[node];
    if (links[lane] == no_id) return {};
    const auto corner = [&](const auto& side) { return Point(side[0][lane], side[1][lane], side[2][lane]); };
    const Bounds box = {corner(bounds[0]), corner(bounds[1])};
    return links[lane] >= leaf_bit ? BvhLane{box, no_id, links[lane] ^ leaf_bit} : BvhLane{box, links[lane]};
  }

  void set(std::uint32_t node, unsigned lane, const BvhLane& child) override {
    auto& [bounds, links] = nodes.edit(node);
    links[lane] = child.node != no_id ? child.node : child.leaf | leaf_bit;
    for (int axis = 0; axis < 3; ++axis) {
      bounds[0][axis][lane] = links[lane] != no_id ? static_cast<float>(child.box.min()[axis]) : infinity<float>;
      bounds[1][axis][lane] = links[lane] != no_id ? static_cast<float>(child.box.max()[axis]) : -infinity<float>;
    }
  }

  void append() override { nodes.push_back({}); }

  PagedArray<BvhNode<float>> nodes;
};

}  // namespace bsp::detail::inline BSP_ISA
