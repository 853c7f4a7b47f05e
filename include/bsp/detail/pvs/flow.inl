// The search from one cell: depth first through chains of portals, for as long as a chain may still hit a target.

class Flow {
 public:
  Flow(const FlowGraph& graph, const KnownPairs& known, const FlowEffort& effort, Frontier& frontier,
       RaySampler& sampler, ThreadPool& pool)
      : graph_(graph), known_(known), effort_(effort), frontier_(frontier), sampler_(sampler), pool_(pool), chain_(2) {}

  void start() {
    work_ = 0;
    next_poll_ = poll_interval;
    length_ = 0;
    first_exits_ = graph_.exits(frontier_.viewer());
    frontier_.state(frontier_.viewer()).on_chain = true;
  }

  /// Marks as visible every wanted cell that a line from the frontier's viewer reaches. Returns false if it yields
  /// before the end; the next call then continues.
  bool run() {
    while (follow_chains()) {
      if (first_exits_.size() == 0) return true;
      const std::uint32_t exit = first_exits_.begin++;
      if (frontier_.is_swept(graph_.links[exit])) start_chain(exit);
    }
    return false;
  }

 private:
  static constexpr std::uint64_t poll_interval = 1 << 18;
  static constexpr std::uint64_t work_of_a_step = 32;
  static constexpr unsigned careful_rounds = 10;
  /// With more, so many exits share each bit of `Target::routes` that it says nothing.
  static constexpr std::uint32_t max_routed_exits = 128;

  /// One portal of the chain, and the cell behind it.
  struct Step {
    FlowPolygon source;  ///< The part of the viewer's exit that may see through the chain so far.
    FlowPolygon window;  ///< The part of this portal that it may see.
    Beam beam;
    std::uint32_t portal = 0;
    std::uint32_t cell = 0;
    KnownPairs::Row row;
    std::size_t seen_count = 0;  ///< How many cells were seen when `targets` last held only live ones.
    AppendBuffer<Target> targets;
    AppendBuffer<std::uint32_t> exits;  ///< Still to try, from the back.
  };

  void start_chain(std::uint32_t exit) {
    frontier_.drop_dead_targets();
    Step& root = chain_[0];
    root.source = root.window = graph_.polygons[exit];
    root.beam.groups = 0;
    begin(root, exit);
    root.targets.size = 0;
    add_targets(root, frontier_.targets());
    push(root);
  }

  bool follow_chains() {
    while (may_continue()) {
      if (length_ == 0) return true;
      Step& step = chain_[length_ - 1];
      if (step.exits.size > 0 && step.seen_count != frontier_.seen().size()) drop_dead_targets(step);
      if (step.exits.size == 0 || step.targets.size == 0) {
        frontier_.state(step.cell).on_chain = false;
        --length_;
      } else if (Step& next = chain_[length_]; advance(step, step.exits.room[--step.exits.size], next)) {
        push(next);
        add_step_cost();
      }
    }
    return false;
  }

  BSP_INLINE void begin(Step& step, std::uint32_t portal) const {
    step.portal = portal;
    step.cell = graph_.links[portal].to;
    step.row = known_.row(step.cell);
    step.seen_count = frontier_.seen().size();
  }

  /// Computes the step through `portal`, and returns whether it may lead to a target.
  BSP_INLINE bool advance(Step& step, std::uint32_t portal, Step& next) {
    begin(next, portal);
    const bool is_new = frontier_.is_wanted(next.cell);
    if (is_new) {
      const auto targets = step.targets.items();
      work_ += targets.size();
      if (ranges::find(targets, portal, &Target::portal) == targets.end()) return false;
    } else if (!inherit_targets(step, next)) {
      return false;
    }
    work_ += work_of_a_step;
    if (!narrow_window(step, next) || !narrow_source(step, next)) return false;
    if (is_new) {
      if (!confirm(next)) return false;
      mark_visible(next.cell);
      drop_dead_targets(step);
      next.seen_count = step.seen_count;
      if (!inherit_targets(step, next)) return false;
    }
    make_beam(next.source, next.window, Heading::forwards, next.beam);
    cull_targets(next, 0);
    return next.targets.size > 0;
  }

