#include "models/packing/write.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <array>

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
  return {balls.container.low(axis), balls.container.low(axis) + balls.container.sides[axis]};
}

std::string csv(const Balls& balls, bool is_root) {
  std::string text;
  text.reserve((balls.owners.size() + 1) * (balls.dimension + 1) * kLongestNumber);
  for (std::size_t axis = 0; axis < balls.dimension && is_root; ++axis)
    text += balls.dimension <= 3 ? fmt::format("{},", "xyz"[axis]) : fmt::format("x{},", axis + 1);
  if (is_root) text += "r\n";
  for (Index i = 0; i < balls.owners.size(); ++i) {
    for (const double coordinate : balls.centre(i)) append(text, coordinate, ',');
    append(text, balls.radii[i], '\n');
  }
  return text;
}

std::string packomania(const Balls& balls) {
  const double unit = balls.container.is_ball ? balls.container.largest_radius() : balls.container.sides[0];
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

std::string extended_xyz(const Balls& balls, bool is_root) {
  const auto side = [&](std::size_t axis) { return bounds(balls, axis).second - bounds(balls, axis).first; };
  const auto repeats = [&](std::size_t axis) { return axis < balls.container.period().size() ? 'T' : 'F'; };
  std::string text;
  if (is_root) {
    text = fmt::format(
        "{}\nLattice=\"{} 0 0 0 {} 0 0 0 {}\" Origin=\"{} {} {}\" pbc=\"{} {} {}\" "
        "Properties=species:S:1:pos:R:3:radius:R:1\n",
        balls.count, side(0), side(1), side(2), bounds(balls, 0).first, bounds(balls, 1).first, bounds(balls, 2).first,
        repeats(0), repeats(1), repeats(2));
  }
  for (Index i = 0; i < balls.owners.size(); ++i) {
    append_in_space(text += "X ", balls.centre(i), ' ');
    append(text, balls.radii[i], '\n');
  }
  return text;
}

std::string lammps_data(const Balls& balls, bool is_root) {
  std::string text;
  if (is_root) {
    text = fmt::format("Balls for atom_style sphere, from triweight\n\n{} atoms\n1 atom types\n\n", balls.count);
    for (std::size_t axis = 0; axis < 3; ++axis)
      text += fmt::format("{0} {1} {2}lo {2}hi\n", bounds(balls, axis).first, bounds(balls, axis).second, "xyz"[axis]);
    text += "\nAtoms # sphere\n\n";
  }
  for (Index i = 0; i < balls.owners.size(); ++i) {
    text += fmt::format("{} 1 {} 1 ", balls.owners.item(i) + 1, 2 * balls.radii[i]);
    append_in_space(text, balls.centre(i), '\n');
  }
  return text;
}

std::string vtk_points(const Balls& balls, bool is_root) {
  std::string text;
  if (is_root)
    text = fmt::format("# vtk DataFile Version 3.0\nBalls from triweight\nASCII\nDATASET POLYDATA\nPOINTS {} double\n",
                       balls.count);
  for (Index i = 0; i < balls.owners.size(); ++i) append_in_space(text, balls.centre(i), '\n');
  return text;
}

bool is_for_lammps(std::string_view path) { return has_extension(path, ".lmp") || has_extension(path, ".lammps"); }

}  // namespace

void require_writable_as(std::string_view path, const Balls& balls) {
  if (balls.dimension > 3 && (is_for_lammps(path) || has_extension(path, ".xyz") || has_extension(path, ".vtk")))
    throw invalid("{}: that format has up to 3 dimensions, and the balls have {}; write a .csv", path, balls.dimension);
}

std::string file_part(std::string_view path, const Balls& balls, bool is_root) {
  if (has_extension(path, ".packomania")) return packomania(balls);
  if (has_extension(path, ".xyz")) return extended_xyz(balls, is_root);
  if (has_extension(path, ".vtk")) return vtk_points(balls, is_root);
  return is_for_lammps(path) ? lammps_data(balls, is_root) : csv(balls, is_root);
}

std::vector<std::string> later_parts(std::string_view path, const Balls& balls, bool is_root) {
  if (!has_extension(path, ".vtk")) return {};
  std::vector<std::string> parts(2);
  if (is_root) {
    parts = {fmt::format("VERTICES 1 {}\n{}\n", balls.count + 1, balls.count),
             fmt::format("POINT_DATA {}\nSCALARS radius double 1\nLOOKUP_TABLE default\n", balls.count)};
  }
  for (Index i = 0; i < balls.owners.size(); ++i) {
    parts[0] += fmt::format("{}\n", balls.owners.item(i));
    append(parts[1], balls.radii[i], '\n');
  }
  return parts;
}

}  // namespace triweight::packing
