// The work behind `Interest`. Viewers are bits: each zone has a word for who may see it, and an entity's word is the
// union of its zones'. So a tick costs a few operations for each entity, and one for each id that is listed.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/network/api.hpp"
#include "bsp/detail/network/send_queue.hpp"
#include "bsp/detail/network/slot_map.hpp"
#include "bsp/detail/network/sound_propagation.hpp"
#include "bsp/detail/network/zone_finder.hpp"

namespace bsp::detail::inline BSP_ISA::network {

/// Transposes a 64 by 64 bit matrix, by swapping ever smaller blocks.
inline void transpose(std::uint64_t (&rows)[64]) noexcept {
  std::uint64_t low_columns = 0xFFFFFFFF;
  BSP_UNROLL
  for (std::size_t size = 32; size != 0; size /= 2, low_columns ^= low_columns << size) {
    for (std::size_t first = 0; first < 64; first += 2 * size) {
      for (std::size_t row = first; row < first + size; ++row) {
        const std::uint64_t difference = (rows[row] >> size ^ rows[row + size]) & low_columns;
        rows[row] ^= difference << size;
        rows[row + size] ^= difference;
      }
    }
  }
}

template <Scalar S>
[[nodiscard]] InterestSpace<S> space_of(const Level<S>& level) {
  return {internals(level).tree.get(), &internals(level), &level.graph(), &level.pvs()};
}

template <Scalar S>
class InterestState {
 public:
  using Lists = InterestLists;

  InterestState(const InterestSpace<S>& space, const InterestOptions& options)
      : space_(space),
        linger_(options.linger),
        counter_bits_(static_cast<std::size_t>(std::bit_width(options.linger))),
        zones_(belongs_together(space) ? ZoneVisibility(internals(*space.graph), internals(*space.pvs))
                                       : ZoneVisibility()),
        locator_(space, zones_),
        sound_(std::in_place, space, zones_),
        row_(zones_.row_size()) {}

  /// From now on it plays in whatever level that variable holds.
  void set_level(const Level<S>& variable) {
    variable_ = &variable;
    if (!level_) level_.emplace(variable);
    follow_level();
  }

  BSP_INLINE void set_entity(EntityId id, const Aabb<S>& box, const EntityOptions<S>& options) {
    std::uint32_t slot = entity_slots_.find(id);
    if (slot == no_id) slot = add_entity(id);
    Entity& entity = entities_[slot];
    if (entity.box.min() != box.min() || entity.box.max() != box.max() || entity.options.reach != options.reach) {
      has_moved_[slot] = 1;
    }
    entity = {box, options, false};
  }

  void remove_entity(EntityId id) noexcept {
    const std::uint32_t slot = entity_slots_.find(id);
    if (slot == no_id) return;
    entities_[slot].is_removed = has_removals_ = true;
  }

  void set_viewer(ViewerId id, const Viewer<S>& given) {
    std::uint32_t slot = viewer_slots_.find(id);
    if (slot == no_id) slot = add_viewer(id);
    Client& client = clients_[slot];
    client.eyes.assign(1, given.eye);
    client.eyes.append(given.other_eyes.begin(), given.other_eyes.end());
    client.reach = given.reach;
    client.is_stale = true;
  }

  void remove_viewer(ViewerId id) {
    const std::uint32_t slot = viewer_slots_.find(id);
    if (slot == no_id) return;
    viewer_slots_.remove(id);
    Group& group = groups_[slot / 64];
    group.present &= ~viewer_bit(slot);
    for (Word& word : group.history) word &= group.present;
    Client& client = clients_[slot];
    client.eyes.clear();
    client.queue.clear();
    clear(client.lists);
  }

  void set_door(const PlacedPolygon& door, bool closed) noexcept {
    follow_level();
    if (variable_ != nullptr) note_door(door, closed);
    if (!zones_.set_closed(door, closed)) return;
    doors_changed_ = true;
    if (sound_) sound_->forget_doors();
  }

