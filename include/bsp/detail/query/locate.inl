// Point location: the start grid guesses a cell, and its faces confirm it.

/// Exceeds the tables' rounding error. A point nearer than this to a plane is located by descending the tree.
inline constexpr float locating_margin = 0x1p-20F;

/// The link to the subdivision of the cell of `link`, if the point is inside that cell; else `fallback`.
[[nodiscard]] BSP_INLINE Link confirm_cell(const WalkTables& tables, Link link, const Pack3<float>& point) noexcept {
  const float least = locating_margin - tables.margin;
  const auto inside = [&](const FaceBlock& block) {
    return bits(dot_add(Pack3<float>::load(block.normals), point, Pack<float>::load(block.offsets)) > least);
  };
  // The first and the last, with no branch: few cells have more than two blocks.
  const FaceBlock* blocks = &tables.blocks[link.place()];
  unsigned faces = inside(blocks[0]) & inside(blocks[link.count()]);
  for (std::size_t i = 1; i < link.count(); ++i) faces &= inside(blocks[i]);
  return link_if(faces == 0xFF, tables.divisions[link.place()]);
}

/// The cell that a link has found. For any other link, a number that is no cell's.
[[nodiscard]] BSP_INLINE CellId found_cell(Link link) noexcept { return link.bits - Link::to(Link::found).bits; }

template <Scalar S>
[[nodiscard]] CellId find_cell(const TreeData<S>& data, const Vec3<S>& point) noexcept {
  const WalkTables& tables = data.walk;
  const WalkEntry<S> entry(tables);
  const WalkView view(tables);
  float place[4];
  entry.place(Vector3(point)).store(place);
  Link link = entry.grid_link(entry.place(Vector3(point)));
  while (link.kind() == Link::decision) link = view.decide(link, Pack3<float>::all(place), locating_margin);
  if (link.is_cell()) link = confirm_cell(tables, link, Pack3<float>::all(place));
  while (link.kind() == Link::decision) link = view.decide(link, Pack3<float>::all(place), locating_margin);
  if (found_cell(link) < data.cell_nodes.size()) return found_cell(link);
  return data.region.contains(Vector3(point)) ? data.descend(point) : no_id;
}

/// Locates a few hundred points in passes, none of which branches on a point's result.
template <Scalar S>
class PointStream {
 public:
  static constexpr std::size_t capacity = 512;

  explicit PointStream(const TreeData<S>& data) noexcept : data_(data), tables_(data.walk) {}

  void locate(Slice<const Vec3<S>> points, CellId* cells) noexcept {
    const std::size_t count = points.size();
    const WalkEntry<S> entry(tables_);
    for (std::size_t i = 0; i < count; ++i) {
      const Pack<float, 4> place = entry.place(Vector3(points[i]));
      place.store(places_[i]);
      links_[i] = entry.grid_link(place);
    }
    decide_all(count);
    std::size_t waiting = queue_if(count, [&](std::size_t i) { return links_[i].is_cell(); });
    for (const std::size_t i : Slice(queue_, waiting)) {
      links_[i] = confirm_cell(tables_, links_[i], Pack3<float>::all(places_[i]));
    }
    decide_all(count);
    const std::size_t cell_count = data_.cell_nodes.size();
    waiting = queue_if(count, [&](std::size_t i) { return (cells[i] = found_cell(links_[i])) >= cell_count; });
    descend_all(points, cells, waiting);
  }

 private:
  template <class Waits>
  BSP_INLINE std::size_t queue_if(std::size_t count, const Waits& waits) noexcept {
    std::size_t size = 0;
    for (std::size_t i = 0; i < count; ++i) {
      queue_[size] = static_cast<std::uint16_t>(i);
      size += waits(i) ? 1U : 0U;
    }
    return size;
  }

  template <class Waits>
  BSP_INLINE std::size_t keep_if(std::size_t count, const Waits& waits) noexcept {
    std::size_t size = 0;
    for (const std::uint16_t i : Slice(queue_, count)) {
      queue_[size] = i;
      size += waits(i) ? 1U : 0U;
    }
    return size;
  }

  void decide_all(std::size_t count) noexcept {
    const WalkView view(tables_);
    const auto decides = [&](std::size_t i) { return links_[i].kind() == Link::decision; };
    for (std::size_t waiting = queue_if(count, decides); waiting != 0; waiting = keep_if(waiting, decides)) {
      for (const std::size_t i : Slice(queue_, waiting)) {
        links_[i] = view.decide(links_[i], Pack3<float>::all(places_[i]), locating_margin);
      }
    }
  }

  /// Takes the queued points down the tree itself, a level at a time. Meanwhile a point's link is its node.
  void descend_all(Slice<const Vec3<S>> points, CellId* cells, std::size_t waiting) noexcept {
    const TreeNode<S>* nodes = data_.nodes.data();
    waiting = keep_if(waiting, [&](std::size_t i) {
      cells[i] = no_id;
      links_[i].bits = 0;
      return data_.region.contains(Vector3(points[i]));
    });
    const auto descends = [&](std::size_t i) {
      cells[i] = nodes[links_[i].bits].cells.begin;
      return !nodes[links_[i].bits].is_within_cell();
    };
    while ((waiting = keep_if(waiting, descends)) != 0) {
      for (const std::size_t i : Slice(queue_, waiting)) {
        const std::uint32_t node = links_[i].bits;
        links_[i] = select_link(nodes[node].plane()(to_double(points[i])) >= 0, {node + 1}, {nodes[node].back});
      }
    }
  }

  const TreeData<S>& data_;
  const WalkTables& tables_;
  float places_[capacity][4];
  Link links_[capacity];
  std::uint16_t queue_[capacity];
};

template <Scalar S>
void find_cells(const TreeData<S>& data, Slice<const Vec3<S>> points, Slice<CellId> cells) noexcept {
  assert(cells.size() >= points.size());
  PointStream<S> stream(data);
  const std::size_t total = std::min(points.size(), cells.size());
  for (std::size_t first = 0; first < total; first += stream.capacity) {
    stream.locate(points.subspan(first, std::min(stream.capacity, total - first)), &cells[first]);
  }
}
