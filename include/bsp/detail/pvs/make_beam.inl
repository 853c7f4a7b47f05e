// A beam has a plane through each edge of its two polygons, with one polygon on each side. All are found at once, with
// no search: each starts at right angles to its polygon, and rotates about its edge until it clears the other polygon.

enum class Heading { forwards, backwards };

/// The planes through the edges of one polygon, `own`, whose corners fill `OwnQuads` quads; the other's fill
/// `OtherQuads`. With eight lanes, the high quads do the same with the polygons swapped.
template <int N, unsigned OwnQuads, unsigned OtherQuads>
class Separators {
 public:
  using Floats = Pack<float, N>;
  using Points = Pack3<float, N>;

  /// `order` is 1 if lines cross `own` after `other`, and -1 if before.
  BSP_INLINE Separators(const FlowPolygon& own, const FlowPolygon& other, float order)
      : order_(both(order, -order)), over_six_(own.count > 6 || other.count > 6) {
    const Floats plane = both(Floats4::load(own.plane), Floats4::load(other.plane));
    normal_ = {broadcast<0>(plane), broadcast<1>(plane), broadcast<2>(plane)};
    offset_ = broadcast<3>(plane);
    BSP_UNROLL
    for (unsigned quad = 0; quad < OwnQuads; ++quad) own_[quad] = corners_of(own, other, quad);
    BSP_UNROLL
    for (unsigned quad = 0; quad < OtherQuads; ++quad) {
      other_[quad] = corners_of(other, own, quad);
      const Floats height = dot_add(normal_, other_[quad], offset_) * -order_;
      apart_ |= bits(height > 1.0F);
      across_ |= bits(height < -1.5F);
      inverse_heights_[quad] = 1.0F / max(height, 0x1p-12F);
    }
  }

  /// Writes the planes from `lane` on, facing the later polygon or, backwards, the earlier; that one's plane is `exit`.
  /// Returns false if a polygon lies in the other's plane or reaches across it: then the planes are not to be used.
  BSP_INLINE bool write(Heading heading, const float (&exit)[4], unsigned lane, Beam& beam) const {
    const float facing = heading == Heading::forwards ? 1.0F : -1.0F;
    write_quad<0>(facing, exit, lane, beam.planes[0]);
    if constexpr (OwnQuads == 2) {
      write_quad<1>(facing, exit, lane, beam.planes[1]);
    } else if constexpr (OtherQuads == 2) {
      for (int row = 0; row < 4; ++row) Floats(row < 3 ? 0 : spare_offset).store(beam.planes[1][row] + lane);
    }
    return across_ == 0 && (apart_ & 0x0F) != 0 && (N == 4 || (apart_ & 0xF0) != 0);
  }

 private:
  static constexpr float spare_offset = 2;

  template <unsigned Quad>
  BSP_INLINE void write_quad(float facing, const float (&exit)[4], unsigned lane, float (&rows)[4][8]) const {
    const Points& from = own_[Quad];
    const Points& wrap = own_[OwnQuads - 1 - Quad];
    const Points to = {shift_in(from.x, wrap.x), shift_in(from.y, wrap.y), shift_in(from.z, wrap.z)};
    const Points inwards = cross(normal_, to - from);
    const Floats length_squared = dot(inwards, inwards);

    // The direction of a short edge is mostly rounding error, so its line is moved out to the outermost corner.
    Floats edge = min(least_depth<0>(inwards, 0), least_depth<2>(inwards, 0));
    if constexpr (OwnQuads == 2) {
      edge = min(edge, least_depth<0>(inwards, 1));
      if (over_six_) edge = min(edge, least_depth<2>(inwards, 1));
    }
    // A corner that the polygons share must not rotate the plane, so the hinge is a little way in.
    const Floats hinge = mul_add(length_squared * approximate_rsqrt(length_squared), 0.4F, edge);
    Floats turn = max(greatest_slope<0>(inwards, hinge, 0), greatest_slope<2>(inwards, hinge, 0));
    if constexpr (OtherQuads == 2) {
      turn = max(turn, greatest_slope<0>(inwards, hinge, 1));
      if (over_six_) turn = max(turn, greatest_slope<2>(inwards, hinge, 1));
    }

    const Points normal = inwards * order_ + normal_ * turn;
    const Floats offset = offset_ * turn - edge * order_;
    const Floats norm_squared = mul_add(turn, turn, length_squared);
    // A plane that all but lies in either polygon says nothing new, and would reject the far face of a thin cell.
    const Floats along = dot(normal, Points::all(exit));
    const Floats aslant_squared = norm_squared - along * along;
    const auto usable =
        (length_squared > 4.0F) & (norm_squared < length_squared * 1e4F) & (aslant_squared > norm_squared * 0.005F);
    // Distances are measured within the polygon that lines leave by, which is where they clear the edges.
    const Floats scale = select(usable, approximate_rsqrt(aslant_squared) * facing, 0.0F);
    (normal.x * scale).store(rows[0] + lane);
    (normal.y * scale).store(rows[1] + lane);
    (normal.z * scale).store(rows[2] + lane);
    select(usable, offset * scale, spare_offset).store(rows[3] + lane);
  }

