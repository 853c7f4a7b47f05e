#pragma once

#include <array>
#include <atomic>
#include <csignal>
#include <cstddef>

namespace bsptool {

/// While it lives, SIGINT, SIGTERM and SIGHUP are only recorded, whichever thread gets them. Its destructor raises the
/// recorded signal again. A signal that is ignored, as under nohup, stays ignored. Only one may live at a time.
class DeferredSignals {
 public:
  DeferredSignals() {
    for (std::size_t i = 0; i < signals.size(); ++i) {
      previous_[i] = std::signal(signals[i], record);
      if (previous_[i] == SIG_IGN) std::signal(signals[i], SIG_IGN);
    }
  }
  DeferredSignals(const DeferredSignals&) = delete;
  DeferredSignals& operator=(const DeferredSignals&) = delete;
  ~DeferredSignals() {
    for (std::size_t i = 0; i < signals.size(); ++i) std::signal(signals[i], previous_[i]);
    if (const int signal = pending().exchange(0); signal != 0) std::raise(signal);
  }

  [[nodiscard]] static bool is_pending() { return pending() != 0; }

 private:
#ifdef SIGHUP
  static constexpr std::array signals = {SIGINT, SIGTERM, SIGHUP};
#else
  static constexpr std::array signals = {SIGINT, SIGTERM};
#endif

  static std::atomic<int>& pending() {
    static constinit std::atomic<int> signal = 0;
    return signal;
  }

  static void record(int signal) {
    std::signal(signal, record);  // Windows resets a handler before it calls it.
    pending() = signal;
  }

  std::array<void (*)(int), signals.size()> previous_ = {};
};

}  // namespace bsptool
