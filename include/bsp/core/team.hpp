#pragma once

#include <algorithm>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "bsp/core/execution.hpp"
#include "bsp/core/result.hpp"

namespace bsp::detail {

/// The threads, progress and cancellation of one long step. Threads start on first use and end with the team.
class Team {
 public:
  static constexpr unsigned max_size = 256;

  explicit Team(const Execution& execution)
      : execution_(execution),
        size_(std::clamp(execution.threads != 0 ? execution.threads : std::thread::hardware_concurrency(), 1U,
                         max_size)) {}
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team() {
    job_ = nullptr;
    start_round();
    for (std::thread& thread : threads_) thread.join();
  }

  /// The number of workers, and so of the scratch areas that a loop needs.
  [[nodiscard]] unsigned size() const noexcept { return size_; }

  /// Calls `task(index, worker)` for each index below `count`, handing indices out in rising order. No two calls at
  /// one time share a `worker`. Once the step is cancelled, the remaining indices are skipped.
  template <std::invocable<std::size_t, unsigned> Task>
  void for_each(std::size_t count, const Task& task) {
    std::atomic<std::size_t> next = 0;
    const auto drain = [&](std::size_t worker) {
      for (std::size_t index = next++; index < count && !cancelled(); index = next++) {
        task(index, static_cast<unsigned>(worker));
      }
    };
    if (size_ == 1 || count <= 1) {
      drain(0);
    } else if (execution_.parallel_for) {
      execution_.parallel_for(std::min<std::size_t>(size_, count), std::cref(drain));
    } else {
      run_on_own_threads(std::cref(drain));
    }
  }

  /// Reports progress if this is the calling thread; any worker may call it. Returns false once cancelled.
  /// An engine's job system may never run a task on the calling thread, so also call it between loops.
  bool report(double fraction) {
    if (execution_.on_progress && !cancelled() && std::this_thread::get_id() == caller_) {
      fraction_ = std::clamp(fraction, fraction_, 1.0);
      if (!execution_.on_progress(fraction_)) cancelled_.store(true, std::memory_order_relaxed);
    }
    return !cancelled();
  }

  /// Lets the user cancel, without claiming any progress.
  bool poll() { return report(0); }

  [[nodiscard]] bool cancelled() const noexcept { return cancelled_.load(std::memory_order_relaxed); }

 private:
  using Job = std::function<void(std::size_t)>;

  /// Rounds follow each other within microseconds, which is quicker than a sleeping thread wakes.
  static void await_change(const std::atomic<std::uint32_t>& word, std::uint32_t old) {
    for (int spin = 0; spin < 256; ++spin) {
      if (word.load() != old) return;
      std::this_thread::yield();
    }
    word.wait(old);
  }

  void start_round() {
    ++round_;
    round_.notify_all();
  }

  void serve(unsigned worker, std::uint32_t seen) {
    for (;; ++seen) {
      await_change(round_, seen);
      if (job_ == nullptr) return;
      (*job_)(worker);
      --busy_;
      busy_.notify_one();
    }
  }

  void run_on_own_threads(const Job& job) {
    for (auto worker = static_cast<unsigned>(threads_.size()) + 1; worker < size_; ++worker) {
      threads_.emplace_back([this, worker, seen = round_.load()] { serve(worker, seen); });
    }
    // Waits in a destructor, so that the job outlives the workers even if a user's callback throws.
    struct Round {
      Team& team;
      ~Round() {
        for (std::uint32_t busy = team.busy_; busy != 0; busy = team.busy_) await_change(team.busy_, busy);
      }
    } const round{*this};
    job_ = &job;
    busy_ = size_ - 1;
    start_round();
    job(0);
  }

  const Execution& execution_;
  unsigned size_;
  std::thread::id caller_ = std::this_thread::get_id();
  double fraction_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::atomic<std::uint32_t> round_ = 0;
  std::atomic<std::uint32_t> busy_ = 0;
  const Job* job_ = nullptr;
  std::vector<std::thread> threads_;
};

[[nodiscard]] inline Error cancellation_of(const char* step) {
  return {ErrorCode::cancelled, std::string(step) + " was cancelled"};
}

}  // namespace bsp::detail
