#include "models/nonogram/reader.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <span>

#include "models/input/line_reader.hpp"
#include "models/input/xml_file.hpp"
#include "partition/base/error.hpp"
#include "partition/base/extras.hpp"
#include "partition/base/text.hpp"

namespace triweight::nonogram {
namespace {

constexpr std::size_t kLargestFile = 1 << 26;
constexpr std::size_t kOverheadPerLine = 32;  // bytes, so that empty lines also count towards the limit

// Holds a whole puzzle file, and parses it in any of the formats. Line k of the file is lines_[k - 1].
class ClueText {
 public:
  explicit ClueText(const std::string& path) : file_(path) {
    std::size_t bytes = 0;
    while (const auto line = file_.next_raw()) {
      if ((bytes += line->size() + kOverheadPerLine) > kLargestFile)
        throw invalid("{}: it is over {} MB, the limit for a nonogram", file_.name(), kLargestFile >> 20);
      lines_.emplace_back(trim(*line));
    }
  }

  Clues read(std::string_view path) const {
    const auto first = std::ranges::find_if(lines_, [](const std::string& line) { return !line.empty(); });
    if (first == lines_.end()) throw invalid("{}: it is empty", file_.name());
    if (first->starts_with('<')) return read_xml();
    for (std::size_t k = 0; k < lines_.size(); ++k) {
      if (keyword(k) == "rows" || keyword(k) == "columns") return read_keywords();
    }
    return read_bare_numbers(path);
  }

 private:
  std::string place(std::size_t k) const { return file_.place_of(k + 1); }
  std::string keyword(std::size_t k) const {
    return words_of(lines_[k]).empty() ? "" : lower_case(words_of(lines_[k]).front());
  }
  bool is_blank(std::size_t k) const { return words_of(lines_[k]).empty(); }
  bool is_numeric(std::size_t k) const { return !is_blank(k) && keyword(k).find_first_of("-0123456789") == 0; }

  int number(std::string_view word, const std::string& where, std::string_view what, int least) const {
    if (const auto value = parse_integer(word); value && *value >= least && *value <= kLongestSide)
      return static_cast<int>(*value);
    throw invalid("{}: {} is {}, and must be a whole number from {} to {}; colours are not supported", where, what,
                  quote(word), least, kLongestSide);
  }

  Clue clue_at(std::size_t k) const {
    Clue clue;
    for (const std::string_view word : words_of(lines_[k])) clue.push_back(number(word, place(k), "a run", 0));
    if (clue == Clue{0}) clue.clear();
    if (std::ranges::count(clue, 0) > 0) throw invalid("{}: a run of 0 stands among others", place(k));
    return clue;
  }

  // A blank line stands for a row or column with no runs if that is needed to reach `count`. Otherwise it is skipped.
  std::vector<Clue> section(std::size_t begin, std::size_t end, std::optional<std::size_t> count,
                            std::string_view what) const {
    std::vector<Clue> with_blanks;
    std::vector<Clue> without;
    std::size_t needed = 0;
    for (std::size_t k = begin; k < end; ++k) {
      if (lines_[k].starts_with('#')) continue;
      with_blanks.push_back(clue_at(k));
      if (is_blank(k)) continue;
      without.push_back(with_blanks.back());
      needed = with_blanks.size();
    }
    if (!count && needed > without.size())
      throw invalid("{}: the {} have blank lines, so their number must be given", place(begin), what);
    if (count.value_or(without.size()) == without.size() && without.size() - 1 < kLongestSide) return without;
    if (!count || needed > *count || with_blanks.size() < *count)
      throw invalid("{}: there are {} {}, and should be {}", place(begin), without.size(), what,
                    count.value_or(kLongestSide));
    with_blanks.resize(*count);
    return with_blanks;
  }

