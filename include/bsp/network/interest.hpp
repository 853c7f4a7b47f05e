#pragma once

#include <concepts>
#include <span>

#include "bsp/network/match.hpp"
#include "bsp/network/options.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// One match's state: who could see or hear what. An entity is relevant to a viewer if it could come into sight within
/// both reaches; with no reach, only if `may_see` allows. What cannot be placed is never hidden: a viewer with an eye
/// outside playable space gets every entity, and a box that is empty, has a NaN or touches no playable cell goes to
/// all. One thread at a time may change it. It allocates only when it holds more than it ever did.
template <AnyTree T>
class Interest {
  using S = ScalarOf<T>;

 public:
  /// The three must stay in place while this lives; any number of matches may share them. If they were not made from
  /// one tree, nothing is hidden.
  Interest(const T& tree, const CellGraph<S>& graph, const Pvs& pvs, const InterestOptions& options = {})
      : match_(internals(tree), graph, pvs, options) {}
  Interest(const T&&, const CellGraph<S>&, const Pvs&, const InterestOptions& = {}) = delete;
  Interest(const T&, const CellGraph<S>&&, const Pvs&, const InterestOptions& = {}) = delete;
  Interest(const T&, const CellGraph<S>&, const Pvs&&, const InterestOptions& = {}) = delete;

  /// Adds an entity, or replaces all that is known of it. Like the next five, it shows in the lists after `update`.
  void set_entity(EntityId id, const Box<S>& box, const EntityOptions<S>& options = {}) {
    match_.set_entity(id, box, options);
  }
  /// It leaves at once, with no linger. An unknown id is ignored.
  void remove_entity(EntityId id) noexcept { match_.remove_entity(id); }
  /// Adds a viewer, or replaces its eyes and reach.
  void set_viewer(ViewerId id, const Viewer<S>& viewer) { match_.set_viewer(id, viewer); }
  /// Forgets it and its lists at once. An unknown id is ignored.
  void remove_viewer(ViewerId id) { match_.remove_viewer(id); }
  /// Stops sight and sound at a `Role::portal` polygon. Doors start open. Any other id is ignored.
  void close_door(PolygonId polygon) noexcept { match_.set_door(polygon, true); }
  /// Call it one latency before the door starts to open, so that what is behind it arrives in time.
  void open_door(PolygonId polygon) noexcept { match_.set_door(polygon, false); }

  /// Works out the lists. It ends the life of the spans that they gave.
  void update() { match_.update(); }

  /// Sorted, like the next two. All three are empty for an unknown viewer.
  [[nodiscard]] std::span<const EntityId> relevant(ViewerId id) const noexcept { return list(id, &Lists::relevant); }
  /// Relevant now, and not at the update before.
  [[nodiscard]] std::span<const EntityId> entered(ViewerId id) const noexcept { return list(id, &Lists::entered); }
  /// Relevant at the update before, and now hidden or removed.
  [[nodiscard]] std::span<const EntityId> left(ViewerId id) const noexcept { return list(id, &Lists::left); }

  /// Spends a viewer's budget: fills `buffer` with the most urgent of the relevant entities that are due, and counts
  /// them as sent. One that has not been chosen since it entered is due whatever `is_due(entity)` says. Urgency grows
  /// with each call that passes an entity over, and faster if it is near, new or of high priority; so none starves.
  template <std::predicate<EntityId> IsDue>
  Selection select(ViewerId id, std::span<EntityId> buffer, IsDue&& is_due) {
    return match_.select(id, buffer, is_due);
  }
  /// The same, with every relevant entity due.
  Selection select(ViewerId id, std::span<EntityId> buffer) {
    return select(id, buffer, [](EntityId /*entity*/) { return true; });
  }

  /// The viewers within `range` of a sound, by rising id; valid until the next call or new viewer. The distance is the
  /// straight line where that is clear or an end is outside playable space, and else that of a short way through open
  /// portals. It needs no `update`.
  [[nodiscard]] std::span<const Listener<S>> listeners(const Vec3<S>& source, S range) {
    return match_.listeners(source, range);
  }

 private:
  using Lists = typename detail::network::Match<S>::Lists;

  [[nodiscard]] std::span<const EntityId> list(ViewerId id, std::vector<EntityId> Lists::* which) const noexcept {
    const Lists* lists = match_.lists(id);
    return lists == nullptr ? std::span<const EntityId>() : lists->*which;
  }

  detail::network::Match<S> match_;
};

}  // namespace bsp
