// Legacy VTK in ASCII. It lists the points and then each of their properties, so the whole file is held in memory.
#include <memory>

#include "models/packing/input/particle_file.hpp"
#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

class VtkPoints {
 public:
  explicit VtkPoints(LineReader& lines) : lines_(lines) {
    bool is_of_points = false;
    while (const auto line = lines.next()) {
      const std::string text = lower_case(*line);
      const std::vector<std::string_view> words = split_words(text);
      const auto word = [&](std::size_t k) { return k < words.size() ? words[k] : ""; };
      if (word(0) == "binary") throw invalid("{}: the file is binary; save it as ASCII", lines.place());
      if (word(0) == "point_data" || word(0) == "cell_data") is_of_points = word(0) == "point_data";
      if (word(0) == "points" && arrays_.empty()) {
        count_ = lines.integer(word(1), "the count of points", 1, INT32_MAX);
        read_array("", 3);
      } else if (is_of_points && word(0) == "scalars") {
        read_array(std::string(word(1)), word(3).empty() ? 1 : components(word(3)));
      } else if (is_of_points && word(0) == "vectors") {
        read_array(std::string(word(1)), 3);
      } else if (is_of_points && words.size() == 4 && !parse_real(word(0)) && word(2) == std::to_string(count_)) {
        read_array(std::string(word(0)), components(word(1)));  // an array of a FIELD
      }
    }
    if (names.empty() || names.front() != "x") throw invalid("{}: it has no POINTS", lines.name());
  }

  std::optional<std::string_view> next_row() {
    if (rows_done == count_) return std::nullopt;
    row_.clear();
    for (const std::vector<double>& array : arrays_) {
      const std::size_t width = array.size() / count_;
      for (const double number : std::span(array).subspan(rows_done * width, width)) row_ += fmt::format("{} ", number);
    }
    ++rows_done;
    return row_;
  }

  std::vector<std::string> names;
  std::size_t rows_done = 0;

 private:
  std::size_t components(std::string_view word) const {
    constexpr int kMost = 9;
    return lines_.integer(word, "the count of components", 1, kMost);
  }

  void read_array(const std::string& name, std::size_t width) {
    for (std::size_t k = 0; k < width; ++k)
      names.push_back(name.empty() ? std::string(1, "xyz"[k]) : width == 1 ? name : fmt::format("{}_{}", name, k + 1));
    std::vector<double>& array = arrays_.emplace_back();
    while (array.size() < count_ * width) {
      const std::string_view line = expect_line(lines_, "the last number of its array");
      if (lower_case(line).starts_with("lookup_table")) continue;
      for (const std::string_view word : split_words(line)) array.push_back(real_in(word, lines_));
    }
    if (array.size() > count_ * width) throw invalid("{}: there are more numbers than the points need", lines_.place());
  }

  LineReader& lines_;
  std::size_t count_ = 0;
  std::vector<std::vector<double>> arrays_;
  std::string row_;
};

}  // namespace

ParticleFile open_vtk(LineReader& lines) {
  ParticleFile file;
  expect_line(lines, "its version");
  read_own_keys(lines.next_raw().value_or(""), lines, file);
  const auto points = std::make_shared<VtkPoints>(lines);
  file.rows = {points->names, [points] { return points->next_row(); },
               [points, &lines] { return fmt::format("{}: point {}", lines.name(), points->rows_done); }};
  return file;
}

}  // namespace triweight::packing
