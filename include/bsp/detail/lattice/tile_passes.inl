// The two passes over a tile. Each reads only that tile's triangles, so tiles can be done in any order, or again.

/// What a thread keeps from one tile to the next.
struct TileScratch {
  EdgeBits cuts, other_cuts;
  PointBits free;
  RunFlood flood;
};

/// Sets `cuts` from a tile's triangles.
inline void find_cuts(const Occluders& occluders, const TilePlan& plan, const TileSpec& tile, EdgeBits& cuts,
                      EdgeBits& spare, ThreadPool& pool) {
  const VoxelGrid grid(tile, plan.frame);
  cut_edges(occluders, plan, tile, grid, cuts, spare);
  ThinEdgeTester::add_solid(occluders, grid, cuts, spare, pool);
}

class ComponentFinder {
 public:
  ComponentFinder(const Occluders& occluders, const TilePlan& plan, const TileSpec& tile, TileScratch& scratch)
      : occluders_(occluders), plan_(plan), tile_(tile), grid_(tile, plan.frame), scratch_(scratch) {}

  /// If `result` has its cuts already, it keeps them.
  void find(Slice<const Point> inside, ThreadPool& pool, TileComponents& result) {
    auto& [cuts, spare, free, flood] = scratch_;
    if (result.packed_cuts.size() != 0) {
      unpack_cuts(grid_, result.packed_cuts, cuts);
    } else {
      find_cuts(occluders_, plan_, tile_, cuts, spare, pool);
      int cut_count = 0;
      for (const PointBits& bits : cuts) {
        for (const Word word : bits) cut_count += std::popcount(word);
      }
      result.cut_count = cut_count;
      result.packed_cuts = pack_cuts(grid_, cuts);
    }
    find_free_points(grid_, cuts, free);
    flood.flood(grid_, cuts, free);
    result.volumes.resize(flood.label_count());
    for (std::size_t run = 0; run < flood.runs().size(); ++run)
      result.volumes[flood.labels()[run]] += flood.runs()[run].volume();
    result.borders = find_borders(grid_, cuts, free, flood, {});
    for (std::uint32_t index = 0; index < inside.size(); ++index) add_seeds(index, inside[index], result.seeds);
  }

 private:
  /// Takes the free points that the inside point can see, from the smallest cube around it that has any.
  void add_seeds(std::uint32_t index, const Point& inside, Array<Seed>& seeds) const {
    const Point place = grid_.frame.to_lattice(inside);
    if (!IntBox{{}, grid_.size}.bounds().contains(place + Point::all(0.5))) return;
    const std::size_t before = seeds.size();
    for (int reach = 1; reach <= 2 + static_cast<int>(plan_.fattening) && seeds.size() == before; ++reach) {
      for (int i = 0; i < 8 * reach * reach * reach; ++i) {
        const Int3 steps = {i % (2 * reach), i / (2 * reach) % (2 * reach), i / (4 * reach * reach)};
        Int3 point;
        for (std::size_t axis = 0; axis < 3; ++axis)
          point[axis] = static_cast<int>(place[axis] + 1) - reach + steps[axis];
        if (grid_.contains(point) && grid_.test(scratch_.free, point) &&
            occluders_.cast(inside, grid_.to_world(point) - inside, 1e-3, 1.01) == infinity<double>) {
          seeds.push_back({index, scratch_.flood.label_at(grid_, point), point});
        }
      }
    }
  }

  const Occluders& occluders_;
  const TilePlan& plan_;
  const TileSpec& tile_;
  VoxelGrid grid_;
  TileScratch& scratch_;
};

class PieceFinder {
 public:
  PieceFinder(const Occluders& occluders, const TilePlan& plan, const TileSpec& tile, TileScratch& scratch)
      : occluders_(occluders), plan_(plan), tile_(tile), grid_(tile, plan.frame), scratch_(scratch) {}

