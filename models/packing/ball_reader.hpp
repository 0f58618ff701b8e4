// Reads balls, or only their radii, a row at a time from one of these formats:
//
// - a table whose header names x, y and z (or x1, x2, ...), r or d, and perhaps pinned or count;
// - Packomania's coordinates: a number from 1 and a centre, in a centred container of width 1 or radius 1;
// - Lai, Hao, Xiao and Glover's format: the count and the side, and then the centres of unit balls in that centred box;
// - for radii, one column of numbers.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/input/table_reader.hpp"
#include "models/packing/container.hpp"

namespace triweight::packing {

struct BallRow {
  std::vector<double> centre;
  double radius = 1;
  bool is_pinned = false;
};

class BallReader {
 public:
  enum class Wanted { balls, radii };

  BallReader(const std::string& path, Wanted wanted, std::optional<std::size_t> expected_dimension);

  std::size_t dimension() const { return axes_.size(); }
  bool has_radii() const { return radius_ || side_; }
  const std::string& name() const { return table_.lines().name(); }

  // Returns false at the end. Centres come in the container's own coordinates.
  bool next(const Container& container, BallRow& row);

 private:
  void find_columns(Wanted wanted);
  void recognise_headless(Wanted wanted, std::optional<std::size_t> expected_dimension);
  void read_row(const Container& container, BallRow& row);
  void require_near_container(const Container& container, const BallRow& row) const;
  std::string place() const { return table_.lines().place(); }

  TableReader table_;
  std::size_t width_ = 0;
  std::size_t least_width_ = 0;
  std::vector<std::size_t> axes_;
  std::vector<std::size_t> remarks_;
  std::vector<std::size_t> unknown_;  // the columns of remarks_ whose names are unknown
  std::optional<std::size_t> radius_;
  std::optional<std::size_t> pinned_;
  std::optional<std::size_t> count_;
  bool is_diameter_ = false;

  bool is_centred_ = false;
  bool is_numbered_ = false;
  std::optional<double> side_;
  std::optional<double> announced_count_;

  bool has_row_ = false;
  Id rows_ = 0;
  Id repeats_ = 0;
};

}  // namespace triweight::packing
