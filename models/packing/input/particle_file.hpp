// The files of simulation programs: extended XYZ, LAMMPS data and dumps, and legacy VTK. Each is known by its first
// lines, whatever its name, and is presented as a table in a cell.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/input/table_reader.hpp"
#include "partition/base/ids.hpp"

namespace triweight::packing {

// What the user has said about a file of balls.
struct FileHints {
  std::optional<std::size_t> dimension;
  std::vector<std::string> columns;
  std::optional<Id> frame;  // from 1
};

struct ParticleFile {
  double coordinate(std::size_t axis, double written) const {
    if (axis >= cell.size() || scaled_axes.find("xyz"[axis]) == std::string::npos) return written;
    return cell[axis].first + (cell[axis].second - cell[axis].first) * written;
  }

  FixedRows rows;
  std::vector<std::pair<double, double>> cell;  // the bounds on three axes, or empty
  std::string periodic_axes;
  std::string scaled_axes;  // on these, the coordinates are shares of the cell

  // triweight's own files also state these.
  std::string container;
  std::optional<std::size_t> dimension;
};

// Returns nothing, and reads no line, if the file has none of these formats. The rows refer to `lines`.
std::optional<ParticleFile> open_particle_file(LineReader& lines, const FileHints& hints);

// The columns of a file that begins as YADE's text does, and otherwise none.
std::vector<std::string> yade_columns(std::string_view head);

// The rest is for the readers of the single formats.

ParticleFile open_xyz(LineReader& lines, const FileHints& hints);
ParticleFile open_lammps_data(LineReader& lines, const FileHints& hints);
ParticleFile open_lammps_dump(LineReader& lines, const FileHints& hints);
ParticleFile open_vtk(LineReader& lines);

// The value after `key=` in a line of such pairs, without any quotes. The key's case does not matter.
std::optional<std::string> value_of(std::string_view key, std::string_view line);

// Takes what triweight has written into a title or a comment.
void read_own_keys(std::string_view line, const LineReader& lines, ParticleFile& file);

// The next line that is not blank, trimmed. If there is none, the error says that `what` is missing.
std::string_view expect_line(LineReader& lines, std::string_view what);

double real_in(std::string_view word, const LineReader& lines);

// The next `count` lines as rows. `at_end` is called after the last.
FixedRows counted_rows(LineReader& lines, std::vector<std::string> names, Id count, std::function<void()> at_end);

// Reads up to the frame that the user has chosen, in a file of one or more. `open_frame` reads a frame's header from
// its first line on, and returns its count of rows.
ParticleFile open_chosen_frame(LineReader& lines, const FileHints& hints,
                               const std::function<Id(std::string_view first_line, ParticleFile&)>& open_frame);

}  // namespace triweight::packing