  /// `is_playable` is per component.
  [[nodiscard]] TilePieces find(const TileComponents& components, Slice<const std::uint8_t> is_playable,
                                const SplitPriority& priority, bool is_open) && {
    auto& [cuts, piece_cuts, playable, flood] = scratch_;
    unpack_cuts(grid_, components.packed_cuts, cuts);
    find_free_points(grid_, cuts, playable);
    if (ranges::count(is_playable, 0) != 0) keep_playable(is_playable);
    cut_door_edges();

    Array<std::pair<Int3, float>> triangles = locate_triangles();
    KdSplitter().split(grid_, cuts, playable, triangles, priority, is_open && !tile_.is_covered, result_.nodes);
    piece_cuts = cuts;
    for (const SplitNode& node : result_.nodes) {
      if (node.split.axis != KdNode::leaf) grid_.fill(piece_cuts[node.split.axis], plane_of(node));
    }
    flood.flood(grid_, piece_cuts, playable);
    number_pieces();
    find_openings();
    result_.borders = find_borders(grid_, cuts, playable, flood, door_edges_);
    fill_columns();
    for (SplitNode& node : result_.nodes) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        for (int* place : {&node.box.low[axis], &node.box.high[axis]})
          *place = grid_.box.low[axis] + *place * grid_.pitch;
      }
      if (node.split.axis != KdNode::leaf) node.split.at = grid_.box.low[node.split.axis] + node.split.at * grid_.pitch;
    }
    return std::move(result_);
  }

 private:
  /// Further components join the last piece of their leaf, so that a piece's number fits `PieceSpan`.
  static constexpr std::size_t max_pieces = 65536 - KdSplitter::max_leaves;

  [[nodiscard]] static IntBox plane_of(const SplitNode& node) noexcept {
    IntBox plane = node.box;
    plane.low[node.split.axis] = node.split.at;
    plane.high[node.split.axis] = node.split.at + 1;
    return plane;
  }

  void keep_playable(Slice<const std::uint8_t> is_playable) {
    RunFlood& flood = scratch_.flood;
    flood.flood(grid_, scratch_.cuts, scratch_.free);
    for (std::size_t index = 0; index < flood.runs().size(); ++index) {
      if (is_playable[flood.labels()[index]] != 0) continue;
      const Run run = flood.runs()[index];
      const Word others = ~heights_in(run.bottom / 64, run.bottom, run.top + 1);
      for (int y = run.first_y; y <= run.last_y; ++y) scratch_.free[grid_.index(run.x, y, run.bottom / 64)] &= others;
    }
  }

  /// Keeps the door edges that no wall cuts, once each, and cuts them.
  void cut_door_edges() {
    find_door_edges(occluders_, plan_, tile_, grid_, door_edges_);
    std::size_t kept = 0;
    for (const DoorEdge edge : door_edges_) {
      const Int3 inner = grid_.contains(edge.end) ? edge.end : moved(edge.end, edge.axis, -1);
      if (grid_.test(scratch_.cuts[edge.axis], edge.end) || !grid_.test(scratch_.free, inner)) continue;
      grid_.set(scratch_.cuts[edge.axis], edge.end);
      door_edges_[kept++] = edge;
    }
    door_edges_.resize(kept);
  }

  [[nodiscard]] Array<std::pair<Int3, float>> locate_triangles() const {
    Array<std::pair<Int3, float>> points;
    for (const std::uint32_t id : tile_.blocks) {
      const Point center = to_double(plan_.blocks[id].box).center() * units_per_pitch;
      Int3 point;
      for (std::size_t axis = 0; axis < 3; ++axis)
        point[axis] = static_cast<int>(std::floor((center[axis] - grid_.box.low[axis]) / grid_.pitch));
      if (grid_.contains(point)) points.emplace_back(point, plan_.blocks[id].triangle_count);
    }
    return points;
  }

  [[nodiscard]] std::uint32_t leaf_at(const Int3& point) const noexcept {
    std::uint32_t index = 0;
    for (KdNode split; (split = result_.nodes[index].split).axis != KdNode::leaf;)
      index = split.link + (point[split.axis] >= split.at ? 1 : 0);
    return index;
  }

  [[nodiscard]] BSP_INLINE Run with_offset(const Run& run) const noexcept {
    const auto moved = [&](int place, std::size_t axis) {
      return static_cast<std::uint8_t>(place + tile_.offset[axis]);
    };
    return {moved(run.x, 0), moved(run.first_y, 1), moved(run.last_y, 1), moved(run.bottom, 2), moved(run.top, 2)};
  }

  void number_pieces() {
    RunFlood& flood = scratch_.flood;
    Array<std::uint32_t> piece_of;
    Array<std::uint32_t> last_piece(result_.nodes.size(), no_id);
    Array<std::uint32_t> volumes;
    for (std::size_t index = 0; index < flood.runs().size(); ++index) {
      const Run run = flood.runs()[index];
      std::uint32_t& label = flood.labels()[index];
      if (label == piece_of.size()) {
        const std::uint32_t leaf = leaf_at({run.x, run.first_y, run.bottom});
        if (volumes.size() < max_pieces || last_piece[leaf] == no_id) {
          last_piece[leaf] = size32(volumes);
          volumes.push_back(0);
          result_.boxes.emplace_back();
          result_.leaves.push_back(leaf);
        }
        piece_of.push_back(last_piece[leaf]);
      }
      label = piece_of[label];
      volumes[label] += run.volume();
      const auto [low, high] = result_.boxes[label];
      const auto [x, first_y, last_y, bottom, top] = with_offset(run);
      result_.boxes[label] = {{std::min(low[0], x), std::min(low[1], first_y), std::min(low[2], bottom)},
                              {x, std::max(high[1], last_y), std::max(high[2], top)}};
    }
    for (const std::uint32_t volume : volumes)
      result_.volumes.push_back(static_cast<float>(volume) *
                                static_cast<float>(grid_.pitch * grid_.pitch * grid_.pitch));
  }

  void add_edges(std::size_t axis, int layer, int row, int first, int last, std::uint32_t back, std::uint32_t front,
                 const PlacedPolygon& door) {
    IntBox cubes;
    cubes.low[row_axis(axis)] = grid_.unit_of(row_axis(axis), row);
    cubes.high[row_axis(axis)] = cubes.low[row_axis(axis)] + 1;
    cubes.low[span_axis(axis)] = grid_.unit_of(span_axis(axis), first);
    cubes.high[span_axis(axis)] = grid_.unit_of(span_axis(axis), last) + 1;
    const int at = grid_.box.low[axis] + layer * grid_.pitch;
    add_opening(result_.openings,
                PieceOpening::of_edges(back, front, door, axis, at, cubes, grid_.pitch, plan_.fattening));
  }

  void find_openings() {
    const RunFlood& flood = scratch_.flood;
    for (const SplitNode& node : result_.nodes) {
      const KdNode split = node.split;
      if (split.axis == KdNode::leaf) continue;
      for_each_open_span(grid_, scratch_.cuts[split.axis], scratch_.free, flood, split.axis, plane_of(node),
                         [&](int row, int first, int last, std::uint32_t back, std::uint32_t front) {
                           add_edges(split.axis, split.at, row, first, last, back, front, {});
                         });
    }
    for (const auto& [end, axis, door] : door_edges_) {
      if (end[axis] == 0 || end[axis] == grid_.size[axis]) continue;
      const std::uint32_t back = flood.label_at(grid_, moved(end, axis, -1));
      const std::uint32_t front = flood.label_at(grid_, end);
      const int place = end[span_axis(axis)];
      if (back != front) add_edges(axis, end[axis], end[row_axis(axis)], place, place, back, front, door);
    }
    merge_openings(result_.openings);
  }

  /// Runs come by ascending x, so four rows of them make one row of columns.
  void fill_columns() {
    RunFlood& flood = scratch_.flood;
    const IntBox range = columns_of(tile_);
    Array<Array<PieceSpan>> columns(static_cast<std::size_t>(range.size(1)));
    std::size_t index = 0;
    for (int x = 4 * range.low[0]; x < 4 * range.high[0]; x += 4) {
      for (; index < flood.runs().size() && flood.runs()[index].x + tile_.offset[0] < x + 4; ++index) {
        const Run run = with_offset(flood.runs()[index]);
        const auto piece = static_cast<std::uint16_t>(flood.labels()[index]);
        for (int y = run.first_y & ~3; y <= run.last_y; y += 4) {
          const unsigned in_row = (2U << std::min(run.last_y - y, 3)) - (1U << std::max(run.first_y - y, 0));
          const auto points = static_cast<std::uint16_t>(in_row << 4 * (run.x - x));
          Array<PieceSpan>& spans = columns[static_cast<std::size_t>(y / 4 - range.low[1])];
          PieceSpan* span = spans.begin();
          while (span != spans.end() && (span->top != run.top || span->bottom != run.bottom || span->piece != piece))
            ++span;
          if (span == spans.end()) span = &spans.emplace_back(PieceSpan{piece, 0, run.bottom, run.top});
          span->points |= points;
        }
      }
      for (Array<PieceSpan>& spans : columns) {
        result_.columns.push_back(spans);
        spans.clear();
      }
    }
    result_.columns.values.shrink_to_fit();
    result_.columns.starts.shrink_to_fit();
  }

  const Occluders& occluders_;
  const TilePlan& plan_;
  const TileSpec& tile_;
  VoxelGrid grid_;
  TileScratch& scratch_;
  Array<DoorEdge> door_edges_;
  TilePieces result_;
};

