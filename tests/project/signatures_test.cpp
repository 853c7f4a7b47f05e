// Pins the public interface, which never breaks: add lines here, and change none.
// Nothing is evaluated, so no algorithm is instantiated. A call with defaults has its shortest and its longest form.
#include <array>
#include <bsp/bsp.hpp>
#include <bsp/gltf/read_gltf.hpp>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <ranges>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

/// The expression has exactly this type.
#define BSP_GIVES(expression, ...) static_assert(std::is_same_v<decltype(expression), __VA_ARGS__>)
/// The struct has members of these names and types, in this order.
#define BSP_MEMBERS(Struct, ...) static_assert(std::is_same_v<decltype(Struct{__VA_ARGS__}), Struct>)

namespace bsp::signatures {

using std::optional, std::size_t, std::span, std::uint32_t, std::uint64_t, std::vector;

template <class T>
struct Only {
  template <std::same_as<T> U>
  operator U() const;
};

/// Converts to `T` and to nothing else.
template <class T>
Only<T> is();
template <class T>
const T& a();
template <class T>
T& a_mutable();

template <class Range, class Item>
concept RangeOf = std::ranges::forward_range<Range> && std::same_as<std::ranges::range_value_t<Range>, Item>;
template <class Range, class Item>
concept ArrayOf = RangeOf<Range, Item> && std::ranges::random_access_range<Range>;

/// Whether the values of a scoped enum are 0, 1, 2 and so on.
template <class... Enum>
constexpr bool are_in_order(Enum... values) {
  int next = 0;
  return ((!std::is_convertible_v<Enum, int> && static_cast<int>(values) == next++) && ...);
}

static_assert(are_in_order(ErrorCode::invalid_geometry, ErrorCode::invalid_argument, ErrorCode::invalid_file,
                           ErrorCode::mismatch, ErrorCode::too_large, ErrorCode::cancelled));
static_assert(are_in_order(Role::structure, Role::detail, Role::portal));
static_assert(are_in_order(Order::back_to_front, Order::front_to_back));
static_assert(are_in_order(PvsQuality::full, PvsQuality::fast));
static_assert(are_in_order(ClipDepth::minus_one_to_one, ClipDepth::zero_to_one));
static_assert(are_in_order(Footing::airborne, Footing::grounded, Footing::sliding));
static_assert(are_in_order(LightType::point, LightType::spot, LightType::sun, LightType::sky));
static_assert(are_in_order(Audience::in_sight, Audience::everyone, Audience::owner));
static_assert(are_in_order(MapDialect::standard, MapDialect::valve_220, MapDialect::quark,
                           MapDialect::brush_primitives));

static_assert(no_id == 0xFFFFFFFF && BSP_VERSION >= 10000);
static_assert(mask::drawn == 1 && mask::sight == 2 && mask::rays == 4 && mask::bodies == 8 && mask::light == 16 &&
              mask::all == 0xFFFF);
static_assert(Surface{} == Surface{Role::structure, mask::all, 0, false} && Surface{Role::portal}.mask == 0);

template <class T, class... Others>
constexpr bool are_all = std::conjunction_v<std::is_same<T, Others>...>;
static_assert(are_all<uint32_t, PolygonId, CellId, PortalId, EntityId, ViewerId, Mask>);

#define BSP_FLOAT(Template) std::is_same_v<Template<>, Template<float>>
static_assert(BSP_FLOAT(Ray) && BSP_FLOAT(Segment) && BSP_FLOAT(Ellipsoid) && BSP_FLOAT(Mesh) && BSP_FLOAT(Blend) &&
              BSP_FLOAT(Wall) && BSP_FLOAT(SplitContext) && BSP_FLOAT(Hit) && BSP_FLOAT(Portal) &&
              BSP_FLOAT(CellGraph) && BSP_FLOAT(PortalOptions) && BSP_FLOAT(Camera) && BSP_FLOAT(DrawList) &&
              BSP_FLOAT(BoundingSphere) && BSP_FLOAT(RenderMesh) && BSP_FLOAT(Pane) && BSP_FLOAT(View) &&
              BSP_FLOAT(Contact) && BSP_FLOAT(SlideOptions) && BSP_FLOAT(SlideResult) && BSP_FLOAT(Body) &&
              BSP_FLOAT(BodyOptions) && BSP_FLOAT(Character) && BSP_FLOAT(CharacterInput) &&
              BSP_FLOAT(CharacterState) && BSP_FLOAT(Pose) && BSP_FLOAT(Mover) && BSP_FLOAT(World) &&
              BSP_FLOAT(WorldHit) && BSP_FLOAT(Material) && BSP_FLOAT(Light) && BSP_FLOAT(RadiosityOptions) &&
              BSP_FLOAT(Lighting) && BSP_FLOAT(AmbientCube) && BSP_FLOAT(RadiositySolver) && BSP_FLOAT(EntityOptions) &&
              BSP_FLOAT(Viewer) && BSP_FLOAT(Listener) && BSP_FLOAT(Motion) && BSP_FLOAT(PredictionBounds) &&
              BSP_FLOAT(PortalFile) && BSP_FLOAT(MapPolygon) && BSP_FLOAT(QuakeMap));
static_assert(
    std::is_same_v<Tree<>, Tree<float, split::SurfaceArea, storage::Packed, epsilon::Relative, layout::Leafy>>);
static_assert(std::is_same_v<BuildOptions<>, BuildOptions<Tree<>>>);

// What has no scalar.

BSP_MEMBERS(Error, .code = is<ErrorCode>(), .message = is<std::string>());
BSP_MEMBERS(Execution, .threads = is<unsigned>(),
            .parallel_for = is<std::function<void(size_t, const std::function<void(size_t)>&)>>(),
            .on_progress = is<std::function<bool(double)>>());
static_assert(std::convertible_to<int, Result<int>> && std::convertible_to<Error, Result<int>>);
static_assert(std::constructible_from<bool, Result<int>> && !std::convertible_to<Result<int>, bool>);
BSP_GIVES(a<Result<int>>().has_value(), bool);
BSP_GIVES(a<Result<int>>().error(), const Error&);
BSP_GIVES(a<Result<int>>().value(), const int&);
BSP_GIVES(*a<Result<int>>(), const int&);
BSP_GIVES(a<Result<int>>().operator->(), const int*);
BSP_GIVES(a_mutable<Result<int>>().value(), int&);
BSP_GIVES(*a_mutable<Result<int>>(), int&);
BSP_GIVES(a_mutable<Result<int>>().operator->(), int*);
BSP_GIVES(Result<int>(1).value(), int);
BSP_GIVES(*Result<int>(1), int);

BSP_MEMBERS(Surface, .role = is<Role>(), .mask = is<Mask>(), .tag = is<uint32_t>(), .ordered = is<bool>());
BSP_MEMBERS(ExtrudeOptions, .bottom = is<double>(), .top = is<double>(), .y_is_up = is<bool>(),
            .floor_and_ceiling = is<bool>());
BSP_GIVES(extrude({Wall<>{}}), Mesh<float>);

BSP_MEMBERS(split::SurfaceArea, .candidate_count = is<size_t>(), .divides_open_space = is<bool>());
BSP_MEMBERS(split::FewestSplits, .balance = is<double>(), .candidate_count = is<size_t>());
BSP_MEMBERS(split::Weighted, .candidate_count = is<size_t>(), .split_cost = is<double>(), .axial_gain = is<double>());
BSP_MEMBERS(split::NearCenter, .candidate_count = is<size_t>());
BSP_MEMBERS(split::Random, .seed = is<uint64_t>());
BSP_MEMBERS(epsilon::Absolute, .value = is<double>());
BSP_MEMBERS(SideCounts, .front = is<size_t>(), .back = is<size_t>(), .spanning = is<size_t>(),
            .coplanar = is<size_t>());
static_assert(StoragePolicy<storage::Packed> && StoragePolicy<storage::Indexed>);
static_assert(LayoutPolicy<layout::Leafy> && LayoutPolicy<layout::NodePolygons>);
static_assert(!layout::Leafy::keeps_in_node({}) && layout::NodePolygons::keeps_in_node({}));
BSP_MEMBERS(TreeStats, .nodes = is<size_t>(), .leaves = is<size_t>(), .cells = is<size_t>(), .fragments = is<size_t>(),
            .skipped_polygons = is<size_t>(), .max_depth = is<size_t>(), .mean_depth = is<double>(),
            .bytes = is<size_t>(), .query_bytes = is<size_t>());
static_assert(Filter<Mask> && Filter<bool (*)(PolygonId)> && !Filter<std::string>);

BSP_MEMBERS(PvsOptions, .quality = is<PvsQuality>(), .execution = is<Execution>());
BSP_MEMBERS(SamplePvsOptions, .samples = is<unsigned>(), .execution = is<Execution>());
static_assert(std::semiregular<Pvs> && RangeOf<decltype(a<Pvs>().visible_from(no_id)), CellId>);
BSP_GIVES(a<Pvs>().cell_count(), size_t);
BSP_GIVES(a<Pvs>().is_playable(no_id), bool);
BSP_GIVES(a<Pvs>().visible(no_id, no_id), bool);
BSP_GIVES(a<Pvs>().fingerprint(), uint64_t);
BSP_GIVES(bsp::validate(a<Pvs>()), optional<Error>);

static_assert(std::semiregular<Workspace> && std::semiregular<BodyWorkspace> && std::regular<DrawRange>);
BSP_MEMBERS(Lens, .field_of_view = is<double>(), .aspect = is<double>(), .near_distance = is<double>(),
            .far_distance = is<double>());
BSP_MEMBERS(DrawRange, .first = is<uint32_t>(), .count = is<uint32_t>(), .tag = is<uint32_t>());
BSP_MEMBERS(ViewLimits, .depth = is<unsigned>(), .count = is<size_t>());

BSP_MEMBERS(Lightmap, .width = is<uint32_t>(), .height = is<uint32_t>(), .texels = is<vector<Vec3<float>>>());
BSP_MEMBERS(LightmapUv, .lightmap = is<uint32_t>(), .u = is<float>(), .v = is<float>());
BSP_MEMBERS(LightmapRegion, .lightmap = is<uint32_t>(), .x = is<uint32_t>(), .y = is<uint32_t>(),
            .width = is<uint32_t>(), .height = is<uint32_t>());
BSP_MEMBERS(LightmapMesh, .sources = is<vector<uint32_t>>(), .uvs = is<vector<LightmapUv>>(),
            .indices = is<vector<uint32_t>>());

BSP_MEMBERS(InterestOptions, .linger = is<uint32_t>());
BSP_MEMBERS(Selection, .chosen = is<span<const EntityId>>(), .wanted = is<size_t>());

BSP_MEMBERS(MapEntity, .properties = is<vector<std::pair<std::string, std::string>>>(), .line = is<size_t>());
BSP_GIVES(a<MapEntity>().value(std::string_view()), std::string_view);
BSP_MEMBERS(MapOptions,
            .classify = is<std::function<optional<Surface>(const MapEntity&, std::string_view, optional<Surface>)>>());
BSP_GIVES(read_map(std::string_view()), Result<QuakeMap<float>>);
BSP_GIVES(read_prt(std::string_view()), Result<PortalFile<float>>);
BSP_GIVES(make_cell_graph(1, {}), Result<CellGraph<float>>);

/// All that depends on a tree's type. The static members stand for arguments, and are never defined.
template <Scalar S, class Split, class Storage, class Epsilon, class Layout>
struct Pins {
  using T = Tree<S, Split, Storage, Epsilon, Layout>;
  using V = Vec3<S>;
  using Turn = Eigen::Quaternion<S, Eigen::DontAlign>;
  static const T& tree;
  static const World<S>& world;
  static const Mesh<S>& mesh;
  static const CellGraph<S>& graph;
  static const Pvs& pvs;
  static const Lighting<S>& lighting;
  static const Camera<S>& camera;
  static const Ellipsoid<S>& body;
  static const Ray<S>& ray;
  static const Box<S>& box;
  static const Vec3<S>& point;
  static Workspace& workspace;
  static void on_fragment(const typename T::Fragment&);
  static void on_id(uint32_t);
  static bool accepts(uint32_t);

