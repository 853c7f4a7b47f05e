#pragma once

#include <utility>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Owns a `T` on the heap, or nothing, and copies it when it is copied. Only `emplace` needs the definition of `T`.
template <class T>
class Pimpl {
 public:
  Pimpl() = default;
  BSP_THIN Pimpl(const Pimpl& other)
      : value_(other.value_ == nullptr ? nullptr : other.operations_->copy(*other.value_)),
        operations_(other.operations_) {}
  BSP_THIN Pimpl(Pimpl&& other) noexcept
      : value_(std::exchange(other.value_, nullptr)), operations_(other.operations_) {}
  BSP_THIN Pimpl& operator=(Pimpl other) noexcept {
    std::swap(value_, other.value_);
    std::swap(operations_, other.operations_);
    return *this;
  }
  BSP_THIN ~Pimpl() {
    if (value_ != nullptr) operations_->destroy(value_);
  }

  template <class... Arguments>
  T& emplace(Arguments&&... arguments) {
    static constexpr Operations operations = {[](const T& value) { return new T(value); },
                                              [](T* value) { delete value; }};
    *this = Pimpl();
    operations_ = &operations;
    return *(value_ = new T(std::forward<Arguments>(arguments)...));
  }

  /// Makes the value on first use.
  [[nodiscard]] T& get_or_create() { return value_ != nullptr ? *value_ : emplace(); }

  /// Null if there is none.
  [[nodiscard]] T* get() noexcept { return value_; }
  [[nodiscard]] const T* get() const noexcept { return value_; }

 private:
  struct Operations {
    T* (*copy)(const T&);
    void (*destroy)(T*);
  };

  T* value_ = nullptr;
  const Operations* operations_ = nullptr;
};

}  // namespace bsp::detail::inline BSP_ISA
