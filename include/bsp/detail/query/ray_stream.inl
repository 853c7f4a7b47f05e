// Walks many rays at once. Each waits in the queue for its next kind of step, and a queue is served in one loop that
// never branches on a result, so the steps of many rays overlap in the processor.

class RayStream {
 public:
  static constexpr std::size_t capacity = 256;

  [[nodiscard]] RayState& operator[](std::size_t index) noexcept { return states_[index]; }

  /// Gives a state the link that it starts from.
  BSP_INLINE void start(std::size_t index, Link link) noexcept {
    queues_[deciding].links[index] = link.bits;
    queues_[deciding].offsets[index] = static_cast<std::uint32_t>(index * sizeof(RayState));
  }

  /// Does what `WalkView::walk` does, for the first `count` states.
  BSP_NOINLINE void walk(const WalkTables& tables, std::size_t count, std::uint32_t stop_bits) noexcept {
    kind_bits_ = 7U << 28 | stop_bits;
    sizes_ = {};
    sizes_[deciding] = count;
    route(deciding);
    const WalkView view(tables);
    for (int round = 0; sizes_[done] < count; ++round) {
      decide(view);
      cross(view);
      cross_wide(view);
      if (round == longest_walk) fall_back();
    }
    for (std::size_t i = 0; i < count; ++i)
      results_[queues_[done].offsets[i] / sizeof(RayState)] = {queues_[done].links[i]};
  }

  [[nodiscard]] Link result(std::size_t index) const noexcept { return results_[index]; }

 private:
  enum Stage : std::size_t { done, deciding, crossing, crossing_wide };

  struct Queue {
    std::uint32_t links[capacity + 8];
    std::uint32_t offsets[capacity + 8];  ///< Of the states, in bytes.
  };

  /// A few states part of the way through their cells.
  struct Run {
    static constexpr std::size_t length = 16;
    static_assert(capacity % length == 0);

    alignas(32) float keys[length][8];
    alignas(32) float inverse_rates[length][8];
    const FaceBlock* blocks[length];
    float overshoots[length] = {};
    std::uint32_t extra_at_entry[length] = {}, met[length] = {}, links[length] = {};
  };

  [[nodiscard]] BSP_INLINE RayState& state_at(const Queue& queue, std::size_t i) noexcept {
    return *reinterpret_cast<RayState*>(reinterpret_cast<char*>(states_) + queue.offsets[i]);
  }

  BSP_NOINLINE void decide(const WalkView view) noexcept {
    Queue& queue = queues_[deciding];
    const std::size_t size = sizes_[deciding];
    for (std::size_t i = 0; i < size; ++i) {
      const Decision decision = view.decision({queue.links[i]});
      prefetch(decision.words);
      prefetch(decision.words + 2 * decision.planes + 4);
      prefetch(decision.last_exit());
    }
    for (std::size_t i = 0; i < size; ++i) {
      const RayState& state = state_at(queue, i);
      queue.links[i] =
          view.decide({queue.links[i]}, Pack3<float>::all(state.point), view.margin() + state.band_time).bits;
    }
    route(deciding);
  }

  /// Moves a state to a face, and returns how far past its end it met the band.
  static BSP_INLINE float advance(RayState& state, const Exit& exit) noexcept {
    const Floats4 at_band = low_quad(exit.time) + state.t();
    (Floats4::load(state.origin) - Floats4::load(state.backwards) * (at_band + low_quad(exit.band_time)))
        .store(state.point);
    state.band_time = exit.band_time.first();
    state.faces_behind = 1;
    return at_band.first() - state.end;
  }

  /// Where a state goes from its cell. The tests are those of `WalkView::walk`.
  [[nodiscard]] static BSP_INLINE Link next_link(std::uint32_t extra_at_entry, float overshoot, std::uint32_t met,
                                                 Link link) noexcept {
    return link_if(extra_at_entry == 0,
                   select_link(overshoot > 0, Link::to(Link::nothing), link_if(extra_faces(met, 1) == 0, link)));
  }

