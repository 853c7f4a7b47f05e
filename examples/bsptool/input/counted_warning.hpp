#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "bsp/detail/text/text.hpp"

namespace bsptool {

/// One warning for all faults of a kind: the first one's, and their count.
class CountedWarning {
 public:
  void add(const std::string& message) {
    if (count_++ == 0) first_ = message;
  }

  void report(std::vector<std::string>& warnings) const {
    if (count_ > 0) warnings.push_back(bsp::detail::with_count(first_, count_));
  }

 private:
  std::string first_;
  std::size_t count_ = 0;
};

}  // namespace bsptool
