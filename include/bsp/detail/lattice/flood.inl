// Connected components of a tile's points. The unit is a run: a rectangle of points, some way up a column and some way
// along y, within which no edge is cut. Union-find joins the runs.

struct Run {
  std::uint8_t x, first_y, last_y, bottom, top;

  [[nodiscard]] std::uint32_t volume() const noexcept {
    return static_cast<std::uint32_t>((last_y - first_y + 1) * (top - bottom + 1));
  }
};

/// An uncut edge between two runs.
struct RunLink {
  std::uint32_t back, front;
  std::array<std::uint8_t, 3> end;
  std::uint8_t axis;
};

/// Sets the points that have an edge which is not cut. The others are within walls.
inline void find_free_points(const VoxelGrid& grid, const EdgeBits& cuts, PointBits& free) {
  free.assign(grid.word_count(), 0);
  for (int word = 0; word < grid.words; ++word) {
    const Word within = heights_in(word, 0, grid.size[2]);
    const auto [across, along] = grid.strides;
    for (int x = 0; x < grid.size[0]; ++x) {
      const std::size_t end = grid.index(x, grid.size[1], word);
      for (std::size_t at = grid.index(x, 0, word); at < end; at += along) {
        free[at] = within & ~(cuts[0][at] & cuts[0][at + across] & cuts[1][at] & cuts[1][at + along] & cuts[2][at] &
                              grid.above(cuts[2], at, word));
      }
    }
  }
}

class RunFlood {
 public:
  /// Labels the points of `free`. `links`, if given, gets a link for each two runs that touch.
  void flood(const VoxelGrid& grid, const EdgeBits& cuts, const PointBits& free, Array<RunLink>* links = nullptr) {
    starts_.resize_for_overwrite(grid.word_count());
    first_runs_.resize_for_overwrite(grid.word_count());
    runs_.clear();
    sets_.clear();
    links_ = links;
    for (int x = 0; x < grid.size[0]; ++x) {
      for (int word = 0; word < grid.words; ++word) flood_row(grid, cuts, free.data(), x, word);
    }
    label_count_ = sets_.label(labels_);
  }

  [[nodiscard]] std::uint32_t label_count() const noexcept { return label_count_; }
  [[nodiscard]] const Array<Run>& runs() const noexcept { return runs_; }
  /// Per run. Labels count up in the order of their first runs.
  [[nodiscard]] Array<std::uint32_t>& labels() noexcept { return labels_; }
  [[nodiscard]] Word starts(std::size_t at) const noexcept { return starts_[at]; }

  /// @pre The point is free, as for the next two.
  [[nodiscard]] BSP_INLINE std::uint32_t run_at(std::size_t at, int bit) const noexcept {
    return first_runs_[at] + static_cast<std::uint32_t>(std::popcount(starts_[at] << (63 - bit))) - 1;
  }
  [[nodiscard]] BSP_INLINE std::uint32_t label_at(std::size_t at, int bit) const noexcept {
    return labels_[run_at(at, bit)];
  }
  [[nodiscard]] BSP_INLINE std::uint32_t label_at(const VoxelGrid& grid, const Int3& point) const noexcept {
    return label_at(grid.index(point), point[2] & 63);
  }

 private:
  void flood_row(const VoxelGrid& grid, const EdgeBits& cuts, const Word* free, int x, int word) {
    const auto [across, along] = grid.strides;
    const Word* const cuts_x = cuts[0].data();
    const Word* const cuts_y = cuts[1].data();
    const Word* const cuts_z = cuts[2].data();
    Word last_points = 0, last_starts = 0, last_sideways = 0;
    std::uint32_t first_run = size32(runs_);
    std::uint32_t last_beside = no_id;
    const auto end_runs = [&](int y) BSP_INLINE_LAMBDA {
      for (std::size_t run = first_run; run < runs_.size(); ++run) runs_[run].last_y = static_cast<std::uint8_t>(y);
    };
    std::size_t at = grid.index(x, 0, word);
    for (int y = 0; y < grid.size[1]; ++y, at += along) {
      const Word points = free[at];
      const Word starts = points & (cuts_z[at] | ~(points << 1));
      const bool continues = points == last_points && starts == last_starts && (cuts_y[at] & points) == 0;
      if (!continues) {
        end_runs(y - 1);
        first_run = size32(runs_);
        add_runs(points, starts, x, y, word);
      }
      starts_[at] = starts;
      first_runs_[at] = first_run;
      if (!continues && y > 0) link(at - along, at, points & last_points & ~cuts_y[at], {x, y, 64 * word}, 1);
      if (x > 0) {
        const Word sideways = points & free[at - across] & ~cuts_x[at];
        if (!continues || sideways != last_sideways || first_runs_[at - across] != last_beside)
          link(at - across, at, sideways, {x, y, 64 * word}, 0);
        last_sideways = sideways;
        last_beside = first_runs_[at - across];
      }
      if (word > 0 && (points & ~cuts_z[at] & free[at - 1] >> 63) != 0)
        join(run_at(at - 1, 63), first_run, {x, y, 64 * word}, 2);
      last_points = points;
      last_starts = starts;
    }
    end_runs(grid.size[1] - 1);
  }

  BSP_INLINE void add_runs(Word points, Word starts, int x, int y, int word) {
    Word ends = points & ~((points & ~starts) >> 1);
    const auto byte = [](int value) { return static_cast<std::uint8_t>(value); };
    for (; starts != 0; starts &= starts - 1, ends &= ends - 1) {
      runs_.push_back({byte(x), byte(y), byte(y), byte(64 * word + std::countr_zero(starts)),
                       byte(64 * word + std::countr_zero(ends))});
      sets_.add();
    }
  }

