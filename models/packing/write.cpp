#include "models/packing/write.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "models/packing/extra_kinds.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

constexpr std::size_t kLongestNumber = 25;

void append(std::string& text, double value, char after) {
  std::array<char, kLongestNumber> number{};
  text.append(number.data(), fmt::format_to(number.data(), FMT_COMPILE("{}"), value));
  text += after;
}

void append_in_space(std::string& text, std::span<const double> centre, char after) {
  for (std::size_t axis = 0; axis < 3; ++axis)
    append(text, axis < centre.size() ? centre[axis] : 0, axis < 2 ? ' ' : after);
}

// A flat packing gets a slab as thick as its largest ball.
std::pair<double, double> bounds(const Balls& balls, std::size_t axis) {
  if (axis >= balls.dimension) return {-balls.greatest_radius, balls.greatest_radius};
  return {balls.container.low(axis), balls.container.low(axis) + balls.container.sides()[axis]};
}

// A cell in quotes, if a reader would otherwise split or lose it.
std::string quoted_if(std::string_view cell, std::string_view marks, bool may_be_empty = true) {
  if (cell.find_first_of(marks) == std::string::npos && (may_be_empty || !cell.empty())) return std::string(cell);
  std::string text = "\"";
  for (std::size_t at = 0; at < cell.size(); ++at) {
    text.append(cell[at] == '"' ? 2 : 1, cell[at]);
    if (cell.substr(at).starts_with("\"\"")) ++at;  // it was read with its quotes doubled
  }
  return text + '"';
}

// An extra column's name, for a format that allows only one word.
std::string as_word(std::string name) {
  std::ranges::replace_if(
      name, [](unsigned char letter) { return letter < 0x80 && std::isalnum(letter) == 0; }, '_');
  return name;
}

// What the formats of other programs cannot say. A container from a file is named only by its shape, as the file may
// move.
std::string own_keys(const Balls& balls, bool with_box, bool with_axes) {
  const Container& container = balls.container;
  std::string keys;
  if (with_box || container.shape() != "box")
    keys += fmt::format(" container=\"{}\"", container.is_from_file() ? container.shape() : container.text());
  if (with_axes && !container.period().empty()) keys += " periodic_axes=" + container.periodic_axes();
  if (const auto [low, high] = bounds(balls, 2); balls.dimension < 3 || low == -high)
    keys += fmt::format(" dimensions={}", balls.dimension);
  return keys;
}

std::string csv(const Balls& balls, bool is_root) {
  constexpr std::string_view kMarks = ",;\t\"";
  std::string text;
  reserve_to_fill(text, (balls.owners.size() + 1) * (balls.dimension + 1) * kLongestNumber);
  for (std::size_t axis = 0; axis < balls.dimension && is_root; ++axis)
    text += balls.dimension <= 3 ? fmt::format("{},", "xyz"[axis]) : fmt::format("x{},", axis + 1);
  if (is_root) {
    text += 'r';
    for (const std::string& name : balls.extras.names()) text += ',' + quoted_if(name, kMarks);
    text += '\n';
  }
  for (Index i = 0; i < balls.owners.size(); ++i) {
    for (const double coordinate : balls.centre(i)) append(text, coordinate, ',');
    append(text, balls.radii[i], ',');
    for (const std::string_view cell : balls.extras.of(i)) text += quoted_if(cell, kMarks) + ',';
    text.back() = '\n';
  }
  return text;
}

std::string packomania(const Balls& balls) {
  const double unit = balls.container.packomania_unit();
  std::string text;
  for (Index i = 0; i < balls.owners.size(); ++i) {
    text += fmt::format("{:4} ", balls.owners.item(i) + 1);
    if (!balls.are_equal()) append(text, balls.radii[i] / unit, ' ');
    for (std::size_t axis = 0; axis < balls.dimension; ++axis)
      append(text, (balls.centre(i)[axis] - balls.container.middle(axis)) / unit,
             axis + 1 < balls.dimension ? ' ' : '\n');
  }
  return text;
}

std::string extended_xyz(const Balls& balls, const Communicator& ranks) {
  const auto side = [&](std::size_t axis) { return bounds(balls, axis).second - bounds(balls, axis).first; };
  const auto repeats = [&](std::size_t axis) { return balls.container.repeats(axis) ? 'T' : 'F'; };
  const ExtraKinds extras(balls, ranks);
  const std::size_t species = extras.find("species", ExtraKinds::kText);
  std::string text;
  if (ranks.is_root()) {
    text = fmt::format(
        "{}\nLattice=\"{} 0 0 0 {} 0 0 0 {}\" Origin=\"{} {} {}\" pbc=\"{} {} {}\" "
        "Properties=species:S:1:pos:R:3:radius:R:1",
        balls.count, side(0), side(1), side(2), bounds(balls, 0).first, bounds(balls, 1).first, bounds(balls, 2).first,
        repeats(0), repeats(1), repeats(2));
    for (std::size_t k = 0; k < extras.size(); ++k) {
      if (k != species) text += fmt::format(":{}:{}:1", as_word(extras.name(k)), "IRS"[extras.kind(k)]);
    }
    text += own_keys(balls, /*with_box=*/false, /*with_axes=*/false) + '\n';
  }
  for (Index i = 0; i < balls.owners.size(); ++i) {
    const auto word = [&](std::size_t column, std::string_view name) {
      return quoted_if(extras.cell(i, column, name), " \t\"#", /*may_be_empty=*/false) + ' ';
    };
    append_in_space(text += word(species, "species"), balls.centre(i), ' ');
    append(text, balls.radii[i], ' ');
    for (std::size_t k = 0; k < extras.size(); ++k) text += k == species ? "" : word(k, extras.name(k));
    text.back() = '\n';
  }
  return text;
}

