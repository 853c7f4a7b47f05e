// Divides a tile's playable points by planes that few uncut edges cross: along walls, and through doorways.

class KdSplitter {
 public:
  /// `triangles` has a point for each few of the tile's, with their number. The nodes' boxes are in points.
  void split(const VoxelGrid& grid, const EdgeBits& cuts, const PointBits& playable,
             Array<std::pair<Int3, float>>& triangles, const SplitPriority& priority, bool is_open,
             Array<SplitNode>& nodes) {
    grid_ = &grid;
    cuts_ = &cuts;
    playable_ = &playable;
    const bool has_sky = is_open && is_mostly_playable(grid.size[2] - 1);
    nodes.assign(1, {{{}, grid.size}});
    Array<Slice<std::pair<Int3, float>>> contents = {triangles};
    for (std::size_t index = 0; index < nodes.size(); ++index) {
      SplitNode node = nodes[index];
      for (const auto& [point, count] : contents[index]) node.triangles += count;
      node.walls = count_walls(node.box);
      if (priority(node) > priority.least && nodes.size() + 2 < 2 * max_leaves)
        node.split = best_plane(node.box, has_sky && node.box.high[2] == grid.size[2]);
      if (node.split.axis != KdNode::leaf) {
        node.split.link = size32(nodes);
        for (const IntBox& half : node.box.split(node.split.axis, node.split.at)) nodes.push_back({half});
        const auto all = contents[index];
        const auto middle = std::partition(
            all.begin(), all.end(), [&](const auto& item) { return item.first[node.split.axis] < node.split.at; });
        contents.append({{all.begin(), middle}, {middle, all.end()}});
      }
      nodes[index] = node;
    }
  }

  static constexpr std::size_t max_leaves = 8192;

 private:
  /// A large node is judged by one line in so many.
  static int stride_for(int size) noexcept { return size >= 32 ? 4 : size >= 12 ? 2 : 1; }

  [[nodiscard]] bool is_mostly_playable(int height) const noexcept {
    int balance = 0;
    for (int x = 0; x < grid_->size[0]; x += 4) {
      for (int y = 0; y < grid_->size[1]; y += 4) balance += grid_->test(*playable_, {x, y, height}) ? 1 : -1;
    }
    return balance > 0;
  }

  /// Calls `fn(index, word, heights)` for a sample of a box's columns that meets each wall alike. Returns its stride.
  template <class Fn>
  BSP_INLINE int for_some_columns(const IntBox& box, const Fn& fn) const {
    const int stride = stride_for(std::min(box.size(0), box.size(1)));
    for (int word = box.low[2] / 64; 64 * word < box.high[2]; ++word) {
      const Word heights = heights_in(word, box.low[2], box.high[2]);
      for (int x = box.low[0]; x < box.high[0]; ++x) {
        for (int y = box.low[1] + (x & (stride - 1)); y < box.high[1]; y += stride)
          fn(grid_->index(x, y, word), word, heights);
      }
    }
    return stride;
  }

  [[nodiscard]] float count_walls(const IntBox& box) const {
    const EdgeBits& cuts = *cuts_;
    int count = 0;
    const int stride = for_some_columns(box, [&](std::size_t at, int word, Word heights) BSP_INLINE_LAMBDA {
      const Word beside_cut = cuts[0][at] | cuts[0][at + grid_->strides[0]] | cuts[1][at] |
                              cuts[1][at + grid_->strides[1]] | cuts[2][at] | grid_->above(cuts[2], at, word);
      count += std::popcount(beside_cut & (*playable_)[at] & heights);
    });
    return static_cast<float>(count * stride);
  }

  /// Sets `open[i]` to about the number of uncut playable edges that end in layer i.
  void count_open_edges(const IntBox& box, std::size_t axis, int (&open)[max_tile_voxels + 2]) const {
    const Word* const cuts = (*cuts_)[axis].data();
    const Word* const playable = playable_->data();
    std::fill(open + box.low[axis], open + box.high[axis] + 1, 0);
    int stride = stride_for(box.size(row_axis(axis)));
    if (axis == 2) {
      stride = for_some_columns(box, [&](std::size_t at, int word, Word heights) BSP_INLINE_LAMBDA {
        const Word edges = playable[at] & ~cuts[at] & heights;
        for (Word first = edges & ~(edges << 1), last = edges & ~(edges >> 1); first != 0;
             first &= first - 1, last &= last - 1) {
          ++open[64 * word + std::countr_zero(first)];
          --open[64 * word + std::countr_zero(last) + 1];
        }
      });
      std::partial_sum(open + box.low[2], open + box.high[2], open + box.low[2]);
    }
    const int x_step = axis == 0 ? 1 : stride;
    const int y_step = axis == 0 ? stride : 1;
    for (int word = box.low[2] / 64; axis != 2 && 64 * word < box.high[2]; ++word) {
      const Word heights = heights_in(word, box.low[2], box.high[2]);
      for (int x = box.low[0] + x_step / 2; x < box.high[0]; x += x_step) {
        int in_row = 0;
        for (int y = box.low[1] + y_step / 2; y < box.high[1]; y += y_step) {
          const std::size_t at = grid_->index(x, y, word);
          (axis == 0 ? in_row : open[y]) += std::popcount(playable[at] & ~cuts[at] & heights);
        }
        if (axis == 0) open[x] += in_row;
      }
    }
    for (int layer = box.low[axis]; layer < box.high[axis]; ++layer) open[layer] *= stride;
  }

  /// Under open sky a level plane is favoured, as it parts the streets from the air above, which sees everything.
  [[nodiscard]] KdNode best_plane(const IntBox& box, bool is_under_sky) const {
    KdNode best;
    double least = infinity<double>;
    int open[max_tile_voxels + 2];
    for (std::uint32_t axis = 0; axis < 3; ++axis) {
      if (box.size(axis) < 6) continue;
      count_open_edges(box, axis, open);
      const double volume = std::accumulate(open + box.low[axis] + 1, open + box.high[axis], 1e-9);
      const double toll = 0.03 * volume / (box.size(axis) - 1) + 4;
      const double weight = axis == 2 && is_under_sky ? 0.1 : 1;
      double below = 0;
      for (int layer = box.low[axis] + 1; layer < box.high[axis]; below += open[layer++]) {
        const double share = (below + open[layer] / 2.0) / volume;
        if (share < 0.01 || share > 0.99 || below == 0) continue;
        const double size = weight * (open[layer] + toll);
        const double cost = size * size / (share * (1 - share));
        if (cost >= least) continue;
        least = cost;
        best = {axis, layer};
      }
    }
    return best;
  }

  const VoxelGrid* grid_ = nullptr;
  const EdgeBits* cuts_ = nullptr;
  const PointBits* playable_ = nullptr;
};