  static BSP_INLINE Floats both(const Floats4& low, [[maybe_unused]] const Floats4& high) {
    if constexpr (N == 8) {
      return join(low, high);
    } else {
      return low;
    }
  }
  static BSP_INLINE Points corners_of(const FlowPolygon& low, const FlowPolygon& high, unsigned quad) {
    const unsigned first = 4 * quad;
    return {both(Floats4::load(low.corners[0] + first), Floats4::load(high.corners[0] + first)),
            both(Floats4::load(low.corners[1] + first), Floats4::load(high.corners[1] + first)),
            both(Floats4::load(low.corners[2] + first), Floats4::load(high.corners[2] + first))};
  }
  template <unsigned Corner>
  static BSP_INLINE Floats depth(const Points& inwards, const Points& corners) {
    return dot(inwards, {broadcast<Corner>(corners.x), broadcast<Corner>(corners.y), broadcast<Corner>(corners.z)});
  }
  /// Of this corner and the next.
  template <unsigned Corner>
  [[nodiscard]] BSP_INLINE Floats least_depth(const Points& inwards, unsigned quad) const {
    return min(depth<Corner>(inwards, own_[quad]), depth<Corner + 1>(inwards, own_[quad]));
  }
  template <unsigned Corner>
  [[nodiscard]] BSP_INLINE Floats greatest_slope(const Points& inwards, const Floats& hinge, unsigned quad) const {
    return max((depth<Corner>(inwards, other_[quad]) - hinge) * broadcast<Corner>(inverse_heights_[quad]),
               (depth<Corner + 1>(inwards, other_[quad]) - hinge) * broadcast<Corner + 1>(inverse_heights_[quad]));
  }

  Floats order_;
  Points normal_;
  Floats offset_;
  Points own_[OwnQuads];
  Points other_[OtherQuads];
  Floats inverse_heights_[OtherQuads];
  unsigned apart_ = 0;
  unsigned across_ = 0;
  bool over_six_;
};

/// Bounds the lines that cross `first` and then `second`: after the second, or backwards, before the first.
/// It bounds nothing unless the polygons are as `clip_in_order` leaves them.
BSP_NOINLINE inline void make_beam(const FlowPolygon& first, const FlowPolygon& second, Heading heading, Beam& beam) {
  const auto& exit = heading == Heading::forwards ? second.plane : first.plane;
  const unsigned groups = first.count <= 4 && second.count <= 4 ? 1 : 2;
#if BSP_X86_LEVEL >= BSP_AVX2
  const bool exists = groups == 1 ? Separators<8, 1, 1>(second, first, 1).write(heading, exit, 0, beam)
                                  : Separators<8, 2, 2>(second, first, 1).write(heading, exit, 0, beam);
#else
  // In narrow registers the polygons take turns, and each pays only for its own corners.
  bool exists = true;
  for (unsigned lane = 0; lane < 8; lane += 4) {
    const FlowPolygon& own = lane == 0 ? second : first;
    const FlowPolygon& other = lane == 0 ? first : second;
    const float order = lane == 0 ? 1.0F : -1.0F;
    if (own.count <= 4) {
      exists &= other.count <= 4 ? Separators<4, 1, 1>(own, other, order).write(heading, exit, lane, beam)
                                 : Separators<4, 1, 2>(own, other, order).write(heading, exit, lane, beam);
    } else {
      exists &= other.count <= 4 ? Separators<4, 2, 1>(own, other, order).write(heading, exit, lane, beam)
                                 : Separators<4, 2, 2>(own, other, order).write(heading, exit, lane, beam);
    }
  }
#endif
  beam.groups = exists ? groups : 0;
}
