// Keeps a PVS conservative after an edit, with no portal flow.
//
// A line that is clear now and was not before passes a box where structure was removed. Up to there it was clear, so
// each of its ends saw a cluster at such a box. Those pairs are added, and a new cluster sees what the old ones in its
// place did. All of these are left undecided, as are the old pairs whose lines may meet added structure.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/editing/replace_cells.hpp"
#include "bsp/detail/editing/shaft_test.hpp"
#include "bsp/detail/pvs/assemble_pvs.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

class PvsWidener {
 public:
  /// `lattice` and `pvs` have the new cells, and still the old rows.
  PvsWidener(const LatticeCells& old_lattice, const PvsData& old_pvs, LatticeCells& lattice, PvsData& pvs,
             const ClusterChanges& changes)
      : old_lattice_(old_lattice),
        old_pvs_(old_pvs),
        lattice_(lattice),
        pvs_(pvs),
        changes_(changes),
        is_removed_(pvs.cells.size()),
        row_(pvs.cells.size()) {
    for (const std::uint32_t cluster : changes.removed) is_removed_.insert(cluster);
  }

  /// The boxes are in units. Returns false, and changes nothing, if a new PVS would be quicker or it is cancelled.
  [[nodiscard]] bool run(const ChangedBoxes& structure, ThreadPool& pool) {
    Array<Site> sites;
    for (const Bounds& box : structure.removed) sites.push_back(site_at(box, true));
    for (const Bounds& box : structure.added) sites.push_back(site_at(box, false));
    find_members(sites);
    double tests = 0;
    for (const Site& site : sites)
      tests += static_cast<double>((site.viewers.size() + changes_.added.size()) * members_.size());
    if (members_.size() > most_members || tests > 1e7 + 1000 * static_cast<double>(old_pvs_.rows.value_count()))
      return false;

    row_words_ = (members_.size() + 31) / 32;
    for (Array<std::uint32_t>* matrix : {&opened_, &closed_, &inherited_}) matrix->resize(members_.size() * row_words_);
    Array<Bounds> boxes;
    for (const std::uint32_t cluster : members_) boxes.push_back(box_of_exits(cluster));
    for (const Site& site : sites) {
      if (!pool.poll()) return false;
      const ShaftTest shafts(boxes, site.box);
      for (const std::uint32_t cluster : site.viewers)
        shafts.add_partners(place_of_[cluster], row_of(site.is_opened ? opened_ : closed_, place_of_[cluster]));
      for (const std::uint32_t cluster : site.is_opened ? changes_.added : Array<std::uint32_t>())
        shafts.add_partners(place_of_[cluster], row_of(opened_, place_of_[cluster]));
    }
    inherit_rows();
    join_new_neighbours();
    write_rows();
    return true;
  }

 private:
  static constexpr std::size_t most_members = 16384;

  /// Where structure has changed.
  struct Site {
    Bounds box = {};
    bool is_opened = false;
    Array<std::uint32_t> viewers = {};  ///< The clusters that saw it, and are kept.
  };

  /// The promise is for lines that stay half a gap clear, so the box grows by that.
  [[nodiscard]] Site site_at(const Bounds& box, bool is_opened) {
    Site site = {box.grown(lattice::gap_of(units_per_pitch, lattice_.rules.fattening) / 2 + 1), is_opened};
    BitSet near(old_pvs_.cells.size());
    visit_lattice_cells(old_lattice_, site.box, 1,
                        [&](CellId cell) { return near.insert(old_pvs_.cluster_of[cell]), true; });
    for (const std::uint32_t cluster : near.take_members()) add_kept(old_pvs_.rows[cluster]);
    site.viewers = row_.take_members();
    return site;
  }

  /// Adds to `row_` those of some old clusters that are not removed.
  void add_kept(SparseBits clusters) {
    for (const BitWord& word : clusters) row_.insert({word.index, word.bits & ~is_removed_.word(word.index)});
  }

  void for_each_neighbour(std::uint32_t cluster, FunctionRef<void(std::uint32_t, const CellOpening&)> fn) const {
    for (const CellId cell : pvs_.cells[cluster]) {
      lattice_.for_each_opening(cell, [&](const CellOpening& opening) {
        const std::uint32_t other = pvs_.cluster_of[opening.other_cell(cell)];
        if (other != cluster) fn(other, opening);
      });
    }
  }

  /// The members are the clusters whose rows may change.
  void find_members(Slice<const Site> sites) {
    for (const Site& site : sites) {
      for (const std::uint32_t cluster : site.viewers) row_.insert(cluster);
    }
    for (const std::uint32_t cluster : changes_.removed) add_kept(old_pvs_.rows[cluster]), row_.insert(cluster);
    for (std::size_t i = 0; i < changes_.added.size(); ++i) {
      row_.insert(changes_.added[i]);
      for (const std::uint32_t source : changes_.sources[i]) add_kept(old_pvs_.rows[source]);
      for_each_neighbour(changes_.added[i],
                         [&](std::uint32_t other, const CellOpening& /*opening*/) { row_.insert(other); });
    }
    members_ = row_.take_members();
    place_of_.assign(pvs_.cells.size(), no_id);
    for (std::uint32_t place = 0; place < members_.size(); ++place) place_of_[members_[place]] = place;
  }