  // Geometry.
  static_assert(std::is_same_v<V, Eigen::Matrix<S, 3, 1>>);
  static_assert(std::is_same_v<Vec2<S>, Eigen::Matrix<S, 2, 1, Eigen::DontAlign>>);
  static_assert(std::is_same_v<Mat4<S>, Eigen::Matrix<S, 4, 4, Eigen::DontAlign>>);
  static_assert(std::is_same_v<Plane<S>, Eigen::Hyperplane<S, 3, Eigen::DontAlign>>);
  static_assert(std::is_same_v<Box<S>, Eigen::AlignedBox<S, 3>>);
  BSP_MEMBERS(Ray<S>, .origin = is<V>(), .direction = is<V>(), .t_min = is<S>(), .t_max = is<S>());
  BSP_MEMBERS(Segment<S>, .from = is<V>(), .to = is<V>());
  BSP_MEMBERS(Ellipsoid<S>, .center = is<V>(), .radii = is<V>(), .orientation = is<Turn>());
  BSP_MEMBERS(Blend<S>, .corners = is<std::array<uint32_t, 3>>(), .weights = is<std::array<S, 3>>());
  BSP_MEMBERS(Wall<S>, .from = is<Vec2<S>>(), .to = is<Vec2<S>>(), .surface = is<Surface>());
  static_assert(std::semiregular<Mesh<S>> && PointLike<V> && PointLike<std::array<int, 3>> && !PointLike<S>);
  static_assert(PointRange<vector<V>> && IntegerRange<vector<short>> && WallRange<vector<Wall<S>>>);
  BSP_GIVES(a_mutable<Mesh<S>>().add_polygon({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}), PolygonId);
  BSP_GIVES(a_mutable<Mesh<S>>().add_polygon(a<vector<std::array<int, 3>>>(), Surface()), PolygonId);
  BSP_GIVES(a_mutable<Mesh<S>>().add_triangles({point, point, point}, {0, 1, 2}), PolygonId);
  BSP_GIVES(a_mutable<Mesh<S>>().add_triangles(a<vector<V>>(), a<vector<short>>(), Surface()), PolygonId);
  BSP_GIVES(mesh.size(), size_t);
  BSP_GIVES(mesh.corners(no_id), span<const V>);
  BSP_GIVES(mesh.surface(no_id), const Surface&);
  BSP_GIVES(bsp::validate(mesh), optional<Error>);
  BSP_GIVES(blend(mesh, no_id, point + point), Blend<S>);
  BSP_GIVES(extrude(a<vector<Wall<S>>>(), ExtrudeOptions()), Mesh<S>);

  // Policies.
  static const SplitContext<S>& context;
  template <class... Policy>
  static constexpr bool choose_indices = are_all<size_t, decltype(a<Policy>().choose(context))...>;
  static_assert(choose_indices<split::FewestSplits, split::Weighted, split::Centroid, split::Midpoint,
                               split::NearCenter, split::First, split::Random>);
  BSP_GIVES(split::SurfaceArea().choose(context), std::variant<size_t, Plane<S>>);
  static_assert(SplitPolicy<Split, S> && EpsilonPolicy<Epsilon, S> && ArrayOf<decltype(context.corners(0)), V>);
  BSP_GIVES(context.size(), size_t);
  BSP_GIVES(context.plane(0), Plane<S>);
  BSP_GIVES(context.count(a<Plane<S>>()), SideCounts);
  BSP_GIVES(context.bounds(), Box<S>);
  BSP_GIVES(context.depth(), size_t);
  BSP_GIVES(context.seed(), uint64_t);
  BSP_GIVES(a<Epsilon>().thickness(box), S);
  static_assert(CornerStore<typename T::Store, S>);
  BSP_GIVES(a<storage::Packed::Store<S>>().corners(0, 0), span<const V>);
  BSP_GIVES(a<storage::Indexed::Store<S>>().vertices(), span<const V>);
  BSP_GIVES(a<storage::Indexed::Store<S>>().indices(), span<const uint32_t>);

