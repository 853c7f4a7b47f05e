// Ray sampling. All the cells on one line see each other, and a line is far cheaper to follow than a beam. A line only
// ever adds visible cells, so its rounding needs no care.

/// A line with a direction.
struct SightLine {
  Points8 origin;
  Points8 direction;

  /// From about the middle of one polygon to about the middle of another. In a regular level, a line through the exact
  /// middles tends to run through edges.
  static BSP_INLINE SightLine between(const FlowPolygon& from, const FlowPolygon& to) {
    const Points8 origin = middle_of(from);
    return {origin, middle_of(to) - origin};
  }

  /// Between random points of two polygons, most of them near the border, where the rare lines are.
  static BSP_INLINE SightLine between(const FlowPolygon& from, const FlowPolygon& to, RandomStream& random) {
    const std::uint64_t random_bits = random.next();
    const Points8 origin = point_of(from, static_cast<std::uint32_t>(random_bits));
    return {origin, point_of(to, static_cast<std::uint32_t>(random_bits >> 32)) - origin};
  }

  [[nodiscard]] BSP_INLINE SightLine reversed() const { return {origin, direction * -1.0F}; }

  [[nodiscard]] BSP_INLINE bool goes_with(const FlowPolygon& polygon) const {
    return dot(direction, Points8::all(polygon.plane)).first() > 0;
  }

  /// Whether it goes through the polygon from the back to the front.
  [[nodiscard]] BSP_INLINE bool crosses(const FlowPolygon& polygon) const {
    const Points8 corners = Points8::load(polygon.corners);
    const Points8 edges = Points8{next_lanes(corners.x), next_lanes(corners.y), next_lanes(corners.z)} - corners;
    const Floats8 sides = dot(cross(corners - origin, edges), direction);
    return bits(sides > 0.0F) > bits(sides < 0.0F) << 8;
  }

  /// Appends the cells that it goes on to after `cell`.
  void follow(const FlowGraph& graph, std::uint32_t cell, Array<std::uint32_t>& cells) const {
    constexpr std::size_t most = 4096;  // Rounding, or a graph whose cells overlap, can lead it in a circle.
    const auto inverse = [](const Floats8& a) { return 1.0F / select(abs(a) < 1e-9F, 1e-9F, a); };
    const Points8 rate = {inverse(direction.x), inverse(direction.y), inverse(direction.z)};

    while (cells.size() < most) {
      const std::uint32_t exit = exit_of(graph, cell, rate);
      if (exit == no_id) return;
      cell = graph.links[exit].to;
      cells.push_back(cell);
    }
  }

 private:
  /// Tries only the exits whose boxes it meets.
  [[nodiscard]] BSP_INLINE std::uint32_t exit_of(const FlowGraph& graph, std::uint32_t cell,
                                                 const Points8& rate) const {
    std::uint32_t first = graph.first_exits[cell];
    for (const EightBoxes& boxes : graph.exit_boxes[cell]) {
      Floats8 enters = -infinity<float>;
      Floats8 leaves = infinity<float>;
      const auto slab = [&](unsigned axis, const Floats8& start, const Floats8& per_length) {
        const Floats8 low = (-Floats8::load(boxes.opposite_sides[axis]) - start) * per_length;
        const Floats8 high = (Floats8::load(boxes.opposite_sides[axis + 3]) - start) * per_length;
        const auto rises = per_length > 0.0F;
        enters = max(enters, select(rises, low, high));
        leaves = min(leaves, select(rises, high, low));
      };
      slab(0, origin.x, rate.x), slab(1, origin.y, rate.y), slab(2, origin.z, rate.z);
      for (unsigned met = bits(enters <= leaves); met != 0; met &= met - 1) {
        const std::uint32_t exit = first + static_cast<std::uint32_t>(std::countr_zero(met));
        if (crosses(graph.polygons[exit])) return exit;
      }
      first += 8;
    }
    return no_id;
  }

  static BSP_INLINE Points8 point_of(const FlowPolygon& polygon, std::uint32_t random_bits) {
    const std::uint32_t a = (random_bits & 255) * polygon.count >> 8;
    const std::uint32_t b = (a + 1) % FlowPolygon::max_corners;
    const std::uint32_t c = a + 2 - (a + 2 < polygon.count ? 0 : polygon.count);
    const float to_b = static_cast<float>(random_bits >> 8 & 4095) / 4096;
    const float to_c = static_cast<float>(random_bits >> 20) / 4096;
    const float along = 0.002F + 0.996F * to_b * to_b * (3 - 2 * to_b);
    const float inwards = 0.002F + 0.5F * to_c * to_c * to_c;
    const auto on = [&](const float* values) {
      const float rim = values[a] + (values[b] - values[a]) * along;
      return rim + (values[c] - rim) * inwards;
    };
    return {on(polygon.corners[0]), on(polygon.corners[1]), on(polygon.corners[2])};
  }

