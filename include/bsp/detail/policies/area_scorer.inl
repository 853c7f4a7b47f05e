// The surface area heuristic of MacDonald and Booth, "Heuristics for Ray Tracing Using Space Subdivision", 1990,
// applied to convex cells. Eight planes are scored at a time.

class AreaScorer {
 public:
  static constexpr std::size_t max_polygon_planes = 64;

  AreaScorer(const SplitInput& input, std::size_t polygon_planes)
      : input_(input), origin_(input.fragments[0].first[0]), scale_(1 / input.scene_size) {
    add_polygon_planes(std::clamp<std::size_t>(polygon_planes, 1, max_polygon_planes));
    if (input.fragments.size() > 32) add_axis_planes();
    if (count_ > 1) sample_fragments();
  }

  [[nodiscard]] SplitDecision best() const {
    std::size_t best = 0;
    float least = infinity<float>;
    for (std::size_t first = 0; first < count_ && count_ > 1; first += 8) {
      float costs[8];
      score(first).store(costs);
      for (std::size_t i = first; i < std::min(first + 8, count_); ++i) {
        if (costs[i - first] < least) {
          least = costs[i - first];
          best = i;
        }
      }
    }
    return {fragments_[best] == no_id, fragments_[best], planes_[best]};
  }

 private:
  using Eight = Pack<float>;
  static constexpr std::size_t axis_planes = 12;
  static constexpr std::size_t max_samples = 256;

  struct Planes {
    Pack3<float> normal;
    Eight offset;
  };

  struct PlaneArea {
    float area;
    std::uint32_t fragment;
  };

  void add(const Halfspace& plane, std::uint32_t fragment, float area) {
    planes_[count_] = plane;
    fragments_[count_] = fragment;
    covered_[count_++] = area;
  }

  /// Takes the planes with the most fragment area.
  void add_polygon_planes(std::size_t limit) {
    std::array<PlaneArea, 64> few;
    Array<PlaneArea> many(input_.fragments.size() > few.size() ? input_.fragments.size() : 0);
    PlaneArea* const areas = many.empty() ? few.data() : many.data();
    std::uint32_t count = 0;
    for (std::uint32_t i = 0; i < input_.fragments.size(); ++i) {
      std::uint32_t& mark = input_.marks[input_.fragments[i].plane / 2];
      if (mark == 0) {
        areas[count] = {0, i};
        mark = ++count;
      }
      areas[mark - 1].area += input_.fragments[i].area;
    }
    float largest = 0;
    for (const PlaneArea& plane : Slice(areas, count)) {
      input_.marks[input_.fragments[plane.fragment].plane / 2] = 0;
      largest = std::max(largest, plane.area);
    }
    if (count > limit) {
      std::partial_sort(areas, areas + limit, areas + count, [](const PlaneArea& a, const PlaneArea& b) {
        return a.area != b.area ? a.area > b.area : a.fragment < b.fragment;
      });
    }
    for (const PlaneArea& plane : Slice(areas, std::min<std::size_t>(count, limit))) {
      // A sliver's plane is inaccurate, and would cut its neighbours into wedges.
      if (plane.area >= largest * 1e-4F)
        add(input_.planes[input_.fragments[plane.fragment].plane], plane.fragment, plane.area);
    }
  }

  /// Takes sides of the boxes of random fragments. They divide what no polygon's plane does, such as a dome.
  void add_axis_planes() {
    RandomStream random(input_.seed);
    for (std::size_t i = 0; i < axis_planes; ++i) {
      const Point normal = along_axis(i % 3);
      const Extent extent = extent_of(input_.fragments[random.below(size32(input_.fragments))].corners(), {normal, 0});
      add({normal, -(i % 2 == 0 ? extent.low : extent.high)}, no_id, 0);
    }
  }

  /// Converts the corners of a sample once, for all packs of planes.
  void sample_fragments() {
    std::size_t corner_count = 0;
    for (std::size_t i = 0; i < input_.fragments.size(); i += stride_)
      corner_count += input_.fragments[i].corners().size();
    sampled_corners_.resize(corner_count);
    Vector3<float>* next = sampled_corners_.data();
    for (std::size_t i = 0; i < input_.fragments.size(); i += stride_) {
      for (const Point& corner : input_.fragments[i].corners()) *next++ = ((corner - origin_) * scale_).cast<float>();
    }
  }

  /// Scores are taken in floats, about a nearby point and in units of the scene's size.
  [[nodiscard]] BSP_INLINE Eight distance(const Planes& planes, const Point& point) const {
    const Point local = (point - origin_) * scale_;
    return dot_add(planes.normal, Pack3<float>::all(local), planes.offset);
  }

