#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <iterator>
#include <mutex>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>

#include "bsp/core/execution.hpp"
#include "bsp/core/result.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/index_range.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The threads, progress and cancellation of one long step. Threads start on first use and end with the pool.
///
/// Progress is reported on the calling thread alone, and an engine's job system may keep that thread waiting. So with
/// both, a loop runs in time slices, and the caller reports between them.
class ThreadPool {
 public:
  static constexpr unsigned max_size = 256;

  explicit ThreadPool(const Execution& execution) : execution_(execution), size_(size_for(execution)) {}
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  ~ThreadPool() {
    is_stopping_ = true;
    start_round();
    for (Worker& worker : workers_) {
      if (worker.thread.joinable()) worker.thread.join();
    }
  }

  /// The number of workers, and so of the scratch areas that a loop needs.
  [[nodiscard]] unsigned size() const noexcept { return size_; }

  /// Calls `task(index, worker)` for each index below `count`, handing indices out in ascending order. No two calls at
  /// one time share a `worker`. Once the step is cancelled, the remaining indices are skipped. An exception from a task
  /// cancels the step, and is thrown again on the calling thread.
  ///
  /// A long task returns false when `should_yield()`. It is then called again with the same arguments, before that
  /// worker gets another index.
  template <Callable<std::size_t, unsigned> Task>
  void for_each(std::size_t count, const Task& task) {
    run(count, [&](std::size_t index, unsigned worker) {
      if constexpr (std::is_void_v<decltype(task(index, worker))>) {
        task(index, worker);
        return true;
      } else {
        return task(index, worker);
      }
    });
  }

  /// Calls `task(range, worker)` for runs of `batch_size` indices below `count`.
  template <Callable<IndexRange, unsigned> Task>
  void for_each_batch(std::size_t count, std::size_t batch_size, const Task& task) {
    for_each((count + batch_size - 1) / batch_size, [&](std::size_t batch, unsigned worker) {
      const std::size_t end = std::min(count, (batch + 1) * batch_size);
      task(IndexRange{static_cast<std::uint32_t>(batch * batch_size), static_cast<std::uint32_t>(end)}, worker);
      poll();
    });
  }

  /// Runs two jobs that poll but cannot yield: in parallel, unless that would need time slices.
  void run_both(FunctionRef<void()> first, FunctionRef<void()> second) {
    if (!needs_slices()) return for_each(2, [&](std::size_t job, unsigned) { job == 0 ? first() : second(); });
    first();
    if (poll()) second();
  }

  /// Notes progress, and reports it if this is the calling thread. Returns false once the step is cancelled.
  bool report(double fraction) {
    if (!execution_.on_progress || cancelled()) return !cancelled();
    fraction = std::min(fraction, 1.0);
    for (double known = fraction_; fraction > known && !fraction_.compare_exchange_weak(known, fraction);) {
    }
    if (std::this_thread::get_id() == caller_ && !execution_.on_progress(fraction_)) cancelled_ = true;
    return !cancelled();
  }

  /// Lets the user cancel, without claiming any progress.
  bool poll() { return report(0); }

  /// For a loop of short steps: polls on every 1,024th.
  BSP_INLINE bool poll_at(std::size_t step) { return step % 1024 != 1023 || poll(); }

  [[nodiscard]] bool cancelled() const noexcept { return cancelled_.load(std::memory_order_relaxed); }

  /// Whether the time slice of the running loop is over.
  [[nodiscard]] bool should_yield() const noexcept { return is_sliced_ && Clock::now() > slice_end_; }

 private:
  using Clock = std::chrono::steady_clock;
  using Task = FunctionRef<bool(std::size_t, unsigned)>;
  static constexpr std::size_t no_index = ~std::size_t{0};

  struct Worker {
    std::thread thread = {};            ///< None for worker 0, which is the caller, and with a job system.
    std::size_t unfinished = no_index;  ///< The index of a task that has yielded.
  };

  static unsigned size_for(const Execution& execution) noexcept {
#if defined(__EMSCRIPTEN__) && !defined(__EMSCRIPTEN_PTHREADS__)
    if (!execution.parallel_for) return 1;
#endif
    return std::clamp(execution.threads != 0 ? execution.threads : std::thread::hardware_concurrency(), 1U, max_size);
  }

  [[nodiscard]] bool needs_slices() const noexcept { return execution_.parallel_for && execution_.on_progress; }

  void run(std::size_t count, Task task) {
    if (size_ == 1 || count <= 1) {
      for (std::size_t index = 0; index < count && !cancelled(); ++index) task(index, 0);
      return;
    }
    workers_.resize(size_);
    task_ = task;
    count_ = count;
    next_ = 0;
    if (execution_.parallel_for) {
      run_on_job_system();
    } else {
      run_on_own_threads();
    }
#if defined(__cpp_exceptions)
    if (exception_) std::rethrow_exception(exception_);
#endif
  }

