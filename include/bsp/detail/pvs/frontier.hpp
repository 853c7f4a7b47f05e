#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/stamp_set.hpp"
#include "bsp/detail/pvs/flow_graph.hpp"
#include "bsp/detail/pvs/known_pairs.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A portal into a wanted cell, with the `KnownPairs` columns of its two cells.
struct Target {
  static constexpr std::uint32_t any_route = 0xFFFFFFFF;

  std::uint32_t portal = 0;
  std::uint16_t from_column = 0;
  std::uint16_t to_column = 0;
  /// In a step of the flow: bit i % 32 is set if exit i of its cell may lead here.
  std::uint32_t routes = any_route;
};

/// How far the search from one cell, the viewer, has come.
///
/// A viewer tests only the cells before it in the sweep. Those that it has not yet seen are *wanted*. A line to a
/// wanted cell must first cross a *target*, so lines that can cross no target need not be followed.
class Frontier {
 public:
  struct CellState {
    bool reached = false;  ///< Seen, or else a later cell that lines may pass through.
    bool on_chain = false;
    std::uint16_t rejections = 0;
    std::uint32_t cost = 0;
  };

  Frontier(const FlowGraph& graph, const KnownPairs& known)
      : graph_(&graph), known_(&known), states_(graph.cell_count()) {}

  /// Forgets the last viewer. The new one sees its neighbours. If `undecided` has any cells, only those are searched
  /// for, and the known pairs are a bound on all that the viewer sees.
  void start(std::uint32_t viewer, Slice<const std::uint32_t> undecided) {
    has_prior_ = !undecided.empty();
    undecided_.reset(has_prior_ ? states_.size() : 0);
    for (const std::uint32_t cell : undecided) undecided_.insert(cell);
    for (const std::uint32_t cell : touched_) states_[cell] = {};
    touched_.clear();
    seen_.clear();
    targets_.clear();
    viewer_ = viewer;
    end_ = graph_->ends[viewer];
    reach(viewer);
    const IndexRange exits = graph_->exits(viewer);
    for (std::uint32_t exit = exits.begin; exit < exits.end; ++exit) {
      if (is_wanted(graph_->links[exit].to)) mark_visible(graph_->links[exit].to);
    }
  }

  [[nodiscard]] bool is_wanted(std::uint32_t cell) const noexcept {
    return static_cast<bool>(static_cast<unsigned>(cell < viewer_) & static_cast<unsigned>(!states_[cell].reached));
  }
  [[nodiscard]] bool is_live(const Target& target) const noexcept {
    return !states_[graph_->links[target.portal].to].reached;
  }
  /// Both ends of every line that matters are behind the sweep, and so are the portals between them.
  [[nodiscard]] bool is_swept(const FlowLink& link) const noexcept { return link.start <= end_; }

  /// Marks a wanted cell as seen. Returns the targets that this adds.
  Slice<const Target> mark_visible(std::uint32_t cell) {
    const std::size_t before = targets_.size();
    seen_.push_back(cell);
    reach(cell);
    return Slice(targets_).subspan(before);
  }

  void drop_dead_targets() {
    std::size_t kept = 0;
    for (const Target target : targets_) {
      targets_[kept] = target;
      kept += is_live(target) ? 1 : 0;
    }
    targets_.resize(kept);
  }

  [[nodiscard]] std::uint32_t viewer() const noexcept { return viewer_; }
  [[nodiscard]] Slice<const Target> targets() const noexcept { return targets_; }
  [[nodiscard]] Slice<const std::uint32_t> seen() const noexcept { return seen_; }
  /// @pre The cell is reached, or a target leads into it.
  [[nodiscard]] CellState& state(std::uint32_t cell) noexcept { return states_[cell]; }

 private:
  /// Later cells are not searched for, so all that adjoin a reached cell count as reached.
  void reach(std::uint32_t first) {
    states_[first].reached = true;
    touched_.push_back(first);
    for (pending_.push_back(first); !pending_.empty();) {
      const std::uint32_t cell = pending_.back();
      pending_.pop_back();
      const std::uint16_t column = known_->column(cell);
      const IndexRange exits = graph_->exits(cell);
      for (std::uint32_t exit = exits.begin; exit < exits.end; ++exit) {
        const FlowLink& link = graph_->links[exit];
        if (states_[link.to].reached || !is_swept(link)) continue;
        touched_.push_back(link.to);
        const std::uint16_t to_column = known_->column(link.to);
        if (link.to < viewer_ && (!has_prior_ || undecided_.contains(link.to))) {
          targets_.push_back({exit, column, to_column});
          continue;
        }
        states_[link.to].reached = true;
        // The flow never enters a cell that is on its chain, so that keeps it out of a hidden one.
        states_[link.to].on_chain = has_prior_ && known_->row(viewer_).has_both(to_column, to_column) == 0;
        if (!states_[link.to].on_chain) pending_.push_back(link.to);
      }
    }
  }

  const FlowGraph* graph_;
  const KnownPairs* known_;
  std::uint32_t viewer_ = 0;
  float end_ = 0;
  bool has_prior_ = false;
  StampSet undecided_;
  Array<CellState> states_;
  Array<Target> targets_;
  Array<std::uint32_t> seen_, touched_, pending_;
};

}  // namespace bsp::detail::inline BSP_ISA
