#pragma once

#include <cassert>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <utility>
#include <variant>

namespace bsp {

/// The kind of an `Error`.
enum class ErrorCode {
  invalid_geometry,  ///< A coordinate that is not finite, or an index out of range.
  invalid_argument,  ///< An option or argument outside its documented range.
  invalid_file,      ///< Text or bytes that break their format.
  mismatch,          ///< Values that were not made from the same tree.
  too_large,         ///< Input past a stated limit.
  cancelled,         ///< `Execution::on_progress` returned false.
};

/// Why a call gave no value.
struct Error {
  ErrorCode code = ErrorCode::invalid_argument;
  std::string message = {};  ///< Names the cause and the place.
};

/// A value, or the reason why there is none.
template <class T>
class [[nodiscard]] Result {
 public:
  Result(T value) : state_(std::in_place_index<0>, std::move(value)) {}
  Result(Error error) : state_(std::in_place_index<1>, std::move(error)) {}

  [[nodiscard]] bool has_value() const noexcept { return state_.index() == 0; }
  explicit operator bool() const noexcept { return has_value(); }

  /// The value. On an error, prints it and aborts.
  [[nodiscard]] T& value() & { return *checked(*this); }
  [[nodiscard]] const T& value() const& { return *checked(*this); }
  /// A temporary returns by value, so that no reference to it can dangle.
  [[nodiscard]] T value() && { return std::move(*checked(*this)); }

  [[nodiscard]] T& operator*() & { return value(); }
  [[nodiscard]] const T& operator*() const& { return value(); }
  [[nodiscard]] T operator*() && { return std::move(*this).value(); }
  [[nodiscard]] T* operator->() { return checked(*this); }
  [[nodiscard]] const T* operator->() const { return checked(*this); }

  /// @pre There is no value.
  [[nodiscard]] const Error& error() const noexcept {
    const Error* error = std::get_if<1>(&state_);
    assert(error != nullptr);
    if (error == nullptr) std::abort();
    return *error;
  }

 private:
  template <class Self>
  static auto* checked(Self& self) {
    auto* value = std::get_if<0>(&self.state_);
    if (value == nullptr) {
      std::fprintf(stderr, "bsp: %s\n", self.error().message.c_str());
      std::abort();
    }
    return value;
  }

  std::variant<T, Error> state_;
};

}  // namespace bsp