  // Trees.
  static_assert(AnyTree<T> && std::copyable<T> && are_all<S, typename T::Scalar, ScalarOf<T>>);
  static_assert(std::is_same_v<T, Tree<S, typename T::SplitType, typename T::StorageType, typename T::EpsilonType,
                                       typename T::LayoutType>>);
  BSP_MEMBERS(BuildOptions<T>, .split = is<Split>(), .epsilon = is<Epsilon>(), .execution = is<Execution>());
  BSP_GIVES(build_tree(mesh), Result<Tree<S>>);
  BSP_GIVES(build_tree(mesh, {.execution = {}}), Result<Tree<S>>);
  BSP_GIVES(build_tree<T>(mesh), Result<T>);
  BSP_GIVES(build_tree<T>(mesh, a<BuildOptions<T>>()), Result<T>);
  BSP_GIVES(to_leafy(tree), Tree<S, Split, Storage, Epsilon, layout::Leafy>);
  BSP_GIVES(stats(tree), TreeStats);
  BSP_GIVES(bsp::validate(tree), optional<Error>);
  BSP_GIVES(tree.bounds(), const Box<S>&);
  BSP_GIVES(tree.thickness(), S);
  BSP_GIVES(tree.warnings(), std::span<const std::string>);
  BSP_GIVES(tree.cell_count(), size_t);
  BSP_GIVES(tree.polygon_count(), size_t);
  BSP_GIVES(tree.fragment_count(), size_t);
  BSP_GIVES(tree.surface(no_id), const Surface&);
  BSP_GIVES(tree.fingerprint(), uint64_t);
  BSP_GIVES(tree.storage(), const typename Storage::template Store<S>&);
  BSP_GIVES(tree.root(), Node<S, typename T::Store>);
  BSP_GIVES(tree.root().is_leaf(), bool);
  BSP_GIVES(tree.root().plane(), Plane<S>);
  BSP_GIVES(tree.root().front(), typename T::Node);
  BSP_GIVES(tree.root().back(), typename T::Node);
  BSP_GIVES(tree.root().cell(), CellId);
  BSP_GIVES(tree.root().bounds(), const Box<S>&);
  static_assert(ArrayOf<decltype(tree.root().fragments()), typename T::Fragment>);
  BSP_GIVES(tree.fragment(no_id), Fragment<S, typename T::Store>);
  BSP_GIVES(tree.fragment(no_id).id(), uint32_t);
  BSP_GIVES(tree.fragment(no_id).polygon(), PolygonId);
  BSP_GIVES(tree.fragment(no_id).first_corner(), size_t);
  BSP_GIVES(tree.fragment(no_id).plane(), Plane<S>);
  static_assert(ArrayOf<decltype(tree.fragment(no_id).corners()), V>);
  BSP_GIVES(for_each_fragment(tree, point, Order::back_to_front, on_fragment), void);
  BSP_GIVES(for_each_fragment_along(tree, point, Order::back_to_front, on_fragment), void);

  // Queries.
  static void on_hit(const Hit<S>&);
  BSP_MEMBERS(Hit<S>, .t = is<S>(), .point = is<V>(), .normal = is<V>(), .polygon = is<PolygonId>(),
              .front = is<bool>());
  BSP_GIVES(locate(tree, {0, 0, 0}), CellId);
  BSP_GIVES(locate_many(tree, span<const V>(), span<CellId>()), void);
  BSP_GIVES(for_each_cell(tree, box, on_id), void);
  BSP_GIVES(raycast(tree, {point, point + point}), optional<Hit<S>>);
  BSP_GIVES(raycast(tree, ray, mask::all), optional<Hit<S>>);
  BSP_GIVES(raycast(tree, no_id, ray), optional<Hit<S>>);
  BSP_GIVES(raycast(tree, no_id, ray, accepts), optional<Hit<S>>);
  BSP_GIVES(raycast_many(tree, a<vector<Ray<S>>>(), a_mutable<vector<optional<Hit<S>>>>()), void);
  BSP_GIVES(raycast_many(tree, span<const Ray<S>>(), span<optional<Hit<S>>>(), accepts), void);
  BSP_GIVES(for_each_hit(tree, ray, on_hit), void);
  BSP_GIVES(for_each_hit(tree, ray, on_hit, accepts), void);
  BSP_GIVES(line_of_sight(tree, {0, 0, 0}, point + point), bool);
  BSP_GIVES(line_of_sight(tree, point, point, mask::all), bool);
  BSP_GIVES(line_of_sight(tree, no_id, point, point), bool);
  BSP_GIVES(line_of_sight(tree, no_id, point, point, accepts), bool);
  BSP_GIVES(line_of_sight_many(tree, span<const Segment<S>>(), span<std::uint8_t>()), void);
  BSP_GIVES(line_of_sight_many(tree, span<const Segment<S>>(), span<std::uint8_t>(), accepts), void);

  // Portals and visibility.
  BSP_MEMBERS(Portal<S>, .front = is<CellId>(), .back = is<CellId>(), .plane = is<Plane<S>>(),
              .corners = is<vector<V>>(), .polygon = is<PolygonId>());
  BSP_MEMBERS(PortalOptions<S>, .inside = is<vector<V>>(), .smallest_gap = is<S>(), .execution = is<Execution>());
  static_assert(std::semiregular<CellGraph<S>>);
  BSP_GIVES(place_portals(tree), Result<CellGraph<S>>);
  BSP_GIVES(place_portals(tree, {.inside = {point}}), Result<CellGraph<S>>);
  BSP_GIVES(make_cell_graph(size_t{1}, a<vector<Portal<S>>>()), Result<CellGraph<S>>);
  BSP_GIVES(graph.cell_count(), size_t);
  BSP_GIVES(graph.is_playable(no_id), bool);
  BSP_GIVES(graph.portals(), span<const Portal<S>>);
  BSP_GIVES(graph.portals_of(no_id), span<const PortalId>);
  BSP_GIVES(graph.gap(), S);
  BSP_GIVES(graph.warnings(), std::span<const std::string>);
  BSP_GIVES(graph.leak(), span<const V>);
  BSP_GIVES(graph.fingerprint(), uint64_t);
  BSP_GIVES(bsp::validate(graph), optional<Error>);
  BSP_GIVES(follow(graph, no_id, point, point + point), CellId);
  BSP_GIVES(compute_pvs(graph), Result<Pvs>);
  BSP_GIVES(compute_pvs(graph, PvsOptions()), Result<Pvs>);
  BSP_GIVES(sample_pvs(tree, graph), Result<Pvs>);
  BSP_GIVES(sample_pvs(tree, graph, SamplePvsOptions()), Result<Pvs>);
  BSP_GIVES(may_see(tree, pvs, point, box), bool);