/// Calls `fn(tile, scratch)` for each of some tiles that is not empty, and reports progress from `from` to `to`. Those
/// with the most blocks come first, so that threads finish together.
template <Callable<std::uint32_t, TileScratch&> Fn>
void for_each_filled_tile(const TilePlan& plan, IndexRange tiles, ThreadPool& pool, double from, double to,
                          const Fn& fn) {
  Array<std::uint32_t> order;
  for (std::uint32_t tile = tiles.begin; tile < tiles.end; ++tile) {
    if (plan.tiles[tile].pitch != 0) order.push_back(tile);
  }
  std::sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) {
    return std::pair(plan.tiles[b].blocks.size(), a) < std::pair(plan.tiles[a].blocks.size(), b);
  });
  Array<TileScratch> scratches(pool.size());
  pool.for_each(order.size(), [&](std::size_t index, unsigned worker) {
    fn(order[index], scratches[worker]);
    pool.report(from + (to - from) * static_cast<double>(index) / static_cast<double>(order.size()));
  });
}

/// For the tiles from `first` on. `components` has an entry for each tile.
inline void find_components(const Occluders& occluders, const TilePlan& plan, std::uint32_t first,
                            Slice<const Point> inside, Slice<TileComponents> components, ThreadPool& pool, double from,
                            double to) {
  for_each_filled_tile(
      plan, {first, size32(plan.tiles)}, pool, from, to, [&](std::uint32_t tile, TileScratch& scratch) {
        ComponentFinder(occluders, plan, plan.tiles[tile], scratch).find(inside, pool, components[tile]);
      });
}

/// For as many tiles as `components` has. A tile with nothing playable gets no node.
inline Array<TilePieces> find_pieces(const Occluders& occluders, const TilePlan& plan,
                                     Slice<const TileComponents> components, const Buckets<std::uint8_t>& is_playable,
                                     const SplitPriority& priority, bool is_open, ThreadPool& pool, double from,
                                     double to) {
  Array<TilePieces> pieces(plan.tiles.size());
  for_each_filled_tile(plan, {0, size32(components)}, pool, from, to, [&](std::uint32_t tile, TileScratch& scratch) {
    if (ranges::count(is_playable[tile], 1) == 0) return;
    pieces[tile] = PieceFinder(occluders, plan, plan.tiles[tile], scratch)
                       .find(components[tile], is_playable[tile], priority, is_open);
  });
  return pieces;
}
