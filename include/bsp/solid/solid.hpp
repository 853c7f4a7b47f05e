#pragma once

#include <memory>

#include "bsp/detail/solid/api.hpp"

namespace bsp {

/// A region of space, bounded exactly by parts of the polygons that it was made from. The default is empty.
///
/// It never changes, so any number of threads may use it. A copy costs a reference count, and a solid that was moved
/// from keeps its value: an operation that fails has harmed no operand.
template <Scalar S = float>
class Solid {
 public:
  Solid() = default;
  Solid(const Solid&) = default;
  BSP_THIN Solid(Solid&& other) noexcept : root_(other.root_) {}  // NOLINT(performance-move-constructor-init)
  Solid& operator=(const Solid&) = default;
  BSP_THIN Solid& operator=(Solid&& other) noexcept { return *this = other; }
  ~Solid() = default;

  /// Whether it has no surface.
  [[nodiscard]] bool empty() const noexcept { return root_ == nullptr; }
  [[nodiscard]] BSP_THIN Box<S> bounds() const noexcept { return detail::SolidApi<S>::bounds(*this); }

  /// @private
  friend const std::shared_ptr<const detail::csg::Node>& internals(const Solid& solid) noexcept { return solid.root_; }
  /// @private
  friend std::shared_ptr<const detail::csg::Node>& mutable_internals(Solid& solid) noexcept { return solid.root_; }

 private:
  std::shared_ptr<const detail::csg::Node> root_;
};

/// The space that a closed mesh encloses. The mesh may overlap itself, repeat polygons, have T-junctions or face
/// inwards. It fails on a hole, on a bad index or coordinate, past a limit, and when it is cancelled.
template <Scalar S>
[[nodiscard]] BSP_THIN Result<Solid<S>> make_solid(const Mesh<S>& mesh, const SolidOptions& options = {}) {
  return detail::SolidApi<S>::make(mesh, options);
}

}  // namespace bsp
