#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include "bsp/detail/core/indexed_view.hpp"
#include "bsp/detail/policies/api.hpp"

namespace bsp {

/// Holds all the corners that a tree keeps: those of its fragments, in order, and then those of the polygons that were
/// cut. It is given them in one list, and gives any range of them back unchanged.
template <class Store, class S>
concept CornerStore = std::copyable<Store> && std::constructible_from<Store, std::vector<Vec3<S>>> &&
                      requires(const Store& store, std::size_t first, std::size_t count) {
                        { store.corners(first, count) } -> std::ranges::random_access_range;
                        { store.corners(first, count)[0] } -> std::convertible_to<Vec3<S>>;
                        { store.bytes() } -> std::convertible_to<std::size_t>;
                      };

/// Names a `CornerStore` for each scalar.
template <class P>
concept StoragePolicy =
    CornerStore<typename P::template Store<float>, float> && CornerStore<typename P::template Store<double>, double>;

namespace storage {

/// Each fragment owns its corners, and they are contiguous.
struct Packed {
  template <Scalar S>
  class Store {
   public:
    BSP_THIN explicit Store(std::vector<Vec3<S>> corners) : corners_(std::move(corners)) {}

    [[nodiscard]] std::span<const Vec3<S>> corners(std::size_t first, std::size_t count) const noexcept {
      return {corners_.data() + first, count};
    }
    [[nodiscard]] std::size_t bytes() const noexcept { return corners_.size() * sizeof(Vec3<S>); }

   private:
    std::vector<Vec3<S>> corners_;
  };
};

/// Equal corners are welded into one vertex, and each fragment is a run of an index buffer.
struct Indexed {
  template <Scalar S>
  class Store {
    struct Lookup {
      const Vec3<S>* vertices = nullptr;
      const std::uint32_t* indices = nullptr;

      const Vec3<S>& operator()(std::size_t corner) const noexcept { return vertices[indices[corner]]; }
    };

   public:
    BSP_THIN explicit Store(const std::vector<Vec3<S>>& corners) {
      detail::PolicyApi<S>::weld(corners, vertices_, indices_);
    }

    /// A random-access view of `const Vec3<S>&`.
    [[nodiscard]] auto corners(std::size_t first, std::size_t count) const noexcept {
      return detail::IndexedView(Lookup{vertices_.data(), indices_.data()}, first, count);
    }
    [[nodiscard]] std::size_t bytes() const noexcept {
      return vertices_.size() * sizeof(Vec3<S>) + indices_.size() * sizeof(std::uint32_t);
    }

    [[nodiscard]] std::span<const Vec3<S>> vertices() const noexcept { return vertices_; }
    /// Each fragment's corners are a triangle fan that starts at its `first_corner()`.
    [[nodiscard]] std::span<const std::uint32_t> indices() const noexcept { return indices_; }

   private:
    detail::Array<Vec3<S>> vertices_;
    detail::Array<std::uint32_t> indices_;
  };
};

}  // namespace storage
}  // namespace bsp
