// Portal rendering with screen-space bounds, after Luebke and Georges, "Portals and Mirrors", 1995. A zone is not
// entered once for each path to it: overlapping bounds are merged, and it is visited again only if they grew. So cycles
// terminate, with no limit on depth.

class PortalWalk {
 public:
  PortalWalk(const PortalZones& zones, const Projection& view, VisibleZones& visible_zones)
      : zones_(zones), visible_(visible_zones), slack_(static_cast<float>(view.slack + zones.padding)) {
    const Halfspace rows[5] = {view.x, view.y, view.w, view.near_plane, view.far_plane};
    for (int row = 0; row < 5; ++row) {
      for (int axis = 0; axis < 3; ++axis) rows_[row][axis] = static_cast<float>(rows[row].normal[axis]);
      rows_[row][3] = static_cast<float>(std::clamp(rows[row](zones.origin), -1e30, 1e30));
    }
    const Point eye = view.eye.place - zones.origin * view.eye.weight;
    for (int axis = 0; axis < 3; ++axis) eye_[axis] = static_cast<float>(eye[axis]);
    eye_[3] = static_cast<float>(view.eye.weight);
    if (view.eye.weight == 0) slack_ = screen_slack;
    visible_zones.reset(zones.exits.size());
  }

  void start(std::uint32_t zone, const Octagon& window) { arrive(zone, load(window)); }

  /// Goes through every exit in view for which `passes(zone that it leaves, exit)`.
  template <Predicate<std::uint32_t, const ExitBlock::Exit&> Passes>
  void flood(const Passes& passes) {
    const Pack3<float> eye = Pack3<float>::all(eye_);
    const Rows rows = {row(0), row(1), row(2), row(3), row(4)};
    while (served_ != queued_) {
      ScreenBounds& bounds = visible_.all[visible_.queue[served_++ & (visible_.queue.size() - 1)]];
      bounds.is_waiting = false;
      const PackedOctagon window = load(bounds.window);
      const std::uint32_t zone = bounds.zone;
      const PortalQuad* const quads = zones_.quads[zone].data();
      for (const ExitBlock& block : zones_.exits[zone]) {
        const Pack<float> side =
            dot_add(Pack3<float>::load(block.normals), eye, Pack<float>::load(block.offsets) * eye_[3]);
        for (unsigned lanes = bits(side >= -slack_); lanes != 0; lanes &= lanes - 1) {
          const ExitBlock::Exit& exit = block.exits[std::countr_zero(lanes)];
          PackedOctagon seen = {infinity<float>, -infinity<float>};
          for (std::uint32_t i = exit.quads.begin; i < exit.quads.end; ++i) cover(quads[i], rows, seen);
          seen = {max(seen.low - screen_slack, window.low), min(seen.high + screen_slack, window.high)};
          if (bits(seen.low <= seen.high) == 0xF && passes(zone, exit)) arrive(exit.zone, seen);
        }
      }
    }
  }

  /// Calls `visit(id)` for the items whose boxes are in the bounds of their zone; for some, more than once.
  template <Callable<std::uint32_t> Visit>
  void for_each_item(const PagedBuckets<ItemBlock>& items, const Visit& visit) const {
    BoxPlane planes[6] = {{}, {}, {}, {}, box_plane(3, 1, 0), box_plane(4, 1, 0)};
    const std::size_t plane_count = rows_[4][0] != 0 || rows_[4][1] != 0 || rows_[4][2] != 0 ? 6 : 5;
    for (const ScreenBounds& bounds : visible_.all) {
      Slice<const ItemBlock> blocks = items[bounds.zone];
      if (blocks.empty()) continue;
      for (int axis = 0; axis < 2; ++axis) {
        planes[axis] = box_plane(axis, 1, -bounds.window.low[axis]);
        planes[axis + 2] = box_plane(axis, -1, bounds.window.high[axis]);
      }
      for (std::size_t count = 0; !blocks.empty(); blocks = blocks.subspan(count)) {
        count = std::min<std::size_t>(blocks.size(), 8);
        std::uint64_t lanes = 0;
        for (std::size_t i = 0; i < count; ++i) {
          Pack<float> least = planes[0].furthest(blocks[i]);
          for (std::size_t side = 1; side < 5; ++side) least = min(least, planes[side].furthest(blocks[i]));
          if (plane_count == 6) least = min(least, planes[5].furthest(blocks[i]));
          lanes |= std::uint64_t{bits(least >= 0.0F)} << 8 * i;
        }
        for (; lanes != 0; lanes &= lanes - 1) {
          const auto lane = static_cast<unsigned>(std::countr_zero(lanes));
          visit(blocks[lane / 8].ids[lane % 8]);
        }
      }
    }
  }

