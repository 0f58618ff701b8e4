#include "models/packing/input/particle_file.hpp"

#include <algorithm>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

std::optional<std::string_view> next_filled(LineReader& lines) {
  while (const auto line = lines.next_raw()) {
    if (!trim(*line).empty()) return trim(*line);
  }
  return std::nullopt;
}

}  // namespace

std::optional<ParticleFile> open_particle_file(LineReader& lines, const FileHints& hints) {
  const std::string head = lower_case(as_plain_utf8(lines.head()));
  const std::vector<std::string_view> first_lines = split_words(head, "\r\n");
  const std::string_view first = first_lines.empty() ? "" : trim(first_lines.front());
  const auto has_key = [&](std::string_view key) { return first_lines.size() > 1 && value_of(key, first_lines[1]); };
  const auto has_header_line = [&](std::size_t place, std::string_view keyword) {
    return std::ranges::any_of(first_lines, [&](std::string_view line) {
      const std::vector<std::string_view> words = split_words(line);
      return words.size() > place && words[place] == keyword && parse_real(words[0]);
    });
  };
  if (first.starts_with("item:")) return open_lammps_dump(lines, hints);
  const auto is_atom = [](std::string_view line) { return split_words(line).size() > 3; };
  const bool is_plain_xyz =
      has_extension(unpacked_name(lines.name()), ".xyz") && std::ranges::any_of(first_lines, is_atom);
  if (parse_integer(first) && (has_key("properties") || has_key("lattice") || is_plain_xyz))
    return open_xyz(lines, hints);
  if (hints.frame > 1U)
    throw invalid("{}: --frame is {}, and only XYZ files and LAMMPS dumps have frames", lines.name(), *hints.frame);
  if (first.starts_with("# vtk datafile")) return open_vtk(lines);
  if (has_header_line(1, "atoms") && has_header_line(2, "xlo")) return open_lammps_data(lines, hints);
  return std::nullopt;
}

// A format with attributes names them in the next comment.
std::vector<std::string> yade_columns(std::string_view head) {
  const std::string text = as_plain_utf8(head);
  const std::vector<std::string_view> lines = split_words(text, "\r\n");
  const std::vector<std::string_view> words = lines.empty() ? lines : words_of(lines.front());
  if (words.size() != 2 || words[0] != "#format" || !words[1].starts_with("x_y_z_r")) return {};
  const std::vector<std::string_view> names = words[1].ends_with("attrs") && lines.size() > 1 && is_comment(lines[1])
                                                  ? words_of(lines[1].substr(1))
                                                  : split_words(words[1], "_");
  return {names.begin(), names.end()};
}

std::optional<std::string> value_of(std::string_view key, std::string_view line) {
  const std::string lower = lower_case(line);
  for (std::size_t at = lower.find(key); at != std::string::npos; at = lower.find(key, at + 1)) {
    std::string_view rest = trim(line.substr(at + key.size()));
    if ((at > 0 && line[at - 1] != ' ' && line[at - 1] != '\t') || !rest.starts_with('=')) continue;
    rest = trim(rest.substr(1));
    const std::size_t kind = std::string_view("\"'[{").find(rest.empty() ? ' ' : rest.front());
    if (kind != std::string::npos) return std::string(rest.substr(1, rest.find("\"']}"[kind], 1) - 1));
    return std::string(rest.substr(0, rest.find_first_of(" \t")));
  }
  return std::nullopt;
}

void read_own_keys(std::string_view line, const LineReader& lines, ParticleFile& file) {
  file.container = value_of("container", line).value_or("");
  file.periodic_axes = value_of("periodic_axes", line).value_or("");
  if (const auto count = value_of("dimensions", line)) file.dimension = lines.integer(*count, "dimensions", 1, 3);
}

std::string_view expect_line(LineReader& lines, std::string_view what) {
  if (const auto line = next_filled(lines)) return *line;
  throw invalid("{}: the file ends before {}", lines.place(), what);
}

double real_in(std::string_view word, const LineReader& lines) {
  if (const std::optional<double> value = parse_real(word)) return *value;
  throw invalid("{}: {} must be a finite number", lines.place(), quote(word));
}

FixedRows counted_rows(LineReader& lines, std::vector<std::string> names, Id count, std::function<void()> at_end) {
  auto next = [&lines, count, at_end = std::move(at_end), done = Id{0}]() mutable {
    std::optional<std::string_view> line;
    if (done++ == count) at_end();
    if (done > count) return line;
    if (!(line = lines.next()))
      throw invalid("{}: it announces {} balls, and ends after {}", lines.name(), count, done - 1);
    const std::string_view data = line->substr(0, line->find(" #"));
    return std::ranges::count(data, '"') % 2 == 0 ? std::optional(data) : line;
  };
  return {std::move(names), next, [&lines] { return lines.place(); }};
}

ParticleFile open_chosen_frame(LineReader& lines, const FileHints& hints,
                               const std::function<Id(std::string_view, ParticleFile&)>& open_frame) {
  const auto skip_frame = [&lines, open_frame] {
    ParticleFile skipped;
    const auto first = next_filled(lines);
    for (Id left = first ? open_frame(*first, skipped) : 0; left > 0; --left)
      expect_line(lines, "the frame's last row");
    return first.has_value();
  };
  for (Id frame = 1; frame < hints.frame.value_or(1); ++frame) {
    if (!skip_frame()) break;
  }
  ParticleFile file;
  const Id count = open_frame(expect_line(lines, fmt::format("frame {}", hints.frame.value_or(1))), file);
  const auto require_one_frame = [&lines, skip_frame, is_chosen = hints.frame.has_value()] {
    Id frames = 1;
    while (!is_chosen && skip_frame()) ++frames;
    if (frames > 1) throw invalid("{0}: it holds {1} frames; choose one, as in --frame {1}", lines.name(), frames);
  };
  file.rows = counted_rows(lines, hints.columns.empty() ? file.rows.names : hints.columns, count, require_one_frame);
  return file;
}

}  // namespace triweight::packing
