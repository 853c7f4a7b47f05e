#pragma once

#include <chrono>
#include <string>

#include "bsp/core.hpp"

namespace bsptool {

/// Times one long step. If standard error is a terminal, it shows a bar there for as long as it lives.
class Progress {
 public:
  explicit Progress(std::string label);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// Settings for the step that report to this bar, which must outlive them.
  [[nodiscard]] bsp::Execution execution(unsigned threads);
  /// Since this was made.
  [[nodiscard]] double seconds() const;

 private:
  void draw(double fraction);

  std::string label_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double drawn_at_ = 0;
};

}  // namespace bsptool
