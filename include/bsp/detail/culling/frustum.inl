// Hierarchical frustum culling.

/// The planes around a part of the screen, one in each lane.
template <Scalar S>
class Frustum {
 public:
  enum Containment { outside, crossing, inside };

  /// `largest` is the largest coordinate that will be tested, whose rounding error the planes allow for.
  Frustum(const Projection& view, const Octagon& window, double largest) noexcept {
    S rows[3][8];
    S offsets[8];
    const auto set = [&](int lane, const Halfspace& plane, double slack) {
      for (int axis = 0; axis < 3; ++axis) rows[axis][lane] = static_cast<S>(plane.normal[axis]);
      offsets[lane] = static_cast<S>(std::clamp(plane.offset + slack, -1e35, 1e35));
    };
    const double slack = 8 * double{ulp<S>} * largest;
    const bool is_empty = window.is_empty();
    for (int lane = 0; lane < 4; ++lane) {
      set(lane, is_empty ? -all_space() : unit_plane(view.side(window, lane)), is_empty ? 0 : view.slack + slack);
    }
    set(4, view.near_plane, slack);
    set(5, view.far_plane, slack);
    set(6, view.clip_plane, 0);
    set(7, all_space(), 0);
    normals_ = Pack3<S>::load(rows);
    offsets_ = Pack<S>::load(offsets);
  }

  /// An empty box is outside.
  [[nodiscard]] BSP_INLINE Containment classify(const Aabb<S>& box) const noexcept {
    const Pack3<S> low = Pack3<S>::all(box.min());
    const Pack3<S> high = Pack3<S>::all(box.max());
    const Pack3<S> a = {normals_.x * low.x, normals_.y * low.y, normals_.z * low.z};
    const Pack3<S> b = {normals_.x * high.x, normals_.y * high.y, normals_.z * high.z};
    const Pack<S> most = max(a.x, b.x) + max(a.y, b.y) + max(a.z, b.z) + offsets_;
    if (bits(most < S(0)) != 0 || box.is_empty()) return outside;
    return bits(min(a.x, b.x) + min(a.y, b.y) + min(a.z, b.z) + offsets_ < S(0)) != 0 ? crossing : inside;
  }

  [[nodiscard]] BSP_INLINE bool meets(const Vector3<S>& center, S radius) const noexcept {
    return bits(dot_add(normals_, Pack3<S>::all(center), offsets_) < -radius) == 0;
  }

  /// False if all corners are behind one plane, so a polygon that is larger than the view passes.
  [[nodiscard]] BSP_INLINE bool meets_fragment(const TreeData<S>& data, std::uint32_t id) const noexcept {
    unsigned behind_all = 0xFF;
    const IndexRange range = data.corner_range(id);
    const Vec3<S>* const packed = data.corners.indices == nullptr ? data.corners.vertices : nullptr;
    for (std::uint32_t i = range.begin; i < range.end; ++i) {
      const Pack3<S> corner = packed != nullptr ? Pack3<S>::all(packed[i].data()) : Pack3<S>::all(data.corners[i]);
      behind_all &= bits(dot_add(normals_, corner, offsets_) < S(0));
    }
    return behind_all == 0;
  }

 private:
  Pack3<S> normals_;
  Pack<S> offsets_;
};

template <Scalar S>
[[nodiscard]] Frustum<S> frustum_of(const TreeData<S>& data, const Projection& view, const Octagon& window) noexcept {
  return {view, window, data.region.largest_coordinate()};
}

