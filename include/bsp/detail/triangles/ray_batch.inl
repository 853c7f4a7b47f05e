// Many rays' searches of a BVH at once. Each ray waits in the queue for its next kind of step. A queue is served in
// loops that do not branch on a result, so the steps of many rays overlap in the processor.

/// `Query` is `Ray` for first hits, or `Segment` for sight lines.
template <RaySource Source, class Query>
class RayBatch {
  using S = typename Source::Scalar;
  static constexpr bool finds_first = std::is_same_v<Query, Ray<S>>;

 public:
  /// A first hit, or whether a sight line is clear.
  using Result = std::conditional_t<finds_first, NearestTriangle<S>, bool>;

  BSP_INLINE RayBatch(Source source, Slice<const Query> queries, const QueryFilter& filter) noexcept
      : source_(source),
        filter_(filter),
        next_(queries.data()),
        last_(queries.data() + queries.size()),
        first_place_(address_of(source.bvh().root(), source.bvh().first_link(filter.mask()))) {}

  /// Calls `finish(query, result)` for each query, in any order; or `trace_alone(query)`, if it is out of the kernels'
  /// range or needs a deeper stack.
  template <Callable<const Query&, const Result&> Finish, Callable<const Query&> TraceAlone>
  BSP_INLINE void run(const Finish& finish, const TraceAlone& trace_alone) {
    Queues queues(queued_);
    for (Slot& slot : slots_) start_next(slot, queues, trace_alone);
    while (!queues.is_empty()) {
      // Nodes are most of the steps, and serving them more often keeps the other queues long. One copy of the code
      // is quicker than three.
      for (int round = 0; round < opaque(3); ++round) test_nodes(queues);
      test_leaves(queues);
      if constexpr (Source::has_instances) leave_instances(queues), enter_instances(queues);
      const Slice<Slot* const> done = queues.take(BvhLink::none);
      if constexpr (finds_first && !Source::has_instances) {
        for (const Slot* slot : done) source_.prefetch_hit(slot->result);
      }
      for (Slot* slot : done) {
        if (slot->is_abandoned) [[unlikely]] {
          trace_alone(*slot->query);
        } else {
          finish(*slot->query, slot->result);
        }
      }
      for (Slot* slot : done) start_next(*slot, queues, trace_alone);
    }
  }

 private:
  static constexpr std::size_t slot_count = sizeof(S) == 4 ? 40 : 20;
  static constexpr std::uint32_t stack_size = 40;

  struct alignas(64) Slot {
    RayFrame<S> frame;
    std::uintptr_t place;  ///< The `address_of` its next link.
    std::uint32_t size;    ///< The entries on its stack.
    S start;
    const Query* query;
    Result result;
    bool is_abandoned;
    std::uint32_t links[stack_size + 8];
    S times[finds_first ? stack_size + 8 : 1];

    template <BvhLink::Kind kind>
    [[nodiscard]] BSP_INLINE const BvhBlock<S>& block() const noexcept {
      return *reinterpret_cast<const BvhBlock<S>*>(place - 8 * kind);  // NOLINT(performance-no-int-to-ptr)
    }
  };

  /// One for each kind of link. Where each ends is a byte of one word, so adding to any of them needs no branch.
  class Queues {
   public:
    BSP_INLINE explicit Queues(Slot** slots) noexcept : slots_(slots) {}

    [[nodiscard]] BSP_INLINE bool is_empty() const noexcept { return ends_ == starts; }

    BSP_INLINE void add(Slot* slot, std::size_t link) noexcept {
      const std::size_t shift = link * 8 & 63;
      slots_[static_cast<std::uint8_t>(ends_ >> shift)] = slot;
      ends_ += std::uint64_t{1} << shift;
    }

    /// Empties a queue. A slot may be added again once it has been read.
    [[nodiscard]] BSP_INLINE Slice<Slot* const> take(BvhLink::Kind kind) noexcept {
      const std::uint64_t field = std::uint64_t{0xFF} << 8 * kind;
      Slot** const end = slots_ + static_cast<std::uint8_t>(ends_ >> 8 * kind);
      ends_ = (ends_ & ~field) | (starts & field);
      return {slots_ + kind * slot_count, end};
    }

   private:
    static_assert(5 * slot_count < 256);
    static constexpr std::uint64_t starts = slot_count * std::uint64_t{0x0403020100};
    Slot** slots_;
    std::uint64_t ends_ = starts;
  };

