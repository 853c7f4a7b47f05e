#pragma once

#include <array>
#include <cassert>
#include <cstddef>
#include <memory>
#include <utility>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/page_owners.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A copy-on-write array: copies share its pages until one of them changes. So a copy takes a 64th of the time and
/// memory, and may be changed while other threads read the original.
template <class T>
class PagedArray {
 public:
  static constexpr std::size_t page_size = 64;

  PagedArray() = default;
  explicit PagedArray(const Array<T>& values) {
    for (const T& value : values) push_back(value);
  }

  [[nodiscard]] std::size_t size() const noexcept { return pages_.empty() ? 0 : size_; }
  [[nodiscard]] bool empty() const noexcept { return size() == 0; }

  [[nodiscard]] BSP_INLINE const T& operator[](std::size_t index) const noexcept {
    assert(index < size());
    return (*pages_[index / page_size])[index % page_size];
  }

  /// Whether an element is in a page that both share, so that it and the rest of the page are the same.
  [[nodiscard]] bool shares_page(const PagedArray& other, std::size_t index) const noexcept {
    return pages_[index / page_size] == other.pages_[index / page_size];
  }

  [[nodiscard]] T& edit(std::size_t index) {
    assert(index < size());
    const std::size_t page = index / page_size;
    if (!PageOwners::is_unique(owners_.edit(page))) pages_[page] = own(page, std::make_shared<Page>(*pages_[page]));
    return (*pages_[page])[index % page_size];
  }

  void resize(std::size_t count) {
    for (std::size_t index = count; index < size() && index % page_size != 0; ++index) edit(index) = T();
    const std::size_t page_count = (count + page_size - 1) / page_size;
    while (pages_.size() < page_count) pages_.push_back(own(pages_.size(), std::make_shared<Page>()));
    for (std::size_t page = page_count; page < pages_.size(); ++page) owners_.edit(page) = nullptr;
    pages_.resize(page_count);
    size_ = count;
  }

  void push_back(const T& value) {
    const T copy = value;
    resize(size() + 1);
    edit(size_ - 1) = copy;
  }

 private:
  using Page = std::array<T, page_size>;

  [[nodiscard]] Page* own(std::size_t index, std::shared_ptr<Page> page) {
    Page* const address = page.get();
    owners_.edit(index) = std::move(page);
    return address;
  }

  Array<Page*> pages_;
  PageOwners owners_;
  std::size_t size_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