 private:
  struct PackedOctagon {
    Floats4 low, high;
  };

  struct Row {
    Pack3<float, 4> normal;
    Floats4 offset;

    BSP_INLINE Floats4 operator()(const Pack3<float, 4>& points) const { return dot_add(normal, points, offset); }
  };

  struct Rows {
    Row x, y, w, near_plane, far_plane;
  };

  /// A plane that boxes are tested against.
  struct BoxPlane {
    float plane[4];
    std::size_t ends[3];  ///< Per axis: which end of a box is further in front.

    [[nodiscard]] BSP_INLINE Pack<float> furthest(const ItemBlock& block) const {
      const Pack3<float> corner = {Pack<float>::load(block.bounds[ends[0]][0]),
                                   Pack<float>::load(block.bounds[ends[1]][1]),
                                   Pack<float>::load(block.bounds[ends[2]][2])};
      return dot_add(Pack3<float>::all(plane), corner, plane[3]);
    }
  };

  [[nodiscard]] BSP_INLINE Row row(int index) const { return {Pack3<float, 4>::all(rows_[index]), rows_[index][3]}; }

  /// A row times `sign`, plus w times `bound`.
  [[nodiscard]] BSP_INLINE BoxPlane box_plane(int index, float sign, float bound) const {
    BoxPlane result;
    const Floats4 plane = mul_add(Floats4::load(rows_[2]), bound, Floats4::load(rows_[index]) * sign);
    plane.store(result.plane);
    const unsigned rising = bits(plane > 0.0F);
    for (unsigned axis = 0; axis < 3; ++axis) result.ends[axis] = rising >> axis & 1;
    return result;
  }

  [[nodiscard]] static BSP_INLINE PackedOctagon load(const Octagon& window) {
    return {Floats4::load(window.low), Floats4::load(window.high)};
  }

  /// Extends the bounds by four points on the screen. A NaN leaves them as they are.
  static BSP_INLINE void extend(Floats4 x, Floats4 y, PackedOctagon& bounds) {
    static constexpr float of_x[4] = {1, 0, 1, 1};
    static constexpr float of_y[4] = {0, 1, 1, -1};
    const auto add = [&](Floats4 one_x, Floats4 one_y) {
      const Floats4 sums = mul_add(one_x, Floats4::load(of_x), one_y * Floats4::load(of_y));
      bounds = {min(sums, bounds.low), max(sums, bounds.high)};
    };
    add(broadcast<0>(x), broadcast<0>(y));
    add(broadcast<1>(x), broadcast<1>(y));
    add(broadcast<2>(x), broadcast<2>(y));
    add(broadcast<3>(x), broadcast<3>(y));
  }

  /// Extends the bounds by what is beyond the near plane of a quad.
  static BSP_INLINE void cover(const PortalQuad& quad, const Rows& rows, PackedOctagon& bounds) {
    const Pack3<float, 4> corners = Pack3<float, 4>::load(quad.corners);
    const Floats4 ahead = rows.near_plane(corners);
    const unsigned in_view = bits(ahead >= 0.0F);
    if (in_view == 0 || bits(rows.far_plane(corners) >= 0.0F) == 0) return;
    const Floats4 x = rows.x(corners);
    const Floats4 y = rows.y(corners);
    const Floats4 w = rows.w(corners);
    constexpr float least_w = 1e-18F;
    const Floats4 scale = Floats4(1) / max(w, least_w);
    if (in_view == 0xF) return extend(x * scale, y * scale, bounds);

    const Floats4 nothing = std::numeric_limits<float>::quiet_NaN();
    extend(select(ahead >= 0.0F, x * scale, nothing), y * scale, bounds);
    const auto next = [](Floats4 value) { return shuffle<1, 2, 3, 0>(value); };
    const Floats4 share = select(ahead * next(ahead) < 0.0F, ahead / (ahead - next(ahead)), nothing);
    const auto cut = [&](Floats4 value) { return mul_add(next(value) - value, share, value); };
    const Floats4 cut_scale = Floats4(1) / max(cut(w), least_w);
    extend(cut(x) * cut_scale, cut(y) * cut_scale, bounds);
  }

