// Extended XYZ: the count, a line of keys and values, and a row for each ball.
#include "models/packing/input/particle_file.hpp"
#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

// Properties lists a name, a type and a count of columns for each property.
std::vector<std::string> xyz_columns(const std::string& properties, const LineReader& lines) {
  constexpr int kMostColumns = 1000;
  const std::vector<std::string_view> words = split_words(properties, ":");
  if (words.size() % 3 != 0)
    throw invalid("{}: Properties is {}, and must list name:type:count", lines.place(), quote(properties));
  std::vector<std::string> names;
  for (std::size_t at = 0; at < words.size(); at += 3) {
    const auto count = lines.integer(words[at + 2], "a count in Properties", 1, kMostColumns);
    const bool is_place = count == 3 && lower_case(words[at]) == "pos";
    for (int k = 0; k < count; ++k) {
      names.push_back(is_place     ? std::string(1, "xyz"[k])
                      : count == 1 ? std::string(words[at])
                                   : fmt::format("{}_{}", words[at], k + 1));
    }
  }
  return names;
}

std::vector<double> numbers_of(std::string_view key, std::string_view line, std::size_t count,
                               const LineReader& lines) {
  const std::optional<std::string> text = value_of(key, line);
  if (!text) return {};
  std::vector<double> numbers;
  for (const std::string_view word : split_words(*text, " \t,[]")) numbers.push_back(real_in(word, lines));
  if (numbers.size() != count) throw invalid("{}: {} must have {} numbers", lines.place(), key, count);
  return numbers;
}

// A file with a cell repeats on all axes unless it says otherwise.
void read_lattice(std::string_view line, const LineReader& lines, ParticleFile& file) {
  const std::vector<double> lattice = numbers_of("lattice", line, 9, lines);
  if (lattice.empty()) return;
  std::vector<double> origin = numbers_of("origin", line, 3, lines);
  origin.resize(3);
  const std::string pbc = lower_case(value_of("pbc", line).value_or("t t t"));
  const std::vector<std::string_view> repeats = split_words(pbc, " \t,[]");
  if (repeats.size() != 3) throw invalid("{}: pbc is {}, and must be three of T and F", lines.place(), quote(pbc));
  for (std::size_t k = 0; k < lattice.size(); ++k) {
    if (k % 4 != 0 && lattice[k] != 0)
      throw invalid("{}: the cell is slanted, and must be a rectangular box", lines.place());
  }
  file.periodic_axes.clear();
  for (std::size_t axis = 0; axis < 3; ++axis) {
    file.cell.emplace_back(origin[axis], origin[axis] + lattice[4 * axis]);
    if (repeats[axis].starts_with('t') || repeats[axis] == "1") file.periodic_axes += "xyz"[axis];
  }
}

}  // namespace

ParticleFile open_xyz(LineReader& lines, const FileHints& hints) {
  return open_chosen_frame(lines, hints, [&lines](std::string_view first, ParticleFile& file) {
    const Id count = lines.integer(first, "the count that begins a frame", 0, INT64_MAX);
    const std::string keys(lines.next_raw().value_or(""));
    read_own_keys(keys, lines, file);
    read_lattice(keys, lines, file);
    file.rows.names = xyz_columns(value_of("properties", keys).value_or("species:S:1:pos:R:3"), lines);
    return count;
  });
}

}  // namespace triweight::packing
