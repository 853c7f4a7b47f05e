#pragma once

#include <cassert>
#include <concepts>
#include <cstddef>
#include <span>
#include <string>
#include <utility>

#include "bsp/detail/level/api.hpp"

namespace bsp {

/// A compiled scene, made by `compile` or `recompile`. It never changes, so any threads may query it.
template <bsp::Scalar S = float>
class Level {
 public:
  using Scalar = S;

  /// @private
  BSP_THIN explicit Level(detail::SharedLevel<S> data) noexcept : data_(std::move(data)) {}

  /// Copies share their data, so a copy is cheap. Moving copies too, which leaves no level invalid.
  BSP_THIN Level(const Level&) = default;
  BSP_THIN Level& operator=(const Level&) = default;
  BSP_THIN ~Level() = default;

  /// On a lattice, the first call lists all portals, and other threads' calls wait for it. No query needs it.
  [[nodiscard]] BSP_THIN const CellGraph<S>& graph() const { return detail::LevelApi<S>::graph(*data_); }
  [[nodiscard]] const Pvs& pvs() const noexcept { return data_->pvs; }

  /// The PVS never hides a line that stays half of this clear of all structure.
  [[nodiscard]] S gap() const noexcept { return data_->gap; }

  /// The method that made it: never `automatic`.
  [[nodiscard]] CellMethod method() const noexcept { return data_->tree ? CellMethod::exact : CellMethod::lattice; }

  /// What was doubtful in the scene or the options, and what to do about it.
  [[nodiscard]] std::span<const std::string> warnings() const noexcept { return data_->warnings; }

  /// The level's own copy of the scene, as it was compiled.
  [[nodiscard]] const Scene<S>& scene() const noexcept { return data_->scene; }

  [[nodiscard]] std::size_t instance_count() const noexcept { return data_->instances.size(); }

  /// In the world. It is empty if the instance is removed, or its mesh has no polygons.
  [[nodiscard]] const Box<S>& bounds(InstanceId instance) const noexcept { return data_->instances[instance].bounds; }

  /// `polygon` counts within the instance's mesh.
  [[nodiscard]] const Surface& surface(InstanceId instance, PolygonId polygon) const noexcept {
    return data_->surface(instance, polygon);
  }

  /// @private
  friend const detail::LevelData<S>& internals(const Level& level) noexcept { return *level.data_; }

 private:
  detail::SharedLevel<S> data_;
};

/// A `Level` of either scalar.
template <class T>
concept AnyLevel = std::same_as<T, Level<float>> || std::same_as<T, Level<double>>;

}  // namespace bsp