  Clues read_keywords() const {
    Clues clues;
    std::map<std::string, std::size_t> found;
    for (std::size_t k = 0; k < lines_.size(); ++k) {
      const std::string key = keyword(k);
      const bool is_vital = key == "width" || key == "height" || key == "rows" || key == "columns";
      if (is_vital && !found.emplace(key, k).second)
        throw invalid("{}: {} stands twice; a file holds one puzzle", place(k), key);
      if (key == "title") clues.title = trim(std::string_view(lines_[k]).substr(lines_[k].find_first_of("eE") + 1));
    }
    std::erase(clues.title, '"');
    const auto read_section = [&](const std::string& name, const std::string& size) {
      if (!found.contains(name)) throw invalid("{}: it has no section {}", file_.name(), name);
      const std::size_t sized = found.contains(size) ? found[size] : found[name];
      const std::vector<std::string_view> words = words_of(lines_[sized]);
      std::size_t end = found[name] + 1;
      while (end < lines_.size() && (is_blank(end) || is_numeric(end) || lines_[end].starts_with('#'))) ++end;
      return section(found[name] + 1, end,
                     words.size() < 2 ? std::nullopt : std::optional(number(words[1], place(sized), size, 1)), name);
    };
    clues.rows = read_section("rows", "height");
    clues.columns = read_section("columns", "width");
    return clues;
  }

  // The formats .nin, .mk and .cwd all hold two sizes, then the rows, then the columns. The width comes first in .nin.
  // The height comes first in .mk, which has a # between the rows and the columns, and in .cwd, which has each size on
  // its own line.
  Clues read_bare_numbers(std::string_view path) const {
    std::vector<int> sizes;
    std::size_t at = 0;
    std::size_t size_lines = 0;
    for (; at < lines_.size() && sizes.size() < 2; ++at) {
      if (!is_numeric(at)) continue;
      for (const std::string_view word : words_of(lines_[at])) sizes.push_back(number(word, place(at), "a size", 1));
      ++size_lines;
    }
    if (sizes.size() != 2)
      throw invalid("{}: it should begin with two sizes, or have the sections rows and columns", file_.name());
    std::size_t mark = at;
    while (mark < lines_.size() && keyword(mark) != "#") ++mark;
    const bool has_mark = mark < lines_.size() && words_of(lines_[mark]).size() == 1 && !has_extension(path, ".nin");
    if (size_lines == 1 && !has_mark && !has_extension(path, ".mk") && !has_extension(path, ".cwd"))
      std::swap(sizes[0], sizes[1]);
    if (has_mark)
      return {"", section(at, mark, sizes[0], "rows"), section(mark + 1, lines_.size(), sizes[1], "columns")};
    std::vector<Clue> all = section(at, lines_.size(), sizes[0] + sizes[1], "rows and columns");
    return {"", {all.begin(), all.begin() + sizes[0]}, {all.begin() + sizes[0], all.end()}};
  }

  Clues read_xml() const {
#if TRIWEIGHT_HAS_PUGIXML
    const XmlFile xml(file_, lines_);
    const pugi::xml_document& document = xml.document;
    const pugi::xml_node puzzle =
        (document.child("puzzleset") ? document.child("puzzleset") : document.root()).child("puzzle");
    if (!puzzle || puzzle.next_sibling("puzzle")) throw invalid("{}: it must hold exactly one <puzzle>", file_.name());
    const char* const usual_colour = puzzle.attribute("defaultcolor").as_string("black");
    std::optional<std::string_view> ink;  // the colour of the first run, which all must have
    const auto read_lines = [&](const char* kind) {
      std::vector<Clue> clues;
      for (const pugi::xml_node line : puzzle.find_child_by_attribute("clues", "type", kind).children("line")) {
        Clue& clue = clues.emplace_back();
        for (const pugi::xml_node count : line.children("count")) {
          const std::int64_t run = parse_integer(count.child_value()).value_or(-1);
          if (run < 0 || run > kLongestSide) number(count.child_value(), place(xml.line_of(count) - 1), "a run", 0);
          if (run == 0) continue;
          const std::string_view colour = count.attribute("color").as_string(usual_colour);
          if (colour != (ink = ink.value_or(colour)))
            throw invalid("{}: puzzles in colour are not supported", place(xml.line_of(count) - 1));
          clue.push_back(static_cast<int>(run));
        }
      }
      if (clues.size() - 1 >= kLongestSide)
        throw invalid("{}: it has {} {}, and must have from 1 to {}", file_.name(), clues.size(), kind, kLongestSide);
      return clues;
    };
    return {puzzle.child_value("title"), read_lines("rows"), read_lines("columns")};
#else
    throw invalid("{}: {}; convert the puzzle to .non", file_.name(), kPugixml.if_absent);
#endif
  }

  LineReader file_;
  std::vector<std::string> lines_;
};

}  // namespace

Clues read_clues(const std::string& path) { return ClueText(path).read(unpacked_name(path)); }

}  // namespace triweight::nonogram
