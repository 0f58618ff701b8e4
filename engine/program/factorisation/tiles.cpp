#include "engine/program/factorisation/tiles.hpp"

#include <algorithm>
#include <span>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/program/factorisation/tiles.cpp"
#include <hwy/foreach_target.h>

#include "engine/base/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

using Tile = program::Tiles::Tile;
constexpr std::size_t kSide = program::Tiles::kSide;

// x -= the tile's first columns, each times its factor.
HWY_INLINE void subtract_columns(const Tile& tile, std::size_t count, const double* factors, double* x) {
  const hn::CappedTag<double, 8> d;
  for (std::size_t k = 0; k < count; ++k) {
    const auto factor = hn::Set(d, factors[k]);
    for (std::size_t i = 0; i < kSide; i += hn::Lanes(d))
      hn::StoreU(hn::LoadU(d, x + i) - hn::Load(d, tile.column(k) + i) * factor, d, x + i);
  }
}

// target -= left right'. Eight vectors of the target stay in registers.
void subtract_product(const Tile& left, const Tile& right, Tile& target) {
  constexpr std::size_t kColumns = 4;
  const hn::CappedTag<double, 8> d;
  const std::size_t lanes = hn::Lanes(d);
  for (std::size_t j = 0; j < kSide; j += kColumns) {
    for (std::size_t i = 0; i < kSide; i += 2 * lanes) {
      const auto place = [&](std::size_t s) { return target.column(j + s / 2) + i + s % 2 * lanes; };
      auto s0 = hn::Load(d, place(0)), s1 = hn::Load(d, place(1)), s2 = hn::Load(d, place(2)),
           s3 = hn::Load(d, place(3));
      auto s4 = hn::Load(d, place(4)), s5 = hn::Load(d, place(5)), s6 = hn::Load(d, place(6)),
           s7 = hn::Load(d, place(7));
      for (std::size_t k = 0; k < kSide; ++k) {
        const auto upper = hn::Load(d, left.column(k) + i);
        const auto lower = hn::Load(d, left.column(k) + i + lanes);
        const double* const factors = right.column(k) + j;
        s0 -= upper * hn::Set(d, factors[0]), s1 -= lower * hn::Set(d, factors[0]);
        s2 -= upper * hn::Set(d, factors[1]), s3 -= lower * hn::Set(d, factors[1]);
        s4 -= upper * hn::Set(d, factors[2]), s5 -= lower * hn::Set(d, factors[2]);
        s6 -= upper * hn::Set(d, factors[3]), s7 -= lower * hn::Set(d, factors[3]);
      }
      hn::Store(s0, d, place(0)), hn::Store(s1, d, place(1)), hn::Store(s2, d, place(2)), hn::Store(s3, d, place(3));
      hn::Store(s4, d, place(4)), hn::Store(s5, d, place(5)), hn::Store(s6, d, place(6)), hn::Store(s7, d, place(7));
    }
  }
}

// Turns a column of tiles into L, with zeros on and above the diagonal.
void factorise_column(std::span<Tile> tiles, double* pivots) {
  Tile factors;  // its column j is row j of L D
  for (Tile& tile : tiles) {
    const bool is_diagonal = &tile == tiles.data();
    for (std::size_t j = 0; j < kSide; ++j) {
      double* const column = tile.column(j);
      for (std::size_t k = 0; is_diagonal && k < j; ++k) factors.column(j)[k] = tile.column(k)[j] * pivots[k];
      subtract_columns(tile, j, factors.column(j), column);
      if (is_diagonal) {
        pivots[j] = column[j];
        std::fill_n(column, j + 1, 0);
      }
      const double inverse = 1 / pivots[j];
      for (std::size_t i = 0; i < kSide; ++i) column[i] *= inverse;
    }
  }
}

// These two take one column of tiles, and the rows that they are in.
void substitute_forward(std::span<const Tile> tiles, const Index* rows, double* x) {
  std::array<double, kSide> own;
  std::copy_n(x + rows[0] * kSide, kSide, own.begin());
  for (std::size_t k = 0; k < kSide; ++k) {
    for (std::size_t i = k + 1; i < kSide; ++i) own[i] -= tiles[0].column(k)[i] * own[k];
  }
  std::ranges::copy(own, x + rows[0] * kSide);
  for (std::size_t t = 1; t < tiles.size(); ++t) {
    std::array<double, kSide> sums;
    std::copy_n(x + rows[t] * kSide, kSide, sums.begin());
    subtract_columns(tiles[t], kSide, own.data(), sums.data());
    std::ranges::copy(sums, x + rows[t] * kSide);
  }
}

