// Values to bytes and back. One description of a type serves both ways, so the two cannot disagree.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "bsp/core/result.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/paged_buckets.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/policies/split.hpp"

namespace bsp::detail::inline BSP_ISA {

/// How a type is stored. A specialisation derives from `AsInMemory`, or else has `static void each(auto& io, auto&
/// value)`, which calls `io(fields...)`. Binding the fields by position makes a forgotten one a compile error.
/// Numbers, enums, `bool`, strings, vectors and optionals need none.
template <class T>
struct Fields;

/// For a record whose numbers add up to `Size` bytes and leave no padding. A list of them is copied in one piece.
template <std::size_t Size>
struct AsInMemory {
  static constexpr std::size_t size = Size;
};

template <class T>
concept CopiedWhole = (std::is_arithmetic_v<std::remove_all_extents_t<T>> && !std::same_as<T, bool>) ||
                      std::is_enum_v<T> || requires { Fields<T>::size; };

template <CopiedWhole T>
[[nodiscard]] constexpr std::size_t stored_size() noexcept {
  if constexpr (std::is_class_v<T>) static_assert(Fields<T>::size == sizeof(T), "the record and its format differ");
  return sizeof(T);
}

template <class T>
concept StoredList = std::same_as<T, std::string> || std::same_as<T, std::vector<typename T::value_type>> ||
                     std::same_as<T, Array<typename T::value_type>>;
template <class T>
concept StoredOptional = std::same_as<T, std::optional<typename T::value_type>>;

/// Appends fields to a list of bytes.
class FieldWriter {
 public:
  explicit FieldWriter(std::vector<std::byte>& bytes) noexcept : bytes_(bytes) {}

  template <class... T>
  void operator()(const T&... fields) {
    (write(fields), ...);
  }

 private:
  void copy(const void* from, std::size_t size) {
    const std::size_t start = bytes_.size();
    bytes_.resize(start + size);
    if (size != 0) std::memcpy(bytes_.data() + start, from, size);
  }

  template <class T>
  void write(const T& value) {
    if constexpr (CopiedWhole<T>) {
      copy(&value, stored_size<T>());
    } else if constexpr (std::same_as<T, bool>) {
      write(static_cast<std::uint8_t>(value));
    } else if constexpr (StoredOptional<T>) {
      write(value.has_value());
      if (value) write(*value);
    } else if constexpr (StoredList<T>) {
      write(size32(value));
      if constexpr (CopiedWhole<typename T::value_type>) {
        copy(value.data(), value.size() * stored_size<typename T::value_type>());
      } else {
        for (const auto& item : value) write(item);
      }
    } else {
      Fields<T>::each(*this, value);
    }
  }

  std::vector<std::byte>& bytes_;
};

/// Takes fields off the front of some bytes. After the first error it reads nothing more.
class FieldReader {
 public:
  /// `offset` is where the bytes start in their file, for messages.
  FieldReader(Slice<const std::byte> bytes, std::size_t offset) noexcept : rest_(bytes), end_(offset + bytes.size()) {}

  template <class... T>
  void operator()(T&... fields) {
    (read(fields), ...);
  }

  /// The first error, if any. Bytes left over are one.
  [[nodiscard]] std::optional<Error> finish() {
    if (!rest_.empty()) fail("the section goes on after its last field");
    if (cause_ == nullptr) return std::nullopt;
    return Error{ErrorCode::invalid_file, "byte " + std::to_string(end_) + ": " + cause_};
  }

  void fail(const char* cause) noexcept {
    if (cause_ == nullptr) cause_ = cause;
    end_ -= rest_.size();
    rest_ = {};
  }

 private:
  void copy(void* to, std::size_t size) noexcept {
    if (size > rest_.size()) return fail("the section ends inside a field");
    if (size != 0) std::memcpy(to, rest_.data(), size);
    rest_ = rest_.subspan(size);
  }

  template <StoredList List>
  void read_list(List& list) {
    using Item = typename List::value_type;
    std::uint32_t count = 0;
    read(count);
    list.clear();
    if (count > rest_.size() / (CopiedWhole<Item> ? sizeof(Item) : 1)) return fail("a list is longer than its section");
    if constexpr (CopiedWhole<Item>) {
      list.resize(count);
      copy(list.data(), count * stored_size<Item>());
    } else {
      if (count <= rest_.size() / sizeof(Item)) list.reserve(count);
      while (list.size() < count && cause_ == nullptr) read(list.emplace_back());
    }
  }

  template <class T>
  void read(T& value) {
    if constexpr (CopiedWhole<T>) {
      copy(&value, stored_size<T>());
    } else if constexpr (std::same_as<T, bool>) {
      std::uint8_t byte = 0;
      read(byte);
      if (byte > 1) fail("a flag is neither 0 nor 1");
      value = byte == 1;
    } else if constexpr (StoredOptional<T>) {
      bool is_present = false;
      read(is_present);
      value.reset();
      if (is_present) read(value.emplace());
    } else if constexpr (StoredList<T>) {
      read_list(value);
    } else {
      Fields<T>::each(*this, value);
    }
  }

  Slice<const std::byte> rest_;
  std::size_t end_;  ///< In the file: of `rest_`, or of what was read before the fault.
  const char* cause_ = nullptr;
};

template <Scalar S, int Rows, int Columns, int Options>
struct Fields<Eigen::Matrix<S, Rows, Columns, Options, Rows, Columns>> : AsInMemory<sizeof(S) * Rows * Columns> {};
template <Scalar S>
struct Fields<Vector3<S>> : AsInMemory<3 * sizeof(S)> {};

template <Scalar S>
struct Fields<Aabb<S>> : AsInMemory<6 * sizeof(S)> {};

template <Scalar S>
struct Fields<Box<S>> : AsInMemory<6 * sizeof(S)> {};
template <Scalar S>
struct Fields<Plane<S>> : AsInMemory<4 * sizeof(S)> {};

template <class First, class Second>
struct Fields<std::pair<First, Second>> {
  static void each(auto& io, auto& pair) { io(pair.first, pair.second); }
};

template <class T>
struct Fields<Buckets<T>> {
  static void each(auto& io, auto& buckets) { io(buckets.starts, buckets.values); }
};

/// Stored as `Buckets`.
template <class T>
struct Fields<PagedBuckets<T>> {
  static void each(FieldWriter& io, const PagedBuckets<T>& buckets) { io(buckets.flat()); }
  static void each(FieldReader& io, PagedBuckets<T>& buckets) {
    Buckets<T> flat;
    io(flat);
    if (!is_well_formed(flat)) return io.fail("a table's starts do not fit its values");
    buckets = PagedBuckets<T>(flat);
  }
};

template <>
struct Fields<Surface> {
  static void each(auto& io, auto& surface) {
    auto& [role, mask, tag, ordered] = surface;
    io(role, mask, tag, ordered);
  }
};

}  // namespace bsp::detail::inline BSP_ISA
