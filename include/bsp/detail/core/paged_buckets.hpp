#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/page_owners.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

/// `Buckets` in immutable pages of 64 keys. Copies share them, and replacing some keys' values makes only their pages
/// anew.
template <class T>
class PagedBuckets {
 public:
  /// Appends a key's values. It may read those that are being replaced.
  using Fill = FunctionRef<void(std::uint32_t, Array<T>&)>;

  PagedBuckets() = default;
  /// Calls `fill` for each key in ascending order.
  PagedBuckets(std::size_t key_count, Fill fill) {
    rewrite(key_count, [](std::uint32_t key) { return key; }, fill);
  }
  explicit PagedBuckets(const Buckets<T>& flat)
      : PagedBuckets(flat.size(), [&](std::uint32_t key, Array<T>& out) { append_to(out, flat[key]); }) {}

  [[nodiscard]] std::size_t size() const noexcept { return pages_.empty() ? 0 : size_; }
  [[nodiscard]] BSP_INLINE Slice<const T> operator[](std::size_t key) const noexcept {
    assert(key < size());
    const Page& page = pages_[key / page_size];
    return {page.values + page.starts[key % page_size], page.values + page.starts[key % page_size + 1]};
  }
  /// Empty for a key that it does not have.
  [[nodiscard]] Slice<const T> find(std::size_t key) const noexcept {
    return key < size() ? (*this)[key] : Slice<const T>();
  }

  /// How many values the keys before it have.
  [[nodiscard]] std::uint32_t start_of(std::size_t key) const noexcept {
    return pages_[key / page_size].start + pages_[key / page_size].starts[key % page_size];
  }
  [[nodiscard]] std::size_t value_count() const noexcept {
    return pages_.empty() ? 0 : pages_.back().start + pages_.back().count;
  }

  /// Grows to `key_count` keys, and calls `fill` for each of `keys`, which ascend. Other new keys get no values.
  void replace(std::size_t key_count, Slice<const std::uint32_t> keys, Fill fill) {
    const auto next_key = [&](std::uint32_t from) {
      while (!keys.empty() && keys.front() < from) keys = keys.subspan(1);
      return keys.empty() ? ~std::uint32_t{0} : keys.front();
    };
    rewrite(std::max(key_count, size()), next_key, fill);
  }

  [[nodiscard]] Buckets<T> flat() const {
    Buckets<T> all;
    all.values.reserve(value_count());
    for (std::size_t key = 0; key < size(); ++key) all.push_back((*this)[key]);
    return all;
  }

 private:
  static constexpr std::uint32_t page_size = 64;

  struct Contents {
    std::uint32_t starts[page_size + 1] = {};
    Array<T> values;
  };

  static constexpr std::uint32_t starts_of_empty_page[page_size + 1] = {};

  /// The pointers save a query one load.
  struct Page {
    const std::uint32_t* starts = starts_of_empty_page;
    const T* values = nullptr;
    std::uint32_t start = 0;
    std::uint32_t count = 0;  ///< Of its values.
  };

  /// `next_key(from)` is the first key to be filled that is not less than `from`.
  void rewrite(std::size_t key_count, FunctionRef<std::uint32_t(std::uint32_t)> next_key, Fill fill) {
    pages_.resize((key_count + page_size - 1) / page_size);
    size_ = key_count;
    Array<T> values;
    for (std::uint32_t next = next_key(0); next < key_count;) {
      const std::uint32_t first = next / page_size * page_size;
      auto contents = std::make_shared<Contents>();
      values.clear();
      for (std::uint32_t key = first; key < first + page_size; ++key) {
        if (key == next && key < key_count) {
          fill(key, values);
          next = next_key(key + 1);
        } else {
          append_to(values, find(key));
        }
        contents->starts[key - first + 1] = size32(values);
      }
      contents->values = values;
      owners_.edit(first / page_size) = contents;
      pages_[first / page_size] = {contents->starts, contents->values.data(), 0, size32(values)};
    }
    for (std::size_t i = 1; i < pages_.size(); ++i) pages_[i].start = pages_[i - 1].start + pages_[i - 1].count;
  }

  Array<Page> pages_;
  PageOwners owners_;
  std::size_t size_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
