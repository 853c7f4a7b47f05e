// Finds the edges that fattened triangles cut. A triangle is fattened by a cube, and rasterised along each axis.

/// Only so much that rounding opens no crack.
inline constexpr double least_fattening = 1.0 / 1024;

/// `Sink` has `fill(axis, edges)`, for a box of edges that are cut.
template <class Sink>
class FatTriangle {
 public:
  BSP_INLINE FatTriangle(const std::array<Point, 3>& corners, double radius, const Int3& size, Sink& sink) noexcept
      : corners_(corners), radius_(radius), size_(size), sink_(sink) {
    for (std::size_t i = 0; i < 3; ++i) edges_[i] = corners[i == 2 ? 0 : i + 1] - corners[i];
    normal_ = edges_[0].cross(edges_[1]);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double end = size[axis] + 0.5;
      low_[axis] = std::clamp(std::min({corners[0][axis], corners[1][axis], corners[2][axis]}) - radius, -1.5, end);
      high_[axis] = std::clamp(std::max({corners[0][axis], corners[1][axis], corners[2][axis]}) + radius, -1.5, end);
      lines_.low[axis] = std::max(round_up(low_[axis]), 0);
      lines_.high[axis] = std::min(round_down(high_[axis]) + 1, size[axis]);
    }
  }

  BSP_INLINE void rasterize() const noexcept {
    along<0>();
    along<1>();
    along<2>();
  }

 private:
  using Four = Pack<double, 4>;

  /// A bound that is linear in a line's row and in its place along the row.
  struct Limit {
    double offset, per_row, per_place;
  };

  /// For numbers from -4 to 1024.
  static BSP_INLINE int round_down(double value) noexcept { return static_cast<int>(value + 4) - 4; }
  static BSP_INLINE int round_up(double value) noexcept { return 1024 - static_cast<int>(1024 - value); }

  /// The side of the fattened triangle that is along an edge and an axis: dot(normal, x) + offset <= 0 inside.
  template <std::size_t Axis>
  [[nodiscard]] BSP_INLINE Halfspace side(std::size_t edge) const noexcept {
    constexpr std::size_t next = (Axis + 1) % 3;
    constexpr std::size_t last = (Axis + 2) % 3;
    const double sign = normal_[Axis] < 0 ? -1 : 1;
    Point outwards = {};
    outwards[next] = edges_[edge][last] * sign;
    outwards[last] = -edges_[edge][next] * sign;
    return {outwards, -outwards[next] * corners_[edge][next] - outwards[last] * corners_[edge][last] -
                          radius_ * (std::abs(outwards[next]) + std::abs(outwards[last]))};
  }

  template <std::size_t Axis>
  BSP_INLINE void along() const noexcept {
    constexpr std::size_t rows = row_axis(Axis);
    constexpr std::size_t places = span_axis(Axis);
    if (lines_.size(rows) <= 0 || lines_.size(places) <= 0 || high_[Axis] < -1 || low_[Axis] > size_[Axis]) return;

    // Where each row starts and ends.
    double starts[3][2];
    double ends[3][2];
    for (std::size_t edge = 0; edge < 3; ++edge) {
      const Halfspace plane = side<Axis>(edge);
      const double rate = plane.normal[places];
      const double scale = std::abs(rate) > 1e-9 * std::abs(plane.normal[rows]) ? -1 / rate : 0;
      starts[edge][0] = scale > 0 ? plane.offset * scale : -2;
      starts[edge][1] = scale > 0 ? plane.normal[rows] * scale : 0;
      ends[edge][0] = scale < 0 ? plane.offset * scale : 1000;
      ends[edge][1] = scale < 0 ? plane.normal[rows] * scale : 0;
    }

    // Where each line enters and leaves. The other sides matter only if it runs nearly in the triangle's plane.
    Limit limits[2][8];
    std::size_t counts[2] = {};
    const auto add_limit = [&](const Halfspace& plane) BSP_INLINE_LAMBDA {
      if (!(std::abs(plane.normal[Axis]) > 1e-9 * plane.normal.abs().sum())) return;
      const double scale = -1 / plane.normal[Axis];
      const std::size_t which = scale > 0 ? 0 : 1;
      limits[which][counts[which]++] = {plane.offset * scale, plane.normal[rows] * scale, plane.normal[places] * scale};
    };
    const double reach = normal_.abs().sum();
    const double height = normal_.dot(corners_[0]);
    add_limit({normal_, -height - radius_ * reach});
    add_limit({-normal_, height - radius_ * reach});
    const bool is_steep = 4 * std::abs(normal_[Axis]) < reach;
    bool has_sides = false;

    for (int row = lines_.low[rows]; row < lines_.high[rows]; ++row) {
      double from = lines_.low[places];
      double to = lines_.high[places] - 1;
      for (std::size_t edge = 0; edge < 3; ++edge) {
        from = std::max(from, starts[edge][0] + starts[edge][1] * row);
        to = std::min(to, ends[edge][0] + ends[edge][1] * row);
      }
      if (!(from <= to)) continue;
      const int first = round_up(from);
      const int end = round_down(to) + 1;
      if (first >= end) continue;
      if (is_steep && !std::exchange(has_sides, true)) {
        for (std::size_t edge = 0; edge < 3; ++edge) {
          add_limit(side<rows>(edge));
          add_limit(side<places>(edge));
        }
      }
      // On a flat wall or floor, all of a row cuts the same layer.
      const bool may_be_level = !is_steep && end - first > 4;
      const double last = end - 1;
      for (int place = first; place < end; place += 4) {
        static constexpr double steps[4] = {0, 1, 2, 3};
        double at[4];
        (Four::load(steps) + static_cast<double>(place)).store(at);
        if (may_be_level && place == first) at[3] = last;
        double depths[2][4];
        find_depths<Axis>(limits, counts, row, Four::load(at), depths);
        if (may_be_level && place == first) {
          const std::array<int, 2> layers = layers_cut<Axis>(depths[0][0], depths[1][0]);
          if (layers[0] < layers[1] && layers == layers_cut<Axis>(depths[0][3], depths[1][3])) {
            emit_edges<Axis>(row, first, end, layers);
            break;
          }
          find_depths<Axis>(limits, counts, row, Four::load(steps) + static_cast<double>(place), depths);
        }
        for (int lane = 0; lane < std::min(4, end - place); ++lane)
          emit_edges<Axis>(row, place + lane, place + lane + 1, layers_cut<Axis>(depths[0][lane], depths[1][lane]));
      }
    }
  }

  template <std::size_t Axis>
  BSP_INLINE void find_depths(const Limit (&limits)[2][8], const std::size_t (&counts)[2], int row, Four places,
                              double (&depths)[2][4]) const noexcept {
    const auto value = [&](const Limit& limit) BSP_INLINE_LAMBDA {
      return places * limit.per_place + (limit.offset + limit.per_row * row);
    };
    Four enters = low_[Axis];
    Four leaves = high_[Axis];
    for (std::size_t i = 0; i < counts[0]; ++i) enters = max(value(limits[0][i]), enters);
    for (std::size_t i = 0; i < counts[1]; ++i) leaves = min(value(limits[1][i]), leaves);
    enters.store(depths[0]);
    leaves.store(depths[1]);
  }

  /// The edges of a line that a stretch of it touches, as a range.
  template <std::size_t Axis>
  [[nodiscard]] BSP_INLINE std::array<int, 2> layers_cut(double enters, double leaves) const noexcept {
    if (!(enters <= leaves)) return {};
    return {std::max(round_up(enters), 0), std::min(round_down(leaves) + 1, size_[Axis]) + 1};
  }

  template <std::size_t Axis>
  BSP_INLINE void emit_edges(int row, int first, int end, const std::array<int, 2>& layers) const noexcept {
    IntBox edges;
    edges.low[Axis] = layers[0], edges.high[Axis] = layers[1];
    edges.low[row_axis(Axis)] = row, edges.high[row_axis(Axis)] = row + 1;
    edges.low[span_axis(Axis)] = first, edges.high[span_axis(Axis)] = end;
    if (layers[0] < layers[1]) sink_.fill(Axis, edges);
  }

  const std::array<Point, 3>& corners_;
  double radius_;
  const Int3& size_;
  Sink& sink_;
  Point edges_[3];
  Point normal_, low_, high_;
  IntBox lines_;  ///< The points within its box.
};

