#pragma once

#include <cstddef>
#include <functional>

namespace bsp {

/// How a long step runs. Its result never depends on these settings. An exception from a policy, a callback or an
/// allocation reaches the caller, on whichever thread it was thrown.
struct Execution {
  /// The most threads at work, the caller's included. 0 means one for each core.
  unsigned threads = 0;
  /// The engine's job system, used in place of our own threads. It calls `task` once with each index below `count`,
  /// in any order and on any threads, and returns when all calls have.
  std::function<void(std::size_t count, const std::function<void(std::size_t)>& task)> parallel_for = {};
  /// Called on the calling thread, at least once, with a fraction that never decreases. Returning false cancels the
  /// step.
  std::function<bool(double fraction)> on_progress = {};
};

}  // namespace bsp
