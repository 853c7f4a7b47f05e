// The pack types, which hide the width of the registers.

template <class T, int N>
concept FitsRegister = requires { typename Register<T, N>::Value; };

template <class T, int N>
struct Halves;

/// The operations on N lanes: a register's own, or those of two halves.
template <class T, int N>
using Lanes = std::conditional_t<FitsRegister<T, N>, Register<T, N>, Halves<T, N>>;

template <class T, int N>
struct Halves {
  using Half = Lanes<T, N / 2>;
  struct Value {
    typename Half::Value low, high;
  };
  struct Flags {
    typename Half::Flags low, high;
  };

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and names.
#define BSP_ON_HALVES_1(name) \
  static BSP_INLINE Value name(const Value& a) { return {Half::name(a.low), Half::name(a.high)}; }
#define BSP_ON_HALVES_2(Out, name, In)                             \
  static BSP_INLINE Out name(const In& a, const In& b) {           \
    return {Half::name(a.low, b.low), Half::name(a.high, b.high)}; \
  }
  // NOLINTEND(bugprone-macro-parentheses)
  BSP_ON_HALVES_1(negate)
  BSP_ON_HALVES_1(abs)
  BSP_ON_HALVES_1(sqrt)
  BSP_ON_HALVES_2(Value, add, Value)
  BSP_ON_HALVES_2(Value, sub, Value)
  BSP_ON_HALVES_2(Value, mul, Value)
  BSP_ON_HALVES_2(Value, div, Value)
  BSP_ON_HALVES_2(Value, min, Value)
  BSP_ON_HALVES_2(Value, max, Value)
  BSP_ON_HALVES_2(Flags, less, Value)
  BSP_ON_HALVES_2(Flags, less_equal, Value)
  BSP_ON_HALVES_2(Flags, differs, Value)
  BSP_ON_HALVES_2(Flags, both, Flags)
  BSP_ON_HALVES_2(Flags, either, Flags)
#undef BSP_ON_HALVES_1
#undef BSP_ON_HALVES_2

  static BSP_INLINE Value all(T value) { return {Half::all(value), Half::all(value)}; }
  static BSP_INLINE Value load(const T* from) { return {Half::load(from), Half::load(from + N / 2)}; }
  static BSP_INLINE void store(T* to, const Value& a) {
    Half::store(to, a.low);
    Half::store(to + N / 2, a.high);
  }
  static BSP_INLINE T first(const Value& a) { return Half::first(a.low); }
  static BSP_INLINE Value mul_add(const Value& a, const Value& b, const Value& c) {
    return {Half::mul_add(a.low, b.low, c.low), Half::mul_add(a.high, b.high, c.high)};
  }
  static BSP_INLINE Value reduce_min(const Value& a) {
    const auto half = Half::reduce_min(Half::min(a.low, a.high));
    return {half, half};
  }
  static BSP_INLINE unsigned bits(const Flags& a) { return Half::bits(a.low) | Half::bits(a.high) << (N / 2); }
  static BSP_INLINE Value select(const Flags& flags, const Value& a, const Value& b) {
    return {Half::select(flags.low, a.low, b.low), Half::select(flags.high, a.high, b.high)};
  }
};

/// One truth value for each lane of a `Pack`.
template <std::floating_point T, int N>
struct PackFlags {
  using Ops = Lanes<T, N>;
  typename Ops::Flags raw;

  friend BSP_INLINE PackFlags operator&(PackFlags a, PackFlags b) { return {Ops::both(a.raw, b.raw)}; }
  friend BSP_INLINE PackFlags operator|(PackFlags a, PackFlags b) { return {Ops::either(a.raw, b.raw)}; }
  /// Bit i is lane i.
  friend BSP_INLINE unsigned bits(PackFlags a) { return Ops::bits(a.raw); }
};

/// N numbers that are worked on together. Packs live in registers and on the stack; stored tables hold plain arrays,
/// so that their layout is the same for every instruction set. A comparison with NaN is false, but for `!=`.
template <std::floating_point T, int N = 8>
struct Pack {
  using Ops = Lanes<T, N>;
  using Flags = PackFlags<T, N>;
  typename Ops::Value raw;

  Pack() = default;
  BSP_INLINE Pack(T value) : raw(Ops::all(value)) {}

