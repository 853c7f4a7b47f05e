#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include "bsp/core/ids.hpp"
#include "bsp/core/random.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// Holds the corners of all fragments. It is given them in one list, and gives any run of them back.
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
    explicit Store(std::vector<Vec3<S>> corners) : corners_(std::move(corners)) {}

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
      const Vec3<S>& operator()(std::uint32_t index) const noexcept { return vertices[index]; }
    };

   public:
    explicit Store(const std::vector<Vec3<S>>& corners) {
      std::vector<std::uint32_t> slots(std::bit_ceil(2 * corners.size() + 1), no_id);
      indices_.reserve(corners.size());
      for (const Vec3<S>& corner : corners) {
        std::uint64_t hash = 0;
        // Adding 0 turns -0 into 0, which compares equal to it.
        for (const S value : corner) hash = detail::hash_with(hash, std::bit_cast<std::uint64_t>(value + 0.0));
        auto slot = static_cast<std::size_t>(hash) & (slots.size() - 1);
        while (slots[slot] != no_id && vertices_[slots[slot]] != corner) slot = (slot + 1) & (slots.size() - 1);
        if (slots[slot] == no_id) {
          slots[slot] = detail::size32(vertices_);
          vertices_.push_back(corner);
        }
        indices_.push_back(slots[slot]);
      }
      vertices_.shrink_to_fit();
    }

    /// A random-access view of `const Vec3<S>&`.
    [[nodiscard]] auto corners(std::size_t first, std::size_t count) const noexcept {
      return std::views::transform(indices().subspan(first, count), Lookup{vertices_.data()});
    }
    [[nodiscard]] std::size_t bytes() const noexcept {
      return vertices_.size() * sizeof(Vec3<S>) + indices_.size() * sizeof(std::uint32_t);
    }

    [[nodiscard]] std::span<const Vec3<S>> vertices() const noexcept { return vertices_; }
    /// Each fragment's corners are a triangle fan that starts at its `first_corner()`.
    [[nodiscard]] std::span<const std::uint32_t> indices() const noexcept { return indices_; }

   private:
    std::vector<Vec3<S>> vertices_;
    std::vector<std::uint32_t> indices_;
  };
};

}  // namespace storage
}  // namespace bsp
