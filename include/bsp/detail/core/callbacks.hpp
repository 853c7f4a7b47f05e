// How the public templates pass a user's functions to code that is compiled once.
#pragma once

#include <memory>
#include <type_traits>
#include <utility>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

template <class Signature>
class FunctionRef;

/// Refers to a function object, which must outlive it. The default refers to none.
template <class Return, class... Arguments>
class FunctionRef<Return(Arguments...)> {
 public:
  FunctionRef() = default;

  template <class Fn>
    requires(!std::is_same_v<std::remove_cvref_t<Fn>, FunctionRef> && Callable<Fn&, Arguments...>)
  BSP_INLINE FunctionRef(Fn&& fn) noexcept  // NOLINT(bugprone-forwarding-reference-overload): it is constrained.
      : target_(address_of(fn)) {
    call_ = [](void* target, Arguments... arguments) -> Return {
      using Target = std::remove_reference_t<Fn>;
      return static_cast<Return>((*reinterpret_cast<Target*>(target))(std::forward<Arguments>(arguments)...));
    };
  }

  /// Refers to a function that takes only the second of two arguments.
  template <class Target>
    requires(sizeof...(Arguments) == 2)
  [[nodiscard]] static BSP_INLINE FunctionRef skipping_first(Target& fn) noexcept {
    FunctionRef reference;
    reference.target_ = address_of(fn);
    reference.call_ = [](void* target, Arguments... arguments) -> Return {
      const auto second = [](auto /*first*/, auto value) { return value; };
      return static_cast<Return>((*reinterpret_cast<Target*>(target))(second(arguments...)));
    };
    return reference;
  }

  explicit operator bool() const noexcept { return call_ != nullptr; }
  BSP_INLINE Return operator()(Arguments... arguments) const {
    return call_(target_, std::forward<Arguments>(arguments)...);
  }

 private:
  template <class Target>
  static BSP_INLINE void* address_of(Target& fn) noexcept {
    if constexpr (std::is_function_v<Target>) {
      return reinterpret_cast<void*>(&fn);
    } else {
      return const_cast<std::remove_const_t<Target>*>(std::addressof(fn));
    }
  }

  Return (*call_)(void*, Arguments...) = nullptr;
  void* target_ = nullptr;
};

/// Calls a user's function, which may return false to stop or return nothing. Returns whether to continue.
template <class Item, Callable<const Item&> Fn>
BSP_INLINE bool call_and_continue(Fn& fn, const Item& item) {
  if constexpr (std::is_void_v<std::invoke_result_t<Fn&, const Item&>>) {
    fn(item);
    return true;
  } else {
    return static_cast<bool>(fn(item));
  }
}

/// Such a function as one that always returns whether to continue.
template <class Item, Callable<const Item&> Fn>
[[nodiscard]] BSP_INLINE auto as_visitor(Fn& fn) noexcept {
  return [&fn](const Item& item) { return call_and_continue(fn, item); };
}

/// Calls `fn(index)` for each item of a range that passes a test, until it returns false.
template <class Range, class Test, Callable<std::size_t> Fn>
BSP_INLINE void for_each_index_if(Range& items, const Test& passes, Fn& fn) {
  std::size_t count = 0;
  for (const auto& item : items) {
    const std::size_t index = count++;
    if (passes(item) && !call_and_continue(fn, index)) return;
  }
}

}  // namespace bsp::detail::inline BSP_ISA