void substitute_back(std::span<const Tile> tiles, const Index* rows, double* x) {
  constexpr std::size_t kSums = 8;  // for each column, whatever the width of a vector
  const hn::CappedTag<double, kSums> d;
  std::array<std::array<double, kSums>, kSide> sums{};
  const auto add_terms = [&](std::size_t t, std::size_t k) HWY_ATTR {
    for (std::size_t lane = 0; lane < kSums; lane += hn::Lanes(d)) {
      auto sum = hn::LoadU(d, &sums[k][lane]);
      for (std::size_t i = lane; i < kSide; i += kSums)
        sum += hn::Load(d, tiles[t].column(k) + i) * hn::LoadU(d, x + rows[t] * kSide + i);
      hn::StoreU(sum, d, &sums[k][lane]);
    }
  };
  for (std::size_t t = 1; t < tiles.size(); ++t) {
    for (std::size_t k = 0; k < kSide; ++k) add_terms(t, k);
  }
  for (std::size_t k = kSide; k-- > 0;) {
    add_terms(0, k);
    for (const double sum : sums[k]) x[rows[0] * kSide + k] -= sum;
  }
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace triweight {

HWY_EXPORT(subtract_product);
HWY_EXPORT(factorise_column);
HWY_EXPORT(substitute_forward);
HWY_EXPORT(substitute_back);

namespace program {

Tiles::Tiles(Pattern pattern)
    : pattern_(std::move(pattern)), columns_by_row_(pattern_.size()), pivots_(pattern_.size() * kSide) {
  for (Index column = 0; column < pattern_.size(); ++column) {
    tiles_.emplace_back(pattern_[column].size());
    for (const Index row : pattern_[column]) columns_by_row_[row].push_back(column);
  }
}

Tiles::Tile* Tiles::find(Index row, Index column) {
  const std::vector<Index>& rows = pattern_[column];
  const auto found = std::ranges::lower_bound(rows, row);
  return found != rows.end() && *found == row ? &tiles_[column][found - rows.begin()] : nullptr;
}

void Tiles::take_row(std::size_t row, double* values) {
  for (const Index column : columns_by_row_[row / kSide]) {
    Tile& tile = *find(to_index(row / kSide), column);
    for (std::size_t k = 0; k < kSide; ++k) tile.column(k)[row % kSide] = std::exchange(values[column * kSide + k], 0);
  }
}

// Where the pattern has no tile for a product, that product is zero.
void Tiles::factorise() {
  for (std::size_t column = 0; column < pattern_.size(); ++column) {
    const std::vector<Index>& rows = pattern_[column];
    std::vector<Tile>& own = tiles_[column];
    double* const pivots = &pivots_[column * kSide];
    HWY_DYNAMIC_DISPATCH(factorise_column)(own, pivots);
    for (std::size_t j = 1; j < rows.size(); ++j) {
      Tile scaled;
      for (std::size_t k = 0; k < kSide; ++k) {
        for (std::size_t i = 0; i < kSide; ++i) scaled.column(k)[i] = own[j].column(k)[i] * pivots[k];
      }
      for (std::size_t i = j; i < rows.size(); ++i) {
        if (Tile* const target = find(rows[i], rows[j]))
          HWY_DYNAMIC_DISPATCH(subtract_product)(own[i], scaled, *target);
      }
    }
  }
}

void Tiles::solve(double* x) const {
  for (std::size_t column = 0; column < pattern_.size(); ++column)
    HWY_DYNAMIC_DISPATCH(substitute_forward)(tiles_[column], pattern_[column].data(), x);
  for (std::size_t k = 0; k < pivots_.size(); ++k) x[k] /= pivots_[k];
  for (std::size_t column = pattern_.size(); column-- > 0;)
    HWY_DYNAMIC_DISPATCH(substitute_back)(tiles_[column], pattern_[column].data(), x);
}

}  // namespace program
}  // namespace triweight
#endif
