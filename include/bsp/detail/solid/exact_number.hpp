// Exact sums and products of doubles. The limbs have 32 bits, so it needs no 128-bit integer.
#pragma once

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <type_traits>

#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Every coordinate that defines a plane is a multiple of this, and below 2^54.
inline constexpr double finest_grid = 0x1p-80;

[[nodiscard]] inline double on_finest_grid(double value) noexcept {
  return std::abs(value) >= 0x1p53 * finest_grid ? value : std::round(value / finest_grid) * finest_grid;
}

/// A binary floating-point number that is never rounded. The cost of an operation follows the limbs in use.
class ExactNumber {
 public:
  ExactNumber() noexcept {}  // NOLINT(modernize-use-equals-default): that would clear all the limbs.
  ExactNumber(const ExactNumber& other) noexcept { *this = other; }
  ExactNumber& operator=(const ExactNumber& other) noexcept {  // NOLINT(bugprone-unhandled-self-assignment)
    sign_ = other.sign_;
    exponent_ = other.exponent_;
    size_ = other.size_;
    for (int i = 0; i < size_; ++i) limbs_[i] = other.limbs_[i];
    return *this;
  }

  /// @pre It is finite.
  explicit ExactNumber(double value) noexcept {
    if (value == 0) return;
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const auto biased = static_cast<int>((bits >> 52) & 0x7FF);
    std::uint64_t mantissa = (bits & ((std::uint64_t{1} << 52) - 1)) | (biased != 0 ? std::uint64_t{1} << 52 : 0);
    const int zeros = std::countr_zero(mantissa);
    const int power = std::max(biased, 1) - 1075 + zeros;
    mantissa >>= zeros;
    const int shift = power & 31;
    sign_ = value < 0 ? -1 : 1;
    exponent_ = power >> 5;
    limbs_[0] = static_cast<std::uint32_t>(mantissa << shift);
    limbs_[1] = static_cast<std::uint32_t>(mantissa >> (32 - shift));
    limbs_[2] = static_cast<std::uint32_t>(mantissa >> (32 - shift) >> 32);
    size_ = limbs_[2] != 0 ? 3 : limbs_[1] != 0 ? 2 : 1;
  }

  [[nodiscard]] int sign() const noexcept { return sign_; }

  friend ExactNumber operator+(const ExactNumber& a, const ExactNumber& b) noexcept { return {a, b, b.sign_}; }
  friend ExactNumber operator-(const ExactNumber& a, const ExactNumber& b) noexcept { return {a, b, -b.sign_}; }

  friend BSP_NOINLINE ExactNumber operator*(const ExactNumber& a, const ExactNumber& b) noexcept {
    ExactNumber product;
    if (a.sign_ == 0 || b.sign_ == 0) return product;
    product.sign_ = a.sign_ * b.sign_;
    product.exponent_ = a.exponent_ + b.exponent_;
    product.size_ = a.size_ + b.size_;
    assert(product.size_ <= capacity);
    for (int i = 0; i < a.size_; ++i) {
      std::uint64_t carry = 0;
      for (int j = 0; j < b.size_; ++j, carry >>= 32) {
        carry += std::uint64_t{a.limbs_[i]} * b.limbs_[j] + (i == 0 ? 0 : product.limbs_[i + j]);
        product.limbs_[i + j] = static_cast<std::uint32_t>(carry);
      }
      product.limbs_[i + b.size_] = static_cast<std::uint32_t>(carry);
    }
    product.trim();
    return product;
  }

  /// Within 2^-50 of itself. @pre `b` is not 0.
  friend double approximate_ratio(const ExactNumber& a, const ExactNumber& b) noexcept {
    return std::ldexp(a.leading() / b.leading(), 32 * (a.end() - b.end()));
  }

 private:
  /// A difference of coordinates has at most 135 bits, and the highest degree of a predicate is 20: the orientation of
  /// three vertices that are each where three planes meet. That makes 85 limbs, and a few for carries and alignment.
  static constexpr int capacity = 92;