  BSP_INLINE void arrive(std::uint32_t zone, PackedOctagon seen) {
    std::uint32_t* link = &visible_.first[zone];
    for (std::uint32_t count = 1; *link != no_id; ++count) {
      ScreenBounds& bounds = visible_.all[*link];
      const PackedOctagon known = load(bounds.window);
      if (count == VisibleZones::max_in_zone || bits((seen.low <= known.high) & (known.low <= seen.high)) == 0xF) {
        if (bits((seen.low < known.low) | (seen.high > known.high)) == 0) return;
        seen = {min(seen.low, known.low), max(seen.high, known.high)};
        break;
      }
      link = &bounds.next;
    }
    if (*link == no_id) {
      *link = size32(visible_.all);
      visible_.all.push_back({.zone = zone});
    }
    ScreenBounds& bounds = visible_.all[*link];
    seen.low.store(bounds.window.low);
    seen.high.store(bounds.window.high);
    if (!bounds.is_waiting) visible_.queue[queued_++ & (visible_.queue.size() - 1)] = *link;
    bounds.is_waiting = true;
  }

  const PortalZones& zones_;
  VisibleZones& visible_;
  float rows_[5][4];  ///< x, y, w, near and far, about the zones' origin.
  float eye_[4];
  float slack_;  ///< How far the eye may be behind an exit.
  std::size_t served_ = 0, queued_ = 0;
};

/// Floods the state's zones from its starts, through the portals that the PVS and `passable` allow; either may be null.
/// If `found` is not null, it appends the fragments in view that are not yet `reported`, and returns their end.
inline std::uint32_t* walk_portals(CullingState& state, const Pvs* pvs, PortalFilter passable, std::uint32_t* found) {
  const PortalZones& zones = *state.zones;
  PortalWalk walk(zones, state.view, state.visible_zones);
  for (const CellId cell : state.starts) walk.start(zones.zone_of[cell], state.view.window);
  walk.flood([&](std::uint32_t /*from*/, const ExitBlock::Exit& exit) {
    bool is_in_pvs = pvs == nullptr;
    for (std::size_t i = 0; i < state.starts.size() && !is_in_pvs; ++i)
      is_in_pvs = pvs->visible(state.starts[i], zones.cell_of[exit.zone]);
    return is_in_pvs && (!passable || passable(exit.portal));
  });
  if (found == nullptr) return found;
  walk.for_each_item(zones.fragments, [&](std::uint32_t id) {
    *found = id;
    found += state.reported.insert(id) ? 1 : 0;
  });
  return found;
}

/// The same for a level, whose clusters in the PVS are the state's `cells`. It appends some of `items`, if it has any.
inline std::uint32_t* walk_level_portals(CullingState& state, const PvsData& pvs, ExitFilter passable,
                                         const PagedBuckets<ItemBlock>* items, std::uint32_t* found) {
  PortalWalk walk(*state.zones, state.view, state.visible_zones);
  for (const CellId cell : state.starts) walk.start(cell, state.view.window);
  walk.flood([&](std::uint32_t from, const ExitBlock::Exit& exit) {
    return state.cells.contains(pvs.cluster_of[exit.zone]) && (!passable || passable(from, exit));
  });
  if (items == nullptr) return found;
  walk.for_each_item(*items, [&](std::uint32_t id) {
    *found = id;
    found += state.reported.insert(id) ? 1 : 0;
  });
  return found;
}