// LAMMPS numbers its types from 1, so other types are left out.
std::string lammps_data(const Balls& balls, const Communicator& ranks) {
  const ExtraKinds extras(balls, ranks);
  const std::size_t density = extras.find("density", ExtraKinds::kReal);
  std::size_t type = extras.find("type", ExtraKinds::kWhole);
  double type_count = 1;
  for (Index i = 0; i < balls.owners.size() && type < extras.size(); ++i) {
    const double number = parse_real(extras.cell(i, type, "type")).value_or(0);
    type_count = number < 1 ? HUGE_VAL : std::max(type_count, number);
  }
  if (type_count = ranks.max(type_count); type_count > INT32_MAX) {
    type = extras.size();
    type_count = 1;
  }
  std::string text;
  if (ranks.is_root()) {
    text = fmt::format("Balls for atom_style sphere, from triweight{}\n\n{} atoms\n{} atom types\n\n",
                       own_keys(balls, /*with_box=*/false, /*with_axes=*/true), balls.count, type_count);
    for (std::size_t axis = 0; axis < 3; ++axis)
      text += fmt::format("{0} {1} {2}lo {2}hi\n", bounds(balls, axis).first, bounds(balls, axis).second, "xyz"[axis]);
    text += "\nAtoms # sphere\n\n";
  }
  for (Index i = 0; i < balls.owners.size(); ++i) {
    text += fmt::format("{} {} {} {} ", balls.owners.item(i) + 1, extras.cell(i, type, "type"), 2 * balls.radii[i],
                        extras.cell(i, density, "density"));
    append_in_space(text, balls.centre(i), '\n');
  }
  return text;
}

std::string vtk_points(const Balls& balls, bool is_root) {
  std::string text;
  if (is_root) {
    text =
        fmt::format("# vtk DataFile Version 3.0\nBalls from triweight{}\nASCII\nDATASET POLYDATA\nPOINTS {} double\n",
                    own_keys(balls, /*with_box=*/true, /*with_axes=*/true), balls.count);
  }
  for (Index i = 0; i < balls.owners.size(); ++i) append_in_space(text, balls.centre(i), '\n');
  return text;
}

bool is_for_lammps(std::string_view path) { return has_extension(path, ".lmp") || has_extension(path, ".lammps"); }

}  // namespace

void require_writable_as(std::string_view path, const Balls& balls) {
  if (balls.dimension > 3 && (is_for_lammps(path) || has_extension(path, ".xyz") || has_extension(path, ".vtk")))
    throw invalid("{}: that format has up to 3 dimensions, and the balls have {}; write a .csv", path, balls.dimension);
}

std::string file_part(std::string_view path, const Balls& balls, const Communicator& ranks) {
  if (has_extension(path, ".packomania")) return packomania(balls);
  if (has_extension(path, ".xyz")) return extended_xyz(balls, ranks);
  if (has_extension(path, ".vtk")) return vtk_points(balls, ranks.is_root());
  return is_for_lammps(path) ? lammps_data(balls, ranks) : csv(balls, ranks.is_root());
}

std::vector<std::string> later_parts(std::string_view path, const Balls& balls, const Communicator& ranks) {
  if (!has_extension(path, ".vtk")) return {};
  std::vector<std::string> parts(2);
  if (ranks.is_root()) {
    parts = {fmt::format("VERTICES 1 {}\n{}\n", balls.count + 1, balls.count),
             fmt::format("POINT_DATA {}\nSCALARS radius double 1\nLOOKUP_TABLE default\n", balls.count)};
  }
  for (Index i = 0; i < balls.owners.size(); ++i) {
    parts[0] += fmt::format("{}\n", balls.owners.item(i));
    append(parts[1], balls.radii[i], '\n');
  }
  const ExtraKinds extras(balls, ranks);
  for (std::size_t k = 0; k < extras.size(); ++k) {
    if (extras.kind(k) == ExtraKinds::kText || lower_case(extras.name(k)) == "species") continue;
    std::string& part = parts.emplace_back();
    if (ranks.is_root()) part = fmt::format("SCALARS {} double 1\nLOOKUP_TABLE default\n", as_word(extras.name(k)));
    for (Index i = 0; i < balls.owners.size(); ++i) part += extras.cell(i, k, extras.name(k)) + '\n';
  }
  return parts;
}

}  // namespace triweight::packing