  static BSP_INLINE Points8 middle_of(const FlowPolygon& polygon) {
    constexpr float weights[8] = {1, 1.013F, 0.981F, 1.007F, 0.995F, 1, 1, 1};
    const Floats8 shares = Floats8::load(weights) / static_cast<float>(polygon.count);
    const auto along = [&](int axis) {
      const float first = polygon.corners[axis][0];
      return reduce_add((Floats8::load(polygon.corners[axis]) - first) * shares) + first;
    };
    return {along(0), along(1), along(2)};
  }
};

/// Finds most of what a viewer sees with single lines, which leaves the flow fewer targets.
class RaySampler {
 public:
  RaySampler(const FlowGraph& graph, const KnownPairs& known, Frontier& frontier, ThreadPool& pool)
      : graph_(graph), known_(known), frontier_(frontier), pool_(pool) {}

  /// Tries the lines that earlier viewers left. From now on, useful lines go into
  /// `batch`, for the cells from `first_waiting` on.
  void start(SightLineCache& cache, std::uint32_t first_waiting, SightLineCache::Batch& batch) {
    first_waiting_ = first_waiting;
    batch_ = &batch;
    batch.clear();
    cache.collect(frontier_.viewer(), [&](Slice<const std::uint32_t> cells) {
      if (mark_all_visible(cells)) SightLineCache::add_line(cells, first_waiting, batch);
    });
    frontier_.drop_dead_targets();
    random_ = RandomStream(frontier_.viewer());
    next_target_ = 0;
    is_done_ = false;
  }

  /// Tries a new line at each target. Returns false if it yields before the end; the next call then continues.
  bool run() {
    // Seeing a cell adds targets, and moves them.
    while (!is_done_ && next_target_ < frontier_.targets().size()) {
      if (const Target target = frontier_.targets()[next_target_++]; frontier_.is_live(target))
        sample_target(target, random_);
      if (next_target_ % 1024 == 0 && (!pool_.poll() || pool_.should_yield())) return false;
    }
    return is_done_ = true;
  }

  /// The cells on a line through the viewer. The line is passed on.
  Slice<const std::uint32_t> trace(const SightLine& line) {
    cells_.clear();
    line.follow(graph_, frontier_.viewer(), cells_);
    finish(line);
    return cells_;
  }

 private:
  void sample_target(const Target& target, RandomStream& random) {
    const FlowPolygon& end = graph_.polygons[target.portal];
    const IndexRange exits = graph_.exits(frontier_.viewer());
    std::uint32_t exit = exits.begin + random.below(exits.size());
    for (std::uint32_t left = exits.size(); left > 0; --left, exit = exit + 1 < exits.end ? exit + 1 : exits.begin) {
      const std::uint32_t cell = graph_.links[exit].to;
      if (cell > frontier_.viewer() || known_.row(cell).has_both(target.from_column, target.to_column) == 0) continue;
      const SightLine line = SightLine::between(graph_.polygons[exit], end, random);
      if (!line.goes_with(end) || !line.goes_with(graph_.polygons[exit])) continue;
      cells_.assign(1, cell);
      line.follow(graph_, cell, cells_);
      if (mark_all_visible(cells_)) finish(line);
      return;
    }
  }

  void finish(const SightLine& line) {
    cells_.push_back(frontier_.viewer());
    line.reversed().follow(graph_, frontier_.viewer(), cells_);
    SightLineCache::add_line(cells_, first_waiting_, *batch_);
  }

  /// Returns whether any was new.
  bool mark_all_visible(Slice<const std::uint32_t> cells) {
    const std::size_t before = frontier_.seen().size();
    for (const std::uint32_t cell : cells) {
      if (frontier_.is_wanted(cell)) frontier_.mark_visible(cell);
    }
    return frontier_.seen().size() > before;
  }

  const FlowGraph& graph_;
  const KnownPairs& known_;
  Frontier& frontier_;
  ThreadPool& pool_;
  RandomStream random_ = RandomStream(0);
  std::size_t next_target_ = 0;
  bool is_done_ = false;
  std::uint32_t first_waiting_ = 0;
  SightLineCache::Batch* batch_ = nullptr;
  Array<std::uint32_t> cells_;
};
