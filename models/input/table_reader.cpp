#include "models/input/table_reader.hpp"

#include <algorithm>
#include <utility>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight {
namespace {

constexpr std::string_view kSeparators = "\t;, ";
constexpr std::size_t kMostTitleLines = 100;

std::optional<double> parse_with_either_mark(std::string_view cell) {
  if (const auto value = parse_real(cell)) return value;
  std::string text(cell);
  std::ranges::replace(text, ',', '.');
  return parse_real(text);
}

std::pair<std::string, std::string> name_and_unit(std::string_view heading) {
  const std::size_t bracket = std::min(heading.find_first_of("(["), heading.size());
  return {lower_case(trim(heading.substr(0, bracket))), std::string(heading.substr(bracket))};
}

}  // namespace

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  const auto is_blank = [&](char letter) { return letter == ' ' || (letter == '\t' && separator != '\t'); };
  for (std::size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && is_blank(line[at])) ++at;
    const std::size_t begin = at;
    while (at < line.size() && line[at] == '"') at = std::min(line.find('"', at + 1), line.size() - 1) + 1;
    at = std::min(separator == ' ' ? line.find_first_of(" \t", at) : line.find(separator, at), line.size());
    std::string_view cell = trim(line.substr(begin, at - begin));
    if (cell.size() > 1 && cell.front() == '"' && cell.back() == '"') cell = trim(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

TableReader::TableReader(LineReader& lines, Classify classify, const std::vector<std::string>& given_names)
    : lines_(lines), classify_(std::move(classify)) {
  if (!given_names.empty()) {
    set_names(given_names);
    find_first_row();
    return;
  }
  for (std::size_t count = 0; count < kMostTitleLines && (waiting_ = next_line()); ++count) {
    if (take_as_header(*waiting_)) continue;  // a title may look like a header, so the last match wins
    if (!names_.empty()) return;
    if (take_as_numbers(*waiting_)) {
      const char separator = separator_;
      if (take_as_header(last_comment_) && names_.size() == 1) separator_ = separator;
      return;
    }
    title_ = trim(*waiting_);
    header_place_ = lines_.place();
  }
  waiting_.reset();
  if (names_.empty())
    throw invalid("{}: {}", lines_.name(), title_.empty() ? "it is empty" : "it has no header and no numbers");
}

TableReader::TableReader(LineReader& lines, FixedRows rows)
    : lines_(lines), fixed_(std::move(rows)), separator_(' '), header_place_(lines.place()) {
  set_names(fixed_->names);
}

void TableReader::set_names(const std::vector<std::string>& headings) {
  headings_ = headings;
  names_.clear();
  units_.clear();
  for (const std::string_view heading : headings) {
    const auto [name, unit] = name_and_unit(heading);
    names_.push_back(name);
    units_.push_back(unit);
  }
}

// The first row is the first line with a number in a column of values.
void TableReader::find_first_row() {
  header_place_ = lines_.name();
  for (std::size_t count = 0; count < kMostTitleLines && (waiting_ = lines_.next()); ++count) {
    std::size_t most = 0;
    std::size_t cells = 0;
    for (const char separator : std::string_view("\t; ,")) {
      split_cells(*waiting_, separator, cells_);
      std::size_t numbers = 0;
      for (std::size_t column = 0; column < std::min(cells_.size(), names_.size()); ++column) {
        const bool is_number = !cells_[column].ends_with(',') && parse_with_either_mark(cells_[column]);
        numbers += is_number && classify_(names_[column]) == Column::value ? 1 : 0;
      }
      if (std::pair(numbers, cells_.size()) <= std::pair(most, cells)) continue;
      std::tie(most, cells, separator_) = std::tuple(numbers, cells_.size(), separator);
    }
    if (most > 0) return;
  }
  throw invalid("{}: no line has numbers in the columns that were named", lines_.name());
}

// Under a column of labels, a # may begin a label such as #4 as well as a comment.
std::optional<std::string_view> TableReader::next_line() {
  if (fixed_) return fixed_->next();
  while (const auto line = lines_.next_raw()) {
    const std::string_view content = trim(*line);
    if (content.empty()) continue;
    if (!is_comment(content)) return line;
    if (names_.empty()) last_comment_ = content.substr(1);
    if (names_.size() < 2 || classify_(names_.front()) == Column::value || content.starts_with("# ")) continue;
    split_cells(content, separator_, cells_);
    if (cells_.size() == names_.size())
      throw invalid("{}: the line may be a row or a comment; put its label in quotes, or a space after the #",
                    lines_.place());
  }
  return std::nullopt;
}

bool TableReader::take_as_header(std::string_view line) {
  for (const char separator : kSeparators) {
    split_cells(line, separator, cells_);
    std::vector<std::string> names;
    std::vector<std::string> units;
    for (const std::string_view cell : cells_) {
      const auto [name, unit] = name_and_unit(cell);
      names.push_back(name);
      units.push_back(unit);
    }
    const auto has = [&](Column kind) { return std::ranges::count(names, kind, classify_) > 0; };
    const bool is_one_cell = names.size() == 1 && !units.front().empty() && line.find_first_of(";,\t") != line.npos;
    if (!has(Column::value) || is_one_cell || (separator == ' ' && has(Column::unknown))) continue;
    if (std::ranges::any_of(cells_, [](std::string_view cell) { return parse_real(cell).has_value(); })) continue;
    separator_ = separator;
    set_names({cells_.begin(), cells_.end()});
    header_place_ = lines_.place();
    return true;
  }
  return false;
}

// Without a header a comma is ambiguous. It is read as a decimal mark only if the line has another separator, or after
// a lone zero as in 0,5.
bool TableReader::take_as_numbers(std::string_view line) {
  for (const char separator : std::string_view("; ,")) {
    split_cells(line, separator, cells_);
    const bool is_doubtful = cells_.size() == 1 && !parse_real(cells_[0]) && !cells_[0].starts_with("0,");
    const bool is_one_cell = cells_.size() == 1 && separator == ';' && line.find(';') == line.npos;
    if (cells_.empty() || is_doubtful || is_one_cell) continue;
    if (!std::ranges::all_of(
            cells_, [](std::string_view cell) { return !cell.ends_with(',') && parse_with_either_mark(cell); }))
      continue;
    separator_ = separator;
    return true;
  }
  return false;
}

bool TableReader::next_row() {
  while (const auto line = waiting_ ? std::exchange(waiting_, std::nullopt) : next_line()) {
    split_cells(*line, separator_, cells_);
    if (!cells_.empty()) return true;
  }
  return false;
}

double TableReader::number(std::size_t column, bool is_percentage) {
  std::string_view text = cell(column);
  if (is_percentage && text.ends_with('%')) text = trim(text.substr(0, text.size() - 1));
  const auto name = [&] {
    return column < names_.size() ? printable(names_[column]) : fmt::format("cell {}", column + 1);
  };
  const std::optional<double> value = parse_with_either_mark(text);
  if (!value) throw invalid("{}: {} is {}, and must be a finite number", place(), name(), quote(text));
  const auto mark = std::ranges::find_if(text, [](char letter) { return letter == '.' || letter == ','; });
  if (mark != text.end() && std::exchange(decimal_mark_, *mark) == (*mark == '.' ? ',' : '.')) {
    throw invalid("{}: {} is {}, and earlier numbers have the other decimal mark; remove any thousands separators",
                  place(), name(), quote(text));
  }
  return *value;
}

}  // namespace triweight