  /// A line to a target makes each cell on its way see both of the target's cells.
  static BSP_INLINE std::size_t copy_visible(Slice<const Target> targets, KnownPairs::Row row, Target* out) {
    std::size_t count = 0;
    for (const Target& target : targets) {
      const std::uint32_t visible = row.has_both(target.from_column, target.to_column);
      out[count] = target;
      count += visible;
    }
    return count;
  }

  BSP_NOINLINE bool inherit_targets(const Step& step, Step& next) {
    work_ += step.targets.size;
    const std::uint32_t route = (next.portal - graph_.first_exits[step.cell]) % 32;
    const KnownPairs::Row row = next.row;
    Target* out = next.targets.room_for(step.targets.size);
    std::size_t count = 0;
    for (const Target& target : step.targets.items()) {
      const std::uint32_t visible = row.has_both(target.from_column, target.to_column) & target.routes >> route;
      out[count] = target;
      count += visible;
    }
    next.targets.size = count;
    return count > 0;
  }

  /// Computes the routes of the targets, and returns their union. Targets that come later keep every route.
  BSP_NOINLINE std::uint32_t find_routes(Step& step) const {
    const Slice<Target> targets(step.targets.room.data(), step.targets.size);
    if (graph_.exits(step.cell).size() > max_routed_exits) {
      for (Target& target : targets) target.routes = Target::any_route;
      return Target::any_route;
    }
    const Floats8 start = box_around(step.source);
    const FlowBox* boxes = graph_.boxes.data();
    std::uint32_t all = 0;
    std::uint32_t shift = 0;
    std::uint32_t kept = 0;
    for (const EightBoxes& exits : graph_.exit_boxes[step.cell]) {
      const Shafts shafts(start, exits);
      for (Target& target : targets) {
        target.routes = (target.routes & kept) | shafts.meet(boxes[target.portal]) << shift;
        all |= target.routes;
      }
      shift = (shift + 8) % 32;
      kept = Target::any_route;
    }
    return all;
  }

  BSP_NOINLINE bool narrow_window(const Step& step, Step& next) const {
    const FlowPolygon& portal = graph_.polygons[next.portal];
    ClippedPolygon window(portal);
    if (!window.keep_inside(step.beam, portal) || !window.keep_beside(step.source.plane, 1, portal.plane)) return false;
    window.store(portal.plane, next.window);
    ClippedPolygon source(step.source);
    if (!source.keep_beside(portal.plane, -1, step.source.plane)) return false;
    source.store(step.source.plane, next.source);
    return true;
  }

  bool narrow_source(const Step& step, Step& next) {
    if (length_ == 1) return true;
    make_beam(step.window, next.window, Heading::backwards, spare_beam_);
    return clip_to_beam(spare_beam_, next.source);
  }

  /// Drops the targets, from the one at `first` on, that are outside the beam.
  BSP_NOINLINE void cull_targets(Step& step, std::size_t first) const {
    step.targets.size = with_culler(step.beam, step.window, [&](const auto& culler) {
      Target* targets = step.targets.room.data();
      const FlowQuad* quads = graph_.quads.data();
      std::size_t kept = first;
      for (const Target target : step.targets.items().subspan(first)) {
        targets[kept] = target;
        kept += culler.may_cross(quads[target.portal]) ? 1 : 0;
      }
      return kept;
    });
  }

  /// Puts the step on the chain. This moves the steps.
  BSP_NOINLINE void push(Step& step) {
    frontier_.state(step.cell).on_chain = true;
    const IndexRange exits = graph_.exits(step.cell);
    work_ += exits.size();
    const std::uint32_t routes = find_routes(step);
    std::uint32_t* out = step.exits.room_for(exits.size());
    std::size_t count = 0;
    for (std::uint32_t exit = exits.end; exit-- > exits.begin;) {
      const FlowLink& link = graph_.links[exit];
      out[count] = exit;
      count += static_cast<unsigned>(!frontier_.state(link.to).on_chain) &
               static_cast<unsigned>(frontier_.is_swept(link)) & routes >> (exit - exits.begin) % 32;
    }
    step.exits.size = with_culler(step.beam, step.window, [&](const auto& culler) {
      std::size_t kept = 0;
      for (const std::uint32_t exit : Slice(out, count)) {
        out[kept] = exit;
        kept += culler.may_cross(graph_.quads[exit]) ? 1 : 0;
      }
      return kept;
    });
    if (++length_ == chain_.size()) chain_.emplace_back();
  }