  // Rendering.
  static const RenderMesh<S>& render_mesh;
  static DrawList<S>& list;
  static vector<View<S>>& views;
  BSP_MEMBERS(Camera<S>, .eye = is<V>(), .view_projection = is<Mat4<S>>(), .depth = is<ClipDepth>());
  BSP_MEMBERS(BoundingSphere<S>, .center = is<V>(), .radius = is<S>());
  BSP_MEMBERS(Pane<S>, .corners = is<vector<V>>(), .transform = is<optional<Mat4<S>>>(),
              .camera = is<optional<Camera<S>>>());
  BSP_MEMBERS(View<S>, .camera = is<Camera<S>>(), .clip_plane = is<Plane<S>>(), .flips_winding = is<bool>(),
              .scissor = is<std::array<float, 4>>(), .depth = is<unsigned>(), .parent = is<uint32_t>(),
              .pane = is<uint32_t>());
  BSP_GIVES(look_at(point, point + point, {0, 0, 1}), Camera<S>);
  BSP_GIVES(look_at(point, point, point, Lens()), Camera<S>);
  BSP_GIVES(bsp::validate(camera), optional<Error>);
  BSP_GIVES(for_each_visible(tree, camera, on_fragment), void);
  BSP_GIVES(for_each_visible(tree, pvs, camera, workspace, on_fragment), void);
  BSP_GIVES(for_each_visible(tree, graph, camera, workspace, list), void);
  BSP_GIVES(for_each_visible(tree, graph, camera, workspace, on_fragment, accepts), void);
  BSP_GIVES(for_each_visible(tree, graph, pvs, camera, workspace, on_fragment), void);
  BSP_GIVES(for_each_visible(tree, graph, pvs, camera, workspace, on_fragment, accepts), void);
  BSP_GIVES(for_each_visible_cell(graph, no_id, camera, workspace, on_id), void);
  BSP_GIVES(for_each_visible_cell(graph, no_id, camera, workspace, on_id, accepts), void);
  BSP_GIVES(for_each_unoccluded(tree, camera, workspace, on_fragment), void);
  BSP_GIVES(for_each_unoccluded(tree, camera, workspace, on_fragment, SpanOptions{true}), void);
  static_assert(ObjectBounds<Box<S>, S> && ObjectBounds<BoundingSphere<S>, S>);
  BSP_GIVES(is_in_view(camera, box), bool);
  BSP_GIVES(is_in_view(camera, a<BoundingSphere<S>>()), bool);
  BSP_GIVES(is_in_view(tree, a<Workspace>(), box), bool);
  BSP_GIVES(is_in_view(tree, a<Workspace>(), a<BoundingSphere<S>>()), bool);
  BSP_GIVES(for_each_visible_object(tree, a<Workspace>(), a<vector<Box<S>>>(), a<void (*)(size_t)>()), void);
  BSP_GIVES(find_views(tree, graph, camera, a<vector<Pane<S>>>(), workspace, views), void);
  BSP_GIVES(find_views(tree, graph, camera, span<const Pane<S>>(), workspace, views, ViewLimits(), accepts), void);
  BSP_GIVES(for_each_visible_in(tree, graph, a<View<S>>(), workspace, on_fragment), void);
  BSP_GIVES(for_each_visible_in(tree, graph, a<View<S>>(), workspace, on_fragment, accepts), void);
  static_assert(std::semiregular<RenderMesh<S>> && !std::constructible_from<DrawList<S>, RenderMesh<S>>);
  BSP_GIVES(make_render_mesh(tree), RenderMesh<S>);
  BSP_GIVES(render_mesh.positions(), span<const V>);
  BSP_GIVES(render_mesh.polygons(), span<const PolygonId>);
  BSP_GIVES(render_mesh.indices(), span<const uint32_t>);
  BSP_GIVES(render_mesh.ranges(), span<const DrawRange>);
  BSP_GIVES(render_mesh.ranges_of_cell(no_id), span<const DrawRange>);
  BSP_GIVES(render_mesh.range_of_fragment(no_id), DrawRange);
  BSP_GIVES(DrawList(render_mesh), DrawList<S>);
  BSP_GIVES(list.clear(), void);
  BSP_GIVES(list(tree.fragment(no_id)), void);
  BSP_GIVES(a<DrawList<S>>().in_order(), span<const DrawRange>);
  BSP_GIVES(list.by_tag(), span<const DrawRange>);
  BSP_GIVES(list.by_tag(uint32_t{1}), span<const DrawRange>);

  // Collision.
  static const Character<S>& character;
  static const CharacterState<S>& state;
  BSP_MEMBERS(Contact<S>, .fraction = is<S>(), .point = is<V>(), .normal = is<V>(), .polygon = is<PolygonId>(),
              .depth = is<S>(), .mover = is<uint32_t>());
  BSP_MEMBERS(SlideOptions<S>, .skin = is<S>());
  BSP_MEMBERS(Body<S>, .shape = is<Ellipsoid<S>>(), .velocity = is<V>(), .force = is<V>(), .mass = is<S>(),
              .friction = is<S>(), .max_speed = is<S>(), .ground_normal = is<V>());
  BSP_MEMBERS(BodyOptions<S>, .gravity = is<V>(), .skin = is<S>());
  BSP_MEMBERS(Character<S>, .up = is<V>(), .radius = is<S>(), .height = is<S>(), .step_height = is<S>(),
              .snap_distance = is<S>(), .max_slope_degrees = is<S>(), .gravity = is<S>(), .jump_speed = is<S>(),
              .air_acceleration = is<S>(), .skin = is<S>());
  BSP_MEMBERS(CharacterInput<S>, .walk = is<V>(), .jump = is<bool>());
  BSP_MEMBERS(CharacterState<S>, .center = is<V>(), .velocity = is<V>(), .footing = is<Footing>(),
              .ground_point = is<V>(), .ground_normal = is<V>(), .ground_polygon = is<PolygonId>(),
              .ground_mover = is<uint32_t>(), .hit_ceiling = is<bool>(), .crushed = is<bool>());
  BSP_MEMBERS(Pose<S>, .position = is<V>(), .orientation = is<Turn>());
  static_assert(std::regular<CharacterState<S>> && std::derived_from<WorldHit<S>, Hit<S>>);
  static_assert(TreeOrWorld<T> && TreeOrWorld<World<S>> && std::is_same_v<typename World<S>::Scalar, S>);
  static_assert(!std::constructible_from<Mover<S>, T> && !std::constructible_from<World<S>, T>);
  BSP_GIVES(WorldHit<S>::mover, uint32_t);
  BSP_GIVES(SlideResult<S>::center, V);
  BSP_GIVES(a<SlideResult<S>>().contacts(), span<const Contact<S>>);
  BSP_GIVES(character.scaled(S(2)), Character<S>);
  BSP_GIVES(character.ellipsoid(point), Ellipsoid<S>);
  BSP_GIVES(Mover(tree), Mover<S>);
  BSP_GIVES(Mover(tree, a<Pose<S>>()), Mover<S>);
  BSP_GIVES(Mover(tree, {.position = point}), Mover<S>);
  BSP_GIVES(Mover<S>::pose, Pose<S>);
  BSP_GIVES(Mover<S>::previous, Pose<S>);
  BSP_GIVES(a_mutable<Mover<S>>().move_to(a<Pose<S>>()), void);
  BSP_GIVES(World(tree), World<S>);
  BSP_GIVES(World(tree, a<vector<Mover<S>>>()), World<S>);
  BSP_GIVES(World(tree, world.movers()), World<S>);
  BSP_GIVES(world.movers(), span<const Mover<S>>);
  BSP_GIVES(raycast(world, {point, point}), optional<WorldHit<S>>);
  BSP_GIVES(raycast(world, ray, accepts), optional<WorldHit<S>>);
  BSP_GIVES(line_of_sight(world, point, point), bool);
  BSP_GIVES(line_of_sight(world, point, point, accepts), bool);
  BSP_GIVES(sweep(tree, body, point + point), optional<Contact<S>>);
  BSP_GIVES(sweep(world, body, point, accepts), optional<Contact<S>>);
  BSP_GIVES(sweep(body, point, body), optional<Contact<S>>);
  BSP_GIVES(sweep(body, point, body, point), optional<Contact<S>>);
  BSP_GIVES(sweep_many(tree, span<const Ellipsoid<S>>(), span<const V>(), span<optional<Contact<S>>>()), void);
  BSP_GIVES(sweep_many(world, {}, {}, {}, accepts), void);
  BSP_GIVES(overlap(tree, body), optional<Contact<S>>);
  BSP_GIVES(overlap(world, body, accepts), optional<Contact<S>>);
  BSP_GIVES(slide(tree, body, point + point), SlideResult<S>);
  BSP_GIVES(slide(world, body, point, SlideOptions<S>(), accepts), SlideResult<S>);
  BSP_GIVES(step_character(tree, character, state, a<CharacterInput<S>>(), S(1)), CharacterState<S>);
  BSP_GIVES(step_character(world, character, state, {}, S(1), accepts), CharacterState<S>);
  BSP_GIVES(step_bodies(tree, span<Body<S>>(), S(1), a_mutable<BodyWorkspace>()), void);
  BSP_GIVES(step_bodies(world, {}, S(1), a_mutable<BodyWorkspace>(), a<BodyOptions<S>>(), accepts), void);