  BSP_NOINLINE void cross(const WalkView view) noexcept {
    const std::size_t size = sizes_[crossing];
    for (std::size_t i = 0; i < size; ++i) {
      const FaceBlock& block = view.block({queues_[crossing].links[i]});
      prefetch(block.normals[0]);
      prefetch(block.normals[2]);
      prefetch(block.links);
    }
    Run run;
    for (std::size_t first = 0; first < size; first += Run::length)
      cross(view, first, std::min(Run::length, size - first), run);
    route(crossing);
  }

  /// In short loops, since one long chain of steps would leave the processor little to overlap.
  BSP_INLINE void cross(const WalkView& view, std::size_t first, std::size_t count, Run& run) noexcept {
    Queue& queue = queues_[crossing];
    for (std::size_t i = 0; i < count; ++i) {
      const RayState& state = state_at(queue, first + i);
      const FaceBlock& block = view.block({queue.links[first + i]});
      const FaceTimes ahead = WalkView::face_times(block, Pack3<float>::all(state.point),
                                                   Pack3<float>::all(state.backwards), state.band_time);
      ahead.keys.store(run.keys[i]);
      ahead.inverse_rates.store(run.inverse_rates[i]);
      run.blocks[i] = &block;
      run.extra_at_entry[i] = extra_faces(ahead.touched, state.faces_behind);
    }
    for (std::size_t i = 0; i < count; ++i) {
      const FaceTimes ahead = {Floats8::load(run.keys[i]), Floats8::load(run.inverse_rates[i]), 0};
      const Exit exit = view.leave(ahead, min_key(ahead.keys), *run.blocks[i]);
      run.links[i] = exit.link.bits;
      run.met[i] = exit.met;
      run.overshoots[i] = advance(state_at(queue, first + i), exit);
    }
    // Of a fixed length, so that compilers use vectors.
    for (std::size_t i = 0; i < Run::length; ++i)
      run.links[i] = next_link(run.extra_at_entry[i], run.overshoots[i], run.met[i], {run.links[i]}).bits;
    std::copy_n(run.links, Run::length, queue.links + first);
  }

  BSP_NOINLINE void cross_wide(const WalkView view) noexcept {
    Queue& queue = queues_[crossing_wide];
    for (std::size_t i = 0; i < sizes_[crossing_wide]; ++i) {
      RayState& state = state_at(queue, i);
      const Exit exit = view.cross_wide({queue.links[i]}, Pack3<float>::all(state.point),
                                        Pack3<float>::all(state.backwards), state.band_time);
      const std::uint32_t extra_at_entry = extra_faces(exit.touched, state.faces_behind);
      queue.links[i] = next_link(extra_at_entry, advance(state, exit), exit.met, exit.link).bits;
    }
    route(crossing_wide);
  }

  /// A pass of its own, because a store whose address waits for a step's result would hold up the next step's loads.
  BSP_NOINLINE void route(Stage from) noexcept {
    const std::size_t size = std::exchange(sizes_[from], 0);
    std::array<std::size_t, 4> sizes = sizes_;
    const std::uint32_t kind_bits = kind_bits_;
    for (std::size_t i = 0; i < size; i += 8) {
      const EightPairs pairs(queues_[from].links + i, queues_[from].offsets + i);
      unsigned left = size - i < 8 ? (1U << (size - i)) - 1 : 0xFF;
      const auto send = [&](Stage to, unsigned lanes) {
        sizes[to] += pairs.write(lanes & left, queues_[to].links + sizes[to], queues_[to].offsets + sizes[to]);
        left &= ~lanes;
      };
      send(deciding, pairs.matches(kind_bits, Link::to(Link::decision).bits));
      send(crossing, pairs.matches(kind_bits, Link::to(Link::cell).bits));
      send(crossing_wide, pairs.matches(kind_bits, Link::to(Link::wide_cell).bits));
      send(done, left);
    }
    sizes_ = sizes;
  }

  void fall_back() noexcept {
    for (const Stage stage : {deciding, crossing, crossing_wide}) {
      std::fill_n(queues_[stage].links, sizes_[stage], fallback.bits);
      route(stage);
    }
  }

  alignas(64) RayState states_[capacity];
  Queue queues_[4];
  Link results_[capacity];
  std::array<std::size_t, 4> sizes_;
  std::uint32_t kind_bits_;
};
