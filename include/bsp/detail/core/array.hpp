// The growable array of all internal code. `std::vector` would add a third to a header-only file's compile time, and
// the linker would share its functions between files that were compiled for different instruction sets.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <new>
#include <type_traits>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Fails as `new` does, also where the size overflows.
[[nodiscard]] BSP_NOINLINE inline void* allocate_elements(std::size_t count, std::size_t size, std::size_t alignment) {
  constexpr std::size_t most = PTRDIFF_MAX;
  const std::size_t bytes = count <= most / size ? count * size : most;
  return alignment > __STDCPP_DEFAULT_NEW_ALIGNMENT__ ? ::operator new(bytes, std::align_val_t{alignment})
                                                      : ::operator new(bytes);
}

BSP_NOINLINE inline void free_elements(void* memory, std::size_t alignment) noexcept {
  if (alignment > __STDCPP_DEFAULT_NEW_ALIGNMENT__) {
    ::operator delete(memory, std::align_val_t{alignment});
  } else {
    ::operator delete(memory);
  }
}

/// Moves the first `bytes` of `memory` to room for `count` elements, and frees it. No room is a null pointer.
[[nodiscard]] BSP_NOINLINE inline void* reallocate_elements(void* memory, std::size_t bytes, std::size_t count,
                                                            std::size_t size, std::size_t alignment) {
  void* const moved = count == 0 ? nullptr : allocate_elements(count, size, alignment);
  if (moved != nullptr && bytes != 0) std::memcpy(moved, memory, bytes);
  if (memory != nullptr) free_elements(memory, alignment);
  return moved;
}

/// The part of `std::vector` that the library needs, with pointers as iterators. Moving a `T` must not throw. Only
/// `push_back` and `emplace_back` may be given one of the array's own elements.
template <class T>
class Array {
 public:
  using value_type = T;

  Array() = default;
  explicit Array(std::size_t count) : Array() { resize(count); }
  Array(std::size_t count, const T& value) : Array() { resize(count, value); }
  Array(std::initializer_list<T> values) : Array() { append(values); }
  template <class Iterator>
    requires(!std::is_arithmetic_v<Iterator>)
  Array(Iterator first, Iterator last) : Array() {
    append(first, last);
  }
  Array(const Array& other) : Array() { append(other.data(), other.end()); }
  Array(Array&& other) noexcept { swap(other); }
  Array& operator=(const Array& other) {
    if (this != &other) assign(other.data(), other.end());
    return *this;
  }
  Array& operator=(Array&& other) noexcept {
    Array taken(static_cast<Array&&>(other));
    swap(taken);
    return *this;
  }
  ~Array() {
    clear();
    if (begin_ != nullptr) free_elements(static_cast<void*>(begin_), alignof(T));
  }

  [[nodiscard]] std::size_t size() const noexcept { return static_cast<std::size_t>(end_ - begin_); }
  [[nodiscard]] std::size_t capacity() const noexcept { return static_cast<std::size_t>(limit_ - begin_); }
  [[nodiscard]] bool empty() const noexcept { return begin_ == end_; }

  [[nodiscard]] T* data() noexcept { return begin_; }
  [[nodiscard]] T* begin() noexcept { return begin_; }
  [[nodiscard]] T* end() noexcept { return end_; }
  [[nodiscard]] const T* data() const noexcept { return begin_; }
  [[nodiscard]] const T* begin() const noexcept { return begin_; }
  [[nodiscard]] const T* end() const noexcept { return end_; }

  [[nodiscard]] T& operator[](std::size_t index) noexcept {
    assert(index < size());
    return begin_[index];
  }
  [[nodiscard]] const T& operator[](std::size_t index) const noexcept {
    assert(index < size());
    return begin_[index];
  }
  [[nodiscard]] T& front() noexcept { return (*this)[0]; }
  [[nodiscard]] T& back() noexcept { return (*this)[size() - 1]; }
  [[nodiscard]] const T& front() const noexcept { return (*this)[0]; }
  [[nodiscard]] const T& back() const noexcept { return (*this)[size() - 1]; }

  template <class... Arguments>
  T& emplace_back(Arguments&&... arguments) {
    if (end_ == limit_) [[unlikely]] {
      T value = T(static_cast<Arguments&&>(arguments)...);
      reallocate(1, true);
      ::new (static_cast<void*>(end_)) T(static_cast<T&&>(value));
    } else {
      ::new (static_cast<void*>(end_)) T(static_cast<Arguments&&>(arguments)...);
    }
    return *end_++;
  }
  void push_back(const T& value) { emplace_back(value); }
  void push_back(T&& value) { emplace_back(static_cast<T&&>(value)); }

  /// The iterators must have a difference.
  template <class Iterator>
  void append(Iterator first, const Iterator& last) {
    const auto count = static_cast<std::size_t>(last - first);
    if (count == 0) return;
    make_room(count);
    if constexpr (std::is_trivially_copyable_v<T> &&
                  (std::is_same_v<Iterator, T*> || std::is_same_v<Iterator, const T*>)) {
      std::memcpy(static_cast<void*>(end_), static_cast<const void*>(first), count * element_size);
      end_ += count;
    } else {
      for (Filler filler(end_); first != last; ++first, ++filler.next)
        ::new (static_cast<void*>(filler.next)) T(*first);
    }
  }
  void append(std::initializer_list<T> values) { append(values.begin(), values.end()); }