  /// `a` plus the magnitude of `b` with a given sign.
  BSP_NOINLINE ExactNumber(const ExactNumber& a, const ExactNumber& b, int b_sign) noexcept {
    if (a.sign_ == 0 || b_sign == 0) {
      *this = b_sign == 0 ? a : b;
      sign_ = a.sign_ + b_sign;
      return;
    }
    exponent_ = std::min(a.exponent_, b.exponent_);
    size_ = std::max(a.end(), b.end()) - exponent_;
    assert(size_ < capacity);
    const std::int64_t relative_sign = a.sign_ * b_sign;
    std::int64_t carry = 0;
    for (int i = 0; i < size_; ++i, carry >>= 32) {
      carry += a.limb_at(exponent_ + i) + relative_sign * b.limb_at(exponent_ + i);
      limbs_[i] = static_cast<std::uint32_t>(carry);
    }
    sign_ = carry < 0 ? -a.sign_ : a.sign_;
    if (carry > 0) limbs_[size_++] = 1;
    if (carry < 0) {
      carry = 0;
      for (int i = 0; i < size_; ++i, carry >>= 32) {
        carry -= limbs_[i];
        limbs_[i] = static_cast<std::uint32_t>(carry);
      }
    }
    trim();
  }

  [[nodiscard]] int end() const noexcept { return exponent_ + size_; }

  [[nodiscard]] std::int64_t limb_at(int place) const noexcept {
    return static_cast<unsigned>(place - exponent_) < static_cast<unsigned>(size_) ? limbs_[place - exponent_] : 0;
  }

  /// The highest three limbs, as an integer.
  [[nodiscard]] double leading() const noexcept {
    double value = 0;
    for (int i = 1; i <= 3; ++i) value = value * 0x1p32 + static_cast<double>(limb_at(end() - i));
    return sign_ * value;
  }

  void trim() noexcept {
    while (size_ > 0 && limbs_[size_ - 1] == 0) --size_;
    if (size_ == 0) sign_ = 0;
    int zeros = 0;
    while (zeros < size_ && limbs_[zeros] == 0) ++zeros;
    if (zeros == 0) return;
    exponent_ += zeros;
    size_ -= zeros;
    for (int i = 0; i < size_; ++i) limbs_[i] = limbs_[i + zeros];
  }

  int sign_ = 0;
  int exponent_ = 0;  ///< Of the first limb, in limbs.
  int size_ = 0;
  std::uint32_t limbs_[capacity];  ///< The magnitude, lowest first. Neither end is 0.
};

/// The `S` that is nearest to `a / b`. Ties go to even, as in a conversion. @pre `b` is not 0.
template <Scalar S>
[[nodiscard]] S rounded_ratio(const ExactNumber& a, const ExactNumber& b) noexcept {
  using Bits = std::conditional_t<sizeof(S) == 4, std::uint32_t, std::uint64_t>;
  auto value = static_cast<S>(approximate_ratio(a, b));
  if (a.sign() == 0) return 0;
  const ExactNumber twice = a + a;
  for (const int direction : {1, -1}) {
    for (;;) {
      const S next = std::nextafter(value, static_cast<S>(direction) * infinity<S>);
      const int beyond_middle = (twice - b * (ExactNumber(value) + ExactNumber(next))).sign() * b.sign() * direction;
      if (beyond_middle < 0 || (beyond_middle == 0 && std::bit_cast<Bits>(value) % 2 == 0)) break;
      value = next;
    }
  }
  return value;
}

struct ExactVector {
  ExactNumber values[3];

  [[nodiscard]] static ExactVector of(const Point& point) noexcept {
    return {{ExactNumber(point.x()), ExactNumber(point.y()), ExactNumber(point.z())}};
  }

  [[nodiscard]] const ExactNumber& operator[](int axis) const noexcept { return values[axis]; }

  friend ExactVector operator+(const ExactVector& a, const ExactVector& b) noexcept {
    return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}};
  }
  friend ExactVector operator-(const ExactVector& a, const ExactVector& b) noexcept {
    return {{a[0] - b[0], a[1] - b[1], a[2] - b[2]}};
  }
  friend ExactVector operator*(const ExactVector& a, const ExactNumber& k) noexcept {
    return {{a[0] * k, a[1] * k, a[2] * k}};
  }
  [[nodiscard]] ExactNumber dot(const ExactVector& b) const noexcept {
    return values[0] * b[0] + values[1] * b[1] + values[2] * b[2];
  }
  [[nodiscard]] ExactVector cross(const ExactVector& b) const noexcept {
    const ExactVector& a = *this;
    return {{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
  }
};

}  // namespace bsp::detail::inline BSP_ISA::csg
