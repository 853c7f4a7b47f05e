#pragma once

#include <cassert>
#include <concepts>
#include <span>

#include "bsp/detail/network/api.hpp"
#include "bsp/scene/level.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// One match's state: who could see or hear what. An entity is relevant to a viewer if it could come into sight within
/// both reaches; with no reach, only if `may_see` allows. What cannot be placed is never hidden: a viewer with an eye
/// outside playable space gets every entity, and a box that is empty, has a NaN or touches no playable cell goes to
/// all. One thread at a time may change it. It allocates only when it holds more than it ever did.
template <class T>
  requires AnyTree<T> || AnyLevel<T>
class Interest {
  using S = typename T::Scalar;
  using Api = detail::InterestApi<S>;
  using State = detail::network::InterestState<S>;
  using Lists = detail::InterestLists;

 public:
  /// The three must stay in place while this lives; any number of matches may share them. If they were not made from
  /// one tree, nothing is hidden.
  Interest(const T& tree, const CellGraph<S>& graph, const Pvs& pvs, const InterestOptions& options = {})
    requires AnyTree<T>
      : state_(Api::create({&internals(tree), nullptr, &graph, &pvs}, options)) {}
  /// The variable must stay in place while this lives; any number of matches may share it. Assigning another level to
  /// it is as `set_level`.
  explicit Interest(const T& level, const InterestOptions& options = {})
    requires AnyLevel<T>
      : state_(Api::create(level, options)) {}
  explicit Interest(const T&&, const InterestOptions& = {}) = delete;
  Interest(const T&&, const CellGraph<S>&, const Pvs&, const InterestOptions& = {}) = delete;
  Interest(const T&, const CellGraph<S>&&, const Pvs&, const InterestOptions& = {}) = delete;
  Interest(const T&, const CellGraph<S>&, const Pvs&&, const InterestOptions& = {}) = delete;

  /// Goes on in another level, such as one from `recompile`, with the same entities, viewers and closed doors. After
  /// the next `update`, `entered` and `left` hold only what the new level has changed. The variable must stay in place.
  void set_level(const T& level)
    requires AnyLevel<T>
  {
    Api::set_level(state(), level);
  }
  void set_level(const T&&) = delete;

  /// Adds an entity, or replaces all that is known of it. Like the next five, it shows in the lists after `update`.
  void set_entity(EntityId id, const Box<S>& box, const EntityOptions<S>& options = {}) {
    Api::set_entity(state(), id, box, options);
  }
  /// It leaves at once, with no linger. An unknown id is ignored.
  void remove_entity(EntityId id) noexcept { Api::remove_entity(state(), id); }
  /// Adds a viewer, or replaces its eyes and reach.
  void set_viewer(ViewerId id, const Viewer<S>& viewer) { Api::set_viewer(state(), id, viewer); }
  /// Forgets it and its lists at once. An unknown id is ignored.
  void remove_viewer(ViewerId id) { Api::remove_viewer(state(), id); }
  /// Stops sight and sound at a `Role::portal` polygon. Doors start open. Any other id is ignored. In a level, it is
  /// that polygon of every instance, and holds for the doors that edits add too.
  void close_door(PolygonId polygon) noexcept { Api::set_door(state(), {no_id, polygon}, true); }
  /// Call it one latency before the door starts to open, so that what is behind it arrives in time.
  void open_door(PolygonId polygon) noexcept { Api::set_door(state(), {no_id, polygon}, false); }

  /// The same for one instance of a level.
  void close_door(InstanceId instance, PolygonId polygon) noexcept
    requires AnyLevel<T>
  {
    Api::set_door(state(), {instance, polygon}, true);
  }
  void open_door(InstanceId instance, PolygonId polygon) noexcept
    requires AnyLevel<T>
  {
    Api::set_door(state(), {instance, polygon}, false);
  }

  /// Recomputes the lists, and invalidates the spans returned earlier.
  void update() { Api::update(state()); }

  /// Sorted, like the next two. All three are empty for an unknown viewer.
  [[nodiscard]] std::span<const EntityId> relevant(ViewerId id) const noexcept {
    return Api::list(state(), id, &Lists::relevant);
  }
  /// Relevant now, and not at the update before.
  [[nodiscard]] std::span<const EntityId> entered(ViewerId id) const noexcept {
    return Api::list(state(), id, &Lists::entered);
  }
  /// Relevant at the update before, and now hidden or removed.
  [[nodiscard]] std::span<const EntityId> left(ViewerId id) const noexcept {
    return Api::list(state(), id, &Lists::left);
  }

  /// Spends a viewer's budget: fills `buffer` with the most urgent of the relevant entities that are due, and counts
  /// them as sent. One that has not been chosen since it entered is due whatever `is_due(entity)` says. Urgency grows
  /// with each call that passes an entity over, and faster if it is near, new or of high priority; so none starves.
  template <std::predicate<EntityId> IsDue>
  Selection select(ViewerId id, std::span<EntityId> buffer, IsDue&& is_due) {
    return Api::select(state(), id, buffer, is_due);
  }
  /// The same, with every relevant entity due.
  Selection select(ViewerId id, std::span<EntityId> buffer) {
    return select(id, buffer, [](EntityId /*entity*/) { return true; });
  }

  /// The viewers that a sound reaches, by ascending id; valid until the next call or new viewer. It needs no `update`.
  /// None is left out that has a path no longer than `range` which stays half of the graph's gap clear of structure and
  /// closed doors. Each distance is a lower bound on such a path, typically by 1 to 3%, and is at least the straight
  /// line; so a viewer a little out of range may hear too. One with neither a clear line nor open portals to the source
  /// does not, unless an end is outside playable space: the distance is then the straight line.
  [[nodiscard]] std::span<const Listener<S>> listeners(const Vec3<S>& source, S range) {
    return Api::listeners(state(), source, range);
  }

 private:
  [[nodiscard]] State& state() noexcept {
    assert(state_.get() != nullptr);
    return *state_.get();
  }
  [[nodiscard]] const State& state() const noexcept {
    assert(state_.get() != nullptr);
    return *state_.get();
  }

  detail::Pimpl<State> state_;
};

}  // namespace bsp