  void update() {
    follow_level();
    merge_added();
    place_entities();
    for (std::uint32_t slot = 0; slot < clients_.size(); ++slot) {
      if (!clients_[slot].eyes.empty() && (std::exchange(clients_[slot].is_stale, false) || doors_changed_))
        place_viewer(slot);
    }
    doors_changed_ = false;
    for (std::size_t group = 0; group < groups_.size(); ++group) fill_lists(group);
    for (Client& client : clients_) client.queue.forget(client.lists.left);
    if (std::exchange(has_removals_, false)) release_removed();
  }

  /// `nullptr` for an unknown viewer.
  [[nodiscard]] const Lists* lists(ViewerId id) const noexcept {
    const std::uint32_t slot = viewer_slots_.find(id);
    return slot == no_id ? nullptr : &clients_[slot].lists;
  }

  Selection select(ViewerId id, Slice<EntityId> buffer, FunctionRef<bool(EntityId)> is_due) {
    const std::uint32_t slot = viewer_slots_.find(id);
    if (slot == no_id) return {};
    Client& client = clients_[slot];
    return client.queue.select(client.lists.relevant, list_room(), buffer, is_due,
                               [&](EntityId entity) { return rate_of(entities_[entity_slots_.find(entity)], client); });
  }

  Slice<const Listener<S>> listeners(const Vec3<S>& source, S range) {
    follow_level();
    SoundPropagation<S>& sound = sound_ ? *sound_ : sound_.emplace(space_, zones_);
    ears_.clear();
    std::size_t eye_count = 0;
    for (const Client& client : clients_) eye_count += client.eyes.size();
    ears_.reserve(eye_count);
    for (const Client& client : clients_) {
      for (const Vec3<S>& eye : client.eyes) {
        const double distance = (to_double(eye) - to_double(source)).norm();
        if (is_within_range(distance, range)) ears_.push_back({client.id, to_double(eye), distance});
      }
    }
    sound.propagate(zones_, source, range, ears_, eye_count);
    ranges::sort(ears_, [](const Ear& ear) { return std::pair(ear.viewer, ear.distance); });
    listeners_.clear();
    for (const Ear& ear : ears_) {
      if (is_within_range(ear.distance, range) && (listeners_.empty() || listeners_.back().viewer != ear.viewer))
        listeners_.push_back({ear.viewer, static_cast<S>(ear.distance)});
    }
    return listeners_;
  }

 private:
  using Word = std::uint64_t;

  struct Entity {
    Aabb<S> box = {};
    EntityOptions<S> options = {};
    bool is_removed = false;  ///< It keeps its slot until an update has reported that.
  };

  struct Listed {
    EntityId id;
    std::uint32_t slot;
  };

  struct Client {
    ViewerId id = 0;
    Array<Vec3<S>> eyes = {};  ///< Empty in a free slot.
    S reach = 0;
    bool is_stale = false;
    Array<std::uint32_t> row = {};  ///< The zones that have its bit.
    Lists lists = {};
    SendQueue queue = {};
  };

  /// The viewers of 64 slots.
  struct Group {
    Array<Word> seen_by = {};  ///< Per zone.
    /// Per entity: who has it, and then the bits of each viewer's count of updates left to linger.
    Array<Word> history = {};
    Word present = 0;
    Word outside = 0;  ///< With an eye outside playable space.
  };

  static bool belongs_together(const InterestSpace<S>& space) noexcept {
    const auto [tree, level, graph, pvs] = space;
    return level != nullptr ||
           (graph->fingerprint() == tree->fingerprint && pvs->fingerprint() == tree->fingerprint &&
            graph->cell_count() == tree->cell_nodes.size() && pvs->cell_count() == tree->cell_nodes.size());
  }

  /// Whether two levels differ only in what cannot hide.
  static bool have_same_pvs(const LevelData<S>& a, const LevelData<S>& b) noexcept {
    return &a == &b || (!a.tree && a.lattice_graph == b.lattice_graph && a.settings.quality == b.settings.quality &&
                        a.lattice.undecided.value_count() == b.lattice.undecided.value_count());
  }