  template <Callable<const Query&> TraceAlone>
  BSP_INLINE void start_next(Slot& slot, Queues& queues, const TraceAlone& trace_alone) {
    for (; next_ != last_; trace_alone(*next_++)) {
      if constexpr (finds_first) {
        if (!start_frame(source_, *next_, slot.frame)) [[unlikely]]
          continue;
        slot.start = next_->t_min;
        slot.result.reset(next_->t_max);
      } else {
        if (!start_frame(source_, SightLine<S>{next_->from, next_->to}, slot.frame)) [[unlikely]]
          continue;
        slot.result = true;
      }
      prefetch(next_ + std::min<std::ptrdiff_t>(32, last_ - next_));
      slot.query = next_++;
      slot.place = first_place_, slot.size = 1, slot.is_abandoned = false;
      slot.links[0] = BvhLink::none, slot.times[0] = -infinity<S>;
      return queues.add(&slot, 0);
    }
  }

  /// Pops each slot's next step. It is a loop of its own, since a load from the stack would wait for the step's stores.
  BSP_INLINE void pop(Slice<Slot* const> slots, Queues& queues) noexcept {
    for (Slot* slot : slots) {
      const std::size_t link = slot->links[slot->size];
      slot->place = address_of(slot->frame.root, link);
      prefetch_block<S>(slot->place);
      queues.add(slot, link);
    }
  }

  BSP_INLINE void test_nodes(Queues& queues) noexcept {
    const Slice<Slot* const> slots = queues.take(BvhLink::node);
    for (Slot* slot : slots) {
      const RayFrame<S>& frame = slot->frame;
      const BvhBlock<S>& node = slot->template block<BvhLink::node>();
      std::uint32_t size = slot->size;
      if constexpr (finds_first) {
        const BoxTimes<S> boxes = BoxTest<S>(frame, slot->start)(node, slot->result.latest);
        size += push_in_order(node, boxes, frame.octant.order_shift, slot->links + size, slot->times + size);
      } else {
        size += push_lanes(node, BoxTest<S>(frame, 0)(node, S(1)).hits(), slot->links + size);
      }
      slot->size = size - 1;
      if (size > stack_size + 1) [[unlikely]]
        abandon(*slot);
    }
    pop(slots, queues);
  }

  static BSP_NOINLINE void abandon(Slot& slot) noexcept { slot.is_abandoned = true, slot.size = 0; }

  BSP_INLINE void test_leaves(Queues& queues) {
    const Slice<Slot* const> slots = queues.take(BvhLink::leaf);
    const Mask mask = filter_.mask();
    // Two short loops overlap better than one long one.
    LeafTimes<S> all[slot_count];
    for (std::size_t i = 0; i < slots.size(); ++i)
      all[i] = slots[i]->frame.template test<!finds_first>(slots[i]->template block<BvhLink::leaf>(), mask);
    const LeafTimes<S>* next = all;
    for (Slot* slot : slots) {
      const RayFrame<S>& frame = slot->frame;
      const BvhBlock<S>& leaf = slot->template block<BvhLink::leaf>();
      const LeafTimes<S>& times = *next++;
      if constexpr (finds_first) {
        offer_leaf<false>(source_, *slot->query, slot->start, filter_, frame, leaf, times, slot->result);
      } else {
        const unsigned blocked =
            leaf_blocks<false>(source_, SightLine<S>{slot->query->from, slot->query->to}, filter_, frame, leaf, times);
        slot->result = blocked == 0;
        slot->size = (slot->size - 1) & ~blocked;
      }
    }
    if constexpr (finds_first) {
      for (Slot* slot : slots) slot->size = drop_beyond(slot->result.latest, slot->links, slot->times, slot->size) - 1;
    }
    pop(slots, queues);
  }

  BSP_INLINE void enter_instances(Queues& queues) noexcept {
    const Slice<Slot* const> slots = queues.take(BvhLink::instance);
    for (Slot* slot : slots) {
      const RayFrame<S>& world = world_frames_[slot - slots_] = slot->frame;
      const BvhInstance<S>& instance = source_.instance(slot->links[slot->size]);
      slot->links[slot->size] = BvhLink::world;
      if constexpr (finds_first) slot->times[slot->size] = -infinity<S>;
      slot->links[++slot->size] = 0;
      if (!enter_instance(*slot->query, world, instance, slot->frame) || slot->size > stack_size) [[unlikely]]
        abandon(*slot);
    }
    pop(slots, queues);
  }

  BSP_INLINE void leave_instances(Queues& queues) noexcept {
    const Slice<Slot* const> slots = queues.take(BvhLink::world);
    for (Slot* slot : slots) {
      slot->frame = world_frames_[slot - slots_];
      --slot->size;
    }
    pop(slots, queues);
  }

  const Source source_;
  const QueryFilter filter_;
  const Query* next_;
  const Query* last_;
  std::uintptr_t first_place_;
  Slot* queued_[5 * slot_count];
  Slot slots_[slot_count];
  RayFrame<S> world_frames_[Source::has_instances ? slot_count : 1];  ///< Of the slots that are in an instance.
};