  // Lighting.
  static RadiositySolver<S>& solver;
  BSP_MEMBERS(Material<S>, .reflectance = is<V>(), .emission = is<V>(), .is_sky = is<bool>());
  BSP_MEMBERS(Light<S>, .type = is<LightType>(), .position = is<V>(), .direction = is<V>(), .intensity = is<V>(),
              .inner_angle = is<S>(), .outer_angle = is<S>());
  BSP_MEMBERS(RadiosityOptions<S>, .lights = is<vector<Light<S>>>(), .patch_size = is<S>(), .unsent = is<double>(),
              .max_bounces = is<unsigned>(), .rays = is<unsigned>(), .probe_spacing = is<S>(),
              .max_bytes = is<uint64_t>(), .execution = is<Execution>());
  BSP_MEMBERS(AmbientCube<S>, .sides = is<std::array<V, 6>>());
  static_assert(std::semiregular<Lighting<S>> && std::movable<RadiositySolver<S>>);
  BSP_GIVES(solve_radiosity(tree, pvs, a<vector<Material<S>>>()), Result<Lighting<S>>);
  BSP_GIVES(solve_radiosity(tree, pvs, span<const Material<S>>(), a<RadiosityOptions<S>>()), Result<Lighting<S>>);
  BSP_GIVES(start_radiosity(tree, pvs, span<const Material<S>>()), Result<RadiositySolver<S>>);
  BSP_GIVES(start_radiosity(tree, pvs, {}, a<RadiosityOptions<S>>()), Result<RadiositySolver<S>>);
  BSP_GIVES(solver.bounce(), void);
  BSP_GIVES(solver.bounce(a<Execution>()), void);
  BSP_GIVES(solver.unsent(), double);
  BSP_GIVES(solver.bounces(), unsigned);
  BSP_GIVES(solver.lighting(), Lighting<S>);
  BSP_GIVES(lighting.irradiance(no_id, point), V);
  BSP_GIVES(lighting.radiosity(no_id, point), V);
  BSP_GIVES(lighting.lightmaps(), span<const Lightmap>);
  BSP_GIVES(lighting.uv(no_id, point), LightmapUv);
  BSP_GIVES(lighting.region(no_id), LightmapRegion);
  BSP_GIVES(lighting.fragment_count(), size_t);
  BSP_GIVES(lighting.patch_size(), S);
  BSP_GIVES(lighting.unsent(), double);
  BSP_GIVES(lighting.bounces(), unsigned);
  BSP_GIVES(lighting.fingerprint(), uint64_t);
  BSP_GIVES(bsp::validate(lighting), optional<Error>);
  BSP_GIVES(make_lightmap_mesh(render_mesh, lighting), LightmapMesh);
  BSP_GIVES(probe_light(tree, lighting, point), AmbientCube<S>);
  BSP_GIVES(a<AmbientCube<S>>().irradiance(point), V);

  // Network.
  static Interest<T>& interest;
  BSP_MEMBERS(EntityOptions<S>, .reach = is<S>(), .audience = is<Audience>(), .owner = is<optional<ViewerId>>(),
              .priority = is<float>());
  BSP_MEMBERS(Viewer<S>, .eye = is<V>(), .reach = is<S>(), .other_eyes = is<span<const V>>());
  BSP_MEMBERS(Listener<S>, .viewer = is<ViewerId>(), .distance = is<S>());
  BSP_MEMBERS(Motion<S>, .time = is<double>(), .position = is<V>(), .velocity = is<V>(), .acceleration = is<V>(),
              .angles = is<V>());
  BSP_MEMBERS(PredictionBounds<S>, .distance = is<S>(), .angle = is<S>(), .age = is<double>());
  static_assert(!std::constructible_from<Interest<T>, const T&, const CellGraph<S>&, Pvs>);
  BSP_GIVES(Interest(tree, graph, pvs), Interest<T>);
  BSP_GIVES(Interest(tree, graph, pvs, {.linger = 1}), Interest<T>);
  BSP_GIVES(interest.set_entity(no_id, box), void);
  BSP_GIVES(interest.set_entity(no_id, box, a<EntityOptions<S>>()), void);
  BSP_GIVES(interest.remove_entity(no_id), void);
  BSP_GIVES(interest.set_viewer(no_id, a<Viewer<S>>()), void);
  BSP_GIVES(interest.remove_viewer(no_id), void);
  BSP_GIVES(interest.close_door(no_id), void);
  BSP_GIVES(interest.open_door(no_id), void);
  BSP_GIVES(interest.update(), void);
  BSP_GIVES(a<Interest<T>>().relevant(no_id), span<const EntityId>);
  BSP_GIVES(a<Interest<T>>().entered(no_id), span<const EntityId>);
  BSP_GIVES(a<Interest<T>>().left(no_id), span<const EntityId>);
  BSP_GIVES(interest.select(no_id, span<EntityId>()), Selection);
  BSP_GIVES(interest.select(no_id, span<EntityId>(), accepts), Selection);
  BSP_GIVES(interest.listeners(point, S(1)), span<const Listener<S>>);
  BSP_GIVES(extrapolate(a<Motion<S>>(), 1.0), V);
  BSP_GIVES(needs_update(a<Motion<S>>(), a<Motion<S>>(), a<PredictionBounds<S>>()), bool);

  // Files.
  BSP_MEMBERS(PortalFile<S>, .graph = is<CellGraph<S>>(), .cell_of_leaf = is<vector<CellId>>(),
              .skipped_portals = is<size_t>());
  BSP_MEMBERS(MapPolygon<S>, .entity = is<uint32_t>(), .dialect = is<MapDialect>(),
              .texture_axes = is<Eigen::Matrix<S, 2, 4, Eigen::DontAlign>>());
  BSP_MEMBERS(QuakeMap<S>, .mesh = is<Mesh<S>>(), .polygons = is<vector<MapPolygon<S>>>(),
              .textures = is<vector<std::string>>(), .entities = is<vector<MapEntity>>(), .inside = is<vector<V>>(),
              .skipped = is<vector<std::string>>());
  static_assert(Saveable<T> && !Saveable<Mesh<S>>);
  BSP_GIVES(read_map<S>(std::string_view(), MapOptions()), Result<QuakeMap<S>>);
  BSP_GIVES(without_outside(a<QuakeMap<S>>()), Result<QuakeMap<S>>);
  BSP_GIVES(without_outside(a<QuakeMap<S>>(), {.smallest_gap = 1}), Result<QuakeMap<S>>);
  BSP_GIVES(read_prt<S>(std::string_view()), Result<PortalFile<S>>);
  BSP_GIVES(save(tree), vector<std::byte>);
  BSP_GIVES(save(tree, graph, pvs, lighting), vector<std::byte>);
  BSP_GIVES(load<T>(span<const std::byte>()), Result<T>);
  BSP_GIVES(load<CellGraph<S>>(span<const std::byte>()), Result<CellGraph<S>>);
  BSP_GIVES(load<Pvs>(span<const std::byte>()), Result<Pvs>);
  BSP_GIVES(load<Lighting<S>>(span<const std::byte>()), Result<Lighting<S>>);

