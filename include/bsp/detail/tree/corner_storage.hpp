#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "bsp/detail/core/index_range.hpp"
#include "bsp/policies/layout.hpp"
#include "bsp/policies/storage.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A storage policy's store, behind an interface that does not depend on the policy.
template <Scalar S>
struct CornerStorage {
  std::shared_ptr<const void> store = {};
  std::size_t count = 0;
  std::size_t bytes = 0;
  Vec3<S> (*read)(const void* store, std::size_t corner) = nullptr;
  const Vec3<S>* vertices = nullptr;       ///< Set for the library's own policies, which then need no call.
  const std::uint32_t* indices = nullptr;  ///< Into `vertices`, if they are welded.

  [[nodiscard]] BSP_INLINE Vector3<S> operator[](std::size_t corner) const {
    if (vertices == nullptr) [[unlikely]]
      return read(store.get(), corner);
    return vertices[indices == nullptr ? corner : indices[corner]];
  }

  struct Lookup {
    const CornerStorage* storage = nullptr;

    BSP_INLINE Vector3<S> operator()(std::size_t corner) const { return (*storage)[corner]; }
  };

  /// A random-access view of `Vector3<S>`.
  [[nodiscard]] BSP_INLINE IndexedView<Lookup> run(IndexRange corners) const noexcept {
    return {{this}, corners.begin, corners.size()};
  }
};

template <Scalar S>
using MakeStorage = CornerStorage<S> (*)(std::vector<Vec3<S>>&& corners);

template <Scalar S, CornerStore<S> Store>
[[nodiscard]] CornerStorage<S> make_storage(std::vector<Vec3<S>>&& corners) {
  CornerStorage<S> result = {.count = corners.size()};
  const Store* store = new Store(std::move(corners));
  result.store = std::shared_ptr<const void>(store, [](const Store* owned) { delete owned; });
  result.bytes = store->bytes();
  result.read = [](const void* from, std::size_t corner) -> Vec3<S> {
    return static_cast<const Store*>(from)->corners(corner, 1)[0];
  };
  if constexpr (std::is_same_v<Store, storage::Packed::Store<S>>) result.vertices = store->corners(0, 0).data();
  if constexpr (std::is_same_v<Store, storage::Indexed::Store<S>>) {
    result.vertices = store->vertices().data();
    result.indices = store->indices().data();
  }
  return result;
}

/// The policies that a finished tree's data depends on.
template <Scalar S>
struct TreeFormat {
  MakeStorage<S> make_storage = nullptr;
  bool (*keeps_in_node)(const Surface&) = nullptr;
};

template <LayoutPolicy Layout>
[[nodiscard]] bool keeps_in_node(const Surface& surface) {
  return Layout::keeps_in_node(surface);
}

}  // namespace bsp::detail::inline BSP_ISA
