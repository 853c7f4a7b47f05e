#include "bsptool/steps/leak.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <ranges>
#include <span>
#include <vector>

#include "bsp/collision.hpp"
#include "bsp/query.hpp"

namespace bsptool {
namespace {

/// One of `count` directions that are spread evenly over the sphere.
Vector spread_direction(int index, int count) {
  constexpr float golden_angle = 2.399963F;
  const auto turn = static_cast<float>(index);
  const float z = (2 * turn + 1) / static_cast<float>(count) - 1;
  const float across = std::sqrt(1 - z * z);
  return {across * std::cos(golden_angle * turn), across * std::sin(golden_angle * turn), z};
}

/// The share of the space in sight of an inside point that has no structure above it.
double unroofed_share_near(const bsp::Level<float>& level, const Vector& point, int up) {
  constexpr int rays = 256;
  int unroofed = 0;
  for (int i = 0; i < rays; ++i) {
    const Vector direction = spread_direction(i, rays);
    const auto hit = bsp::raycast(level, {point, direction}, structure_of(level));
    if (hit ? !bsp::raycast(level, {point + direction * (0.8F * hit->t), Vector::Unit(up)}, structure_of(level))
            : direction[up] > 0.5F)
      ++unroofed;
  }
  return static_cast<double>(unroofed) / rays;
}

/// Shares of a level's footprint whose top is about level.
struct Footprint {
  double bare = 0;  ///< All structure there is within a layer too thin for a room.
  double low = 0;   ///< It is bare, or its top faces up and is below an inside point, as in a courtyard.
};

Footprint footprint_of(const bsp::Level<float>& level, const Vector& inside, int up) {
  const Vector least = internals(level).bounds.min().as<float>();
  const Vector sizes = internals(level).bounds.sizes().as<float>();
  const Vector down = -Vector::Unit(up);
  const auto floor = bsp::raycast(level, {inside, down}, structure_of(level));
  const float thin = std::max(level.gap(), floor ? floor->t : 0);
  Footprint counts;
  int covered = 0;
  for (int i = 0; i < 512; ++i) {
    Vector share = Vector::Constant(1.01F);
    share[(up + 1) % 3] = static_cast<float>(std::fmod(0.5 + i * 0.7548776662, 1));
    share[(up + 2) % 3] = static_cast<float>(std::fmod(0.5 + i * 0.5698402910, 1));
    const Vector start = least + sizes.cwiseProduct(share) - down * thin;
    const auto top = bsp::raycast(level, {start, down}, structure_of(level));
    if (!top) continue;
    ++covered;
    if (std::abs(top->normal[up]) < 0.9F) continue;
    const bool is_bare = !bsp::raycast(level, {start, down, top->t + thin}, structure_of(level));
    if (is_bare) ++counts.bare;
    if (is_bare || (top->front && top->point[up] < inside[up])) ++counts.low;
  }
  return covered == 0 ? Footprint{1, 1} : Footprint{counts.bare / covered, counts.low / covered};
}

/// Whether a level that is not sealed is outdoors, and not just short of a ceiling somewhere.
bool is_open_to_sky(const CompiledLevel& compiled, bool is_large) {
  const int up = up_axis_of(compiled.level);
  const Footprint footprint = footprint_of(compiled.built, compiled.built.graph().leak().front(), up);
  const auto is_near_sky = [&](const Vector& point) { return unroofed_share_near(compiled.built, point, up) > 0.005; };
  return footprint.bare > 0.5 || ((is_large || footprint.low > 0.1) &&
                                  std::ranges::any_of(compiled.level.inside | std::views::take(16), is_near_sky));
}

class HoleFinder {
 public:
  explicit HoleFinder(const CompiledLevel& compiled)
      : level_(compiled.built),
        path_(compiled.built.graph().leak()),
        size_(static_cast<float>(internals(level_).bounds.sizes().max_component())) {
    for (std::size_t i = 1; i < path_.size(); ++i) arcs_.push_back(arcs_.back() + (path_[i] - path_[i - 1]).norm());
    least_step_ = std::max(compiled.built.graph().gap() / 4, arcs_.back() / most_steps);
    // A mesh may face either way. What is inside is what the start of the path sees.
    const double seeing_fronts = outlook_of(path_.front()).share;
    is_inside_front_ = false;
    is_inside_front_ = seeing_fronts <= outlook_of(path_.front()).share;
  }

  [[nodiscard]] std::optional<Hole> find() const {
    std::optional<Hole> best;
    double best_score = 0;
    float arc = 0;
    float stride = least_step_;
    for (int step = 0; step < most_steps && arc < arcs_.back(); ++step) {
      const auto [point, ahead] = place_at(arc);
      const Hole here = room_at(point, stride);
      // Past this width, not even a step from wholly inside to wholly outside would win.
      const float widest = best ? std::min(size_, static_cast<float>((1 + doubt) / best_score)) : size_;
      if (const Hole throat = throat_at(here, ahead, widest); throat.width < widest && throat.beside != bsp::no_id) {
        const double score = (gain_at(arc, throat.width) + doubt) / std::max(throat.width, least_step_);
        if (score > best_score) best = throat, best_score = score;
      }
      stride = std::max(here.width / 4, least_step_);
      arc += stride;
    }
    return best;
  }

