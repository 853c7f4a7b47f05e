#pragma once

#include <array>
#include <cstddef>
#include <memory>

#include "bsp/detail/core/array.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Keeps the pages of a copy-on-write container alive. Copies share their pointers in groups, since raising each page's
/// reference count would be a cache miss.
class PageOwners {
 public:
  using Owner = std::shared_ptr<const void>;

  /// Whether a pointer is the only one to its object. If so, this thread may write to that.
  template <class T>
  [[nodiscard]] static bool is_unique(const std::shared_ptr<T>& pointer) noexcept {
    // Destroying the temporary orders this thread's writes after the reads of any owner that has let go.
    return std::shared_ptr<T>(pointer).use_count() <= 2;
  }

  /// It grows to have the page. No copy shares the result.
  [[nodiscard]] Owner& edit(std::size_t page) {
    while (groups_.size() <= page / group_size) groups_.push_back(std::make_shared<Group>());
    std::shared_ptr<Group>& group = groups_[page / group_size];
    if (!is_unique(group)) group = std::make_shared<Group>(*group);
    return (*group)[page % group_size];
  }

 private:
  static constexpr std::size_t group_size = 32;
  using Group = std::array<Owner, group_size>;

  Array<std::shared_ptr<Group>> groups_;
};

}  // namespace bsp::detail::inline BSP_ISA