  /// An exception must not leave a worker's thread or an engine's job, nor end a loop that others are still in.
  template <Callable Work>
  void catch_exceptions(const Work& work) noexcept {
#if defined(__cpp_exceptions)
    try {
      work();
    } catch (...) {
      if (!has_exception_.exchange(true)) exception_ = std::current_exception();
      cancelled_ = true;
    }
#else
    work();
#endif
  }

  void take_tasks(unsigned worker) noexcept {
    catch_exceptions([&] {
      std::size_t& unfinished = workers_[worker].unfinished;
      do {
        const std::size_t index = unfinished != no_index ? std::exchange(unfinished, no_index) : next_++;
        if (index >= count_ || cancelled()) return;
        if (!task_(index, worker)) unfinished = index;
      } while (!should_yield());
    });
  }

  void run_on_job_system() {
    const auto has_yielded = [](const Worker& worker) { return worker.unfinished != no_index; };
    const auto job = [this](std::size_t worker) { take_tasks(static_cast<unsigned>(worker)); };
    is_sliced_ = needs_slices();
    do {
      slice_end_ = Clock::now() + std::chrono::milliseconds(40);
      execution_.parallel_for(std::min<std::size_t>(size_, count_), job);
    } while (is_sliced_ && poll() && (next_ < count_ || std::any_of(workers_.begin(), workers_.end(), has_yielded)));
    is_sliced_ = false;
  }

  /// Rounds follow each other within microseconds, which is quicker than a sleeping thread wakes.
  static bool spin_for_change(const std::atomic<std::uint32_t>& word, std::uint32_t old) noexcept {
    for (int spin = 0; spin < 256; ++spin) {
      if (word.load() != old) return true;
      std::this_thread::yield();
    }
    return false;
  }

  // Not `std::atomic::wait`: where there is no futex, as with MinGW, g++ 12's can miss a wake-up.
  void sleep_until_change(const std::atomic<std::uint32_t>& word, std::uint32_t old, std::condition_variable& signal) {
    std::unique_lock lock(mutex_);
    signal.wait(lock, [&] { return word.load() != old; });
  }

  void wake(std::condition_variable& signal) {
    const std::lock_guard lock(mutex_);
    signal.notify_all();
  }

  void start_round() noexcept {
    ++round_;
    wake(round_started_);
  }

  void serve(unsigned worker, std::uint32_t seen) noexcept {
    for (;; ++seen) {
      if (!spin_for_change(round_, seen)) sleep_until_change(round_, seen, round_started_);
      if (is_stopping_) return;
      take_tasks(worker);
      if (--busy_ == 0) wake(round_finished_);
    }
  }

  void run_on_own_threads() {
    for (unsigned worker = 1; worker < size_; ++worker) {
      if (workers_[worker].thread.joinable()) continue;
      workers_[worker].thread = std::thread([this, worker, seen = round_.load()] { serve(worker, seen); });
    }
    busy_ = size_ - 1;
    start_round();
    take_tasks(0);
    for (std::uint32_t busy = busy_; busy != 0; busy = busy_) {
      if (spin_for_change(busy_, busy)) continue;
      if (!execution_.on_progress) {
        sleep_until_change(busy_, busy, round_finished_);
        continue;
      }
      std::this_thread::sleep_for(std::chrono::microseconds(200));
      catch_exceptions([&] { poll(); });
    }
  }

  const Execution& execution_;
  unsigned size_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<double> fraction_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> has_exception_ = false;
  std::exception_ptr exception_;
  Array<Worker> workers_;

  // The running loop.
  Task task_;
  std::size_t count_ = 0;
  std::atomic<std::size_t> next_ = 0;
  bool is_sliced_ = false;
  Clock::time_point slice_end_;

  // Our own threads.
  std::atomic<std::uint32_t> round_ = 0;
  std::atomic<std::uint32_t> busy_ = 0;
  bool is_stopping_ = false;
  std::mutex mutex_;
  std::condition_variable round_started_;
  std::condition_variable round_finished_;
};

/// Sorts in runs and merges them, so that a long list does not hold up progress. Unfinished if `pool` is cancelled.
template <class T>
  requires requires(const T& a) { a < a; }
void sort_with_polling(Array<T>& list, ThreadPool& pool) {
  constexpr std::size_t run = std::size_t{1} << 17;
  const auto at = [&](std::size_t index) {
    return list.begin() + static_cast<std::ptrdiff_t>(std::min(index, list.size()));
  };
  for (std::size_t first = 0; first < list.size() && pool.poll(); first += run) std::sort(at(first), at(first + run));
  Array<T> merged;
  for (std::size_t size = run; size < list.size(); size *= 2) {
    for (std::size_t first = 0; first < list.size() && pool.poll(); first += 2 * size) {
      merged.clear();
      std::merge(at(first), at(first + size), at(first + size), at(first + 2 * size), std::back_inserter(merged));
      std::copy(merged.begin(), merged.end(), at(first));
    }
  }
}

[[nodiscard]] inline Error cancellation_of(const char* step) {
  return {ErrorCode::cancelled, std::string(step) + " was cancelled"};
}

}  // namespace bsp::detail::inline BSP_ISA