/// Sets bits, or else lists the edges of a door.
struct EdgeSink {
  const VoxelGrid& grid;
  EdgeBits* cuts;
  Array<DoorEdge>* doors = nullptr;
  PlacedPolygon door = {};

  BSP_INLINE void fill(std::size_t axis, const IntBox& edges) const {
    if (cuts == nullptr) [[unlikely]] {
      list(axis, edges);
    } else if (edges.size(0) * edges.size(1) * edges.size(2) == 1) {
      grid.set((*cuts)[axis], edges.low);
    } else {
      grid.fill((*cuts)[axis], edges);
    }
  }

  BSP_NOINLINE void list(std::size_t axis, const IntBox& edges) const {
    for (int x = edges.low[0]; x < edges.high[0]; ++x) {
      for (int y = edges.low[1]; y < edges.high[1]; ++y) {
        for (int z = edges.low[2]; z < edges.high[2]; ++z) doors->push_back({{x, y, z}, axis, door});
      }
    }
  }
};

BSP_NOINLINE inline void rasterize_triangle(const std::array<Point, 3>& corners, double radius, EdgeSink& sink) {
  FatTriangle<EdgeSink>(corners, radius, sink.grid.size, sink).rasterize();
}

/// Sets how far each of eight triangles is fattened, and returns those that may cut an edge. Most small triangles end
/// here, as their boxes hold no line. A surface that is narrower than about the gap is `thin`: it may be one bar of a
/// grating, so it is not fattened, and real rays check the edges that it cuts.
BSP_INLINE unsigned fatten(const EightTriangles& eight, const Int3& size, double most, double (&radii)[8],
                           unsigned& thin) noexcept {
  using Eight = Pack<double>;
  const Pack3<double> a = Pack3<double>::load(eight.corners[0]);
  const Pack3<double> b = Pack3<double>::load(eight.corners[1]);
  const Pack3<double> c = Pack3<double>::load(eight.corners[2]);
  const Pack3<double> area = cross(b - a, c - a);
  const Eight longest = max(max(dot(b - a, b - a), dot(c - b, c - b)), dot(a - c, a - c));
  double ratios[8];
  for (int lane = 0; lane < 8; ++lane) ratios[lane] = eight.width_ratios[lane];
  const Eight width = sqrt(dot(area, area) / longest) * Eight::load(ratios);
  const auto is_wide = width >= 0.8 * gap_of(1, most);
  const Eight radius = select(is_wide, min(width / 6.0, most), least_fattening);
  radius.store(radii);
  thin = ~bits(is_wide);

  unsigned near = 0xFF;
  unsigned spans[3];
  const auto along = [&](std::size_t axis, Eight first, Eight second, Eight third) BSP_INLINE_LAMBDA {
    const Eight low = max(min(min(first, second), third) - radius, -1.0);
    const Eight high = min(max(max(first, second), third) + radius, static_cast<double>(size[axis]));
    const Eight middle = (low + high) * 0.5;
    constexpr double rounder = 0x1.8p52;
    near &= bits(low <= high);
    spans[axis] = bits(abs(middle + rounder - rounder - middle) <= (high - low) * 0.5 + 1e-9);
  };
  along(0, a.x, b.x, c.x);
  along(1, a.y, b.y, c.y);
  along(2, a.z, b.z, c.z);
  return near & ((spans[0] & spans[1]) | (spans[1] & spans[2]) | (spans[0] & spans[2]));
}