  // Optional tables, and the rest of what a split policy knows.
  BSP_MEMBERS(QueryTables, .bvh = is<bool>(), .walk = is<bool>());
  BSP_MEMBERS(BuildOptions<T>, .execution = is<Execution>(), .tables = is<QueryTables>());
  BSP_MEMBERS(BuildOptions<T>, {}, {}, is<Execution>());
  BSP_GIVES(tree.tables(), QueryTables);
  BSP_GIVES(with_tables(tree), Result<T>);
  BSP_GIVES(with_tables(tree, QueryTables(), Execution()), Result<T>);
  BSP_GIVES(instruction_set(), std::string_view);
  BSP_GIVES(a<SplitContext<S>>().plane_id(0), uint32_t);
  BSP_GIVES(a<SplitContext<S>>().polygon(0), PolygonId);
  BSP_GIVES(a<SplitContext<S>>().area(0), S);
  BSP_GIVES(a<SplitContext<S>>().face_count(), size_t);
  BSP_GIVES(a<SplitContext<S>>().face_plane(0), Plane<S>);
  BSP_GIVES(a<SplitContext<S>>().thickness(), S);
  static_assert(ArrayOf<decltype(a<SplitContext<S>>().face_corners(0)), V>);

  // Capsules, boxes, closest points, crouching and crowds.
  BSP_MEMBERS(Capsule<S>, .from = is<V>(), .to = is<V>(), .radius = is<S>());
  BSP_MEMBERS(OrientedBox<S>, .center = is<V>(), .half_extents = is<V>(), .orientation = is<Turn>());
  BSP_MEMBERS(ClosestPoint<S>, .point = is<V>(), .distance = is<S>(), .polygon = is<PolygonId>(),
              .mover = is<uint32_t>(), .instance = is<InstanceId>());
  BSP_MEMBERS(Character<S>, .skin = is<S>(), .shape = is<CharacterShape>(), .crouch_height = is<S>());
  BSP_MEMBERS(CharacterInput<S>, .jump = is<bool>(), .crouch = is<bool>());
  BSP_MEMBERS(CharacterState<S>, .crouched = is<bool>(), .ground_velocity = is<V>());
  static_assert(are_in_order(CharacterShape::ellipsoid, CharacterShape::capsule, CharacterShape::box));
  BSP_GIVES(character.capsule(point, true), Capsule<S>);
  BSP_GIVES(character.box(point), OrientedBox<S>);
  BSP_GIVES(sweep(tree, {point, point}, point), optional<Contact<S>>);
  BSP_GIVES(sweep(world, a<Capsule<S>>(), point + point, accepts), optional<Contact<S>>);
  BSP_GIVES(sweep_many(tree, span<const OrientedBox<S>>(), {}, {}), void);
  BSP_GIVES(overlap(tree, a<OrientedBox<S>>()), optional<Contact<S>>);
  BSP_GIVES(slide(tree, a<Capsule<S>>(), point), SlideResult<S>);
  BSP_GIVES(closest_point(world, point + point, 1, accepts), optional<ClosestPoint<S>>);
  BSP_GIVES(step_characters(world, {}, {}, {}, S(1), a_mutable<BodyWorkspace>(), accepts), void);

  // Movers of any scale, and their BVH.
  BSP_GIVES(Mover<S>::scale, V);
  BSP_GIVES(World<S>(tree, {}), World<S>);
  BSP_GIVES(World(tree, a<MoverBvh<S>>()), World<S>);
  BSP_GIVES(a_mutable<MoverBvh<S>>().update(a<vector<Mover<S>>>()), void);
  static_assert(!std::constructible_from<World<S>, const T&, MoverBvh<S>>);
};

template struct Pins<float, split::SurfaceArea, storage::Packed, epsilon::Relative, layout::Leafy>;
template struct Pins<double, split::Weighted, storage::Indexed, epsilon::Absolute, layout::NodePolygons>;

// Scenes, levels and solids.

static_assert(BSP_VERSION >= 10100 && are_all<uint32_t, MeshId, InstanceId, ChunkId>);
static_assert(are_in_order(CellMethod::automatic, CellMethod::exact, CellMethod::lattice));
static_assert(are_in_order(Culling::frustum, Culling::pvs, Culling::portals, Culling::spans));
static_assert(are_in_order(Opacity::opaque, Opacity::masked, Opacity::blended));
static_assert(are_in_order(MapGame::quake, MapGame::quake_2, MapGame::quake_3, MapGame::half_life, MapGame::doom_3));
static_assert(BSP_FLOAT(Scene) && BSP_FLOAT(Level) && BSP_FLOAT(CompileOptions) && BSP_FLOAT(RecompileOptions) &&
              BSP_FLOAT(LevelHit) && BSP_FLOAT(Capsule) && BSP_FLOAT(OrientedBox) && BSP_FLOAT(ClosestPoint) &&
              BSP_FLOAT(MoverBvh) && BSP_FLOAT(LevelLighting) && BSP_FLOAT(Shading) && BSP_FLOAT(Solid) &&
              BSP_FLOAT(SolidChunk) && BSP_FLOAT(SolidHit) && BSP_FLOAT(Section) && BSP_FLOAT(ConvexPiece) &&
              BSP_FLOAT(ChunkedMesh) && BSP_FLOAT(MapMesh) && BSP_FLOAT(MapScene) && BSP_FLOAT(Gltf));
static_assert(LevelFilter<Mask> && LevelFilter<bool (*)(InstanceId, PolygonId)> && !LevelFilter<bool (*)(PolygonId)>);
static_assert(std::regular<InstancePart> && std::regular<PolygonSource> && std::regular<MapMaterial>);

using Uvs = vector<Vec2<float>>;
BSP_MEMBERS(InstancePart, .instance = is<InstanceId>(), .first = is<PolygonId>(), .count = is<uint32_t>());
BSP_MEMBERS(LightmapUvs, .corners = is<Uvs>(), .fronts = is<Uvs>(), .backs = is<Uvs>());
BSP_GIVES(a<LightmapUvs>().side(true), const Uvs&);
BSP_MEMBERS(LightmapPlacement, .lightmap = is<uint32_t>(), .scale = is<Vec2<float>>(), .offset = is<Vec2<float>>());
BSP_MEMBERS(MeshShading, .name = std::string_view(), .normals = is<span<const Vec3<float>>>(),
            .lightmap_uvs = is<span<const Vec2<float>>>());
BSP_MEMBERS(TextureSample, .reflectance = is<Vec3<float>>(), .emission = is<Vec3<float>>(), .is_hole = is<bool>());
BSP_MEMBERS(SolidOptions, .grid = is<double>(), .is_sheet = is<bool>(), .mesh = is<MeshId>(), .max_edges = is<size_t>(),
            .execution = is<Execution>());
BSP_MEMBERS(BooleanOptions, .max_edges = is<size_t>(), .execution = is<Execution>());
BSP_MEMBERS(PolygonSource, .mesh = is<MeshId>(), .polygon = is<PolygonId>(), .flipped = is<bool>());
BSP_MEMBERS(MapMaterial, .alpha = is<float>(), .is_masked = is<bool>(), .is_sky = is<bool>(), .light = is<float>());
BSP_MEMBERS(MapOptions, .classify = {}, .game = is<optional<MapGame>>());
BSP_MEMBERS(MapSceneOptions, .is_mover = is<std::function<bool(const MapEntity&)>>());
BSP_MEMBERS(GltfMaterial, .name = is<std::string>(), .base_color = is<Vec3<float>>(), .alpha = is<float>(),
            .alpha_cutoff = is<float>(), .opacity = is<Opacity>(), .emission = is<Vec3<float>>(),
            .two_sided = is<bool>(), .image = is<uint32_t>(), .emission_image = is<uint32_t>());
BSP_MEMBERS(GltfMesh, .name = is<std::string>(), .source = is<uint32_t>(), .primitive_starts = is<vector<PolygonId>>(),
            .uvs = is<Uvs>(), .emission_uvs = is<Uvs>(), .lightmap_uvs = is<Uvs>(),
            .normals = is<vector<Vec3<float>>>());
BSP_MEMBERS(GltfInstance, .name = is<std::string>(), .node = is<uint32_t>());
BSP_MEMBERS(
    GltfOptions, .textures = is<bool>(),
    .classify =
        is<std::function<optional<Surface>(span<const std::string_view>, const GltfMaterial&, optional<Surface>)>>(),
    .is_spawn = is<std::function<bool(span<const std::string_view>, bool)>>());
BSP_GIVES(read_gltf("level.glb"), Result<Gltf<float>>);

/// All that depends on a level's scalar.
template <Scalar S>
struct LevelPins {
  using L = Level<S>;
  using V = Vec3<S>;
  static Scene<S>& scene;
  static const L& level;
  static const Solid<S>& solid;
  static const LevelLighting<S>& lighting;
  static const vector<Material<S>>& materials;
  static const Camera<S>& camera;
  static const Ray<S>& ray;
  static const Box<S>& box;
  static const V& point;
  static Workspace& workspace;
  static Interest<L>& interest;
  static void on_id(uint32_t);
  static bool is_open(PortalId);
  static bool accepts(InstanceId, PolygonId);