 private:
  static constexpr int most_steps = 20'000;
  /// The score of a narrow place beyond which no more of the outside shows, as when it opens into a crevice.
  static constexpr double doubt = 0.01;

  /// The rays from a point that escape, or meet the far side of a wall.
  struct Outlook {
    double share = 0;
    Vector way = Vector::Zero();  ///< Their sum.
  };

  struct Place {
    Vector point, ahead;
  };

  /// The path goes straight on past its end.
  [[nodiscard]] Place place_at(float arc) const {
    const auto leg =
        static_cast<std::size_t>(std::upper_bound(arcs_.begin() + 1, arcs_.end() - 1, arc) - arcs_.begin());
    const Vector ahead = (path_[leg] - path_[leg - 1]).normalized();
    return {path_[leg - 1] + ahead * (std::max(arc, 0.0F) - arcs_[leg - 1]), ahead};
  }

  [[nodiscard]] Outlook outlook_of(const Vector& point) const {
    constexpr int rays = 256;
    Outlook outlook;
    for (int i = 0; i < rays; ++i) {
      const Vector direction = spread_direction(i, rays);
      const auto hit = bsp::raycast(level_, {point, direction}, structure_of(level_));
      if (hit && hit->front == is_inside_front_) continue;
      outlook.share += 1.0 / rays;
      outlook.way += direction;
    }
    return outlook;
  }

  /// How much more of the outside shows a span after a place than a span before it. It counts in full only if the place
  /// is halfway through the change.
  [[nodiscard]] double gain_at(float arc, float span) const {
    const auto share_at = [&](float at) { return outlook_of(place_at(at).point).share; };
    const double here = share_at(arc);
    const double so_far = here - share_at(arc - span);
    const double to_come = share_at(arc + span) - here;
    return std::max((so_far + to_come) / 2 + std::min(so_far, to_come), 0.0);
  }

  /// The largest free ball about a point. `away` is set to the direction away from what it touches.
  [[nodiscard]] Hole room_at(const Vector& point, float guess, Vector* away = nullptr) const {
    for (float radius = guess; radius > 0 && radius < 4 * size_; radius *= 2) {
      if (const auto contact = bsp::overlap(level_, {point, Vector::Constant(radius)}, structure_of(level_))) {
        if (away != nullptr) *away = contact->normal;
        return {point, 2 * (point - contact->point).norm(),
                internals(level_).first_polygons[contact->instance] + contact->polygon};
      }
    }
    return {point, 4 * size_};
  }

  /// Grows a ball at right angles to `ahead`, until it is wedged or `widest`. A path may graze a wall where there is
  /// much room.
  [[nodiscard]] Hole widened(const Hole& start, const Vector& ahead, float widest) const {
    Hole best = start;
    Hole ball = start;
    Vector away = Vector::Zero();
    for (int failures = 0, round = 0; failures < 8 && round < 200 && best.width < widest; ++round) {
      const Vector step = (away - ahead * away.dot(ahead)).normalized() * (0.15F * ball.width);
      ball = room_at(ball.center + step, 0.7F * ball.width, &away);
      failures = ball.width > 1.01F * best.width ? 0 : failures + 1;
      if (ball.width > best.width) best = ball;
    }
    return best;
  }

  /// A path may pass a hole at a slant, and a ball then slips out of it. So the ball is also tried across the way to
  /// the outside, and across each axis.
  [[nodiscard]] Hole throat_at(const Hole& start, const Vector& ahead, float widest) const {
    if (start.width >= widest) return start;
    Hole narrowest = widened(start, ahead, widest);
    const Vector outwards = outlook_of(start.center).way.normalized();
    for (const Vector& way : {outwards, Vector(1, 0, 0), Vector(0, 1, 0), Vector(0, 0, 1)}) {
      if (std::abs(way.dot(ahead)) < 0.1F) continue;
      const Hole ball = widened(start, way, std::min(widest, narrowest.width));
      if (ball.width < narrowest.width) narrowest = ball;
    }
    return narrowest;
  }

  const bsp::Level<float>& level_;
  std::span<const Vector> path_;
  float size_;
  std::vector<float> arcs_ = {0};  ///< The length of the path up to each of its points.
  float least_step_ = 0;
  bool is_inside_front_ = true;
};

}  // namespace

Leak find_leak(const CompiledLevel& compiled) {
  const std::span<const Vector> path = compiled.built.graph().leak();
  if (path.empty()) return {};
  // A .map file's sky is made of brushes, so any way out of it is a leak.
  const bool is_map = !compiled.level.entities.empty();
  const bool is_large =
      !is_map && compiled.built.method() == bsp::CellMethod::lattice && compiled.polygon_count() > 150'000;
  if (!is_map && is_open_to_sky(compiled, is_large)) return {.is_open_sky = true};
  return {.path = {path.begin(), path.end()},
          .hole = is_large || path.size() < 2 ? std::nullopt : HoleFinder(compiled).find()};
}

std::string point_file_of(std::span<const Vector> path) {
  std::string text;
  for (const Vector& point : path) {
    for (int axis = 0; axis < 3; ++axis) {
      std::array<char, 64> digits = {};
      text.append(
          digits.data(),
          std::to_chars(digits.data(), digits.data() + digits.size(), point[axis], std::chars_format::fixed).ptr);
      text += axis < 2 ? ' ' : '\n';
    }
  }
  return text;
}

}  // namespace bsptool