  void note_door(const PlacedPolygon& door, bool closed) {
    door_states_.erase_if([&](const auto& state) {
      return state.first == door || (door.instance == no_id && state.first.polygon == door.polygon);
    });
    const auto is_of_all = [&](const auto& state) { return state.first == PlacedPolygon{no_id, door.polygon}; };
    if (closed || ranges::any_of(door_states_, is_of_all)) door_states_.emplace_back(door, closed);
  }

  /// Has everything placed again if the level has changed. Each viewer's history stays, so its lists go on from it.
  void follow_level() {
    if (variable_ == nullptr || have_same_pvs(internals(*variable_), *space_.level)) return;
    space_ = space_of(level_.emplace(*variable_));
    ZoneVisibility zones(internals(*space_.graph), internals(*space_.pvs));
    for (const auto& [door, closed] : door_states_) zones.set_closed(door, closed);
    zones_ = std::move(zones);
    locator_ = ZoneLocator<S>(space_, zones_);
    sound_.reset();
    row_.assign(zones_.row_size(), 0);
    for (Client& client : clients_) client.row = row_, client.is_stale = true;
    for (Group& group : groups_) group.seen_by.assign(zones_.count(), 0);
    ranges::fill(has_moved_, std::uint8_t{1});
  }

  /// The longest side of the space.
  [[nodiscard]] double size() const noexcept {
    if (space_.tree != nullptr) return space_.tree->tolerances.size;
    return space_.level->lattice.box.bounds().sizes().max_component() * space_.level->lattice.frame.unit;
  }

  /// Rounded as the caller's own distances are, so that a range equal to one of them holds it.
  static bool is_within_range(double distance, S range) noexcept {
    return distance < infinity<double> && static_cast<S>(distance) <= range;
  }
  static Word viewer_bit(std::size_t slot) noexcept { return Word{1} << slot % 64; }
  static void clear(Lists& lists) noexcept {
    for (Array<EntityId>* list : {&lists.relevant, &lists.entered, &lists.left}) list->clear();
  }

  /// Up to a limit, a list has room for every entity, so that it never grows as they move.
  [[nodiscard]] std::size_t list_room() const noexcept { return std::min<std::size_t>(entities_.capacity(), 16384); }

  BSP_NOINLINE std::uint32_t add_entity(EntityId id) {
    const std::uint32_t slot = entity_slots_.add(id);
    entities_.resize(entity_slots_.limit());
    has_moved_.resize(entities_.size());
    has_moved_[slot] = 1;
    added_.push_back({id, slot});
    return slot;
  }

  std::uint32_t add_viewer(ViewerId id) {
    const std::uint32_t slot = viewer_slots_.add(id);
    if (slot == clients_.size()) clients_.push_back({.row = Array<std::uint32_t>(zones_.row_size())});
    if (slot / 64 == groups_.size()) groups_.push_back({.seen_by = Array<Word>(zones_.count())});
    groups_[slot / 64].present |= viewer_bit(slot);
    clients_[slot].id = id;
    listeners_.reserve(clients_.capacity());
    return slot;
  }

  void merge_added() {
    if (added_.empty()) return;
    ranges::sort(added_, &Listed::id);
    std::size_t old = order_.size();
    order_.reserve(entities_.capacity());
    order_.resize(old + added_.size());
    for (std::size_t to = order_.size(); !added_.empty(); added_.pop_back()) {
      while (old != 0 && order_[old - 1].id > added_.back().id) order_[--to] = order_[--old];
      order_[--to] = added_.back();
    }
    locator_.reserve(entities_.capacity());
    if (overlaps_.room.size() < 32 * entities_.size()) overlaps_.make_room(16 * entities_.capacity() + 4096);
  }

  void release_removed() {
    order_.erase_if([&](const Listed& listed) {
      if (!entities_[listed.slot].is_removed) return false;
      entity_slots_.remove(listed.id);
      entities_[listed.slot].box = {};
      has_moved_[listed.slot] = 1;
      return true;
    });
  }