  void resize(std::size_t count) {
    if (count <= size()) return truncate(begin_ + count);
    make_room(count - size());
    T* const last = begin_ + count;
    for (Filler filler(end_); filler.next != last; ++filler.next) ::new (static_cast<void*>(filler.next)) T();
  }
  void resize(std::size_t count, const T& value) {
    if (count <= size()) return truncate(begin_ + count);
    const T copy = value;  // No store to an element can change this one, so the loop may be vectorised.
    make_room(count - size());
    T* const last = begin_ + count;
    for (Filler filler(end_); filler.next != last; ++filler.next) ::new (static_cast<void*>(filler.next)) T(copy);
  }

  /// New elements are left uninitialised, so the threads that fill them are the first to touch their memory.
  void resize_for_overwrite(std::size_t count)
    requires std::is_trivially_copyable_v<T>
  {
    reserve(count);
    end_ = begin_ + count;
  }

  void assign(std::size_t count, const T& value) {
    clear();
    resize(count, value);
  }
  void assign(std::initializer_list<T> values) { assign(values.begin(), values.end()); }
  template <class Iterator>
    requires(!std::is_arithmetic_v<Iterator>)
  void assign(Iterator first, Iterator last) {
    clear();
    append(first, last);
  }

  /// Removes the elements from `first` on.
  void truncate(T* first) noexcept {
    if constexpr (!std::is_trivially_copyable_v<T>) {  // Much quicker to check than `is_trivially_destructible`.
      for (T* element = first; element != end_; ++element) element->~T();
    }
    end_ = first;
  }
  void clear() noexcept { truncate(begin_); }
  void pop_back() noexcept { truncate(&back()); }

  /// This and the next keep the order of the other elements.
  void erase(std::size_t index, std::size_t count = 1) noexcept {
    assert(index + count <= size());
    if (count == 0) return;
    for (T* element = begin_ + index; element + count != end_; ++element) *element = static_cast<T&&>(element[count]);
    truncate(end_ - count);
  }
  template <Predicate<const T&> Test>
  void erase_if(const Test& is_removed) {
    T* kept = begin_;
    for (T& element : *this) {
      if (is_removed(element)) continue;
      if (kept != &element) *kept = static_cast<T&&>(element);
      ++kept;
    }
    truncate(kept);
  }

  void reserve(std::size_t count) {
    if (count > capacity()) reallocate(count - size(), false);
  }
  void shrink_to_fit() {
    if (end_ != limit_) reallocate(0, false);
  }

  void swap(Array& other) noexcept {
    T* const mine[3] = {begin_, end_, limit_};
    begin_ = other.begin_;
    end_ = other.end_;
    limit_ = other.limit_;
    other.begin_ = mine[0];
    other.end_ = mine[1];
    other.limit_ = mine[2];
  }

  friend bool operator==(const Array& a, const Array& b) {
    if (a.size() != b.size()) return false;
    for (std::size_t i = 0; i < a.size(); ++i) {
      if (!(a[i] == b[i])) return false;
    }
    return true;
  }

 private:
  static constexpr std::size_t element_size = sizeof(T);  // NOLINT(bugprone-sizeof-expression): T may be a pointer.

  /// Keeps the end in a local while elements are constructed, and stores it afterwards, even if one throws.
  struct Filler {
    explicit Filler(T*& array_end) noexcept : end(array_end), next(array_end) {}
    Filler(const Filler&) = delete;
    Filler& operator=(const Filler&) = delete;
    ~Filler() { end = next; }

    T*& end;
    T* next;
  };

  void make_room(std::size_t extra) {
    if (extra > static_cast<std::size_t>(limit_ - end_)) reallocate(extra, true);
  }

  /// Leaves room for `extra` more elements, or if `doubles` for at least as many as there are.
  BSP_NOINLINE void reallocate(std::size_t extra, bool doubles) {
    const std::size_t count = size();
    const std::size_t new_capacity = count + (doubles && count > extra ? count : extra);
    T* memory = nullptr;
    if constexpr (std::is_trivially_copyable_v<T>) {
      memory = static_cast<T*>(reallocate_elements(static_cast<void*>(begin_), count * element_size, new_capacity,
                                                   element_size, alignof(T)));
    } else {
      if (new_capacity != 0) memory = static_cast<T*>(allocate_elements(new_capacity, element_size, alignof(T)));
      for (std::size_t i = 0; i < count; ++i) ::new (static_cast<void*>(memory + i)) T(static_cast<T&&>(begin_[i]));
      clear();
      if (begin_ != nullptr) free_elements(static_cast<void*>(begin_), alignof(T));
    }
    begin_ = memory;
    end_ = memory + count;
    limit_ = memory + new_capacity;
  }

  T* begin_ = nullptr;
  T* end_ = nullptr;
  T* limit_ = nullptr;
};

}  // namespace bsp::detail::inline BSP_ISA
