#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

template <class T>
void append_to(Array<T>& array, Slice<const std::type_identity_t<T>> values) {
  array.append(values.data(), values.data() + values.size());
}

/// A list of values for each key, all in one array (compressed sparse rows).
template <class T>
struct Buckets {
  Array<std::uint32_t> starts = {0};  ///< One more than there are keys, or none after a move.
  Array<T> values = {};

  [[nodiscard]] std::size_t size() const noexcept { return starts.empty() ? 0 : starts.size() - 1; }
  [[nodiscard]] Slice<const T> operator[](std::size_t key) const noexcept {
    return {values.data() + starts[key], values.data() + starts[key + 1]};
  }

  /// Makes the values added since the last call the next key's.
  void close_bucket() {
    if (starts.empty()) starts.push_back(0);
    starts.push_back(static_cast<std::uint32_t>(values.size()));
  }

  void clear() {
    starts.assign(1, 0);
    values.clear();
  }
  void push_back(Slice<const T> bucket) {
    append_to(values, bucket);
    close_bucket();
  }

  /// Appends the buckets of `other` from `first` up to `end`.
  void append_run(const Buckets& other, std::size_t first, std::size_t end) {
    const std::uint32_t shift = static_cast<std::uint32_t>(values.size()) - other.starts[first];
    values.append(other.values.data() + other.starts[first], other.values.data() + other.starts[end]);
    const std::size_t count = starts.size();
    starts.append(other.starts.data() + first + 1, other.starts.data() + end + 1);
    for (std::uint32_t& start : Slice(starts).subspan(count)) start += shift;
  }

  /// Calls `produce(emit)` twice; it must call `emit(key, value)` alike both times. Each key keeps its values' order.
  template <std::copy_constructible Produce>
  [[nodiscard]] static Buckets collect(std::size_t key_count, const Produce& produce) {
    Buckets buckets;
    buckets.starts.assign(key_count + 2, 0);
    produce([&](std::size_t key, const T&) { ++buckets.starts[key + 2]; });
    for (std::size_t key = 1; key < key_count + 2; ++key) buckets.starts[key] += buckets.starts[key - 1];
    buckets.values.resize(buckets.starts.back());
    produce([&](std::size_t key, const T& value) { buckets.values[buckets.starts[key + 1]++] = value; });
    buckets.starts.pop_back();
    return buckets;
  }
};

/// Whether every key's values lie within the array.
template <class T>
[[nodiscard]] bool is_well_formed(const Buckets<T>& buckets) noexcept {
  return !buckets.starts.empty() && buckets.starts.front() == 0 && buckets.starts.back() == buckets.values.size() &&
         std::is_sorted(buckets.starts.begin(), buckets.starts.end());
}

}  // namespace bsp::detail::inline BSP_ISA
