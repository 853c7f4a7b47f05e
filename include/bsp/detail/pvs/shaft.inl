// A line from one polygon to another stays in the hull of their boxes: Haines and Wallace, "Shaft Culling for Efficient
// Ray-Traced Radiosity", 1991. Here the hull is a box that changes from the one into the other as s goes from 0 to 1.

/// The sides of a `FlowBox` around the polygon.
BSP_INLINE Floats8 box_around(const FlowPolygon& polygon) {
  Floats8 along[3];
  for (int axis = 0; axis < 3; ++axis) {
    const Floats4 first = Floats4::load(polygon.corners[axis]);
    const Floats4 second = Floats4::load(polygon.corners[axis] + 4);
    along[axis] = join(max(first, second), -min(first, second));
  }
  return reduce_max_each(along[0], along[1], along[2]) + 0.25F;
}

/// Tells which of eight boxes lie on the way from one box to any other.
class Shafts {
 public:
  BSP_INLINE Shafts(const Floats8& start, const EightBoxes& boxes) : start_(start) {
    float sides[8];
    start.store(sides);
    BSP_UNROLL
    for (unsigned i = 0; i < 6; ++i) {
      const Floats8 overlap = Floats8::load(boxes.opposite_sides[i]) + sides[lane_of(i)];
      lack_[i] = -overlap;
      spare_[i] = select(overlap <= 0.0F, huge, overlap);
    }
  }

  /// A bit for each box that the shaft to `end` meets.
  [[nodiscard]] BSP_INLINE unsigned meet(const FlowBox& end) const {
    const Floats8 growth = Floats8::load(end.sides) - start_;
    const Floats8 rate = 1.0F / max(abs(growth), 1 / huge);
    float gaining[8];
    float losing[8];
    select(growth > 0.0F, rate, huge).store(gaining);
    select(growth < 0.0F, rate, huge).store(losing);
    Floats8 first = 0.0F;
    Floats8 last = 1.0F;
    BSP_UNROLL
    for (unsigned i = 0; i < 6; ++i) {
      first = max(first, lack_[i] * gaining[lane_of(i)]);
      last = min(last, spare_[i] * losing[lane_of(i)]);
    }
    return bits(first <= last);
  }

 private:
  static constexpr float huge = 1e15F;
  static constexpr unsigned lane_of(unsigned side) { return side + side / 3; }

  Floats8 start_;
  Floats8 lack_[6];   ///< How far each side must move out to reach a box.
  Floats8 spare_[6];  ///< How far it may move in before it leaves the box.
};
