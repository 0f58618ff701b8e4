// Reads balls, or only their radii, a row at a time from one of these formats:
//
// - a table whose header names x, y and z (or x1, x2, ...), r or d, and perhaps pinned or count;
// - those of particle_file.hpp, and YADE's text;
// - Packomania's coordinates: a number from 1 and a centre, in a centred container of width 1 or radius 1;
// - Lai, Hao, Xiao and Glover's format: the count and the side, and then the centres of unit balls in that centred box;
// - for radii, one column of numbers.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/input/table_reader.hpp"
#include "models/packing/container.hpp"
#include "models/packing/input/particle_file.hpp"

namespace triweight::packing {

struct BallRow {
  std::vector<double> centre;
  double radius = 1;
  bool is_pinned = false;
  std::vector<std::string> extras;  // the cells that are only passed on
};

// The space that a file's balls are in, as the options --container and --periodic-axes would give it.
struct Cell {
  std::string container;
  std::string periodic_axes;
};

class BallReader {
 public:
  enum class Wanted { balls, radii };

  BallReader(const std::string& path, Wanted wanted, const FileHints& hints);

  std::size_t dimension() const { return axes_.size(); }
  bool has_radii() const { return radius_ || side_; }
  const std::string& name() const { return lines_.name(); }
  std::optional<Cell> cell() const;
  std::vector<std::string> extra_names() const;

  // Whether the format demands columns, such as a type, that may say nothing.
  bool has_filler_columns() const { return particles_.has_value(); }

  // Returns false at the end. Centres come in the container's own coordinates.
  bool next(const Container& container, BallRow& row);

 private:
  void find_columns();
  void recognise_headless(std::optional<std::size_t> expected_dimension);
  void drop_flat_axes(std::optional<std::size_t> given);
  void read_row(const Container& container, BallRow& row);
  void require_no_doubtful_column() const;
  void require_centred() const;
  void require_near_container(const Container& container, const BallRow& row) const;
  std::string place() const { return table_->place(); }

  LineReader lines_;
  Wanted wanted_;
  bool is_dimension_given_;
  std::optional<ParticleFile> particles_;
  std::optional<TableReader> table_;
  bool are_names_sure_ = false;  // the user or the format has given them, so none is a mistake

  std::size_t width_ = 0;
  std::size_t least_width_ = 0;
  std::vector<std::size_t> axes_;
  std::vector<std::size_t> flat_axes_;
  std::vector<std::size_t> remarks_;
  std::vector<std::size_t> unknown_;  // the columns of remarks_ whose names are unknown
  std::vector<std::size_t> extras_;
  std::optional<std::size_t> radius_;
  std::optional<std::size_t> pinned_;
  std::optional<std::size_t> count_;
  bool is_diameter_ = false;

  bool is_centred_ = false;
  bool is_numbered_ = false;
  std::optional<double> side_;
  std::optional<double> announced_count_;
  std::vector<bool> has_negatives_;  // by axis, in a centred file
  bool has_positives_ = false;

  bool has_row_ = false;
  Id rows_ = 0;
  Id repeats_ = 0;
};

}  // namespace triweight::packing