  // Scenes, compiling and editing.
  static_assert(std::is_same_v<Transform<S>, Eigen::Transform<S, 3, Eigen::AffineCompact, Eigen::DontAlign>>);
  static_assert(std::semiregular<Scene<S>> && std::copyable<L> && AnyLevel<L> && are_all<S, typename L::Scalar>);
  BSP_GIVES(scene.add_mesh(a<Mesh<S>>()), MeshId);
  BSP_GIVES(scene.add_instance(no_id), InstanceId);
  BSP_GIVES(scene.add_instance(no_id, a<Transform<S>>()), InstanceId);
  BSP_GIVES(scene.set_transform(no_id, a<Transform<S>>()), void);
  BSP_GIVES(scene.remove_instance(no_id), void);
  BSP_GIVES(scene.replace_mesh(no_id, a<Mesh<S>>()), void);
  BSP_GIVES(level.scene().mesh_count(), size_t);
  BSP_GIVES(level.scene().instance_count(), size_t);
  BSP_GIVES(level.scene().mesh(no_id), const Mesh<S>&);
  BSP_GIVES(level.scene().mesh_of(no_id), MeshId);
  BSP_GIVES(level.scene().is_removed(no_id), bool);
  BSP_GIVES(level.scene().transform(no_id), const Transform<S>&);
  BSP_MEMBERS(CompileOptions<S>, .inside = is<vector<V>>(), .smallest_gap = is<S>(), .method = is<CellMethod>(),
              .quality = is<PvsQuality>(), .execution = is<Execution>());
  BSP_MEMBERS(RecompileOptions<S>, .inside = is<vector<V>>(), .quality = is<PvsQuality>(),
              .execution = is<Execution>());
  BSP_GIVES(compile(scene), Result<L>);
  BSP_GIVES(compile(scene, {.inside = {point}}), Result<L>);
  BSP_GIVES(compile(scene, {}, a<BuildOptions<Tree<S, split::Weighted>>>()), Result<L>);
  BSP_GIVES(recompile(level, scene), Result<L>);
  BSP_GIVES(recompile(level, scene, {.quality = PvsQuality::fast}), Result<L>);
  BSP_GIVES(level.graph(), const CellGraph<S>&);
  BSP_GIVES(level.pvs(), const Pvs&);
  BSP_GIVES(level.gap(), S);
  BSP_GIVES(level.method(), CellMethod);
  BSP_GIVES(level.warnings(), span<const std::string>);
  BSP_GIVES(level.scene(), const Scene<S>&);
  BSP_GIVES(level.instance_count(), size_t);
  BSP_GIVES(level.bounds(no_id), const Box<S>&);
  BSP_GIVES(level.surface(no_id, no_id), const Surface&);

  // Queries and culling.
  static_assert(std::derived_from<LevelHit<S>, Hit<S>> && CameraOrView<View<S>, S>);
  static_assert(are_all<InstanceId, decltype(LevelHit<S>::instance), decltype(WorldHit<S>::instance),
                        decltype(Contact<S>::instance), decltype(CharacterState<S>::ground_instance),
                        decltype(Portal<S>::instance)>);
  BSP_GIVES(raycast(level, {point, point}), optional<LevelHit<S>>);
  BSP_GIVES(raycast(level, ray, accepts), optional<LevelHit<S>>);
  BSP_GIVES(raycast_many(level, a<vector<Ray<S>>>(), span<optional<LevelHit<S>>>()), void);
  BSP_GIVES(raycast_many(level, {}, {}, accepts), void);
  BSP_GIVES(for_each_hit(level, ray, a<void (*)(const LevelHit<S>&)>()), void);
  BSP_GIVES(for_each_hit(level, ray, a<bool (*)(const LevelHit<S>&)>(), accepts), void);
  BSP_GIVES(line_of_sight(level, point, point + point), bool);
  BSP_GIVES(line_of_sight(level, point, point, accepts), bool);
  BSP_GIVES(line_of_sight_many(level, a<vector<Segment<S>>>(), span<std::uint8_t>()), void);
  BSP_GIVES(line_of_sight_many(level, {}, {}, accepts), void);
  BSP_GIVES(locate(level, point + point), CellId);
  BSP_GIVES(locate_many(level, a<vector<V>>(), span<CellId>()), void);
  BSP_GIVES(for_each_cell(level, box, on_id), void);
  BSP_GIVES(may_see(level, point + point, box), bool);
  BSP_GIVES(for_each_visible_instance(level, camera, workspace, on_id), void);
  BSP_GIVES(for_each_visible_instance(level, a<View<S>>(), workspace, on_id, is_open, Culling::pvs), void);
  BSP_GIVES(for_each_visible_part(level, camera, workspace, a<void (*)(const InstancePart&)>()), void);
  BSP_GIVES(for_each_visible_part(level, camera, workspace, a<bool (*)(const InstancePart&)>(), {}, Culling::pvs),
            void);
  BSP_GIVES(is_in_view(level, a<Workspace>(), box), bool);
  BSP_GIVES(is_in_view(level, a<Workspace>(), a<BoundingSphere<S>>()), bool);
  BSP_GIVES(for_each_visible_object(level, a<Workspace>(), a<vector<Box<S>>>(), a<void (*)(size_t)>()), void);
  BSP_GIVES(find_views(level, camera, a<vector<Pane<S>>>(), workspace, a_mutable<vector<View<S>>>()), void);
  BSP_GIVES(find_views(level, camera, {}, workspace, a_mutable<vector<View<S>>>(), ViewLimits(), is_open), void);