  static BSP_INLINE Pack of(const typename Ops::Value& raw) {
    Pack pack;
    pack.raw = raw;
    return pack;
  }
  /// Needs no alignment, and nor does `store`.
  static BSP_INLINE Pack load(const T* from) { return of(Ops::load(from)); }
  BSP_INLINE void store(T* to) const { Ops::store(to, raw); }
  [[nodiscard]] BSP_INLINE T first() const { return Ops::first(raw); }
  BSP_INLINE T operator[](unsigned lane) const {
    T lanes[static_cast<unsigned>(N)];
    store(lanes);
    return lanes[lane];
  }

  friend BSP_INLINE Pack operator-(Pack a) { return of(Ops::negate(a.raw)); }
  friend BSP_INLINE Pack operator+(Pack a, Pack b) { return of(Ops::add(a.raw, b.raw)); }
  friend BSP_INLINE Pack operator-(Pack a, Pack b) { return of(Ops::sub(a.raw, b.raw)); }
  friend BSP_INLINE Pack operator*(Pack a, Pack b) { return of(Ops::mul(a.raw, b.raw)); }
  friend BSP_INLINE Pack operator/(Pack a, Pack b) { return of(Ops::div(a.raw, b.raw)); }
  friend BSP_INLINE Flags operator<(Pack a, Pack b) { return {Ops::less(a.raw, b.raw)}; }
  friend BSP_INLINE Flags operator>(Pack a, Pack b) { return b < a; }
  friend BSP_INLINE Flags operator<=(Pack a, Pack b) { return {Ops::less_equal(a.raw, b.raw)}; }
  friend BSP_INLINE Flags operator>=(Pack a, Pack b) { return b <= a; }
  friend BSP_INLINE Flags operator!=(Pack a, Pack b) { return {Ops::differs(a.raw, b.raw)}; }

  /// a * b + c, with one rounding or two.
  friend BSP_INLINE Pack mul_add(Pack a, Pack b, Pack c) { return of(Ops::mul_add(a.raw, b.raw, c.raw)); }
  /// Gives `b` where either is NaN, and so does `max`.
  friend BSP_INLINE Pack min(Pack a, Pack b) { return of(Ops::min(a.raw, b.raw)); }
  friend BSP_INLINE Pack max(Pack a, Pack b) { return of(Ops::max(a.raw, b.raw)); }
  friend BSP_INLINE Pack abs(Pack a) { return of(Ops::abs(a.raw)); }
  friend BSP_INLINE Pack sqrt(Pack a) { return of(Ops::sqrt(a.raw)); }
  /// The least lane, in every lane. Unspecified if a lane is NaN.
  friend BSP_INLINE Pack reduce_min(Pack a) { return of(Ops::reduce_min(a.raw)); }
  friend BSP_INLINE Pack select(Flags flags, Pack a, Pack b) { return of(Ops::select(flags.raw, a.raw, b.raw)); }
};

/// N points or directions, a pack for each coordinate.
template <std::floating_point T, int N = 8>
struct Pack3 {
  Pack<T, N> x, y, z;

  /// The same point in every lane.
  template <class Point>
    requires requires(const Point& point) { point[2]; }
  static BSP_INLINE Pack3 all(const Point& point) {
    return {static_cast<T>(point[0]), static_cast<T>(point[1]), static_cast<T>(point[2])};
  }
  static BSP_INLINE Pack3 load(const T (&rows)[3][static_cast<unsigned>(N)]) {
    return {Pack<T, N>::load(rows[0]), Pack<T, N>::load(rows[1]), Pack<T, N>::load(rows[2])};
  }

  friend BSP_INLINE Pack3 operator+(const Pack3& a, const Pack3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  friend BSP_INLINE Pack3 operator-(const Pack3& a, const Pack3& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  friend BSP_INLINE Pack3 operator*(const Pack3& a, Pack<T, N> b) { return {a.x * b, a.y * b, a.z * b}; }
  friend BSP_INLINE Pack<T, N> dot(const Pack3& a, const Pack3& b) {
    return mul_add(a.z, b.z, mul_add(a.y, b.y, a.x * b.x));
  }
  friend BSP_INLINE Pack<T, N> dot_add(const Pack3& a, const Pack3& b, Pack<T, N> offset) {
    return mul_add(a.z, b.z, mul_add(a.y, b.y, mul_add(a.x, b.x, offset)));
  }
  friend BSP_INLINE Pack3 cross(const Pack3& a, const Pack3& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
  }
};
