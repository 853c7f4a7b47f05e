// A path between two points of one component of a tile, for showing a leak.

class TileTracer {
 public:
  TileTracer(const VoxelGrid& grid, const TileComponents& components) : grid_(grid) {
    unpack_cuts(grid, components.packed_cuts, cuts_);
    find_free_points(grid, cuts_, free_);
  }

  /// It goes through a slit only if there is no other way.
  [[nodiscard]] TilePath trace(const Int3& from, const Int3& to) {
    EdgeBits without_slits = cuts_;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      for (const std::size_t side : {row_axis(axis), span_axis(axis)})
        cut_slits(cuts_[axis], side, without_slits[axis]);
    }
    TilePath path;
    if (search(without_slits, from, to, path.points) || !search(cuts_, from, to, path.points)) return path;
    for (std::size_t i = 1; i < path.points.size(); ++i) {
      const Int3 end = std::max(path.points[i - 1], path.points[i]);
      const std::size_t axis = path.points[i - 1][0] != path.points[i][0]   ? 0
                               : path.points[i - 1][1] != path.points[i][1] ? 1
                                                                            : 2;
      if (!grid_.test(without_slits[axis], end)) continue;
      path.slit = end;
      path.slit_edges = std::min(open_beside(end, axis, row_axis(axis)), open_beside(end, axis, span_axis(axis)));
    }
    return path;
  }

 private:
  /// Cuts the edges that are not in a row of three uncut ones along `side`.
  void cut_slits(const PointBits& cuts, std::size_t side, PointBits& out) const {
    for (std::size_t at = 0; at < cuts.size(); ++at) {
      const auto shifted = [&](int steps) {
        if (side == 2) return steps < 0 ? cuts[at] << -steps : cuts[at] >> steps;
        const std::size_t other = at + static_cast<std::size_t>(steps) * grid_.strides[side];
        return other < cuts.size() ? cuts[other] : 0;
      };
      out[at] |= (shifted(-2) | shifted(-1)) & (shifted(-1) | shifted(1)) & (shifted(1) | shifted(2));
    }
  }

  [[nodiscard]] int open_beside(const Int3& end, std::size_t axis, std::size_t side) const noexcept {
    int count = 1;
    for (const int step : {-1, 1}) {
      for (Int3 at = moved(end, side, step); count < 3 && grid_.contains(at) && !grid_.test(cuts_[axis], at);
           at[side] += step)
        ++count;
    }
    return count;
  }

  /// Breadth first over the runs. The path has every point on the way.
  bool search(const EdgeBits& cuts, const Int3& from, const Int3& to, Array<Int3>& path) {
    Array<RunLink> links;
    flood_.flood(grid_, cuts, free_, &links);
    if (!grid_.test(free_, from) || !grid_.test(free_, to) ||
        flood_.label_at(grid_, from) != flood_.label_at(grid_, to))
      return false;
    const std::uint32_t first = flood_.run_at(grid_.index(from), from[2] & 63);
    const std::uint32_t last = flood_.run_at(grid_.index(to), to[2] & 63);
    const Array<std::uint32_t> onwards =
        links_towards(last, flood_.runs().size(), links.size(),
                      [&](std::uint32_t link) { return std::array{links[link].back, links[link].front}; });
    path.assign(1, from);
    const auto walk_to = [&](const Int3& goal) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        while (path.back()[axis] != goal[axis])
          path.push_back(moved(path.back(), axis, path.back()[axis] < goal[axis] ? 1 : -1));
      }
    };
    for (std::uint32_t run = first; run != last;) {
      const RunLink& link = links[onwards[run]];
      const Int3 front = {link.end[0], link.end[1], link.end[2]};
      const Int3 back = moved(front, link.axis, -1);
      walk_to(run == link.back ? back : front);
      walk_to(run == link.back ? front : back);
      run ^= link.back ^ link.front;
    }
    walk_to(to);
    return true;
  }

  const VoxelGrid& grid_;
  EdgeBits cuts_;
  PointBits free_;
  RunFlood flood_;
};

inline TilePath trace_tile(const VoxelGrid& grid, const TileComponents& components, const Int3& from, const Int3& to) {
  return TileTracer(grid, components).trace(from, to);
}