  /// Joins the runs of two words that `open` edges lie between.
  BSP_INLINE void link(std::size_t back, std::size_t front, Word open, const Int3& base, std::uint8_t axis) {
    const Word borders = starts_[back] | starts_[front];
    while (open != 0) {
      const int bit = std::countr_zero(open);
      join(run_at(back, bit), run_at(front, bit), {base[0], base[1], base[2] + bit}, axis);
      const Word later = borders & ~Word{1} << bit;
      open &= later | (0 - later);
    }
  }

  BSP_INLINE void join(std::uint32_t back, std::uint32_t front, const Int3& end, std::uint8_t axis) {
    sets_.join(back, front);
    if (links_ == nullptr) [[likely]]
      return;
    links_->push_back(
        {back,
         front,
         {static_cast<std::uint8_t>(end[0]), static_cast<std::uint8_t>(end[1]), static_cast<std::uint8_t>(end[2])},
         axis});
  }

  PointBits starts_;                 ///< The lowest point of each run.
  Array<std::uint32_t> first_runs_;  ///< Per word.
  Array<Run> runs_;
  DisjointSets sets_;
  Array<std::uint32_t> labels_;
  std::uint32_t label_count_ = 0;
  Array<RunLink>* links_ = nullptr;
};

/// Calls `fn(row, first, last, back label, front label)` for the stretches of uncut edges that end in a flat box of
/// points, by ascending row. Where an edge leaves the tile, both labels are those of the end that is inside.
inline void for_each_open_span(const VoxelGrid& grid, const PointBits& cuts, const PointBits& free,
                               const RunFlood& flood, std::size_t axis, const IntBox& plane,
                               FunctionRef<void(int, int, int, std::uint32_t, std::uint32_t)> fn) {
  const int layer = plane.low[axis];
  const int back_layer = std::max(layer - 1, 0);
  const int front_layer = std::min(layer, grid.size[axis] - 1);
  for (int row = plane.low[row_axis(axis)]; row < plane.high[row_axis(axis)]; ++row) {
    int first = 0;
    int end = 0;
    std::array<std::uint32_t, 2> labels = {};
    const auto add = [&](int from, int to, const std::array<std::uint32_t, 2>& ends) BSP_INLINE_LAMBDA {
      if (from != end || ends != labels || first == end) {
        if (first != end) fn(row, first, end - 1, labels[0], labels[1]);
        first = from;
        labels = ends;
      }
      end = to;
    };
    for (int y = plane.low[1]; axis == 2 && y < plane.high[1]; ++y) {
      const Int3 back = {row, y, back_layer};
      const Int3 front = {row, y, front_layer};
      if (!grid.test(cuts, {row, y, layer}) && grid.test(free, back) && grid.test(free, front))
        add(y, y + 1, {flood.label_at(grid, back), flood.label_at(grid, front)});
    }
    for (int word = plane.low[2] / 64; axis != 2 && 64 * word < plane.high[2]; ++word) {
      const auto index = [&](int along) {
        return axis == 0 ? grid.index(along, row, word) : grid.index(row, along, word);
      };
      const std::size_t back = index(back_layer);
      const std::size_t front = index(front_layer);
      Word open = ~cuts[index(layer)] & free[back] & free[front] & heights_in(word, plane.low[2], plane.high[2]);
      const Word stops = flood.starts(back) | flood.starts(front) | ~open;
      while (open != 0) {
        const int bit = std::countr_zero(open);
        const Word later = stops & ~Word{1} << bit;
        add(64 * word + bit, 64 * word + std::countr_zero(later),
            {flood.label_at(back, bit), flood.label_at(front, bit)});
        open &= later | (0 - later);
      }
    }
    if (first != end) fn(row, first, end - 1, labels[0], labels[1]);
  }
}

/// `door_edges` are cut in `cuts`, and are added with their doors.
inline TileBorders find_borders(const VoxelGrid& grid, const EdgeBits& cuts, const PointBits& free,
                                const RunFlood& flood, Slice<const DoorEdge> door_edges) {
  TileBorders borders;
  Array<std::pair<int, BorderSpan>> spans;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t side = 0; side < 2; ++side) {
      const int layer = side == 0 ? 0 : grid.size[axis];
      IntBox plane = {{}, grid.size};
      plane.low[axis] = layer;
      spans.clear();
      const auto add = [&](int row, int first, int last, std::uint32_t label, const PlacedPolygon& door) {
        spans.push_back({row, {label, static_cast<std::uint8_t>(first), static_cast<std::uint8_t>(last), door}});
      };
      for_each_open_span(
          grid, cuts[axis], free, flood, axis, plane,
          [&](int row, int first, int last, std::uint32_t label, std::uint32_t) { add(row, first, last, label, {}); });
      for (const DoorEdge& edge : door_edges) {
        if (edge.axis != axis || edge.end[axis] != layer) continue;
        const int place = edge.end[span_axis(axis)];
        add(edge.end[row_axis(axis)], place, place, flood.label_at(grid, moved(edge.end, axis, side == 0 ? 0 : -1)),
            edge.door);
      }
      borders[axis][side] =
          Buckets<BorderSpan>::collect(static_cast<std::size_t>(grid.size[row_axis(axis)]), [&](const auto& emit) {
            for (const auto& [row, span] : spans) emit(static_cast<std::size_t>(row), span);
          });
    }
  }
  return borders;
}
