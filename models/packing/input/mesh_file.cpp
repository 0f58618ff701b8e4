// STL and OBJ. Debian's libraries for these read a mistyped number as another number, keep only single precision, and
// tell no line, so the two formats are read here.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "models/input/error_list.hpp"
#include "models/input/line_reader.hpp"
#include "models/packing/input/surface_file.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

using Vertex = std::array<double, 3>;

// A binary STL file has a title, a count, and for each triangle a normal, three corners and two spare bytes.
constexpr std::size_t kStlTitle = 80;
constexpr std::size_t kStlHeader = kStlTitle + 4;
constexpr std::size_t kStlRecord = 50;
constexpr std::size_t kLeastCountOfText = '\t' << 16;  // what the count's bytes give if they are text, even in UTF-16

template <class T>
T little_endian_at(const std::string& bytes, std::size_t at) {
  static_assert(std::endian::native == std::endian::little);
  T value;
  std::memcpy(&value, &bytes[at], sizeof(T));
  return value;
}

// A binary file's title may begin with "solid" too, so it is known by its size.
std::optional<SurfaceFile> read_binary_stl(const std::string& path) {
  TextSource source(path, /*is_binary=*/true);
  std::string bytes;
  while (source.append_to(bytes)) {
  }
  if (bytes.size() < kStlHeader) return std::nullopt;
  const std::size_t count = little_endian_at<std::uint32_t>(bytes, kStlTitle);
  if (bytes.size() != kStlHeader + count * kStlRecord) {
    if (count >= kLeastCountOfText) return std::nullopt;
    throw invalid("{}: it announces {} triangles, and its size is that of {}; it may be cut short", source.name(),
                  count, (bytes.size() - kStlHeader) / kStlRecord);
  }
  SurfaceFile file{source.name()};
  for (std::size_t k = 0; k < 9 * count; ++k) {
    const double number = little_endian_at<float>(bytes, kStlHeader + k / 9 * kStlRecord + (3 + k % 9) * sizeof(float));
    if (!std::isfinite(number)) throw invalid("{}: a coordinate is not finite", file.place_of(k / 9));
    file.coordinates.push_back(number);
  }
  return file;
}

// Twice the area of a triangle as it is seen along an axis, with a sign for its sense.
double turn(const Vertex& a, const Vertex& b, const Vertex& c, std::size_t axis) {
  const std::size_t u = (axis + 1) % 3;
  const std::size_t v = (axis + 2) % 3;
  return (b[u] - a[u]) * (c[v] - a[v]) - (b[v] - a[v]) * (c[u] - a[u]);
}

class TextMesh {
 public:
  explicit TextMesh(const std::string& path) : lines_(path), file_{lines_.name()} {}

  SurfaceFile read() && {
    ErrorList errors;
    while (const auto line = lines_.next()) {
      std::string text = lower_case(*line);
      while (text.ends_with('\\')) text.replace(text.size() - 1, 1, ' ' + std::string(lines_.next().value_or("")));
      const std::vector<std::string_view> words = split_words(std::string_view(text).substr(0, text.find('#')));
      if (!words.empty()) errors.note([&] { take(words.front(), std::span(words).subspan(1)); });
    }
    errors.throw_if_any();
    if (!loop_.empty()) throw invalid("{}: the file ends within a facet", lines_.place());
    if (file_.lines.empty()) throw invalid("{}: it has no faces, and must be an STL or OBJ file", file_.name);
    return std::move(file_);
  }

 private:
  using Words = std::span<const std::string_view>;

  // Other keywords, such as those for normals and materials, do not shape the surface.
  void take(std::string_view keyword, Words words) {
    if (keyword == "v" || keyword == "vertex") {
      Vertex& vertex = (keyword == "v" ? vertices_ : loop_).emplace_back();
      if (words.size() < 3) throw invalid("{}: a vertex needs three coordinates", lines_.place());
      for (std::size_t axis = 0; axis < 3; ++axis) vertex[axis] = coordinate(words[axis]);
    } else if (keyword == "f") {
      std::vector<Vertex> face;
      for (const std::string_view word : words) face.push_back(vertex_named(word));
      add_face(std::move(face));
    } else if (keyword == "endloop") {
      add_face(std::exchange(loop_, {}));
    } else if (keyword == "surf") {
      throw invalid("{}: it has a curved surface; export the part as a mesh of flat faces", lines_.place());
    }
  }

  // Some programs write the decimal comma of their locale, which is safe to read between blanks.
  double coordinate(std::string_view word) const {
    std::string text(word);
    std::ranges::replace(text, ',', '.');
    if (const std::optional<double> value = parse_real(text)) return *value;
    throw invalid("{}: a coordinate is {}, and must be a finite number", lines_.place(), quote(word));
  }

  // A negative number counts back from the last vertex.
  Vertex vertex_named(std::string_view word) const {
    const auto count = std::ssize(vertices_);
    const std::int64_t number = parse_integer(word.substr(0, word.find('/'))).value_or(0);
    if (number == 0 || number > count || number < -count)
      throw invalid("{}: a face has the vertex {}, and there are {} so far", lines_.place(), quote(word), count);
    return vertices_[number > 0 ? number - 1 : count + number];
  }

  // A face need not be convex. This cuts off *ears*: triangles at its corners that hold no other corner.
  void add_face(std::vector<Vertex> face) {
    if (face.size() < 3) throw invalid("{}: a face needs three vertices or more", lines_.place());
    Vertex area{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      for (std::size_t k = 2; k < face.size(); ++k) area[axis] += turn(face[0], face[k - 1], face[k], axis);
    }
    const std::size_t axis = std::ranges::max_element(area, {}, [](double x) { return std::abs(x); }) - area.begin();
    const auto sense = [&](const Vertex& a, const Vertex& b, const Vertex& c) {
      return area[axis] * turn(a, b, c, axis);
    };
    for (std::size_t tip = 1, tries = 0; face.size() >= 3; tip = (tip + 1) % face.size()) {
      const std::array ear{face[(tip + face.size() - 1) % face.size()], face[tip], face[(tip + 1) % face.size()]};
      const auto is_in_ear = [&](const Vertex& other) {
        return std::ranges::count(ear, other) == 0 && sense(ear[0], ear[1], other) >= 0 &&
               sense(ear[1], ear[2], other) >= 0 && sense(ear[2], ear[0], other) >= 0;
      };
      const bool is_ear = sense(ear[0], ear[1], ear[2]) > 0 && std::ranges::none_of(face, is_in_ear);
      if (!is_ear && ++tries <= face.size()) continue;  // a face with no area has no ear
      for (const Vertex& corner : ear) file_.coordinates.insert(file_.coordinates.end(), corner.begin(), corner.end());
      file_.lines.push_back(lines_.number());
      face.erase(face.begin() + static_cast<std::ptrdiff_t>(tip));
      tries = 0;
    }
  }

  LineReader lines_;
  SurfaceFile file_;
  std::vector<Vertex> vertices_;  // of OBJ
  std::vector<Vertex> loop_;      // of STL's present facet
};

}  // namespace

std::string SurfaceFile::place_of(std::size_t facet) const {
  return lines.empty() ? fmt::format("{}: triangle {}", name, facet + 1) : fmt::format("{}:{}", name, lines.at(facet));
}

SurfaceFile read_mesh(const std::string& path) {
  if (path == "-") throw invalid("a mesh cannot come from standard input; name its file");
  std::optional<SurfaceFile> binary = read_binary_stl(path);
  return binary ? *std::move(binary) : TextMesh(path).read();
}

}  // namespace triweight::packing