/// Calls `visit(id)` front to back for the drawn fragments in a part of the screen, until it returns false. Nodes and
/// fragments that are not wanted are skipped.
template <Scalar S, Predicate<std::uint32_t> WantsNode, Predicate<std::uint32_t> WantsFragment>
BSP_INLINE void visit_frustum(const TreeData<S>& data, const Projection& view, const Octagon& window,
                              const WantsNode& wants_node, const WantsFragment& wants_fragment, FragmentVisitor visit) {
  const Frustum<S> frustum = frustum_of(data, view, window);
  const Box<S>* const contents = data.node_contents().data();
  std::uint32_t batch[64];
  std::size_t count = 0;
  IndexRange within = {};  // A subtree that is wholly inside.
  const auto is_within = [&](std::uint32_t node) { return node - within.begin < within.size(); };
  const auto enter = [&](std::uint32_t node) {
    if (!wants_node(node)) return false;
    if (is_within(node)) return data.first_fragments[node] != data.first_fragments[data.nodes[node].end];
    const auto containment = frustum.classify(contents[node]);
    if (containment == frustum.inside) within = {node, data.nodes[node].end};
    return containment != frustum.outside;
  };
  const bool is_complete = visit_in_order(data, 0, view.eye, Order::front_to_back, enter, [&](std::uint32_t node) {
    return visit_own_fragments(data, node, view.eye, Order::front_to_back, [&](std::uint32_t id) {
      if (!wants_fragment(id) || !is_drawn(data, id)) return true;
      batch[count] = id;
      count += is_within(node) || frustum.meets_fragment(data, id) ? 1U : 0U;
      return count < std::size(batch) || visit({batch, std::exchange(count, 0)});
    });
  });
  if (is_complete) visit({batch, count});
}

template <Scalar S>
void cull_by_frustum(const TreeData<S>& data, const Projection& view, const Octagon& window, FragmentVisitor visit) {
  const auto wants_all = [](std::uint32_t /*id*/) { return true; };
  visit_frustum(data, view, window, wants_all, wants_all, visit);
}

/// Visits the fragments that are marked as in the PVS, and all that are in the unculled screen region.
template <Scalar S>
void cull_by_marks(const TreeData<S>& data, const CullingState& state, FragmentVisitor visit) {
  const bool has_unculled = !state.unculled.is_empty();
  const Frustum<S> unculled = frustum_of(data, state.view, state.unculled);
  visit_frustum(
      data, state.view, state.view.window,
      [&](std::uint32_t node) {
        return state.pvs_nodes.contains(node) ||
               (has_unculled && unculled.classify(data.node_contents()[node]) != unculled.outside);
      },
      [&](std::uint32_t id) {
        return state.pvs_fragments.contains(id) || (has_unculled && unculled.meets_fragment(data, id));
      },
      visit);
}

/// Calls `visit(leaf)` for the leaves of a BVH that may be in a part of the screen. Its boxes are about `origin`.
inline void search_frustum(const PagedBvh& bvh, const Point& origin, const Projection& view, const Octagon& window,
                           FunctionRef<void(std::uint32_t)> visit) {
  const Halfspace sides[7] = {unit_plane(view.side(window, 0)),
                              unit_plane(view.side(window, 1)),
                              unit_plane(view.side(window, 2)),
                              unit_plane(view.side(window, 3)),
                              view.near_plane,
                              view.far_plane,
                              view.clip_plane};
  float planes[7][4];
  for (int i = 0; i < 7; ++i) {
    for (int axis = 0; axis < 3; ++axis) planes[i][axis] = static_cast<float>(sides[i].normal[axis]);
    const double offset = std::clamp(sides[i](origin) + (i < 4 ? view.slack : 0), -1e30, 1e30);
    planes[i][3] = static_cast<float>(offset + std::abs(offset) * 0x1p-21);
  }
  const auto passing = [&](const BvhNode<float>& node) BSP_INLINE_LAMBDA {
    unsigned lanes = bits(Pack<float>::load(node.bounds[0][0]) <= Pack<float>::load(node.bounds[1][0]));
    for (const auto& plane : planes) {
      const auto furthest = [&](int axis) { return Pack<float>::load(node.bounds[plane[axis] > 0 ? 1 : 0][axis]); };
      lanes &= bits(dot_add(Pack3<float>::all(plane), {furthest(0), furthest(1), furthest(2)}, plane[3]) >= 0.0F);
    }
    return lanes;
  };
  for_each_leaf(bvh.nodes, passing, [&](std::uint32_t leaf) {
    visit(leaf);
    return true;
  });
}