  /// Keeps the zone overlaps of the entities that have not moved.
  void place_entities() {
    std::size_t moved = 0;
    for (std::uint32_t slot = 0; slot < entities_.size(); ++slot) {
      if (has_moved_[slot] == 0) continue;
      locator_.add(slot, entities_[slot].box, entities_[slot].options.reach);
      ++moved;
    }
    if (moved == 0) return;
    if (moved == entities_.size()) overlaps_.size = 0;
    ZoneOverlap* kept = overlaps_.room.data();
    for (const ZoneOverlap overlap : overlaps_.items()) {
      *kept = overlap;
      kept += 1 - has_moved_[overlap.owner];
    }
    overlaps_.end_at(kept);
    locator_.place(overlaps_);
    ranges::fill(has_moved_, std::uint8_t{0});
  }

  /// Adds the zones that an eye may be in. Returns false if it is outside playable space.
  bool add_sources(const Vec3<S>& eye) {
    if (space_.tree != nullptr)
      return sources_.emplace_back(zones_.of_cell(QueryApi<S>::locate(*space_.tree, eye))) != no_id;
    const EyeCells cells(*space_.level, to_double(eye));
    for (const CellId cell : cells) sources_.push_back(zones_.of_cell(cell));
    return !cells.empty();
  }

  void place_viewer(std::uint32_t slot) {
    Client& client = clients_[slot];
    Group& group = groups_[slot / 64];
    const Word bit = viewer_bit(slot);
    group.outside &= ~bit;
    sources_.clear();
    sources_.reserve(2 * zones_.count() + 32);
    for (const Vec3<S>& eye : client.eyes) {
      if (!add_sources(eye)) group.outside |= bit;
    }
    if ((group.outside & bit) != 0) return;
    if (!(client.reach <= 0)) {
      near_eyes_.size = 0;
      near_eyes_.make_room(zones_.count());
      for (const Vec3<S>& eye : client.eyes) locator_.add(slot, Aabb<S>(Vector3(eye)), client.reach);
      if (!locator_.place(near_eyes_)) group.outside |= bit;
      for (const ZoneOverlap& overlap : near_eyes_.items()) sources_.push_back(overlap.zone);
    }
    zones_.find_visible(sources_, row_);
    for (std::size_t word = 0; word < row_.size(); ++word) {
      for (std::uint32_t changed = row_[word] ^ client.row[word]; changed != 0; changed &= changed - 1) {
        group.seen_by[32 * word + static_cast<std::size_t>(std::countr_zero(changed))] ^= bit;
      }
    }
    client.row.swap(row_);
  }

  /// Counts down 64 counters at once, restarts those in `seen`, and returns those that had not run out.
  Word count_down(Word* counters, Word seen) const noexcept {
    Word running = 0;
    for (std::size_t i = 0; i < counter_bits_; ++i) running |= counters[i];
    Word borrow = running;
    for (std::size_t i = 0; i < counter_bits_; ++i) {
      const Word lowered = counters[i] ^ borrow;
      borrow &= ~counters[i];
      counters[i] = (linger_ >> i & 1) != 0 ? lowered | seen : lowered & ~seen;
    }
    return running;
  }

  /// Moves an entity's history on by one update, and returns who has it now.
  BSP_INLINE Word audience_of(std::uint32_t slot, std::size_t group_index, Word* counters) const noexcept {
    const Group& group = groups_[group_index];
    const Entity& entity = entities_[slot];
    Word audience = 0;
    if (entity.is_removed || entity.options.audience == Audience::owner) {
      std::fill_n(counters, counter_bits_, 0);
    } else {
      const bool is_for_all = entity.options.audience == Audience::everyone || is_placed_[slot] == 0;
      audience = (is_for_all ? ~Word{0} : seen_[slot] | group.outside) & group.present;
      audience |= count_down(counters, audience);
    }
    if (entity.options.owner && !entity.is_removed) {
      const std::uint32_t owner = viewer_slots_.find(*entity.options.owner);
      if (owner / 64 == group_index) audience |= viewer_bit(owner);
    }
    return audience;
  }