  // Collision and the network.
  static_assert(TreeOrWorld<L> && FilterFor<Mask, L> && CapsuleOrBox<Capsule<S>, S>);
  static_assert(!std::constructible_from<World<S>, L> && !std::constructible_from<Mover<S>, L, MeshId> &&
                !std::constructible_from<Interest<L>, L>);
  BSP_GIVES(Mover(level, MeshId()), Mover<S>);
  BSP_GIVES(Mover(level, MeshId(), {.position = point}), Mover<S>);
  BSP_GIVES(World(level), World<S>);
  BSP_GIVES(World(level, a<vector<Mover<S>>>()), World<S>);
  BSP_GIVES(World(level, a<MoverBvh<S>>()), World<S>);
  BSP_GIVES(a<MoverBvh<S>>().movers(), span<const Mover<S>>);
  BSP_GIVES(raycast(a<World<S>>(), ray, accepts), optional<WorldHit<S>>);
  BSP_GIVES(sweep(level, {point, point}, point, accepts), optional<Contact<S>>);
  BSP_GIVES(sweep_many(level, a<vector<Capsule<S>>>(), {}, {}, accepts), void);
  BSP_GIVES(overlap(level, a<OrientedBox<S>>(), accepts), optional<Contact<S>>);
  BSP_GIVES(slide(level, a<Capsule<S>>(), point, {}, accepts), SlideResult<S>);
  BSP_GIVES(closest_point(level, point), optional<ClosestPoint<S>>);
  BSP_GIVES(step_character(level, {}, {}, {}, S(1), accepts), CharacterState<S>);
  BSP_GIVES(step_characters(level, {}, {}, {}, S(1), a_mutable<BodyWorkspace>()), void);
  BSP_GIVES(step_bodies(level, {}, S(1), a_mutable<BodyWorkspace>(), {}, accepts), void);
  BSP_GIVES(Interest(level), Interest<L>);
  BSP_GIVES(Interest(level, {.linger = 1}), Interest<L>);
  BSP_GIVES(interest.set_level(level), void);
  BSP_GIVES(interest.close_door(no_id, no_id), void);
  BSP_GIVES(interest.open_door(no_id, no_id), void);

  // Lighting.
  using Solver = RadiositySolver<S, LevelLighting<S>>;
  static_assert(std::semiregular<LevelLighting<S>> && std::movable<Solver>);
  BSP_MEMBERS(Material<S>, .is_sky = is<bool>(), .two_sided = is<bool>(), .textured = is<bool>(),
              .cut_out = is<bool>());
  BSP_MEMBERS(Light<S>, .outer_angle = is<S>(), .range = is<S>());
  BSP_MEMBERS(Shading<S>, .meshes = is<vector<MeshShading>>(),
              .textures = is<std::function<TextureSample(InstanceId, PolygonId, const Blend<S>&)>>());
  BSP_GIVES(solve_radiosity(level, materials), Result<LevelLighting<S>>);
  BSP_GIVES(solve_radiosity(level, materials, a<RadiosityOptions<S>>(), a<Shading<S>>()), Result<LevelLighting<S>>);
  BSP_GIVES(start_radiosity(level, materials), Result<Solver>);
  BSP_GIVES(start_radiosity(level, materials, a<RadiosityOptions<S>>(), a<Shading<S>>()), Result<Solver>);
  BSP_GIVES(a<Solver>().lighting(), LevelLighting<S>);
  BSP_GIVES(relight(level, lighting, level, materials), Result<LevelLighting<S>>);
  BSP_GIVES(relight(level, lighting, level, {}, a<RadiosityOptions<S>>(), a<Shading<S>>()), Result<LevelLighting<S>>);
  BSP_GIVES(lighting.lightmaps(), span<const Lightmap>);
  BSP_GIVES(lighting.uvs(), span<const LightmapUvs>);
  BSP_GIVES(lighting.placements(), span<const LightmapPlacement>);
  BSP_GIVES(lighting.warnings(), span<const std::string>);
  BSP_GIVES(lighting.patch_size(), S);
  BSP_GIVES(lighting.unsent(), double);
  BSP_GIVES(lighting.bounces(), unsigned);
  BSP_GIVES(lighting.fingerprint(), uint64_t);
  BSP_GIVES(bsp::validate(lighting), optional<Error>);
  BSP_GIVES(irradiance(level, lighting, a<LevelHit<S>>()), V);
  BSP_GIVES(probe_light(level, lighting, point + point), AmbientCube<S>);

  // Solids.
  static_assert(std::semiregular<Solid<S>> && std::semiregular<ChunkedMesh<S>> && SolidRange<vector<Solid<S>>>);
  static_assert(std::derived_from<SolidHit<S>, Hit<S>> && std::constructible_from<ChunkedMesh<S>, size_t>);
  BSP_GIVES(SolidHit<S>::mesh, MeshId);
  BSP_MEMBERS(SolidChunk<S>, .mesh = is<Mesh<S>>(), .sources = is<vector<PolygonSource>>());
  BSP_MEMBERS(Section<S>, .mesh = is<Mesh<S>>(), .outlines = is<vector<vector<V>>>());
  BSP_MEMBERS(ConvexPiece<S>, .vertices = is<vector<V>>(), .planes = is<vector<Plane<S>>>());
  BSP_GIVES(make_solid(a<Mesh<S>>()), Result<Solid<S>>);
  BSP_GIVES(make_solid(a<Mesh<S>>(), SolidOptions()), Result<Solid<S>>);
  BSP_GIVES(unite(solid, solid), Result<Solid<S>>);
  BSP_GIVES(unite(solid, solid, BooleanOptions()), Result<Solid<S>>);
  BSP_GIVES(unite(a<vector<Solid<S>>>()), Result<Solid<S>>);
  BSP_GIVES(unite(span<const Solid<S>>(), BooleanOptions()), Result<Solid<S>>);
  BSP_GIVES(subtract(solid, solid), Result<Solid<S>>);
  BSP_GIVES(subtract(solid, solid, BooleanOptions()), Result<Solid<S>>);
  BSP_GIVES(intersect(solid, solid), Result<Solid<S>>);
  BSP_GIVES(intersect(solid, solid, BooleanOptions()), Result<Solid<S>>);
  BSP_GIVES(solid.empty(), bool);
  BSP_GIVES(solid.bounds(), Box<S>);
  BSP_GIVES(to_mesh(solid), Mesh<S>);
  BSP_GIVES(to_mesh(solid, a_mutable<vector<PolygonSource>>()), Mesh<S>);
  BSP_GIVES(volume(solid), double);
  BSP_GIVES(contains(solid, point + point), bool);
  BSP_GIVES(raycast(solid, {point, point}), optional<SolidHit<S>>);
  BSP_GIVES(section(solid, a<Plane<S>>()), Section<S>);
  BSP_GIVES(convex_pieces(solid), vector<ConvexPiece<S>>);
  BSP_GIVES(a_mutable<ChunkedMesh<S>>().update(solid), vector<ChunkId>);
  BSP_GIVES(a<ChunkedMesh<S>>().chunks(), span<const SolidChunk<S>>);

  // Files.
  BSP_MEMBERS(QuakeMap<S>, .skipped = {}, .game = is<MapGame>(), .materials = is<vector<MapMaterial>>(),
              .normals = is<vector<Vec3<float>>>(), .guesses = is<vector<std::string>>());
  BSP_MEMBERS(MapMesh<S>, .entity = is<uint32_t>(), .instance = is<InstanceId>(), .origin = is<V>(),
              .polygons = is<vector<PolygonId>>());
  BSP_MEMBERS(MapScene<S>, .scene = is<Scene<S>>(), .meshes = is<vector<MapMesh<S>>>());
  BSP_MEMBERS(Gltf<S>, .scene = is<Scene<S>>(), .inside = is<vector<V>>(), .meshes = is<vector<GltfMesh>>(),
              .instances = is<vector<GltfInstance>>(), .materials = is<vector<GltfMaterial>>(),
              .lights = is<vector<Light<S>>>(), .images = is<vector<vector<std::byte>>>(),
              .warnings = is<vector<std::string>>());
  BSP_GIVES(make_scene(a<QuakeMap<S>>()), MapScene<S>);
  BSP_GIVES(make_scene(a<QuakeMap<S>>(), MapSceneOptions()), MapScene<S>);
  BSP_GIVES(read_gltf<S>(a<std::filesystem::path>(), GltfOptions()), Result<Gltf<S>>);
  BSP_GIVES(save(level, lighting), vector<std::byte>);
  BSP_GIVES(load<L>(span<const std::byte>()), Result<L>);
  BSP_GIVES(load<LevelLighting<S>>(span<const std::byte>()), Result<LevelLighting<S>>);
};

template struct LevelPins<float>;
template struct LevelPins<double>;

}  // namespace bsp::signatures
