#pragma once

#include "bsp/detail/culling/api.hpp"

namespace bsp {

/// What culling keeps between calls: tables of the level, buffers, and the last view. Each thread needs its own, and a
/// callback must not cull with the one that is calling it. A method's first call on a level builds its tables, which
/// takes about as long as `place_portals`; later calls allocate nothing. A copy shares the tables, and has no last
/// view.
class Workspace {
 public:
  /// @private
  friend detail::Pimpl<detail::CullingState>& internals(Workspace& workspace) noexcept { return workspace.state_; }
  /// @private
  friend const detail::CullingState* internals(const Workspace& workspace) noexcept { return workspace.state_.get(); }

 private:
  detail::Pimpl<detail::CullingState> state_;
};

}  // namespace bsp
