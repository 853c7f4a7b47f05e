#include "bsptool/steps/default_lights.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <utility>

#include "bsptool/steps/surface_points.hpp"

namespace bsptool {
namespace {

class LampPlacer {
 public:
  struct Lamp {
    Vector place;
    float headroom;
    std::size_t order;
  };

  LampPlacer(const CompiledLevel& compiled, int up_axis)
      : level_(compiled.built), materials_(compiled.level.materials), up_axis_(up_axis), up_(Vector::Unit(up_axis)) {}

  /// The higher ceilings get theirs first.
  [[nodiscard]] std::vector<Lamp> place() const {
    std::vector<Lamp> wanted;
    for (const bsp::LevelHit<float>& floor : spread_points(level_, 20'000)) {
      const float rise = floor.normal.dot(up_);
      if ((is_two_sided(floor) ? std::abs(rise) : rise) < 0.7F) continue;
      const Vector start = floor.point + up_ * static_cast<float>(8 * internals(level_).thickness);
      const auto roof = bsp::raycast(level_, {start, up_}, bsp::mask::light);
      if (!roof || !(roof->front || is_two_sided(*roof))) continue;
      const Lamp lamp = {start + up_ * (0.65F * roof->t), roof->t, wanted.size()};
      if (bsp::locate(level_, lamp.place) != bsp::no_id && is_in_a_room(lamp)) wanted.push_back(lamp);
    }
    std::ranges::sort(wanted, {}, [](const Lamp& lamp) { return std::pair(-lamp.headroom, lamp.order); });
    std::vector<Lamp> lamps;
    for (const Lamp& lamp : wanted) {
      if (lamp.headroom < wanted[wanted.size() / 2].headroom / 4) break;
      const auto serves = [&](const Lamp& other) {
        return (other.place - lamp.place).norm() < 2 * other.headroom &&
               bsp::line_of_sight(level_, other.place, lamp.place, bsp::mask::light);
      };
      if (std::ranges::none_of(lamps, serves)) lamps.push_back(lamp);
    }
    return lamps;
  }

 private:
  [[nodiscard]] bool is_two_sided(const bsp::LevelHit<float>& hit) const {
    const std::uint32_t tag = level_.surface(hit.instance, hit.polygon).tag;
    return tag < materials_.size() && materials_[tag].two_sided;
  }

  /// False if it is cramped, or under furniture: then much higher space begins near it on several sides.
  [[nodiscard]] bool is_in_a_room(const Lamp& lamp) const {
    int higher_sides = 0;
    for (int side = 0; side < 8; ++side) {
      const float angle = static_cast<float>(side) * std::numbers::pi_v<float> / 4;
      const Vector way =
          Vector::Unit((up_axis_ + 1) % 3) * std::cos(angle) + Vector::Unit((up_axis_ + 2) % 3) * std::sin(angle);
      const auto wall = bsp::raycast(level_, {lamp.place, way * lamp.headroom, 0, 16}, bsp::mask::light);
      if (wall && wall->t < 0.125F) return false;
      const auto is_higher = [&](float headrooms) {
        const Vector from = lamp.place + way * (lamp.headroom * std::min(headrooms, wall ? 0.9F * wall->t : 16));
        return !bsp::raycast(level_, {from, up_, 0, 1.5F * lamp.headroom}, bsp::mask::light);
      };
      higher_sides += is_higher(1.5F) || is_higher(4) || is_higher(12) ? 1 : 0;
    }
    return higher_sides < 3;
  }

  const bsp::Level<float>& level_;
  const std::vector<Material>& materials_;
  int up_axis_;
  Vector up_;
};

}  // namespace

std::vector<bsp::Light<float>> default_lights(const CompiledLevel& compiled, int up_axis) {
  std::vector<bsp::Light<float>> lights;
  for (const LampPlacer::Lamp& lamp : LampPlacer(compiled, up_axis).place())
    lights.push_back({.position = lamp.place, .intensity = Vector(0.3F, 0.27F, 0.22F) * lamp.headroom * lamp.headroom});
  const Vector slant =
      Vector::Unit((up_axis + 1) % 3) * 0.5F + Vector::Unit((up_axis + 2) % 3) * 0.3F - Vector::Unit(up_axis);
  lights.push_back({.type = bsp::LightType::sun, .direction = slant, .intensity = {1.2F, 1.1F, 0.95F}});
  lights.push_back({.type = bsp::LightType::sky, .intensity = {0.25F, 0.3F, 0.4F}});
  return lights;
}

}  // namespace bsptool
