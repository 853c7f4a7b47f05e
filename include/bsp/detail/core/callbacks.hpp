// How the public templates pass a user's functions to code that is compiled once.
#pragma once

#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>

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
    requires(!std::is_same_v<std::remove_cvref_t<Fn>, FunctionRef> && std::is_invocable_v<Fn&, Arguments...>)
  BSP_INLINE FunctionRef(Fn&& fn) noexcept {  // NOLINT(bugprone-forwarding-reference-overload): it is constrained.
    using Target = std::remove_reference_t<Fn>;
    if constexpr (std::is_function_v<Target>) {
      target_ = reinterpret_cast<void*>(&fn);
    } else {
      target_ = const_cast<std::remove_const_t<Target>*>(std::addressof(fn));
    }
    call_ = [](void* target, Arguments... arguments) -> Return {
      return static_cast<Return>((*reinterpret_cast<Target*>(target))(std::forward<Arguments>(arguments)...));
    };
  }

  explicit operator bool() const noexcept { return call_ != nullptr; }
  BSP_INLINE Return operator()(Arguments... arguments) const {
    return call_(target_, std::forward<Arguments>(arguments)...);
  }

 private:
  Return (*call_)(void*, Arguments...) = nullptr;
  void* target_ = nullptr;
};

/// Calls a user's function, which may return false to stop or return nothing. Returns whether to continue.
template <class Item, std::invocable<const Item&> Fn>
BSP_INLINE bool call_and_continue(Fn& fn, const Item& item) {
  if constexpr (std::is_void_v<std::invoke_result_t<Fn&, const Item&>>) {
    fn(item);
    return true;
  } else {
    return static_cast<bool>(fn(item));
  }
}

/// Such a function as one that always returns whether to continue.
template <class Item, std::invocable<const Item&> Fn>
[[nodiscard]] BSP_INLINE auto as_visitor(Fn& fn) noexcept {
  return [&fn](const Item& item) { return call_and_continue(fn, item); };
}

}  // namespace bsp::detail::inline BSP_ISA