  /// The fraction of a triangle in front of each plane, given its corners' distances.
  static BSP_INLINE Eight share_in_front(Eight a, Eight b, Eight c) {
    const Eight high = max(max(a, b), c);
    const Eight low = min(min(a, b), c);
    const Eight middle = max(min(a, b), min(max(a, b), c));
    const Eight::Flags mostly_behind = middle <= 0.0F;
    const Eight tip = select(mostly_behind, max(high, 0.0F), min(low, 0.0F));
    const Eight share = tip * tip / max((high - low) * abs(tip - middle), 1e-30F);
    return select(mostly_behind, share, Eight(1.0F) - share);
  }

  struct Areas {
    Eight front;    ///< Of the cell's surface.
    Eight section;  ///< Of the cut.
    float total;
  };

  [[nodiscard]] Areas cut_cell(const Planes& planes) const {
    Areas areas = {0.0F, 0.0F, 1e-30F};
    for (const Polyhedron::Face& face : input_.cell->faces) {
      const Corners corners = input_.cell->corners_of(face);
      const Eight hub = distance(planes, corners[0]);
      Eight previous = distance(planes, corners[1]);
      Eight front = 0.0F;
      for (std::size_t i = 2; i < corners.size(); ++i) {
        const double twice = face.plane.normal.dot((corners[i - 1] - corners[0]).cross(corners[i] - corners[0]));
        const auto area = static_cast<float>(twice * scale_ * scale_ / 2);
        const Eight next = distance(planes, corners[i]);
        front = mul_add(share_in_front(hub, previous, next), area, front);
        areas.total += area;
        previous = next;
      }
      areas.front = areas.front + front;
      // The area vectors of a closed surface sum to zero, which gives the cut's area without its shape.
      areas.section = mul_add(front, dot(planes.normal, Pack3<float>::all(face.plane.normal)), areas.section);
    }
    areas.section = abs(areas.section) + 1e-30F;
    return areas;
  }

  [[nodiscard]] Eight score(std::size_t first) const {
    float normals[3][8] = {};
    float offsets[8] = {};
    float covered[8] = {};
    for (std::size_t lane = 0; lane < 8 && first + lane < count_; ++lane) {
      const Halfspace& plane = planes_[first + lane];
      for (int axis = 0; axis < 3; ++axis) normals[axis][lane] = static_cast<float>(plane.normal[axis]);
      offsets[lane] = static_cast<float>(plane(origin_) * scale_);
      covered[lane] = fragments_[first + lane] == no_id ? -1 : covered_[first + lane];
    }
    const Planes planes = {Pack3<float>::load(normals), Eight::load(offsets)};

    const float thickness = std::max(static_cast<float>(input_.thickness * scale_), 4 * ulp<float>);
    const Eight weight = static_cast<float>(stride_);
    const Vector3<float>* corner = sampled_corners_.data();
    Eight front = 0.0F;
    Eight back = 0.0F;
    Eight cut = 0.0F;
    for (std::size_t i = 0; i < input_.fragments.size(); i += stride_) {
      Eight low = infinity<float>;
      Eight high = -infinity<float>;
      for (const Vector3<float>* end = corner + input_.fragments[i].corners().size(); corner != end; ++corner) {
        const Eight to_corner = dot_add(planes.normal, Pack3<float>::all(*corner), planes.offset);
        low = min(low, to_corner);
        high = max(high, to_corner);
      }
      front = select(high > thickness, front + weight, front);
      back = select(low < -thickness, back + weight, back);
      cut = select((high > thickness) & (low < -thickness), cut + weight, cut);
    }

    const Areas areas = cut_cell(planes);
    const Eight front_chance = (areas.front + areas.section) / areas.total;
    const Eight back_chance = (Eight(areas.total) - areas.front + areas.section) / areas.total;
    // A cut that polygons cover is a wall: it makes few portals, and rays stop at it.
    const Eight wall = min(max(Eight::load(covered), 0.0F) / areas.section, 1.0F);
    // A walk's cost grows more slowly than the number of fragments: about as its power 3/4.
    const auto work = [](Eight count) { return sqrt(count * sqrt(count)); };
    const Eight all = static_cast<float>(input_.fragments.size());
    const Eight cost = (front_chance * work(front) + back_chance * work(back) + cut * 2.0F * work(all) / all) *
                       (Eight(1.0F) - wall * 0.3F);
    const Eight::Flags is_useless = (Eight::load(covered) < 0.0F) & (min(front, back) <= cut);
    return select(is_useless, infinity<float>, cost);
  }

  const SplitInput& input_;
  Point origin_;
  double scale_;
  std::size_t stride_ = (input_.fragments.size() + max_samples - 1) / max_samples;
  Array<Vector3<float>> sampled_corners_;
  std::size_t count_ = 0;
  std::array<Halfspace, max_polygon_planes + axis_planes> planes_;
  std::array<std::uint32_t, max_polygon_planes + axis_planes> fragments_;  ///< `no_id` for a plane across an axis.
  std::array<float, max_polygon_planes + axis_planes> covered_;
};

inline SplitDecision least_cost_split(const SplitInput& input, std::size_t candidate_count) {
  return AreaScorer(input, candidate_count).best();
}
