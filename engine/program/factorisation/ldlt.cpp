// The sparse part is the up-looking method of Davis, "Direct Methods for Sparse Linear Systems". What it leaves of a
// row in the tiled columns is that row of their Schur complement.
#include "engine/program/factorisation/ldlt.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace triweight::program {
namespace {

constexpr double kMostFactorEntries = 2e7;
constexpr std::size_t kSide = Tiles::kSide;

// Where L has entries. Tiles are laid from the last row back, so the first `margin` columns are in none.
struct Structure {
  std::size_t margin;
  std::vector<Index> parents;
  std::vector<Index> counts;  // by column, below the diagonal
  Tiles::Pattern tiles;
};

std::optional<Structure> find_structure(std::span<const Index> starts, std::span<const Index> columns) {
  const std::size_t size = starts.size() - 1;
  Structure found{size % kSide, std::vector<Index>(size, kAbsent), std::vector<Index>(size),
                  Tiles::Pattern(size / kSide)};
  const auto tile_of = [&](Index line) { return to_index((line - found.margin) / kSide); };
  for (Index tile = 0; tile < found.tiles.size(); ++tile) found.tiles[tile].push_back(tile);
  std::vector<Index> seen(size, kAbsent);
  double entries = 0;
  for (Index row = 0; row < size; ++row) {
    seen[row] = row;
    for (Index k = starts[row]; k < starts[row + 1]; ++k) {
      for (Index j = columns[k]; seen[j] != row; j = found.parents[j]) {
        found.parents[j] = std::min(found.parents[j], row);
        seen[j] = row;
        ++found.counts[j];
        ++entries;
        if (j >= found.margin && found.tiles[tile_of(j)].back() != tile_of(row))
          found.tiles[tile_of(j)].push_back(tile_of(row));
      }
    }
    if (entries > kMostFactorEntries) return std::nullopt;
  }
  return found;
}

Ldlt::Work work_of_column(double count) { return {count * (count + 1) / 2 + 8 * (count + 1), 2 * count}; }

Ldlt::Work work_of_tiles(double count) {
  constexpr double kPerProduct = kSide * kSide * kSide / 16.0;
  constexpr double kPerTile = kSide * kSide;
  return {kPerProduct * count * (count + 3) / 2, kPerTile * count};
}

// The number of sparse columns that gives the least work, and that work.
std::pair<std::size_t, Ldlt::Work> best_split(const Structure& structure) {
  constexpr double kSolvesPerFactorisation = 10;
  const auto total = [](Ldlt::Work work) { return work.to_factorise + kSolvesPerFactorisation * work.to_solve; };
  Ldlt::Work work;
  const auto add = [&](Ldlt::Work part, double sign) {
    work = {work.to_factorise + sign * part.to_factorise, work.to_solve + sign * part.to_solve};
  };
  for (const Index count : structure.counts) add(work_of_column(count), 1);
  std::size_t split = structure.counts.size();
  std::pair best{split, work};
  double tiled_entries = 0;
  for (std::size_t tile = structure.tiles.size(); tile-- > 0;) {
    const auto count = static_cast<double>(structure.tiles[tile].size());
    if ((tiled_entries += count * kSide * kSide) > kMostFactorEntries) break;
    add(work_of_tiles(count), 1);
    for (std::size_t k = 0; k < kSide; ++k) add(work_of_column(structure.counts[--split]), -1);
    if (total(work) < total(best.second)) best = {split, work};
  }
  return best;
}

}  // namespace

std::optional<Ldlt> Ldlt::if_it_fits(std::vector<Index> starts, std::vector<Index> columns, double most_work) {
  std::optional<Structure> structure = find_structure(starts, columns);
  if (!structure) return std::nullopt;
  const auto [split, work] = best_split(*structure);
  if (work.to_factorise > most_work) return std::nullopt;

  Ldlt ldlt;
  ldlt.starts_ = std::move(starts);
  ldlt.columns_ = std::move(columns);
  ldlt.parents_ = std::move(structure->parents);
  ldlt.work_ = work;
  ldlt.sparse_count_ = split;
  ldlt.first_entries_.resize(split + 1);
  std::partial_sum(structure->counts.data(), structure->counts.data() + split, ldlt.first_entries_.begin() + 1);
  ldlt.rows_.resize(ldlt.first_entries_.back());
  ldlt.entries_.resize(ldlt.first_entries_.back());
  ldlt.pivots_.resize(split);

  const Index first_tile = to_index(split / kSide);
  Tiles::Pattern pattern(structure->tiles.begin() + first_tile, structure->tiles.end());
  for (std::vector<Index>& rows : pattern) {
    for (Index& row : rows) row -= first_tile;
  }
  ldlt.tiles_ = Tiles(std::move(pattern));
  return ldlt;
}

// The sparse columns in which a row of L has entries, each before its parent.
std::span<const Index> Ldlt::reach_of(Index row, std::vector<Index>& seen, std::vector<Index>& stack) const {
  const std::size_t end = std::min<std::size_t>(row, sparse_count_);
  std::size_t top = stack.size();
  for (Index k = starts_[row]; k < starts_[row + 1]; ++k) {
    std::size_t length = 0;
    for (Index j = columns_[k]; j < end && seen[j] != row; j = parents_[j]) seen[stack[length++] = j] = row;
    while (length > 0) stack[--top] = stack[--length];
  }
  return std::span(stack).subspan(top);
}

void Ldlt::factorise(std::span<const double> values) {
  std::vector<double> rest(size());  // of the row
  std::vector<Index> seen(sparse_count_, kAbsent);
  std::vector<Index> stack(sparse_count_);
  std::vector<Index> ends = first_entries_;
  for (Index row = 0; row < size(); ++row) {
    for (Index k = starts_[row]; k < starts_[row + 1]; ++k) rest[columns_[k]] = values[k];
    double diagonal = rest[row];
    for (const Index j : reach_of(row, seen, stack)) {
      const double value = std::exchange(rest[j], 0);
      const Index end = ends[j]++;
      if (value != 0) {  // the rows that Newton's method finds inactive give many zeros
        for (Index k = first_entries_[j]; k < end; ++k) rest[rows_[k]] -= entries_[k] * value;
      }
      rows_[end] = row;
      entries_[end] = value / pivots_[j];
      diagonal -= entries_[end] * value;
    }
    if (row < sparse_count_) {
      pivots_[row] = diagonal;
      rest[row] = 0;
    } else {
      rest[row] = diagonal;
      tiles_.take_row(row - sparse_count_, &rest[sparse_count_]);
    }
  }
  tiles_.factorise();
}

void Ldlt::solve(std::span<double> x) const {
  for (std::size_t j = 0; j < sparse_count_; ++j) {
    const double value = x[j];
    for (Index k = first_entries_[j]; k < first_entries_[j + 1]; ++k) x[rows_[k]] -= entries_[k] * value;
    x[j] = value / pivots_[j];
  }
  tiles_.solve(x.data() + sparse_count_);
  for (std::size_t j = sparse_count_; j-- > 0;) {
    double value = x[j];
    for (Index k = first_entries_[j]; k < first_entries_[j + 1]; ++k) value -= entries_[k] * x[rows_[k]];
    x[j] = value;
  }
}

}  // namespace triweight::program