  /// Adds the cost of the last step to one of its target cells, and counts that cell as visible once it is over budget.
  /// Costs are in half steps: 2 for a step with one target, 1 with two, and with more only the surcharge for work.
  BSP_INLINE void add_step_cost() {
    const AppendBuffer<Target>& targets = chain_[length_ - 1].targets;
    const std::uint32_t cell = graph_.links[targets.room[targets.size - 1].portal].to;
    std::uint32_t& cost = frontier_.state(cell).cost;
    cost += static_cast<std::uint32_t>(3 - std::min<std::size_t>(targets.size, 3) + work_ / effort_.work);
    if (cost > 2 * effort_.steps) mark_visible(cell);
  }

  /// False if the work is cancelled, or must yield.
  BSP_INLINE bool may_continue() {
    if (work_ < next_poll_) return true;
    next_poll_ = work_ + poll_interval;
    return pool_.poll() && !pool_.should_yield();
  }

  /// Adds those of `targets` that the step may lead to, and returns them.
  Slice<const Target> add_targets(Step& step, Slice<const Target> targets) {
    const std::size_t first = step.targets.size;
    work_ += targets.size();
    step.targets.size += copy_visible(targets, step.row, step.targets.room_for(first + targets.size()) + first);
    cull_targets(step, first);
    return step.targets.items().subspan(first);
  }

  void mark_visible(std::uint32_t cell) {
    if (!frontier_.is_wanted(cell)) return;
    Slice<const Target> targets = frontier_.mark_visible(cell);
    for (std::size_t i = 0; i < length_ && !targets.empty(); ++i) targets = add_targets(chain_[i], targets);
  }

  void drop_dead_targets(Step& step) const {
    std::size_t kept = 0;
    for (const Target target : step.targets.items()) {
      step.targets.room[kept] = target;
      kept += frontier_.is_live(target) ? 1 : 0;
    }
    step.targets.size = kept;
    step.seen_count = frontier_.seen().size();
  }

  /// A beam holds more lines than truly pass the whole chain, so a chain that ends in a new cell is checked again. Its
  /// two ends are narrowed by the windows that the line between their middles misses, until that line misses none.
  BSP_NOINLINE bool confirm(const Step& last) {
    std::uint16_t& rejections = frontier_.state(last.cell).rejections;
    unsigned rounds = work_ < effort_.careful_work ? careful_rounds : 1;
    if (rejections >= effort_.rejections) rounds = 0;
    FlowPolygon source = last.source;
    FlowPolygon end = last.window;
    std::size_t missed = 0;
    for (unsigned round = 0;; ++round) {
      const SightLine line = SightLine::between(source, end);
      missed = next_missed(line, missed);
      if (missed == 0) {
        for (const std::uint32_t cell : sampler_.trace(line)) mark_visible(cell);
        return true;
      }
      if (round == rounds) return true;
      work_ += work_of_a_step;
      FlowPolygon window = chain_[missed].window;
      if (!clip_in_order(window, end) || !clip_in_order(source, window)) break;
      make_beam(window, end, Heading::backwards, spare_beam_);
      if (!clip_to_beam(spare_beam_, source)) break;
      make_beam(source, window, Heading::forwards, spare_beam_);
      if (!clip_to_beam(spare_beam_, end)) break;
    }
    ++rejections;
    return false;
  }

  /// The first step after `step`, going round, whose window the line misses; or 0 for none.
  [[nodiscard]] std::size_t next_missed(const SightLine& line, std::size_t step) const {
    for (std::size_t left = length_ - 1; left > 0; --left) {
      step = step + 1 < length_ ? step + 1 : 1;
      if (!line.crosses(chain_[step].window)) return step;
    }
    return 0;
  }

  const FlowGraph& graph_;
  const KnownPairs& known_;
  FlowEffort effort_;
  Frontier& frontier_;
  RaySampler& sampler_;
  ThreadPool& pool_;
  Array<Step> chain_;  ///< Longer than `length_`, so that there is room to compute the next step.
  std::size_t length_ = 0;
  IndexRange first_exits_;  ///< Those of the viewer that are still to be tried.
  Beam spare_beam_;
  std::uint64_t work_ = 0;
  std::uint64_t next_poll_ = 0;
};
