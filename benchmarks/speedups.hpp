// The summary that ends each benchmark that has a peer.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <map>
#include <string>

namespace bench {

/// How many times as fast as a peer we are, by kind of work and by level.
class Speedups {
 public:
  /// Returns the ratio. A later run of the same work on the same level replaces an earlier one.
  double record(const std::string& work, const std::string& level, double our_seconds, double peer_seconds) {
    return ratios_[work][level] = peer_seconds / our_seconds;
  }

  /// Prints a row for each kind of work: the geometric mean over the levels, and the worst level.
  void print(const std::string& peer) const {
    if (ratios_.empty()) return;
    std::printf("\nTimes as fast as %s:\n%-20s %6s %14s %8s\n", peer.c_str(), "", "levels", "geometric mean", "worst");
    for (const auto& [work, by_level] : ratios_) {
      double logs = 0;
      for (const auto& [level, ratio] : by_level) logs += std::log(ratio);
      const auto worst = std::ranges::min_element(by_level, {}, [](const auto& entry) { return entry.second; });
      std::printf("%-20s %6zu %14.2f %8.2f  %s\n", work.c_str(), by_level.size(),
                  std::exp(logs / static_cast<double>(by_level.size())), worst->second, worst->first.c_str());
    }
  }

 private:
  std::map<std::string, std::map<std::string, double>> ratios_;
};

inline Speedups speedups;

}  // namespace bench