/// Sets the edges that a tile's wide surfaces cut, and those that its thin ones do.
inline void cut_edges(const Occluders& occluders, const TilePlan& plan, const TileSpec& tile, const VoxelGrid& grid,
                      EdgeBits& wide_cuts, EdgeBits& thin_cuts) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    wide_cuts[axis].assign(grid.word_count(), 0);
    thin_cuts[axis].assign(grid.word_count(), 0);
  }
  EdgeSink sinks[2] = {{grid, &wide_cuts}, {grid, &thin_cuts}};
  EightTriangles eight;
  for (const std::uint32_t id : tile.blocks) {
    occluders.load(plan.blocks[id].instance, plan.blocks[id].block, grid.frame, eight);
    if (eight.walls == 0) continue;
    double radii[8];
    unsigned thin = 0;
    for (unsigned lanes = eight.walls & fatten(eight, grid.size, plan.fattening, radii, thin); lanes != 0;
         lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      rasterize_triangle(eight.triangle(lane), radii[lane], sinks[thin >> lane & 1]);
    }
  }
}

inline void find_door_edges(const Occluders& occluders, const TilePlan& plan, const TileSpec& tile,
                            const VoxelGrid& grid, Array<DoorEdge>& edges) {
  EightTriangles eight;
  for (const std::uint32_t id : tile.blocks) {
    if (!plan.blocks[id].has_doors) continue;
    occluders.load(plan.blocks[id].instance, plan.blocks[id].block, grid.frame, eight);
    for (unsigned lanes = eight.doors; lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      EdgeSink sink = {
          grid, nullptr, &edges,
          occluders.polygon_at(plan.blocks[id].instance, plan.blocks[id].block, static_cast<unsigned>(lane))};
      rasterize_triangle(eight.triangle(lane), least_fattening, sink);
    }
  }
}