  /// A line between two clusters runs from an exit of the one to an exit of the other.
  [[nodiscard]] Bounds box_of_exits(std::uint32_t cluster) const {
    Bounds box;
    for_each_neighbour(cluster, [&](std::uint32_t /*other*/, const CellOpening& opening) {
      box.extend(opening.box_within(opening.limit).bounds());
    });
    return box;
  }

  [[nodiscard]] std::uint32_t* row_of(Array<std::uint32_t>& matrix, std::size_t place) const noexcept {
    return matrix.data() + place * row_words_;
  }
  [[nodiscard]] bool has(const Array<std::uint32_t>& matrix, std::size_t a, std::uint32_t b) const noexcept {
    return (matrix[a * row_words_ + b / 32] & bit_of(b)) != 0;
  }

  void inherit(std::uint32_t first, std::uint32_t second) noexcept {
    const std::uint32_t a = place_of_[first], b = place_of_[second];
    row_of(inherited_, a)[b / 32] |= bit_of(b);
    row_of(inherited_, b)[a / 32] |= bit_of(a);
  }

  void inherit_rows() {
    const Array<std::uint32_t>& added = changes_.added;
    BitSet seen(pvs_.cells.size());
    for (std::size_t i = 0; i < added.size(); ++i) {
      for (const std::uint32_t source : changes_.sources[i]) {
        for (const BitWord& word : old_pvs_.rows[source]) seen.insert(word);
      }
      for (std::size_t other = 0; other < i; ++other) {
        if (ranges::any_of(changes_.sources[other], [&](std::uint32_t source) { return seen.contains(source); }))
          inherit(added[i], added[other]);
      }
      for_each_member(seen.take(), [&](std::uint32_t cluster) {
        if (!is_removed_.contains(cluster) && place_of_[cluster] != no_id) inherit(added[i], cluster);
      });
    }
  }

  /// Space that was not playable has no rows to inherit, so all that is connected among the new clusters may be in
  /// sight.
  void join_new_neighbours() {
    const Array<std::uint32_t>& added = changes_.added;
    DisjointSets sets(members_.size());
    for (const std::uint32_t cluster : added) {
      for_each_neighbour(cluster, [&](std::uint32_t other, const CellOpening& /*opening*/) {
        inherit(cluster, other);
        if (ranges::binary_search(added, other)) sets.join(place_of_[cluster], place_of_[other]);
      });
    }
    for (std::size_t i = 0; i < added.size(); ++i) {
      for (std::size_t other = 0; other < i; ++other) {
        if (sets.find(place_of_[added[i]]) == sets.find(place_of_[added[other]])) inherit(added[i], added[other]);
      }
    }
  }

  void write_rows() {
    const std::size_t count = pvs_.cells.size();
    Buckets<BitWord> undecided;
    BitSet doubts(count);
    std::uint32_t place = 0;
    pvs_.rows.replace(count, members_, [&](std::uint32_t cluster, Array<BitWord>& out) {
      const bool is_old = !is_removed_.contains(cluster) && !ranges::binary_search(changes_.added, cluster);
      if (is_old) add_kept(old_pvs_.rows[cluster]);
      for (const BitWord& word : is_old ? old_lattice_.undecided.find(cluster) : SparseBits())
        doubts.insert({word.index, word.bits & ~is_removed_.word(word.index)});
      row_.insert(cluster);
      for (std::uint32_t index = 0; index < row_words_; ++index) {
        const std::size_t at = place * row_words_ + index;
        const BitWord candidates = {index, opened_[at] | closed_[at] | inherited_[at]};
        for_each_member({&candidates, 1}, [&](std::uint32_t other) {
          const std::uint32_t id = members_[other];
          const auto both_ways = [&](const Array<std::uint32_t>& matrix) {
            return has(matrix, place, other) && has(matrix, other, place);
          };
          if (id == cluster ||
              !(row_.contains(id) ? both_ways(closed_) : has(inherited_, place, other) || both_ways(opened_)))
            return;
          row_.insert(id);
          doubts.insert(id);
        });
      }
      append_row(row_.take(), count, out);
      undecided.push_back(doubts.take());
      ++place;
    });
    place = 0;
    lattice_.undecided.replace(
        count, members_, [&](std::uint32_t /*cluster*/, Array<BitWord>& out) { append_to(out, undecided[place++]); });
  }

  const LatticeCells& old_lattice_;
  const PvsData& old_pvs_;
  LatticeCells& lattice_;
  PvsData& pvs_;
  const ClusterChanges& changes_;
  BitSet is_removed_;
  BitSet row_;                     ///< Scratch, and empty between uses.
  Array<std::uint32_t> members_;   ///< Ascending.
  Array<std::uint32_t> place_of_;  ///< Per cluster: its place among them.
  std::size_t row_words_ = 0;
  /// Matrices of bits, by places. In the first two, a pair counts if it is set both ways.
  Array<std::uint32_t> opened_, closed_, inherited_;
};

}  // namespace bsp::detail::inline BSP_ISA::editing
