#include "bsptool/progress.hpp"

#include <cstdio>
#include <utility>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace bsptool {
namespace {

constexpr int bar_width = 30;
constexpr int line_width = 60;
constexpr double seconds_between_draws = 0.05;

bool errors_go_to_a_terminal() {
#ifdef _WIN32
  return _isatty(_fileno(stderr)) != 0;
#else
  return isatty(STDERR_FILENO) != 0;
#endif
}

}  // namespace

Progress::Progress(std::string label) : label_(std::move(label)) {}

Progress::~Progress() {
  if (drawn_at_ > 0) std::fprintf(stderr, "\r%*s\r", line_width, "");
}

bsp::Execution Progress::execution(unsigned threads) {
  bsp::Execution execution = {.threads = threads};
  if (errors_go_to_a_terminal()) {
    execution.on_progress = [this](double fraction) {
      draw(fraction);
      return true;
    };
  }
  return execution;
}

double Progress::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Progress::draw(double fraction) {
  const double now = seconds();
  if (now < drawn_at_ + seconds_between_draws) return;
  drawn_at_ = now;
  const std::string filled(static_cast<std::size_t>(fraction * bar_width), '#');
  std::fprintf(stderr, "\r%-10s [%-*s] %3.0f%% %6.1f s", label_.c_str(), bar_width, filled.c_str(), fraction * 100,
               now);
}

}  // namespace bsptool
