#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "bsp/rendering/portal_walk.hpp"
#include "bsp/rendering/span_buffer.hpp"
#include "bsp/rendering/start_cells.hpp"

namespace bsp {
namespace detail {

/// A set of small numbers that is emptied in constant time.
class Marks {
 public:
  void reset(std::size_t limit) {
    if (stamps_.size() < limit) stamps_.resize(limit);
    if (++now_ != 0) return;
    std::ranges::fill(stamps_, 0U);
    now_ = 1;
  }
  [[nodiscard]] bool contains(std::uint32_t number) const noexcept {
    return number < stamps_.size() && stamps_[number] == now_;
  }
  /// Returns whether it is new.
  bool insert(std::uint32_t number) noexcept { return std::exchange(stamps_[number], now_) != now_; }

 private:
  std::vector<std::uint32_t> stamps_;
  std::uint32_t now_ = 1;
};

/// Tells apart what a table was made from. A fingerprint alone would not: it is shared by a tree's layouts, and by its
/// graphs with other inside points or another gap.
using TableKey = std::array<std::uint64_t, 9>;

/// A table that never changes, so that copies of a workspace share it.
template <class Table>
struct Cached {
  TableKey key = {};
  std::shared_ptr<const Table> table = {};

  [[nodiscard]] bool holds(const TableKey& wanted) const noexcept { return table && key == wanted; }
};

template <Scalar S>
[[nodiscard]] TableKey key_of(const TreeData<S>& tree) noexcept {
  const std::size_t count = tree.fragments.size();
  const auto sample = [&](std::size_t id) {
    return id < count ? std::uint64_t{tree.fragments[id].part} << 32 | tree.fragments[id].corners.end : 0;
  };
  return {tree.fingerprint, std::uint64_t{tree.nodes[0].fragments.size()} << 32 | count,
          std::uint64_t{tree.nodes.size()} << 32 | tree.cell_nodes.size(),
          std::rotl(sample(count / 3), 17) ^ sample(count - 1)};
}

template <Scalar S>
[[nodiscard]] TableKey key_of(const GraphData<S>& graph, TableKey key) noexcept {
  key[4] = graph.fingerprint;
  key[5] = std::bit_cast<std::uint64_t>(double{graph.gap});
  key[6] = std::uint64_t{graph.clusters.cluster_count} << 32 | graph.portals.size();
  key[7] = graph.portals.empty() ? 0 : std::uint64_t{graph.portals.front().front} << 32 | graph.portals.back().back;
  key[8] = graph.clusters.cluster_of.size();
  return key;
}

/// What culling by the PVS needs to know of a tree.
struct CellContents {
  Buckets<std::uint32_t> fragments = {};    ///< By cell: those that it touches.
  std::vector<std::uint32_t> nodes = {};    ///< By fragment: where it lives.
  std::vector<std::uint8_t> playable = {};  ///< By cell.
};

struct CullingState {
  enum class Method { none, frustum, pvs, portals, spans };

  // The last view.
  Method method = Method::none;
  std::uint64_t fingerprint = 0;
  Projection view = {};
  std::vector<CellId> starts = {};  ///< The playable cells in which sight starts.
  Octagon astray = {};              ///< Where on the screen it starts in no playable cell.
  Marks cells = {};                 ///< Those in the PVS, or reached by the span buffer.
  Glimpses glimpses = {};
  std::shared_ptr<const Zones<>> zones = {};  ///< Of the glimpses.
  double gap = 0;

  Cached<Zones<>> clusters = {}, single_cells = {}, bare_cells = {};
  Cached<CellContents> contents = {};

  // Visibility by node and fragment, kept while the PVS gives the same cells.
  std::vector<CellId> pvs_cells = {}, marked_cells = {};
  Marks pvs_nodes = {}, pvs_fragments = {};

  CellFinder<> finder = {};
  Marks reported = {};
  std::vector<std::uint32_t> found = {};
  SpanBuffer<> spans = {};
  Winding polygon = {}, spare = {};
  std::vector<ScreenPoint> outline = {};

  /// Forgets the last view, and returns whether the new one sees anything.
  bool begin(Method next, std::uint64_t level, const Projection& projection) {
    method = projection.is_valid ? next : Method::none;
    fingerprint = level;
    view = projection;
    starts.clear();
    astray = {};
    finder.reserve();
    polygon.reserve(256);
    spare.reserve(256);
    return view.is_valid;
  }
};

}  // namespace detail

/// What culling keeps between calls: tables of the level, buffers, and the last view. Each thread needs its own, and a
/// callback must not cull with the one that is calling it. A method's first call on a level makes its tables, which
/// takes about as long as `place_portals`; later calls allocate nothing. Copies share the tables.
class Workspace {
 public:
  Workspace() = default;
  /// The copy has no last view.
  Workspace(const Workspace& other) {
    state_.clusters = other.state_.clusters;
    state_.single_cells = other.state_.single_cells;
    state_.bare_cells = other.state_.bare_cells;
    state_.contents = other.state_.contents;
  }
  Workspace(Workspace&& other) noexcept : state_(std::exchange(other.state_, {})) {}
  Workspace& operator=(Workspace other) noexcept {
    state_ = std::move(other.state_);
    return *this;
  }
  ~Workspace() = default;

  /// @private
  friend detail::CullingState& internals(Workspace& workspace) noexcept { return workspace.state_; }
  /// @private
  friend const detail::CullingState& internals(const Workspace& workspace) noexcept { return workspace.state_; }

 private:
  detail::CullingState state_;
};

}  // namespace bsp