  void fill_lists(std::size_t group_index) {
    Group& group = groups_[group_index];
    if (group.present == 0) return;
    group.history.resize(entities_.capacity() * (1 + counter_bits_));
    seen_.assign(entities_.capacity(), 0);
    is_placed_.assign(entities_.capacity(), 0);
    {
      // Locals, since a store of a byte could change any member for all that the compiler knows.
      Word* const seen = seen_.data();
      std::uint8_t* const is_placed = is_placed_.data();
      const Word* const seen_by = group.seen_by.data();
      for (const ZoneOverlap overlap : overlaps_.items()) {
        seen[overlap.owner] |= seen_by[overlap.zone];
        is_placed[overlap.owner] = 1;
      }
    }

    Client* const clients = &clients_[64 * group_index];
    const auto for_each_in = [&](Word viewers, const auto& fn) {
      for (; viewers != 0; viewers &= viewers - 1) fn(clients[std::countr_zero(viewers)].lists);
    };
    for_each_in(group.present, [&](Lists& lists) {
      clear(lists);
      for (Array<EntityId>* list : {&lists.relevant, &lists.entered, &lists.left}) list->reserve(list_room());
    });
    for (std::size_t first = 0; first < order_.size(); first += 64) {
      const Slice<const Listed> some = Slice(order_).subspan(first, std::min<std::size_t>(64, order_.size() - first));
      Word table[64] = {};
      for (std::size_t i = 0; i < some.size(); ++i) {
        const Listed listed = some[i];
        Word* const history = &group.history[listed.slot * (1 + counter_bits_)];
        const Word now = table[i] = audience_of(listed.slot, group_index, history + 1);
        const Word before = std::exchange(*history, now);
        if (now == before) continue;
        for_each_in(now & ~before, [&](Lists& lists) { lists.entered.push_back(listed.id); });
        for_each_in(before & ~now, [&](Lists& lists) { lists.left.push_back(listed.id); });
      }
      // Writing to one list at a time causes far fewer cache misses than writing to 64 in turn.
      transpose(table);
      for (std::size_t viewer = 0; viewer < 64; ++viewer) {
        if (table[viewer] == 0) continue;
        EntityId ids[64];
        EntityId* end = ids;
        for (Word rest = table[viewer]; rest != 0; rest &= rest - 1) *end++ = some.data()[std::countr_zero(rest)].id;
        Array<EntityId>& relevant = clients[viewer].lists.relevant;
        relevant.append(ids, end);
      }
    }
  }

  /// How fast an entity accumulates urgency.
  [[nodiscard]] double rate_of(const Entity& entity, const Client& client) const noexcept {
    const double scale = size() / 16;
    double nearness = 0;
    for (const Vec3<S>& eye : client.eyes) nearness = std::max(nearness, scale / (scale + entity.box.distance_to(eye)));
    const double priority = std::min(std::max(1.0 / 256, double{entity.options.priority}), 256.0);
    return priority * (1 + (SendQueue::urgency_boost - 1) * nearness);
  }

  InterestSpace<S> space_;
  const Level<S>* variable_ = nullptr;
  std::optional<Level<S>> level_;  ///< Keeps the space alive when the variable changes.
  std::uint32_t linger_;
  std::size_t counter_bits_;
  ZoneVisibility zones_;
  ZoneLocator<S> locator_;
  std::optional<SoundPropagation<S>> sound_;  ///< In a new level, it waits for the first sound.
  /// The calls that still count, in order. They outlast a level, since a door may have portals only in a later one.
  Array<std::pair<PlacedPolygon, bool>> door_states_;
  bool doors_changed_ = false;

  SlotMap entity_slots_;
  Array<Entity> entities_;
  Array<std::uint8_t> has_moved_;
  Array<Listed> order_, added_;  ///< The first is by ascending id.
  AppendBuffer<ZoneOverlap> overlaps_;
  bool has_removals_ = false;

  SlotMap viewer_slots_;
  Array<Client> clients_;
  Array<Group> groups_;

  // Scratch buffers, kept from one call to the next.
  Array<std::uint32_t> row_, sources_;
  AppendBuffer<ZoneOverlap> near_eyes_;
  Array<Word> seen_;
  Array<std::uint8_t> is_placed_;
  Array<Ear> ears_;
  Array<Listener<S>> listeners_;
};

}  // namespace bsp::detail::inline BSP_ISA::network
