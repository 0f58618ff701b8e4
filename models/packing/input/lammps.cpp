// The two text formats of LAMMPS: data files, which read_data takes, and dumps.
#include <algorithm>

#include "models/packing/input/particle_file.hpp"
#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

Error slanted(const LineReader& lines) {
  return invalid("{}: the cell is slanted, and must be a rectangular box", lines.place());
}

// The three nameless columns are the image flags, which a row may have.
std::vector<std::string> columns_of_style(std::string_view style, const LineReader& lines) {
  if (style == "sphere") return {"id", "type", "diameter", "density", "x", "y", "z", "", "", ""};
  if (style == "atomic") return {"id", "type", "x", "y", "z", "", "", ""};
  throw invalid("{}: the atom style is {}; name the columns, as in --columns id,type,d,density,x,y,z for spheres",
                lines.place(), style.empty() ? "not stated" : quote(style));
}

void read_box_bounds(const std::vector<std::string>& words, LineReader& lines, ParticleFile& file) {
  if (std::ranges::count(words, "xy") + std::ranges::count(words, "abc") > 0) throw slanted(lines);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (3 + axis < words.size() && words[3 + axis] == "pp") file.periodic_axes += "xyz"[axis];
    const std::vector<std::string_view> bounds = split_words(expect_line(lines, "the box's bounds"));
    if (bounds.size() != 2) throw invalid("{}: the line must have the box's two bounds on one axis", lines.place());
    file.cell.emplace_back(real_in(bounds[0], lines), real_in(bounds[1], lines));
  }
}

// A dump may have plain, unwrapped (u) or scaled (s) coordinates. The first kind that it has is used.
void name_dump_columns(std::vector<std::string> names, ParticleFile& file) {
  for (const std::string axis : {"x", "y", "z"}) {
    for (const std::string suffix : {"", "u", "s", "su"}) {
      const auto column = std::ranges::find(names, axis + suffix);
      if (column == names.end()) continue;
      *column = axis;
      if (suffix.starts_with('s')) file.scaled_axes += axis;
      break;
    }
  }
  if (std::ranges::count(names, "radius") > 0) std::ranges::replace(names, std::string("diameter"), std::string());
  file.rows.names = std::move(names);
}

}  // namespace

ParticleFile open_lammps_data(LineReader& lines, const FileHints& hints) {
  ParticleFile file{.cell = {3, {-0.5, 0.5}}};  // the default of LAMMPS
  read_own_keys(lines.next_raw().value_or(""), lines, file);
  Id count = 0;
  while (true) {
    const std::string_view line = expect_line(lines, "the section Atoms");
    const std::size_t comment = std::min(line.find('#'), line.size());
    const std::vector<std::string_view> words = split_words(line.substr(0, comment));
    if (words.size() == 2 && words[1] == "atoms") count = lines.integer(words[0], "the count of atoms", 1, INT64_MAX);
    if (words.size() == 4 && words[2].size() == 3 && words[2].ends_with("lo") && words[2][0] >= 'x' &&
        words[2][0] <= 'z')
      file.cell[words[2][0] - 'x'] = {real_in(words[0], lines), real_in(words[1], lines)};
    const auto is_tilt = [&](std::string_view word) { return real_in(word, lines) != 0; };
    if (words.size() == 6 && words[3] == "xy" && std::any_of(words.begin(), words.begin() + 3, is_tilt))
      throw slanted(lines);
    if (words.size() != 1 || words[0] != "Atoms") continue;
    const std::string_view style = trim(line.substr(std::min(comment + 1, line.size())));
    const auto require_no_more = [&lines, count] {
      if (const auto more = lines.next(); more && parse_integer(split_words(*more).front()))
        throw invalid("{}: the header announces {} atoms, and here is one more", lines.place(), count);
    };
    file.rows = counted_rows(lines, hints.columns.empty() ? columns_of_style(style, lines) : hints.columns, count,
                             require_no_more);
    return file;
  }
}

ParticleFile open_lammps_dump(LineReader& lines, const FileHints& hints) {
  return open_chosen_frame(lines, hints, [&lines](std::string_view line, ParticleFile& file) {
    if (!line.starts_with("ITEM:")) throw invalid("{}: a frame must begin with ITEM:", lines.place());
    for (Id count = 0;; line = expect_line(lines, "ITEM: ATOMS")) {
      const std::vector<std::string_view> views = split_words(line);
      const std::vector<std::string> words(views.begin(), views.end());
      if (words.size() < 2 || words[0] != "ITEM:") continue;
      if (words[1] == "NUMBER") count = lines.integer(expect_line(lines, "the count"), "the count", 0, INT64_MAX);
      if (words[1] == "BOX") read_box_bounds(words, lines, file);
      if (words[1] != "ATOMS") continue;
      if (file.cell.size() != 3) throw invalid("{}: the frame must have one ITEM: BOX BOUNDS", lines.place());
      name_dump_columns({words.begin() + 2, words.end()}, file);
      if (file.rows.names.empty()) throw invalid("{}: ITEM: ATOMS must name the columns", lines.place());
      return count;
    }
  });
}

}  // namespace triweight::packing
